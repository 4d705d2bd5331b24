"""Wald tests, adjustments for multiple testing, and the derivatives that the delta method needs."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
from scipy import special

from pymata.core.linalg import invsym
from pymata.core.missing import Floats

# A restriction is redundant when the others leave less than this share of its variance. Rounding in a variance of
# deficient rank, as with few clusters, leaves shares well above machine precision.
REDUNDANCY = 1e-11
RELATIVE_STEP = 1e-3
# A step is short enough when the changes over one and two of it are this near to proportion, which leaves four points
# an error of about 1e-8, or when the rest could be the rounding of a value that was held as a float.
CURVATURE = 3e-4
FLOAT_ROUNDING = 5e-7


@dataclass
class WaldTest:
    chi2: float
    df: int
    # The restrictions, from 0, that the others imply.
    dropped: list[int]

    def statistic(self, df_r: float, survey: bool = False) -> tuple[float, float, float]:
        """chi2, or F if there are residual degrees of freedom; those degrees of freedom; and the p-value."""
        if np.isnan(df_r):
            return self.chi2, df_r, float(special.chdtrc(self.df, self.chi2))
        denominator = df_r - self.df + 1 if survey else df_r
        f = self.chi2 / self.df * denominator / df_r if self.df and denominator > 0 else np.nan
        return f, denominator, float(special.fdtrc(self.df, denominator, f))


def wald_test(discrepancy: Floats, variance: Floats) -> WaldTest:
    inverse = invsym(variance, tolerance=REDUNDANCY)
    dropped = np.flatnonzero(inverse.diagonal() == 0).tolist()
    df = len(discrepancy) - len(dropped)
    return WaldTest(float(discrepancy @ inverse @ discrepancy) if df else np.nan, df, dropped)


def adjusted_p(p: Floats, method: str, count: int = 0) -> Floats:
    """By "bonferroni", "holm" or "sidak"; any other method leaves the p-values as they are."""
    count = count or int(np.count_nonzero(~np.isnan(p)))
    if method == "sidak":
        return 1 - (1 - p) ** count
    if method == "holm":
        return np.minimum(p * (p[None, :] >= p[:, None]).sum(axis=1), 1)
    return np.minimum(p * count, 1) if method == "bonferroni" else p


def coefficient_steps(b: Floats, variance: Floats) -> Floats:
    """Steps that are small beside both a coefficient and its standard error; zero where it does not vary."""
    se = np.sqrt(np.abs(variance.diagonal()))
    return np.where(se > 0, RELATIVE_STEP * np.maximum(np.clip(np.abs(b), 1e-3 * se, se), 1e-3 * np.abs(b)), 0.0)


def derivative(function: Callable[[float], Floats], step: float | Floats) -> Floats:
    """The derivative at zero from four points. The function is given the multiple of the step to move by."""
    return (8 * (function(1) - function(-1)) - (function(2) - function(-2))) / (12 * step)


def settled_derivative(function: Callable[[float], Floats], step: float, watched: slice = slice(None)) -> Floats:
    """As `derivative`, with the step shortened until the `watched` columns are nearly straight over it."""
    for scale in 10.0 ** -np.arange(8):
        points = np.array([function(float(t * scale)) for t in (-2, -1, 1, 2)])
        near = points[2] - points[1]
        far = points[3] - points[0]
        straight = np.abs(2 * near - far) <= CURVATURE * np.abs(far) + FLOAT_ROUNDING * np.abs(points).max(axis=0)
        if (straight | np.isnan(points).all(axis=0))[..., watched].all():
            break
    return (8 * near - far) / (12 * step * scale)


def combined_variance(slopes: Floats, variance: Floats) -> Floats:
    """The variance of combinations. What is left of one that cancels, as under a constraint, is rounding."""
    combined = slopes @ variance @ slopes.T
    cancelled = np.abs(combined.diagonal()) <= 1e-13 * (slopes**2 @ variance.diagonal())
    combined[cancelled, :] = combined[:, cancelled] = 0
    return (combined + combined.T) / 2


def _moved(function: Callable[[Floats], Floats], b: Floats, move: Floats, multiple: float) -> Floats:
    return function(b + multiple * move)


def jacobian(function: Callable[[Floats], Floats], b: Floats, steps: Floats, is_costly: bool = False) -> Floats:
    """A row for each of the function's values and a column for each coefficient.

    A costly function gets two points in place of four where it is so straight that they leave an error under 1e-7
    of the row's standard error.
    """
    centre = function(b)
    along = {}
    for position in np.flatnonzero(steps):
        moved = cache(partial(_moved, function, b, np.where(np.arange(len(b)) == position, steps, 0.0)))
        # Most functions involve few coefficients, and one evaluation rules out each of the rest.
        if not np.array_equal(moved(1.0), centre, equal_nan=True):
            along[position] = moved
    changes = np.zeros((len(centre), len(b)))
    for position, moved in along.items():
        changes[:, position] = moved(1.0) - moved(-1.0)
    largest_in_row = np.abs(changes).max(axis=1, initial=0)
    columns = np.zeros_like(changes)
    for position, moved in along.items():
        change = changes[:, position]
        bend = np.abs(moved(1.0) + moved(-1.0) - 2 * centre)
        # A slope that passes through zero in some row is no sign of a bend that matters.
        scale = np.minimum(largest_in_row, np.fmax.reduce(np.abs(change)))
        if is_costly and ((bend <= CURVATURE * scale) | np.isnan(centre)).all():
            columns[:, position] = change / (2 * steps[position])
        else:
            columns[:, position] = settled_derivative(moved, steps[position])
    return columns


def indefinite_inverse(matrix: Floats) -> tuple[Floats, int, bool]:
    """A generalized inverse of a symmetric matrix that may have negative roots, its rank, and whether it has none."""
    roots, vectors = np.linalg.eigh(matrix)
    # Stata's logs show roots of 2.5e-9 times the largest dropped, and of 4.9e-7 kept.
    kept = np.abs(roots) > 1e-8 * np.abs(roots).max(initial=0)
    return (vectors[:, kept] / roots[kept]) @ vectors[:, kept].T, int(kept.sum()), bool((roots[kept] > 0).all())
