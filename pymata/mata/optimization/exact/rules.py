"""The smooth operations that a formula may hold, each with its derivatives.

Those with a kink or a jump, such as abs(), max() and comparisons, are absent on purpose: an evaluator that applies one
to an index keeps differences, which see both sides of it.
"""

import operator
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import special

from pymata.core.functions.table import FUNCTIONS
from pymata.core.powers import raised
from pymata.mata.optimization.exact.formula import FormulaWriter, Opaque, Operand, Rule, Term, as_numpy
from pymata.mata.optimization.exact.recording import recorded_by_steps, recorded_pair, recorded_whole
from pymata.models.likelihood import jets
from pymata.models.likelihood.jets import Jet, as_jet


def _power(base: Any, exponent: Any) -> Any:
    if isinstance(exponent, float) and exponent and exponent == exponent:
        return raised(np.asarray(base), exponent)
    # NaN^0 and 1^NaN are 1 in IEEE arithmetic, and missing in Stata.
    return np.power(base, exponent) + (base * 0 + exponent * 0)


def _log_of_known_base(base: Any, power: Any) -> Any:
    """A base of zero stays zero, whatever the exponent."""
    return np.log(np.where(power == 0, 1.0, base))


def _power_jet(value: Any, base: Any, exponent: Any) -> Jet:
    if not isinstance(exponent, Jet):
        return jets.raised(value, base, exponent)
    logarithm = jets.log(base) if isinstance(base, Jet) else recorded_whole(_log_of_known_base, base, value)
    return (exponent * logarithm).chain(value, lambda: (value, value))


OPERATORS = {
    "+": Rule(operator.add, jets.added, passes_on=2),
    "-": Rule(operator.sub, jets.subtracted, passes_on=2),
    "*": Rule(operator.mul, jets.multiplied, passes_on=2),
    "/": Rule(np.divide, jets.divided, passes_on=1),
    "^": Rule(partial(recorded_whole, _power), _power_jet),
}
_SQUARE = Rule(np.square, lambda value, base: jets.raised(value, base, 2), passes_on=1)


def operation(writer: FormulaWriter, symbol: str, left: Operand, right: Operand) -> Term:
    """The term for one of the operators. The commonest powers are written in ways that cost far less."""
    if symbol == "^" and isinstance(right, float) and right == 2:
        return writer.apply(_SQUARE, left)
    if symbol == "^" and isinstance(right, np.ndarray) and ((right == 0) | (right == 1)).all():
        # As in p^y * (1 - p)^(1 - y).
        return writer.apply(OPERATORS["+"], writer.apply(OPERATORS["*"], left, right), 1 - right)
    return writer.apply(OPERATORS[symbol], left, right)


def _taken(column: Any, rows: Any) -> Any:
    return recorded_whole(operator.getitem, column, rows) if np.ndim(column) else column


def _with_rows_replaced(old: Any, new: Any, chosen: Any) -> Any:
    column = np.empty(len(chosen))
    column[:] = old
    column[chosen] = new
    return column


def _put(old: Any, chosen: Any, new: Any) -> Any:
    return recorded_whole(_with_rows_replaced, old, new, chosen)


# Of a column and some positions: its elements there.
TAKE = Rule(_taken, lambda value, column, rows: jets.combined(value, lambda part: _taken(part, rows), column))
# Of a column, a mask and a value for each row that it marks: the column with those rows replaced.
PUT = Rule(
    _put,
    lambda value, old, chosen, new: jets.combined(value, lambda a, b: _put(a, chosen, b), as_jet(old), as_jet(new)),
)
# Of a mask and two columns: the first where it is true, and the second elsewhere.
CHOOSE = Rule(np.where, lambda value, chosen, yes, no: jets.where(chosen, yes, no))


def _density(z: Any) -> Any:
    return np.exp(-0.5 * z * z - jets.LOG_ROOT_TWO_PI)


def _polygamma(order: int, x: Any) -> Any:
    # SciPy's takes time in proportion to the size of a negative argument, so those are left to differences.
    return special.polygamma(order, np.where(x > 0, x, np.nan))


# By a function's names: its slope and curvature at x, where its value is y.
_CURVES: dict[str, Callable[[Any, Any], tuple[Any, Any]]] = {
    "exp": lambda x, y: (y, y),
    "expm1": lambda x, y: (slope := np.exp(x), slope),
    "ln log": lambda x, y: (slope := 1 / x, -slope * slope),
    "ln1p log1p": lambda x, y: (slope := 1 / (1 + x), -slope * slope),
    "ln1m log1m": lambda x, y: (slope := 1 / (x - 1), -slope * slope),
    "log10": lambda x, y: (slope := 1 / (x * np.log(10)), -slope / x),
    "sqrt": lambda x, y: (slope := 0.5 / y, -0.5 * slope / x),
    "sin": lambda x, y: (np.cos(x), -y),
    "cos": lambda x, y: (-np.sin(x), -y),
    "tan": lambda x, y: (slope := 1 + y * y, 2 * y * slope),
    "asin": lambda x, y: (slope := (1 - x * x) ** -0.5, x * slope**3),
    "acos": lambda x, y: (slope := -((1 - x * x) ** -0.5), x * slope**3),
    "atan": lambda x, y: (slope := 1 / (1 + x * x), -2 * x * slope * slope),
    "sinh": lambda x, y: (np.cosh(x), y),
    "cosh": lambda x, y: (np.sinh(x), y),
    "tanh": lambda x, y: (slope := np.cosh(x) ** -2, -2 * y * slope),
    "asinh": lambda x, y: (slope := (1 + x * x) ** -0.5, -x * slope**3),
    "atanh": lambda x, y: (slope := 1 / (1 - x * x), 2 * x * slope * slope),
    "logit": lambda x, y: (slope := 1 / (x * (1 - x)), (2 * x - 1) * slope * slope),
    "invlogit": lambda x, y: (slope := y * special.expit(-x), slope * (1 - 2 * y)),
    "invcloglog": lambda x, y: (slope := np.exp(x - np.exp(x)), -slope * np.expm1(x)),
    "lngamma": lambda x, y: (special.digamma(x), _polygamma(1, x)),
    "digamma": lambda x, y: (_polygamma(1, x), _polygamma(2, x)),
    "normal norm normprob": lambda x, y: (slope := _density(x), -x * slope),
    "lnnormal": jets.log_normal_cdf_derivatives,
    "invnormal invnorm": lambda x, y: (slope := 1 / _density(y), y * slope * slope),
}


def _curve_jet(derivatives: Callable[[Any, Any], tuple[Any, Any]]) -> Callable[[Any, Jet], Jet]:
    return lambda value, x: x.chain(value, lambda: recorded_pair(derivatives, x.value, value))


def _log_normal_density_jet(value: Any, x: Any, *others: Any) -> Jet:
    """Of the forms (z), (x, sd) and (x, mean, sd)."""
    if not others:
        return jets.log_normal_density(x)
    *mean, sd = others
    deviation = x - mean[0] if mean else x
    return jets.log_normal_density(deviation / sd) - jets.log(as_jet(sd))


def _normal_density_jet(value: Any, *arguments: Any) -> Jet:
    return _log_normal_density_jet(value, *arguments).chain(value, lambda: (value, value))


_JETS: dict[str, Callable[..., Jet]] = {
    **{name: _curve_jet(derivatives) for names, derivatives in _CURVES.items() for name in names.split()},
    **dict.fromkeys(("normalden", "normden", "normd"), _normal_density_jet),
    "lnnormalden": _log_normal_density_jet,
    **dict.fromkeys(("binormal", "binorm"), lambda value, *limits: jets.bivariate_normal(value, *map(as_jet, limits))),
}


@cache
def function_rule(name: str, in_mata: bool) -> Rule:
    function = FUNCTIONS.declared(name)
    # Mata gives some of the ado language's retired names another meaning.
    if function is None or name not in _JETS or (in_mata and not function.in_mata):
        raise Opaque
    # Its arguments are known to be numbers, and checking them would cost as much as a short column does.
    return Rule(lambda *arguments: recorded_by_steps(function.body, *map(as_numpy, arguments)), _JETS[name])
