"""Exact first and second derivatives of a log likelihood with respect to its equations' indexes.

A model writes its likelihood once, in ordinary arithmetic, and the chain rule is applied as it runs.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numpy as np
from scipy import special

Key = TypeVar("Key")
Firsts = dict[int, Any]
Seconds = dict[tuple[int, int], Any]
LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
FAR_IN_THE_TAIL = 10
# Any other value is a stand-in that records the arithmetic.
_NUMBERS = np.ndarray, float, int, np.generic


def _product(left: Any, right: Any) -> Any:
    """An index's own derivative is 1, and so is each factor of a sum, which spares a pass over the rows."""
    if type(left) is float and left == 1:
        return right
    return left if type(right) is float and right == 1 else left * right


def _scaled(factor: Any, derivatives: dict[Key, Any]) -> dict[Key, Any]:
    return {key: _product(factor, value) for key, value in derivatives.items()}


def _add(total: dict[Key, Any], factor: Any, derivatives: dict[Key, Any]) -> dict[Key, Any]:
    """Add a multiple of sparse derivatives to the total, and return that."""
    for key, value in derivatives.items():
        term = _product(factor, value)
        total[key] = total[key] + term if key in total else term
    return total


def _add_outer(total: Seconds, left: Firsts, right: Firsts) -> Seconds:
    """Likewise the lower triangle of an outer product."""
    for i, a in left.items():
        for j, b in right.items():
            if i >= j:
                term = _product(a, b)
                total[i, j] = total[i, j] + term if (i, j) in total else term
    return total


class Jet:
    """A value for each row, with its derivatives by index; `second` holds (i, j) for i >= j. Absent means zero."""

    __array_ufunc__ = None

    def __init__(self, value: Any, first: Firsts | None = None, second: Seconds | None = None) -> None:
        # A single number becomes NumPy's scalar, whose arithmetic is ten times as quick as an array's.
        self.value: Any = np.asarray(value, np.float64)[()] if isinstance(value, _NUMBERS) else value
        self.first = first or {}
        self.second = second or {}

    def chain(self, value: Any, derivatives: Callable[[], tuple[Any, Any]]) -> "Jet":
        """A function of this one, given its value and a way to get its slope and curvature."""
        if not self.first:
            return Jet(value)
        slope, curvature = derivatives()
        first = _scaled(slope, self.first)
        bent = first if curvature is slope else _scaled(curvature, self.first)
        return Jet(value, first, _add_outer(_scaled(slope, self.second), bent, self.first))

    def by_row(self, rows: int, indexes: int) -> tuple[Any, Seconds]:
        """The first derivatives with a column for each index, and the second for every pair, zeros included."""

        def column(derivative: Any) -> Any:
            return derivative if np.ndim(derivative) else np.full(rows, derivative)

        firsts = [column(self.first.get(i, 0.0)) for i in range(indexes)]
        seconds = {(i, j): column(self.second.get((i, j), 0.0)) for i in range(indexes) for j in range(i + 1)}
        return firsts[0][:, None] if indexes == 1 else np.array(firsts).T, seconds

    def __add__(self, other: Any) -> "Jet":
        return added(self.value + _value(other), self, other)

    def __mul__(self, other: Any) -> "Jet":
        return multiplied(self.value * _value(other), self, other)

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Jet":
        return self * -1.0

    def __sub__(self, other: Any) -> "Jet":
        return subtracted(self.value - _value(other), self, other)

    def __rsub__(self, other: Any) -> "Jet":
        return subtracted(other - self.value, other, self)

    def __pow__(self, power: Any) -> "Jet":
        return raised(self.value**power, self, power)

    def __truediv__(self, other: Any) -> "Jet":
        return divided(self.value / _value(other), self, other)

    def __rtruediv__(self, other: Any) -> "Jet":
        return divided(other / self.value, other, self)


def _value(operand: Any) -> Any:
    return operand.value if isinstance(operand, Jet) else operand


# Arithmetic whose value is already known. At least one operand is a jet.


def added(value: Any, left: Any, right: Any, sign: float = 1.0) -> Jet:
    if not isinstance(right, Jet):
        return Jet(value, left.first, left.second)
    if not isinstance(left, Jet):
        return Jet(value, _scaled(sign, right.first), _scaled(sign, right.second))
    return Jet(value, _add(dict(left.first), sign, right.first), _add(dict(left.second), sign, right.second))


def subtracted(value: Any, left: Any, right: Any) -> Jet:
    return added(value, left, right, -1.0)


def multiplied(value: Any, left: Any, right: Any) -> Jet:
    if not isinstance(left, Jet):
        left, right = right, left
    if not isinstance(right, Jet):
        return Jet(value, _scaled(right, left.first), _scaled(right, left.second))
    first = _add(_scaled(right.value, left.first), left.value, right.first)
    second = _add(_scaled(right.value, left.second), left.value, right.second)
    _add_outer(second, left.first, right.first)
    _add_outer(second, right.first, left.first)
    return Jet(value, first, second)


def divided(value: Any, left: Any, right: Any) -> Jet:
    inverse = np.float64(1) / _value(right)
    if not isinstance(right, Jet):
        return multiplied(value, left, inverse)
    # The product rule for value * right = left, solved for the value's derivatives.
    left = as_jet(left)
    falling = -inverse
    shares = _scaled(falling, right.first)
    first = _add(_scaled(inverse, left.first), value, shares)
    second = _add(_scaled(inverse, left.second), value, _scaled(falling, right.second))
    _add_outer(second, first, shares)
    _add_outer(second, shares, first)
    return Jet(value, first, second)


def raised(value: Any, base: Jet, power: Any) -> Jet:
    """The power is known."""
    x = base.value
    if isinstance(power, float | int) and power == 2:
        return base.chain(value, lambda: (x + x, 2.0))
    return base.chain(value, lambda: (power * x ** (power - 1), power * (power - 1) * x ** (power - 2)))


def as_jet(value: Any) -> Jet:
    return value if isinstance(value, Jet) else Jet(value)


def combined(value: Any, combine: Callable[..., Any], *parts: Jet) -> Jet:
    """A value that `combine` picks from among the rows of the parts, with their derivatives picked in the same way."""

    def picked(derivatives: list[dict[Key, Any]]) -> dict[Key, Any]:
        keys = dict.fromkeys(key for each in derivatives for key in each)
        return {key: combine(*(each.get(key, 0.0) for each in derivatives)) for key in keys}

    return Jet(value, picked([part.first for part in parts]), picked([part.second for part in parts]))


def where(condition: Any, yes: Any, no: Any) -> Jet:
    """What the other branch holds does not matter, even if it is not finite."""
    yes = as_jet(yes)
    no = as_jet(no)
    return combined(np.where(condition, yes.value, no.value), partial(np.where, condition), yes, no)


def exp(x: Jet) -> Jet:
    value = np.exp(x.value)
    return x.chain(value, lambda: (value, value))


def expm1(x: Jet) -> Jet:
    return x.chain(np.expm1(x.value), lambda: (np.exp(x.value),) * 2)


def log(x: Jet) -> Jet:
    return x.chain(np.log(x.value), lambda: (1 / x.value, -1 / x.value**2))


def sinh(x: Jet) -> Jet:
    return x.chain(np.sinh(x.value), lambda: (np.cosh(x.value), np.sinh(x.value)))


def cosh(x: Jet) -> Jet:
    return x.chain(np.cosh(x.value), lambda: (np.sinh(x.value), np.cosh(x.value)))


def log_gamma(x: Jet) -> Jet:
    return x.chain(special.gammaln(x.value), lambda: (special.digamma(x.value), special.polygamma(1, x.value)))


def softplus(x: Jet) -> Jet:
    """ln(1 + exp(x))."""
    return x.chain(np.logaddexp(0, x.value), lambda: (p := special.expit(x.value), p * special.expit(-x.value)))


def log_logistic_cdf(x: Jet) -> Jet:
    return -softplus(-x)


def log_add(a: Jet, b: Jet) -> Jet:
    """ln(exp(a) + exp(b))."""
    return where(a.value > b.value, a + softplus(b - a), b + softplus(a - b))


def log_normal_density(z: Jet) -> Jet:
    return z.chain(-0.5 * z.value**2 - LOG_ROOT_TWO_PI, lambda: (-z.value, -1.0))


def inverse_mills(z: Any) -> Any:
    """normalden(z) / normal(z), accurate in both tails."""
    return np.sqrt(2 / np.pi) / special.erfcx(-z / np.sqrt(2))


def log_normal_cdf_derivatives(z: Any, log_cdf: Any) -> tuple[Any, Any]:
    # The function's value gives the ratio for one exp(), but far in the lower tail the exponent has lost its digits.
    is_far = np.min(z, initial=0) < -FAR_IN_THE_TAIL
    ratio = inverse_mills(z) if is_far else np.exp(-0.5 * z * z - LOG_ROOT_TWO_PI - log_cdf)
    return ratio, -ratio * (ratio + z)


def log_normal_cdf(z: Jet) -> Jet:
    value = special.log_ndtr(z.value)
    return z.chain(value, lambda: log_normal_cdf_derivatives(z.value, value))


def log_interval(log_cdf: Callable[[Jet], Jet], low: Jet, high: Jet) -> Jet:
    """ln(F(high) - F(low)) for a symmetric distribution. An end that is not finite is open."""
    open_low = ~np.isfinite(low.value)
    open_high = ~np.isfinite(high.value)
    # Work in the lower tail, where the distribution function keeps its digits.
    mirrored = open_high | (~open_low & (low.value > 0))
    upper = log_cdf(where(mirrored, -low, high))
    one_sided = open_low | open_high
    if not one_sided.all():
        upper = where(one_sided, upper, upper + log(-expm1(log_cdf(where(mirrored, -high, low)) - upper)))
    return where(open_low & open_high, 0.0, upper)


def log_rising(base: Jet, count: Any) -> Jet:
    """lngamma(base + count) - lngamma(base), without cancellation when the base is large."""
    x = base.value
    large = x > 1e4
    top = x + count
    # Stirling's series, differenced term by term.
    series = (x - 0.5) * np.log1p(count / x) + count * (np.log(top) - 1) - count / (12 * x * top)
    value = np.where(large, series, special.gammaln(top) - special.gammaln(x))

    def derivatives() -> tuple[Any, Any]:
        spread = count / (x * top)
        slope = np.log1p(count / x) + spread / 2 + spread * (x + top) / (12 * x * top)
        curvature = -spread - spread * (x + top) / (2 * x * top)
        return (
            np.where(large, slope, special.digamma(top) - special.digamma(x)),
            np.where(large, curvature, special.polygamma(1, top) - special.polygamma(1, x)),
        )

    return base.chain(value, derivatives)


def bivariate_normal(value: Any, a: Jet, b: Jet, rho: Jet) -> Jet:
    """The bivariate normal distribution function, given its value."""
    root = np.sqrt((1 - rho.value) * (1 + rho.value))
    athrho = rho.chain(np.arctanh(rho.value), lambda: (root**-2, 2 * rho.value * root**-4))
    return _bivariate_normal(value, a, b, athrho)


def log_bivariate_normal(a: Jet, b: Jet, athrho: Jet, cdf: Callable[[Any, Any, Any], Any]) -> Jet:
    """ln of the bivariate normal distribution function `cdf`, with the correlation tanh(athrho)."""
    return log(_bivariate_normal(cdf(*np.broadcast_arrays(a.value, b.value, np.tanh(athrho.value))), a, b, athrho))


def _bivariate_normal(p: Any, a: Jet, b: Jet, athrho: Jet) -> Jet:
    if not (a.first or b.first or athrho.first):
        return Jet(p)
    x = a.value
    y = b.value
    rho = np.tanh(athrho.value)
    root = 1 / np.cosh(athrho.value)
    u = (y - rho * x) / root
    v = (x - rho * y) / root
    by_x, by_y = (np.exp(special.log_ndtr(s) - t**2 / 2 - LOG_ROOT_TWO_PI) for s, t in ((u, x), (v, y)))
    density = np.exp(-(x**2 + u**2) / 2) / (2 * np.pi * root)
    slopes = [by_x, by_y, density * root**2]
    curvatures = {
        (0, 0): -x * by_x - rho * density,
        (1, 1): -y * by_y - rho * density,
        (0, 1): density,
        (0, 2): -density * v * root,
        (1, 2): -density * u * root,
        (2, 2): density * root**2 * (x * y - rho * (1 + x**2 + u**2)),
    }
    parts = (a, b, athrho)
    jet = Jet(p)
    for i, part in enumerate(parts):
        _add(jet.first, slopes[i], part.first)
        _add(jet.second, slopes[i], part.second)
        for j, other in enumerate(parts):
            _add_outer(jet.second, _scaled(curvatures[min(i, j), max(i, j)], part.first), other.first)
    return jet
