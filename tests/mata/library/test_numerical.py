from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from pymata.core.linalg import invsym
from pymata.core.precise import precise_cross, precise_sum

V = np.array([[2, 0.9, -0.5, 0.3], [0.9, 1, 0.1, 0.4], [-0.5, 0.1, 1.5, 0.2], [0.3, 0.4, 0.2, 1]])
X = np.array([0.8, -0.2, 0.5, 1.1])
STATE = "mata: V = invvech((2, .9, -.5, .3, 1, .1, .4, 1.5, .2, 1)'); x = (.8, -.2, .5, 1.1); none = J(1, 4, 0)"


@pytest.mark.parametrize("weighted", [False, True])
def test_quad_forms_survive_cancellation(weighted):
    rng = np.random.default_rng(1)
    x, z, w = rng.normal(size=(3, 5000))
    w = w if weighted else np.ones(5000)
    z[-1] -= (x * w) @ z / (x[-1] * w[-1])
    exact = float(sum(Fraction(a) * Fraction(b) * Fraction(c) for a, b, c in zip(x, w, z)))
    assert abs(precise_cross(x[:, None], w if weighted else None, z[:, None]).item() - exact) < 1e-17
    x[-1] -= x.sum()
    assert abs(precise_sum(x, 0).item() - float(sum(map(Fraction, x)))) < 1e-20


def test_invsym_finds_the_rank_whatever_the_scales():
    rng = np.random.default_rng(2)
    large, small = rng.normal(size=(2, 200)) * [[1e4], [1]]
    data = np.column_stack([large, small, large + small, np.ones(200)])
    inverse = invsym(data.T @ data)
    assert np.count_nonzero(inverse.diagonal()) == 3
    assert np.allclose(data @ inverse @ data.T, data @ np.linalg.pinv(data, 1e-10), atol=1e-6)


def test_eigenvectors_have_statas_signs(stata):
    # Printed by Stata in Statalist thread 1635796.
    stata.run("set seed 123\nmata: a = rnormal(100, 10, 0, 1); eigensystem(quadcross(a, a), X = ., L = .)")
    printed = [0.154773751, 0.430540368, 0.157377265, 0.736356707, -0.190048099, -0.039730741, -0.266316045]
    assert np.allclose(stata.mata("Re(X[1, 1..7])"), printed, atol=1e-9)


@pytest.mark.parametrize(
    ("method", "expected"), [("halton", [0.8342722293, 0.1170265418]), ("hammersley", [0.8316540368, 0.1140475547])]
)
def test_ghk_points(stata, method, expected):
    # From Roodman's ghk2, which with Halton points is documented to match Stata exactly.
    stata.run(f'mata: S = ghkfast_init(2, 5, 3, "{method}"); V = (1, .5, .4 \\ .5, 1, .3 \\ .4, .3, 1)')
    assert stata.mata("ghkfast(S, (1, 2, 3 \\ -1, 0, .5), V)").ravel() == pytest.approx(expected, abs=1e-10)


def test_multivariate_normal_probabilities(stata):
    stata.run(STATE)
    reference = stats.multivariate_normal(cov=V, seed=1)
    assert stata.mata("mvnormalcv(none :- 1, x, none, vech(V)')") == pytest.approx(
        reference.cdf(X, lower_limit=-np.ones(4)), abs=3e-5
    )
    assert stata.mata("ghk(ghk_init(5000), x, V)") == pytest.approx(reference.cdf(X), abs=3e-4)
    assert stata.mata("ghk(x, V, (2, 5000, 1, 1), r = .)") == pytest.approx(reference.cdf(X), abs=3e-4)
    orthant = 1 / 8 + np.arcsin([0.99, 0.5, 0.45]).sum() / (4 * np.pi)
    assert stata.mata("mvnormal((0, 0, 0), (1, .99, .5, 1, .45, 1))") == pytest.approx(orthant, abs=1e-12)


@pytest.mark.parametrize(
    ("value", "slopes"),
    [
        ("ghkfast(S, {x}, {V})", "p = ghkfast(S, x, V, dx = ., dv = .)"),
        (
            "mvnormalcv(none :- 1, {x}, none, vech({V})')",
            "mvnormalcvderiv(none :- 1, x, none, vech(V)', dl = ., dx = ., dm = ., dv = .)",
        ),
    ],
)
def test_derivatives_agree_with_differences(stata, value, slopes):
    stata.run(f'{STATE}; S = ghkfast_init(1, 50, 4, "halton"); {slopes}')

    def difference(dx, dv):
        up, down = (stata.mata(value.format(x=f"x {s} 1e-6 * {dx}", V=f"V {s} 1e-6 * {dv}")) for s in "+-")
        return (up - down) / 2e-6

    assert np.allclose(stata.mata("dx"), [difference(f"e({i}, 4)", "0 * V") for i in range(1, 5)], atol=1e-8)
    assert np.allclose(stata.mata("dv"), [difference("none", f"invvech(e({i}, 10))") for i in range(1, 11)], atol=1e-8)


def test_matrix_densities(stata):
    stata.run(STATE)
    assert stata.mata("lnmvnormalden(none, V, x)") == pytest.approx(stats.multivariate_normal(cov=V).logpdf(X))
    assert stata.mata("lnwishartden(6, V, I(4))") == pytest.approx(stats.wishart(6, V).logpdf(np.eye(4)))


def test_quadrature(stata):
    stata.run("""mata:
        real scalar f(real scalar x, real scalar k) return(exp(-k * x) * cos(x))
        q = Quadrature()
        q.setEvaluator(&f())
        q.setLimits((0, .))
        q.setArgument(1, 2)
        end""")
    assert stata.mata("q.integrate()") == pytest.approx(2 / 5, abs=1e-9)
    assert stata.mata("q.converged()") == 1
    nodes, weights = stata.mata("_gauss_hermite_nodes(9)")
    assert weights @ nodes**4 == pytest.approx(integrate.quad(lambda x: x**4 * np.exp(-x * x), -20, 20)[0])


@pytest.mark.parametrize(
    ("kind", "technique"), [("zero", "newton"), ("zero", "broyden"), ("fixedpoint", "gauss"), ("fixedpoint", "newton")]
)
def test_solvenl(stata, kind, technique):
    stata.run(f"""mata:
        void f(x, y, k) y = (cos(x[2]) \\ x[1] / k) - {int(kind == "zero")} * x
        S = solvenl_init()
        solvenl_init_evaluator(S, &f())
        solvenl_init_type(S, "{kind}")
        solvenl_init_technique(S, "{technique}")
        solvenl_init_numeq(S, 2)
        solvenl_init_argument(S, 1, 2)
        end""")
    x, y = stata.mata("solvenl_solve(S)").ravel()
    assert np.allclose([np.cos(y), x / 2], [x, y], atol=1e-4)
    stata.run("mata: solvenl_init_conv_maxiter(S, 1)")
    assert stata.rc("mata: solvenl_solve(S)") == 430


@pytest.mark.parametrize("order", ["", ", 1..200"])
def test_invsym_does_not_take_rounding_error_for_a_pivot(stata, order):
    # The last column repeats the one before it, but for an error such as 200 sweeps can leave.
    stata.run("mata: A = blockdiag(I(198), (1, 1 \\ 1, 1 + 1e-12))")
    assert stata.mata(f"diag0cnt(invsym(A{order}))") == 1
    assert stata.mata("diag0cnt(invsym(A[|199, 199 \\ ., .|]))") == 0


def test_the_weighted_cross_product_of_a_wide_matrix(stata):
    x = stata.mata("X = runiform(300, 261)")
    weights = stata.mata("w = runiform(300, 1) :- .5")
    np.testing.assert_allclose(stata.mata("cross(X, w, X)"), x.T @ (weights * x), atol=1e-12)
