"""The quick ways in which lines run: each must give what the plain way gives, whatever changes between two runs."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from scipy import stats

from pymata.ado.expressions import evaluator
from pymata.core.formats import macro_text, number
from pymata.data.variable import Variable


@pytest.mark.parametrize(
    "change",
    ["replace x = 7", "replace x = 7 in 1", 'mata: st_store(1, "x", 7)', "gsort -x", "recode x (1 = 7)", "drop in 1/6"],
)
def test_an_expression_sees_a_column_that_changed_since_it_was_read(stata, change):
    stata.run("set obs 7\ngenerate byte x = _n\ngenerate double before = x")
    stata.run(f"{change}\ngenerate double after = x")
    assert stata.column("after")[0] == 7


def test_a_copy_of_a_column_is_its_own(stata):
    stata.run("set obs 3\ngenerate int x = _n\ngenerate double y = x\nreplace y = 0 in 1\ngenerate z = x")
    stata.run("preserve\nreplace x = 9 in 2\ngenerate w = x\nrestore\ngenerate w = x")
    assert stata.column("z").tolist() == stata.column("w").tolist() == [1, 2, 3]


@pytest.mark.parametrize("storage", ["byte", "int", "long", "float", "double"])
@pytest.mark.parametrize("value", ["100", "101", "-127", "-128", "1.5", "2147483621", "1e39", ".", ".c"])
def test_one_value_is_stored_as_a_column_of_it_is(stata, storage, value):
    stata.run(f"set obs 3\ngenerate double source = {value}\ngenerate {storage} a = 1\ngenerate {storage} b = 1")
    stata.run(f"replace a = {value} if _n > 1\nreplace b = source if _n > 1")
    stata.run(f"generate {storage} c = {value}\ngenerate {storage} d = source\nassert a == b & c == d")
    assert stata.value('"`: type a\'" == "`: type b\'"')


@pytest.mark.parametrize("setup", ["set obs 2\ngenerate byte x = 1", "generate byte x = 1"])
def test_a_value_that_goes_to_no_row_promotes_nothing(stata, setup):
    stata.run(f"{setup}\nreplace x = 1.5 if x == 2")
    assert stata.ctx.data["x"].type == "byte"


@pytest.mark.parametrize("exponent", [-3, -2, -1, 1, 2, 3, 4, 7, 2.5])
def test_powers_of_negative_numbers(stata, exponent):
    stata.run(f"set obs 9\ngenerate double x = (_n - 5) / 3\nreplace x = .a in 9\ngenerate double y = x^({exponent})")
    expected = [stata.value(f"x[{row}]^({exponent})") for row in range(1, 10)]
    np.testing.assert_allclose(stata.column("y"), expected, rtol=1e-15)
    np.testing.assert_allclose(stata.mata(f'st_data(., "x") :^ ({exponent})').ravel(), expected, rtol=1e-15)
    stata.run("assert y == . in 9")


def test_columns_with_missing_values_compare_in_order(stata):
    stata.run("input x\n1\n2\n.\n.b\nend\ngenerate two = 2")
    for relation, holds in {">": [0, 0, 1, 1], ">=": [0, 1, 1, 1], "==": [0, 1, 0, 0], "<": [1, 0, 0, 0]}.items():
        stata.run(f"capture drop y\ngenerate y = x {relation} two")
        assert stata.column("y").tolist() == holds


def test_extremes_of_missing_values(stata):
    stata.run("input x y low high\n1 .a 1 1\n. .b . .b\n.c .b .b .c\nend")
    assert stata.rc("assert min(x, y) == low & max(x, y) == high & max(x, .z, y) == cond(_n == 1, 1, .z)") == 0


@pytest.mark.parametrize(
    ("keep", "kept"),
    [
        ("matrix B = A", "B[1, 1]"),
        ("matrix B = A\nmatrix colnames B = x y", "B[1, 1]"),
        ("matrix B = A'", "B[1, 1]"),
        ("matrix B = A[1..1, 1..2]", "B[1, 1]"),
        ("program give, rclass\nreturn matrix B = A, copy\nend\ngive", "el(r(B), 1, 1)"),
    ],
)
def test_writing_an_element_changes_no_other_matrix(stata, keep, kept):
    stata.run(f"matrix A = (0, 2)\nmatrix A[1, 1] = 1\n{keep}\nmatrix A[1, 1] = 5\nmatrix A[1, 2] = 6")
    assert stata.value(kept) == 1
    assert stata.ctx.matrices["A"].values.tolist() == [[5, 6]]


def test_a_matrix_as_a_number_keeps_its_kind_of_missing_value(stata):
    assert stata.run("matrix A = .b\ndisplay matrix(A)") == ".b\n"


def test_a_matrix_may_be_written_from_itself(stata):
    stata.run("matrix A = (1, 2, 3)\nmatrix A[1, 2] = A[1, 1..2]\nmatrix A[1, 1] = A")
    assert stata.ctx.matrices["A"].values.tolist() == [[1, 1, 2]]


@pytest.mark.parametrize(
    "change",
    [
        "X[1, 1] = 9",
        "X[., .] = X * 9",
        "_editvalue(X, 1, 9)",
        "_negate(X)",
        "_invsym(X)",
        'for (i = 1; i <= 60000; i++) {\nX = st_matrix("A")\nX[1, 1] = X[1, 1] + 1\n}',
    ],
)
def test_mata_and_stata_keep_their_own_matrices(stata, change):
    stata.run(f'matrix A = (1, 0 \\ 0, 2)\nmata:\nX = st_matrix("A")\n{change}\nY = st_matrix("A")\nend')
    assert stata.ctx.matrices["A"].values.tolist() == [[1, 0], [0, 2]]
    stata.run("matrix A[2, 2] = 7")
    assert stata.mata("Y[2, 2]") == 2


def test_a_run_of_rows_from_mata(stata):
    stata.run("set obs 4\ngenerate byte x = _n\ngenerate double y = _n")
    stata.run('mata: st_store((2, 3), "x", (7.5 \\ .a))\nmata: part = st_data((2, 3), 2)\nmata: part[1] = 0')
    stata.run("assert x == cond(_n == 2, 7, cond(_n == 3, .a, _n)) & y == _n")
    assert stata.mata('st_data((1, 2), "x")').tolist() == [[1], [7]]
    assert stata.mata('st_data((4, 4), "x")') == 4
    assert stata.rc('mata: st_store((2, 3), "x", 1)') == stata.rc('mata: st_store((2, 3), "x", (1, 2))') == 3200


def test_conditions_follow_their_globals(stata):
    stata.run("""
        forvalues i = 1/30 {
            global word = cond(`i' < 20, "a", "b")
            global limit = cond(`i' < 25, "100", cond(`i' < 28, "-1", "1 + 27"))
            if "$word`i'" == "b21" | `i' > $limit local seen `seen' `i'
        }""")
    assert stata.ctx.locals["seen"] == "21 25 26 27 29 30"


def test_remembered_arguments_follow_the_variables(stata):
    stata.run("set obs 2\ngenerate a = 1\ngenerate ab = 2")
    assert stata.results("summarize ab a, meanonly", "mean") == [1]
    stata.run("drop a")
    assert stata.results("summarize ab a, meanonly", "mean") == [2]
    assert stata.results("summarize", "mean") == [2]
    stata.run("generate c = 3")
    assert stata.results("summarize", "mean") == [3]


def test_remembered_arguments_follow_the_types_and_names_of_variables(stata):
    stata.run("set obs 2\ngenerate x = _n\nmatrix b = 2\nmatrix colnames b = x\nmatrix accum A = x")
    assert [stata.rc("matrix score fit = b") for _ in range(2)] == [0, 110]
    assert stata.rc("tostring x, replace\nmatrix accum A = x") == 109


def test_syntax_looks_again_at_an_option_that_names_variables(stata):
    stata.run("program show\nsyntax, by(varlist) [n(numlist)]\ndisplay \"`by' `n'\"\nend")
    shown = [stata.run(f"generate {name} = 1\nshow, by(x*) n(1/2)") for name in ("x1", "x2")]
    assert shown == ["x1 1 2\n", "x1 x2 1 2\n"]


def test_collinearity_follows_the_values_and_the_sample(stata):
    stata.run("set obs 6\ngenerate x = _n\ngenerate y = 2 * x")
    omitted = []
    for line in ("_rmcoll x y", "replace y = 0 in 6\n_rmcoll x y", "_rmcoll x y in 1/5", "_rmcoll x y [fw = _n < 6]"):
        omitted += stata.results(line, "k_omitted")
    assert omitted == [1, 0, 1, 1]


def test_a_variable_from_another_process_is_not_taken_for_one_of_this():
    variable = Variable.of("x", np.ones(2))
    assert pickle.loads(pickle.dumps(variable)).version > variable.version


def test_scalars_named_after_a_temporary_go_with_it(stata):
    stata.run("""
        program work
            tempname stub
            forvalues i = 1/250 {
                scalar `stub'`i' = 1
                scalar kept`i' = 1
            }
        end
        work""")
    assert list(stata.ctx.scalars) == [f"kept{i}" for i in range(1, 251)]


def test_more_expressions_than_are_kept(stata, monkeypatch):
    monkeypatch.setattr(evaluator, "_FREELY_KEPT", 2)
    stata.run("""
        scalar total = 0
        forvalues turn = 1/3 {
            forvalues i = 1/10 {
                scalar s`i' = `i' * `turn'
                scalar total = total + s`i' + `turn'
            }
        }""")
    assert stata.value("total") == 55 * 6 + 60


def test_a_number_in_a_macro_is_in_its_format():
    random = np.random.default_rng(1)
    values = random.normal(size=3000) * 10.0 ** random.integers(-3, 17, 3000)
    edges = [np.nextafter(10.0**power, side) for power in range(-2, 16) for side in (0, np.inf)]
    for value in map(float, [*values, *edges, *values.round(2)]):
        assert macro_text(value) == number(value, "%18.0g")


@pytest.mark.parametrize("rho", [-0.985, -0.92, -0.3, 0.5, 0.95])
def test_binormal_with_correlations_that_differ_in_sign(stata, rho):
    stata.run("set obs 441\ngenerate double h = mod(_n, 21) - 10.2\ngenerate double k = int(_n / 21) - 9.9")
    stata.run(f"generate double rho = {rho} * (-1)^_n if _n > 1\ngenerate double shared = binormal(h, k, rho)")
    one_by_one = [stata.value(f"binormal(h[{row}], k[{row}], rho[{row}])") for row in range(1, 442)]
    np.testing.assert_allclose(stata.column("shared"), one_by_one, rtol=2e-9, atol=1e-290)


def test_chi_squared_quantiles_with_two_degrees_of_freedom(stata):
    shares = [-0.1, 0, 1e-20, 0.3, 1 - 1e-12, 1, 1.1]
    expected = [value if math.isfinite(value) else math.nan for value in stats.chi2.ppf(shares, 2)]
    np.testing.assert_allclose([stata.value(f"invchi2(2, {share!r})") for share in shares], expected, rtol=1e-13)


def test_the_variance_of_a_short_column_is_rounded_once(stata):
    stata.run("set obs 240\nset seed 3\ngenerate x = exp(3 * rnormal())")
    for first in range(1, 240, 12):
        mean, variance = stata.results(f"summarize x in {first}/{first + 11}", "mean", "Var")
        deviations = stata.column("x")[first - 1 : first + 11] - mean
        assert variance == float(sum(Fraction(value) ** 2 for value in deviations)) / 11


@pytest.mark.parametrize(
    "change",
    ["replace mpg = . in 1", "mata: st_store(1, 3, .)", "replace mpg = cond(_n > 1, mpg, .)", "recode mpg 41 = ."],
)
def test_a_variable_that_gains_a_missing_value_leaves_the_sample(auto, change):
    auto.run(f"matrix accum before = mpg\n{change}\nmatrix accum after = mpg\nsummarize mpg")
    assert [auto.value("before[2, 2]"), auto.value("after[2, 2]")] == [74, 73]
    assert auto.value("after[2, 1]") == auto.value("r(sum)")


def test_an_inverse_that_was_changed_is_not_the_one_remembered(stata):
    stata.run("matrix A = (2, 0 \\ 0, 4)\nmatrix B = invsym(A)\nmatrix B[1, 1] = 9\nmatrix C = invsym(A)")
    stata.run("matrix A[1, 1] = 8\nmatrix D = invsym(A)")
    assert [stata.value(f"{name}[1, 1]") for name in "BCD"] == [9, 0.5, 0.125]
