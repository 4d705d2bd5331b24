"""Stata's path, and how a fit ends where the objective is noisy, level or without a top."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import stats

from pymata.core.errors import StataError
from pymata.optimize.directions import Direction, newton_direction, secant_update
from pymata.optimize.equations import Equation
from pymata.optimize.events import ignore
from pymata.optimize.general_objective import GeneralObjective
from pymata.optimize.line_search import LineSearch
from pymata.optimize.maximize import Options, maximize
from pymata.optimize.objective import Evaluation
from pymata.optimize.search import Search


def optimized(stata, body, start, settings=""):
    """The error code of _optimize() on an evaluator of type d with this body."""
    stata.run(f"""
        mata:
        void objective(todo, p, v, g, H) {{
            {body}
        }}
        S = optimize_init()
        optimize_init_evaluator(S, &objective())
        optimize_init_params(S, {start})
        {settings}
        code = _optimize(S)
        end
    """)
    return stata.mata("code")


def result(stata, name):
    return np.squeeze(stata.mata(f"optimize_result_{name}(S)"))


def test_the_path_of_the_manuals_regression(auto):
    """[M-5] moptimize(). The Hessian at iteration 1 is nearly singular, which magnifies Stata's error in it."""
    log = auto.run("""
        program regression
            args lnf mean variance
            quietly replace `lnf' = ln(normalden($ML_y1, `mean', sqrt(`variance')))
        end
        ml model lf regression (mpg = weight foreign) (), maximize
    """)
    printed = [-236.58999, -227.46735, -205.73129, -195.72216, -194.20847, -194.18313, -194.18306, -194.18306]
    path = auto.ctx.e.matrix("ilog").values[0]
    assert auto.value("e(ic)") == 7
    assert_allclose(path[:2], printed[:2], rtol=2e-6)
    assert_allclose(path[:8], printed, rtol=3e-4)
    assert log.count("(not concave)") == log.count("(backed up)") == 1


@pytest.mark.parametrize(
    ("information", "made_definite"),
    [([[2, 3], [3, 2]], [[4.2, 3], [3, 4.2]]), ([[1, 1], [1, -1]], [[2.1 * 3.2, 1], [1, 0.1 * 3.2]])],
)
def test_marquardts_matrix_adds_growing_multiples_of_the_diagonal(information, made_definite):
    gradient = np.array([1.0, -2.0])
    direction = newton_direction(gradient, np.array(information, dtype=float))
    assert direction.newton is None
    assert_allclose(direction.ascent, np.linalg.solve(made_definite, gradient))


def test_difficult_takes_newtons_step_only_where_the_surface_bends_down():
    direction = newton_direction(np.array([2.0, 3.0]), np.diag([4.0, -5.0]), hybrid=True)
    assert_allclose([direction.newton, direction.ascent], [[0.5, 0], [0, 3]])


@pytest.mark.parametrize("method", ["m-marquardt", "hybrid"])
def test_a_start_with_no_value_and_no_curvature(stata, method):
    settings = f'optimize_init_singularHmethod(S, "{method}")\noptimize_init_evaluatortype(S, "d2")'
    assert optimized(stata, "v = sin(p); g = cos(p); H = -sin(p)", 0, settings) == 0
    assert result(stata, "value") == pytest.approx(1)


@pytest.mark.parametrize("kind", ["d0", "d1", "d2"])
def test_a_step_that_lands_level_beyond_the_top_is_halved(stata, kind):
    body = "v = exp(p - p^2); g = (1 - 2 * p) * v; H = (1 - 2 * p) * g - 2 * v"
    optimized(stata, body, 0, f'optimize_init_evaluatortype(S, "{kind}")')
    assert result(stata, "params") == pytest.approx(0.5)
    assert result(stata, "iterations") <= 4


@pytest.mark.parametrize(("which", "sign", "word"), [("max", 1, "negative"), ("min", -1, "positive")])
def test_an_objective_without_a_top(stata, which, sign, word):
    assert optimized(stata, f"v = {sign} * (p^2 + p + 2)", 0, f'optimize_init_which(S, "{which}")') == 4
    assert stata.mata("optimize_result_errortext(S)") == f"Hessian is not {word} semidefinite"


@pytest.mark.parametrize("noise", [1e-10, 1e-8, 1e-6, 3e-5])
@pytest.mark.parametrize("technique", ["nr", "bfgs"])
def test_a_noisy_objective_converges_promptly(stata, noise, technique):
    body = f"v = -300 - 400 * (p[1] - 1)^2 - 900 * (p[2]^2 - .01)^2 + {noise} * sin(1e12 * (p[1] + 2 * p[2]))"
    optimized(stata, body, "(.8, .3)", f'optimize_init_technique(S, "{technique}")')
    assert result(stata, "converged") == 1
    assert result(stata, "iterations") < 25
    assert_allclose(np.abs(result(stata, "params")), [1, 0.1], atol=1e-4 + np.sqrt(noise))


@pytest.mark.parametrize("technique", ["nr", "bfgs", "dfp"])
def test_a_wrong_gradient_does_not_repeat_one_value_until_maxiter(stata, technique):
    settings = f'optimize_init_evaluatortype(S, "d1")\noptimize_init_technique(S, "{technique}")'
    optimized(stata, "v = -1 - (p - 1)^2; g = -2 * (p - 3)", 0, settings)
    assert result(stata, "converged") == 0
    assert result(stata, "iterations") < 20


def test_a_parameter_without_effect_is_reported(stata):
    assert optimized(stata, "v = -(p[1] - 1)^2", "(0, 0)") == 6


def test_nelder_mead_needs_a_simplex_that_can_be_evaluated(stata):
    settings = 'optimize_init_technique(S, "nm")\noptimize_init_nmsimplexdeltas(S, (1, 1))'
    assert optimized(stata, "v = sqrt(.5 - sum(abs(p)))", "(0, 0)", settings) == 3


def test_nelder_mead_finds_a_top_that_has_no_derivatives(stata):
    settings = 'optimize_init_technique(S, "nm")\noptimize_init_nmsimplexdeltas(S, J(1, 4, .3))'
    assert optimized(stata, "v = -sum((1, 10, 3, 5) :* abs(p - (1, 2, 3, 4)))", "J(1, 4, 0)", settings) == 0
    assert result(stata, "converged") == 1
    assert_allclose(result(stata, "params"), [1, 2, 3, 4], atol=1e-3)


def test_standard_errors_after_no_iterations_come_from_long_differences(stata):
    """The first step of 1e-6 changes too little, and the second is aimed at the middle of Stata's bounds."""
    optimized(stata, "v = -100 - exp(p)", "0", "optimize_init_conv_maxiter(S, 0)")
    step = 101 * (1e-4 + 1e-3) / 2
    assert_allclose(result(stata, "Hessian"), -2 * (np.cosh(step) - 1) / step**2, rtol=1e-7)


@pytest.mark.parametrize("technique", ["nr", "bfgs"])
def test_a_step_does_not_pass_a_pole_of_the_likelihood(stata, technique):
    """A beta density, whose formula rises without end once a shape parameter is negative."""
    y = np.random.default_rng(1).beta(0.3, 4, 500)
    body = "v = 500 * (lngamma(p[1] + p[2]) - lngamma(p[1]) - lngamma(p[2]))"
    body += f" + (p[1] - 1) * {np.log(y).sum()} + (p[2] - 1) * {np.log1p(-y).sum()}"
    assert optimized(stata, body, "(.9, 1.3)", f'optimize_init_technique(S, "{technique}")') == 0
    assert_allclose(result(stata, "params"), stats.beta.fit(y, floc=0, fscale=1)[:2], rtol=1e-3)


def test_a_cross_difference_that_leaves_the_domain_is_halved(stata):
    body = "v = sum(p) < .0006 ? -1 - sum(p:^2) + p[1] * p[2] : ."
    assert optimized(stata, body, "(-.3, -.1)") == 0
    assert_allclose(result(stata, "Hessian"), [[-2, 1], [1, -2]], rtol=1e-5)


def test_a_hessian_that_is_carried_over_saves_calls_and_no_digits():
    rng = np.random.default_rng(2)
    x = rng.normal(size=(2000, 12))
    y = rng.poisson(np.exp(x.sum(axis=1) / 10))
    calls = {True: 0, False: 0}
    expected = sm.Poisson(y, x).fit(disp=False, tol=1e-12)
    for shortcuts in calls:

        def evaluate(b, todo, shortcuts=shortcuts):
            calls[shortcuts] += 1
            return Evaluation(np.array([y @ x @ b - np.exp(x @ b).sum()]))

        fit = maximize(GeneralObjective(evaluate, 12), np.zeros(12), Options(shortcuts=shortcuts))
        assert_allclose(fit.coefficients, expected.params, atol=1e-7)
        assert_allclose(np.linalg.inv(-fit.derivatives.hessian).diagonal(), expected.bse**2, rtol=1e-6)
    # One-sided cross differences alone would save 66 an iteration, and only in the first three.
    assert calls[False] - calls[True] > 90


def test_a_crawl_along_a_ridge_spares_the_cross_differences():
    """A bell around a long thin ellipsoid, from so far along its axis that the bell bends up."""
    size = 10
    precision = np.eye(size) - (1 - 1e-4) / size
    top = np.arange(size, dtype=float)
    fits = {}
    calls = {True: 0, False: 0}
    for shortcuts in calls:

        def evaluate(b, todo, shortcuts=shortcuts):
            calls[shortcuts] += 1
            return Evaluation(np.array([100 / (1 + (b - top) @ precision @ (b - top))]))

        start = top + 40 + np.cos(top) / 100
        fits[shortcuts] = maximize(GeneralObjective(evaluate, size), start, Options(shortcuts=shortcuts))
        assert_allclose(fits[shortcuts].coefficients, top, atol=1e-4)
        assert_allclose(fits[shortcuts].derivatives.hessian, -200 * precision, rtol=1e-5)
    assert_allclose(fits[True].log[:8], fits[False].log[:8], rtol=1e-4)
    assert calls[True] < calls[False] / 2


def test_the_search_rescales_the_equations_twice_over():
    """The first two constants could leapfrog down a ridge for ever, and the third stops them moving together."""

    def value(b):
        first, second, third = np.log2(b)
        return -((first - second) ** 2) - 1.2 * (first + second) - 100 * third**2

    found = Search(value, [Equation(np.empty((1, 0)))] * 3).run(np.ones(3), ignore)
    assert found.tolist() == [1 / 8, 1 / 16, 1]


def test_scores_may_come_summed_until_they_are_needed(stata):
    body = "y = (1 \\ 2 \\ 6); v = -(y :- p):^2; g = 2 * sum(y :- p)"
    assert optimized(stata, body, "0", 'optimize_init_evaluatortype(S, "gf1")') == 0
    assert_allclose([result(stata, "params"), result(stata, "V")], [3, 1 / 6], rtol=1e-6)
    with pytest.raises(StataError, match="scores are required"):
        result(stata, "V_robust")


def test_dfp_begins_with_the_textbooks_update():
    """Which is written for the inverse."""
    move = np.array([1.0, 2.0])
    fall = np.array([0.3, 0.1])
    inverse = np.eye(2) + np.outer(move, move) / (move @ fall) - np.outer(fall, fall) / (fall @ fall)
    assert_allclose(secant_update("dfp", np.eye(2), move, fall, rescales=False), np.linalg.inv(inverse))


def test_rounding_does_not_carry_a_coefficient_far_along_a_level_ridge():
    def level(b, todo):
        return Evaluation(np.array([-100.0 if abs(b[0]) < 1e6 else -100 + 5e-12 if abs(b[0]) < 1e55 else -200.0]))

    search = LineSearch(GeneralObjective(level, 1), 1, np.ones(1), -100.0, ignore)
    search.follow(Direction(None, np.ones(1), False, np.inf), np.array([1e-60]), np.eye(1))
    assert search.b.tolist() == [1.0]
