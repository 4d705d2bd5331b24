"""A likelihood's formula gives the same numbers to the last bit whether Python runs it or native code plays it."""

import numpy as np
import pytest

from pymata.mata.optimization.exact import rules, runs
from pymata.mata.optimization.exact.formula import FormulaWriter

playback = pytest.importorskip("pymata.mata.optimization.exact.playback")

# Not a whole number of blocks.
ROWS = 700
RANDOM = np.random.default_rng(1)
KNOWN = RANDOM.uniform(0.1, 0.9, (ROWS, 2))[:, 0]
CHOSEN = RANDOM.random(ROWS) < 0.4
INDEXES = [np.append(RANDOM.uniform(0.1, 0.9, ROWS - 5), [0, -30, 800, 1e308, np.nan]), RANDOM.random(ROWS), 0.6]
ARGUMENTS = {"normalden": (1, 2, 3), "lnnormalden": (1, 2, 3), "binormal": (3,), "binorm": (3,)}


def assert_same(write):
    writer = FormulaWriter([False, False, True], ROWS)
    formula = writer.finished(write(writer, *writer.indexes))
    extents = [0 if np.ndim(value) == 0 else len(value) + 1 for value in [*INDEXES, *formula.known]]
    played = playback.Playback(playback.Plan(formula, extents), formula)
    with np.errstate(all="ignore"):
        expected, found = (runner.jet(runner.run(INDEXES)) for runner in (formula, played))
    np.testing.assert_array_equal(found.value, expected.value)
    np.testing.assert_equal(found.first, expected.first)
    np.testing.assert_equal(found.second, expected.second)


@pytest.mark.parametrize("name", rules._JETS)
@pytest.mark.parametrize("order", [(0, 1, 2), (2, 3, 1)])
def test_functions(name, order):
    for count in ARGUMENTS.get(name, (1,)):

        def write(writer, *indexes, count=count):
            operands = [[*indexes, KNOWN][k] for k in order[:count]]
            value = writer.apply(rules.function_rule(name, in_mata=False), *operands)
            return rules.operation(writer, "*", value, indexes[1])

        assert_same(write)


@pytest.mark.parametrize("symbol", rules.OPERATORS)
@pytest.mark.parametrize("other", [0, 1, 2, KNOWN, 1.0, 2.0, 3.0, 0.0, CHOSEN.astype(float)])
def test_operators(symbol, other):
    def write(writer, *indexes):
        known = indexes[other] if isinstance(other, int) else other
        first = rules.operation(writer, symbol, indexes[0], known)
        return rules.operation(writer, "/", first, rules.operation(writer, symbol, known, indexes[2]))

    assert_same(write)


@pytest.mark.parametrize("chosen", [CHOSEN, np.zeros(ROWS, bool)])
def test_parts_of_the_rows(chosen):
    exp = rules.function_rule("exp", in_mata=False)

    def write(writer, first, second, scale):
        taken = [writer.apply(rules.TAKE, index, chosen.nonzero()[0]) for index in (first, second)]
        part = rules.operation(writer, "/", rules.operation(writer, "*", *taken), scale)
        whole = writer.apply(rules.PUT, second, chosen, writer.apply(exp, part))
        return writer.apply(rules.CHOOSE, KNOWN > 0.5, rules.operation(writer, "^", whole, 2.0), scale)

    assert_same(write)


def test_fits_in_a_loop_share_a_recording_and_not_their_data(back_ends, monkeypatch):
    plans = []
    plan = playback.Plan
    monkeypatch.setattr(playback, "Plan", lambda *given: plans.append(plan(*given)) or plans[-1])
    results = []
    for session, mode in zip(back_ends, ("off", "eager")):
        monkeypatch.setenv("PYMATA_NATIVE", mode)
        session.run("""
            set seed 2
            set obs 400
            generate x = rnormal()
            generate y = max(x + rnormal(), 0)
            program censored
                args lnf xb lns
                quietly replace `lnf' = lnnormalden(y, `xb', exp(`lns')) if y > $limit
                quietly replace `lnf' = lnnormal(($limit - `xb') / exp(`lns')) if y <= $limit
            end
            forvalues i = 1/3 {
                global limit = `i' / 10
                ml model lf censored (x) () in `i'/l, maximize
                matrix found = nullmat(found) \\ e(b) \\ e(V)
            }
        """)
        results.append(session._context.matrices["found"].values)
    np.testing.assert_array_equal(*results)
    assert len(plans) == 1


def test_a_formula_stays_in_python_if_its_playback_would_hold_too_much(back_ends, monkeypatch):
    monkeypatch.setattr(runs, "MOST_NUMBERS", 99)
    monkeypatch.setattr(playback, "Playback", None)
    native = back_ends[1]
    native.run("""
        set obs 100
        generate y = _n
        program squares
            args lnf mean
            quietly replace `lnf' = -(y - `mean')^2
        end
        ml model lf squares (), maximize
    """)
    assert native.e["b"].values.item() == pytest.approx(50.5)
