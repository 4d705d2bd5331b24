"""Pure evaluators of type lf get exact derivatives, and all others keep differences."""

import numpy as np
import pytest
import statsmodels.api as sm

from pymata.mata.optimization.exact import rules
from pymata.mata.optimization.exact.objective import FormulaObjective
from pymata.models.likelihood.jets import Jet

PROBIT = "lnnormal((2 * $ML_y1 - 1) * `xb')"
MATA_PROBIT = "lnf = lnnormal((2 * y :- 1) :* xb)"


@pytest.fixture
def formulas(monkeypatch):
    """For each fit that tried, whether its evaluator was read."""
    found = []
    read = FormulaObjective._read

    def noting(self, reader):
        formula = read(self, reader)
        found.append(formula is not None)
        return formula

    monkeypatch.setattr(FormulaObjective, "_read", noting)
    return found


def fit_program(stata, body, model="(foreign = mpg weight)", arguments="lnf xb", method="lf", options=""):
    stata.run(f"program evaluator\nargs {arguments}\ntempvar p q\ntempname s\n{body}\nend")
    return stata.run(f"ml model {method} evaluator {model}, maximize {options}")


def fit_function(stata, body, model="(foreign = mpg weight)", before=""):
    start = "y = moptimize_util_depvar(M, 1)\nxb = moptimize_util_xb(M, b, 1)"
    stata.run(f"mata:\n{before}\nvoid evaluator(M, b, lnf)\n{{\n{start}\n{body}\n}}\nend")
    stata.run(f"ml model lf evaluator() {model}, maximize")


def assert_probit(stata, frame, tolerance):
    """The Hessian is statsmodels' analytic one at our coefficients."""
    model = sm.Probit(frame.foreign, frame[["mpg", "weight"]].assign(cons=1.0))
    b = stata.ctx.e.matrix("b").values[0]
    np.testing.assert_allclose(b, model.fit(disp=0).params, rtol=max(tolerance, 1e-6))
    np.testing.assert_allclose(stata.ctx.e.matrix("V").values, np.linalg.inv(-model.hessian(b)), rtol=tolerance)


@pytest.mark.parametrize(
    "body",
    [
        f"quietly replace `lnf' = {PROBIT}",
        "qui replace `lnf' = ln(normal(`xb')) if $ML_y1\nqui replace `lnf' = ln(normprob(-`xb')) if !$ML_y1",
        "qui replace `lnf' = cond($ML_y1, lnnormal(`xb'), lnnormal(-`xb')) if $ML_samp",
        "quietly {\ngen byte `q' = 2 * $ML_y1 - 1\ngen double `p' = `q' * `xb'\nreplace `lnf' = lnnormal(`p')\n}",
        f"qui replace `lnf' = 0\nforvalues i = 1/3 {{\nqui replace `lnf' = `lnf' + `i' / 6 * {PROBIT}\n}}",
        f"local i 0\nqui replace `lnf' = 0\nwhile `i' < 2 {{\nqui replace `lnf' = `lnf' + {PROBIT} / 2\nlocal ++i\n}}",
        f'if "$ML_y2" != "" {{\nerror 1\n}}\nelse if 1 {{\nqui replace `lnf\' = {PROBIT}\n}}\nelse error 1',
        "local y : word 1 of $ML_y\nqui replace `lnf' = lnnormal((`=1 + 1' * `y' - 1) * `xb')\nexit\nerror 1",
        f"generate double `p' = {PROBIT}\nquietly replace `lnf' = `p'",
        "qui replace `lnf' = ln(normal(`xb')^$ML_y1 * normal(-`xb')^(1 - $ML_y1))",
        "qui replace `lnf' = ln(1 / (1 / normal((2 * $ML_y1 - 1) * `xb'))^2) / 2",
        # The branch that is not taken is missing, as are its derivatives.
        f"qui replace `lnf' = cond(mpg < ., {PROBIT}, sqrt(-exp(`xb')))",
    ],
)
def test_pure_programs_are_exact(auto, auto_frame, formulas, body):
    fit_program(auto, body)
    assert formulas == [True]
    assert_probit(auto, auto_frame, 1e-11)


@pytest.mark.parametrize(
    "body",
    [
        f"quietly replace `lnf' = {PROBIT}\nglobal calls = 0$calls + 1",
        f"quietly replace `lnf' = {PROBIT}\nscalar kept = 1",
        f"replace `lnf' = {PROBIT}",
        f"generate double `p' = `xb' if $ML_y1\nquietly replace `lnf' = {PROBIT}",
        f"quietly replace `lnf' = {PROBIT} + 0 * runiform()",
        f"quietly replace `lnf' = {PROBIT} + 0 * `=runiform()'",
        f"quietly replace `lnf' = {PROBIT} + 0 * $ML_ic",
        f"quietly generate `p' = {PROBIT}\nquietly replace `lnf' = `p'",
        f"quietly replace `lnf' = max({PROBIT}, -1e5)",
        f"quietly replace `lnf' = {PROBIT} if `xb' < 1e5",
        f"quietly replace `lnf' = {PROBIT} + 0 * `xb'[1]",
        f"scalar `s' = `xb'\nquietly replace `lnf' = {PROBIT} + 0 * `s'",
        f"quietly replace `lnf' = {PROBIT}\nquietly replace mpg = mpg",
    ],
)
def test_other_programs_keep_differences(auto, auto_frame, formulas, body):
    fit_program(auto, body)
    assert formulas == [False]
    assert_probit(auto, auto_frame, 1e-2)


def test_results_and_names_of_matrices_are_followed(auto, auto_frame, formulas):
    auto.run("regress foreign mpg\nmatrix named = 0\nmatrix colnames named = foreign")
    body = "local y : colnames named\nquietly replace `lnf' = lnnormal((`e(depvar)' + `y' - 1) * `xb')"
    fit_program(auto, body + " * `:colsof named'")
    assert formulas == [True]
    assert_probit(auto, auto_frame, 1e-11)


@pytest.mark.parametrize(
    "expression",
    [
        "1 / (exp(`a') * 2 + 1)",
        "exp(-exp(`a')^2)",
        "(exp(`a') - exp(`a'))^foreign",
        "ln(`b')^foreign + `a' / (`b' + 1)",
        "`a'^3 * (mpg - `b')^2",
    ],
)
def test_a_formula_has_its_evaluators_values_whichever_index_moves(auto, monkeypatch, expression):
    """Overflow included, which gives a missing value that no later operation may turn into a number."""
    objectives = []
    passes_trial = FormulaObjective._passes_trial

    def compare(self, *arguments):
        assert passes_trial(self, *arguments)
        self._runs = arguments[0]
        for b in np.array([[0, 1, 2], [0, 800, 2], [0, 800, -1], [0.1, -2, -1], [0.1, -2, 3], [0, 400, 3]], float):
            expected = self._original(b, self.indexes(b), 0).values
            np.testing.assert_allclose(self.evaluate(b, 0).values, expected, rtol=1e-14)
        objectives.append(self)
        return True

    monkeypatch.setattr(FormulaObjective, "_passes_trial", compare)
    auto.run(f"program evaluator\nargs lnf a b\nquietly replace `lnf' = {expression}\nend")
    auto.run("ml model lf evaluator (foreign = mpg) ()\nml search, norescale")
    assert objectives


@pytest.mark.parametrize(
    ("change", "trials"),
    [("", 1), ("scalar centre = 7", 1), ("replace mpg = mpg + 3", 1), ("matrix shift = 5", 1), ("global more + 0", 2)],
)
def test_a_fit_uses_what_its_search_found_unless_the_likelihood_has_changed(auto, monkeypatch, change, trials):
    tried = []
    passes_trial = FormulaObjective._passes_trial
    monkeypatch.setattr(FormulaObjective, "_passes_trial", lambda *given: tried.append(1) or passes_trial(*given))
    auto.run(f"""
        scalar centre = 1
        matrix shift = 0
        program evaluator
            args lnf mean
            quietly replace `lnf' = -(mpg + shift[1, 1] - centre - `mean')^2 $more
        end
        ml model lf evaluator ()
        ml search
        {change}
        ml maximize
        generate double target = mpg + shift[1, 1] - centre
        summarize target
    """)
    assert len(tried) == trials
    assert auto.value("_b[_cons]") == pytest.approx(auto.value("r(mean)"))
    start = min(16, 32, key=lambda scale: abs(scale - auto.value("r(mean)")))
    squares = 73 * auto.value("r(Var)") + 74 * (auto.value("r(mean)") - start) ** 2
    assert auto.ctx.e.matrix("ilog").values[0, 0] == pytest.approx(-squares)


def test_a_search_that_was_passed_over_is_not_taken_for_the_last_command(auto):
    auto.run("""
        program evaluator
            args lnf mean
            quietly replace `lnf' = -(centre - `mean')^2
        end
        ml model lf evaluator ()
        forvalues turn = 1/2 {
            scalar centre = `turn'
            if `turn' == 1 ml search
            ml maximize, noclear
        }
    """)
    assert auto.value("_b[_cons]") == pytest.approx(2)


def test_fits_in_a_loop_follow_their_data_after_one_trial(auto, auto_frame):
    auto.run("program evaluator\nargs lnf mean\nquietly replace `lnf' = -($ML_y1 - `mean')^2\nend")
    for name in ("mpg", "turn", "trunk"):
        auto.run(f"ml model lf evaluator ({name} = ), maximize")
        assert auto.value("_b[_cons]") == pytest.approx(auto_frame[name].mean())
    auto.run("program drop evaluator\nprogram evaluator\nerror 459\nend")
    assert auto.rc("ml model lf evaluator (mpg = ), maximize") == 459


def test_a_formula_that_fails_its_trial_is_given_up(auto, auto_frame, monkeypatch):
    monkeypatch.setitem(rules.OPERATORS, "*", rules.OPERATORS["+"])
    fit_program(auto, f"quietly replace `lnf' = {PROBIT}")
    assert_probit(auto, auto_frame, 1e-5)


def test_reading_a_program_draws_no_random_number(auto):
    auto.run("set seed 1")
    fit_program(auto, f"global calls = 0$calls + 1\nquietly replace `lnf' = {PROBIT} + 0 * `=runiform()'")
    following = auto.value("runiform()")
    auto.run("set seed 1\nforvalues i = 1/$calls {\nlocal u = runiform()\n}")
    assert auto.value("runiform()") == following


def test_a_subprogram_is_followed(auto, auto_frame, formulas):
    body = "tempvar q\nqui gen `q' = 2 * $ML_y1 - 1\nqui gen double `new' = `q' * `old'"
    auto.run(f"program signed\nargs new old\n{body}\nend")
    fit_program(auto, "signed `p' `xb'\nquietly replace `lnf' = lnnormal(`p')")
    assert formulas == [True]
    assert_probit(auto, auto_frame, 1e-11)


@pytest.mark.parametrize(
    ("body", "before"),
    [
        (MATA_PROBIT, ""),
        ("p = normal(xb)\nlnf = y :* ln(p) + (1 :- y) :* ln(normal(-xb))", ""),
        ("lnf = J(rows(xb), 1, 0)\nfor (i = 1; i <= 2; i++) lnf = lnf + lnnormal((2 * y :- 1) :* xb) / 2", ""),
        ("signed(xb, y)\nlnf = lnnormal(xb)", "void signed(x, y) x = (2 * y :- 1) :* x"),
        ("external two\nlnf = lnnormal((two * y :- 1) :* xb)", "two = 2"),
    ],
)
def test_pure_functions_are_exact(auto, auto_frame, formulas, body, before):
    fit_function(auto, body, before=before)
    assert formulas == [True]
    assert_probit(auto, auto_frame, 1e-11)


@pytest.mark.parametrize(
    ("body", "before"),
    [
        ("external calls\ncalls++", "calls = 0"),
        ("external calls\nbump(calls)", "calls = 0\nvoid bump(x) x = x + 1"),
        ('st_numscalar("kept", 1)', ""),
        ("xb = xb :+ 0 * b[1]", ""),
        ("xb = xb :+ 0 * sum(xb)", ""),
        ("xb = xb :+ 0 * runiform(1, 1)", ""),
        ("xb = xb :+ 0 * moptimize_result_iterations(M)", ""),
        ("xb = xb :* (xb :< 1e5)", ""),
        ("xb = xb :+ 0 * norm(xb)", ""),
    ],
)
def test_other_functions_keep_differences(auto, auto_frame, formulas, body, before):
    fit_function(auto, f"{body}\n{MATA_PROBIT}", before=before)
    assert formulas == [False]
    assert_probit(auto, auto_frame, 1e-5)


@pytest.mark.parametrize(
    ("method", "arguments", "start"),
    [
        ("lf", "lnf xb lns", "scalar `s' = exp(`lns'[_N])"),
        ("lf0", "todo b lnf", "mleval `p' = `b'\nmleval `s' = `b', eq(2) scalar\nscalar `s' = exp(`s')\nlocal xb `p'"),
    ],
)
def test_two_equations_with_weights_in_part_of_the_data(auto, auto_frame, formulas, method, arguments, start):
    body = f"{start}\nquietly replace `lnf' = lnnormalden($ML_y1, `xb', scalar(`s'))"
    fit_program(auto, body, "(mpg = weight) /lns if price > 4200 [fw = rep78]", arguments, method, "ltolerance(0)")
    rows = auto_frame[auto_frame.price > 4200].dropna(subset="rep78")
    expected = sm.WLS(rows.mpg, rows[["weight"]].assign(cons=1.0), rows.rep78).fit()
    count = rows.rep78.sum()
    variances = [*np.diag(expected.normalized_cov_params) * expected.ssr / count, 1 / (2 * count)]
    assert formulas == [True]
    np.testing.assert_allclose(auto.ctx.e.matrix("V").values.diagonal(), variances, rtol=1e-9)


def test_differences_take_over_where_a_derivative_is_not_finite(auto, auto_frame, formulas):
    fit_program(auto, f"quietly replace `lnf' = {PROBIT} + sqrt(0 * `xb')")
    assert formulas == [True]
    assert_probit(auto, auto_frame, 1e-5)


def test_an_equation_without_effect_is_still_flat(auto):
    auto.run(f"program evaluator\nargs lnf xb unused\nquietly replace `lnf' = {PROBIT}\nend")
    assert auto.rc("ml model lf evaluator (foreign = mpg) /unused, maximize") == 430


def test_counted_calls_are_real(auto, formulas):
    auto.run(f"program evaluator\nargs lnf xb\nquietly replace `lnf' = {PROBIT}\nend")
    auto.run("ml model lf evaluator (foreign = mpg)\nml count on\nml maximize")
    assert formulas == []


POINTS = {
    "normalden": (0.3, -0.2, 1.4),
    "lnnormalden": (0.3, 1.4),
    "binormal": (0.3, -0.2, 0.6),
    "binorm": (1, 2, -0.3),
}


@pytest.mark.parametrize("name", [*rules.OPERATORS, *rules._JETS])
def test_each_rule_against_differences(name):
    rule = rules.OPERATORS.get(name) or rules.function_rule(name, in_mata=False)
    point = np.array((0.7, 1.3) if name in rules.OPERATORS else POINTS.get(name, (0.4,)), dtype=float)
    steps = 1e-4 * np.eye(len(point))

    def value(at):
        return rule.value(*at.tolist())

    jet = rule.jet(np.asarray(value(point)), *(Jet(x, {i: 1.0}) for i, x in enumerate(point)))
    firsts, seconds = jet.by_row(1, len(point))
    slopes = [(value(point + step) - value(point - step)) / 2e-4 for step in steps]
    np.testing.assert_allclose(firsts[0], slopes, rtol=1e-6)
    for (i, j), second in seconds.items():
        corners = sum(a * b * value(point + a * steps[i] + b * steps[j]) for a in (1, -1) for b in (1, -1))
        np.testing.assert_allclose(second, corners / 4e-8, rtol=1e-5, atol=1e-7)
