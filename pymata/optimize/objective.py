"""What the optimizer sees of a problem: a value, gradient, Hessian and scores, whatever the evaluator supplies."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pymata.core.linalg import weighted_cross
from pymata.core.missing import Floats, is_moderate
from pymata.optimize.differences import FLOAT_ROUNDING, Differences, Reduce, Seconds, Stencil
from pymata.optimize.directions import unit_diagonal
from pymata.optimize.events import DerivativeCheck, Listener, ignore
from pymata.optimize.survey import Numbers, group_sums

NO_HESSIAN = np.empty((0, 0))
# Above this condition number, the inverse of a numerical Hessian magnifies its errors enough to matter.
POOR_CONDITION = 50
# With fewer directions, stepping by a rough Hessian saves too little to pay for blurring the log's last digits.
FEWEST_ROUGH_DIRECTIONS = 4
# The share by which a rough Hessian may misplace Newton's step.
ROUGH_STEP_ERROR = 1e-3
# Noise is measured at these shares of a step: too short for the function's shape to show, and unevenly spaced.
NOISE_PROBES = np.array([-0.047, -0.033, -0.019, -0.008, 0.0, 0.011, 0.023, 0.031, 0.043])


def _is_finite(values: Floats) -> bool:
    return bool(is_moderate(values) or np.isfinite(values).all())


class Evaluation(NamedTuple):
    """What an evaluator returns: a value per element, with their unweighted scores and the whole Hessian if asked."""

    values: Floats
    scores: Floats | None = None
    hessian: Floats | None = None


@dataclass
class Derivatives:
    gradient: Floats
    # Empty if only first derivatives were asked for.
    hessian: Floats
    # Unweighted, by element: with respect to the equations' indexes if there are any, else the coefficients.
    scores: Floats
    # Of type q: the derivatives of its residuals.
    jacobian: Floats | None = None
    # If the Hessian is only good enough to step by: what gives the exact derivatives, and the step's relative error.
    refine: Callable[[], "Derivatives"] | None = None
    step_error: float = 0.0

    @property
    def are_finite(self) -> bool:
        return _is_finite(self.gradient) and _is_finite(self.hessian)


class Objective(ABC):
    """`order` is the highest derivative that the evaluator gives. Under `debug` those are checked, and not used."""

    def __init__(self, order: int, weights: Floats | None, debug: bool, directions: int) -> None:
        self.order = order
        self.weights = weights
        self.debug = debug
        self.listener: Listener = ignore
        # Each element's panel, numbered from 0, if the elements of a panel are not independent.
        self.panels: Numbers | None = None
        self.differences = Differences(directions)
        # The evaluator is a user's, and may keep what it last computed.
        self.has_memory = False
        # The fit is in a long run of Marquardt's steps.
        self.is_crawling = False
        self._recent: dict[bytes, Floats] = {}

    @abstractmethod
    def evaluate(self, b: Floats, todo: int) -> Evaluation: ...

    @abstractmethod
    def _stencil(self, b: Floats, second: bool) -> Stencil: ...

    @abstractmethod
    def _from_differences(self, stencil: Stencil, seconds: Seconds | None) -> Derivatives: ...

    @abstractmethod
    def _summed(self, seconds: Seconds) -> Floats:
        """The Hessian of the total along the stencil's directions."""

    @abstractmethod
    def _hessian_from_scores(self, b: Floats, centre: Floats) -> Floats: ...

    @abstractmethod
    def _gradient(self, scores: Floats) -> Floats: ...

    def restrict(self, free: Floats) -> None:  # noqa: B027 (most objectives have nothing to save by it)
        """Derivatives will be needed only along these orthonormal columns."""

    def across(self, b: Floats, known: Derivatives, constrained: Floats) -> Derivatives:
        """The derivatives along the orthonormal columns that `restrict` left out, added to those that are known."""
        return known

    def coefficient_scores(self, scores: Floats) -> Floats:
        return scores

    @property
    def has_flat_direction(self) -> bool:
        """Whether the last numerical derivatives found a direction in which nothing changes."""
        return (self.debug or not self.order) and bool(self.differences.flat.any())

    @property
    def score_weights(self) -> Floats | None:
        return self.weights

    def outer_product(self, scores: Floats) -> Floats:
        """The sum of the outer products of the elements' or panels' gradients."""
        scores = self.coefficient_scores(scores)
        weights = self.score_weights
        if self.panels is not None and len(self.panels) == len(scores):
            scores = group_sums(self.panels, scores)
            weights = None if weights is None else np.bincount(self.panels, weights) / np.bincount(self.panels)
        return weighted_cross(scores, weights, scores)

    def values(self, b: Floats) -> Floats:
        """Remembered for the last two points, since a step ends on the point before its last try."""
        key = b.tobytes()
        if key not in self._recent:
            if len(self._recent) > 1:
                del self._recent[next(iter(self._recent))]
            self._recent[key] = self.evaluate(b, 0).values
        return self._recent[key]

    def forget(self) -> None:
        """The function may have changed."""
        self._recent = {}

    def return_to(self, b: Floats) -> None:
        """Make the evaluator's last call one at `b`, so that what it keeps belongs to the results."""
        if self.has_memory:
            self.evaluate(b, self.order)

    def value(self, b: Floats) -> float:
        """NaN where the objective cannot be evaluated."""
        total = self._total(self.values(b)) if _is_finite(b) else math.nan
        return total if math.isfinite(total) else math.nan

    def noise_along(self, b: Floats, step: Floats) -> float:
        """How far the values near `b` stray from a smooth curve; NaN if some are missing."""
        # Noise is the same on a shorter stretch, and a shape that the curve missed is not.
        noise = np.min([self._strays(b, step), 4 * self._strays(b, step / 8)])
        size = abs(self.value(b))
        return float(np.clip(noise, np.spacing(size), FLOAT_ROUNDING * size))

    def _strays(self, b: Floats, step: Floats) -> float:
        values = np.array([self.value(b + share * step) for share in NOISE_PROBES])
        changes = values - values.mean()
        powers = np.vander(NOISE_PROBES / NOISE_PROBES[0], 4)
        strays = changes - powers @ np.linalg.pinv(powers) @ changes
        # The median leaves out a single jump, which is a feature of the function.
        return 4 * float(np.median(np.abs(strays)))

    def _total(self, values: Floats) -> float:
        return float(np.add.reduce(self.weighted(values), None))

    def weighted(self, per_element: Floats) -> Floats:
        return per_element if self.weights is None else (per_element.T * self.weights).T

    def derivatives(self, b: Floats, second: bool = True) -> Derivatives:
        if self.order and not self.debug:
            return self._analytic(b, second)
        return self._compared(b, self._numerical(b, second))

    @property
    def takes_long_steps(self) -> bool:
        """Whether the derivatives of iteration 0 are inexact."""
        return False

    def opening_derivatives(self, b: Floats, second: bool) -> Derivatives | None:
        """Those of iteration 0, if they are taken in a way of their own."""
        return None

    def _compared(self, b: Floats, numerical: Derivatives) -> Derivatives:
        """Report a debug evaluator's derivatives beside these."""
        if not self.order:
            return numerical
        given = self._analytic(b, second=bool(numerical.hessian.size))
        hessian = given.hessian if given.hessian.size else None
        self.listener(DerivativeCheck(given.gradient, numerical.gradient, hessian, numerical.hessian))
        return numerical

    def derivatives_for_stepping(self, b: Floats) -> Derivatives:
        if self.order or len(self.differences.steps) < FEWEST_ROUGH_DIRECTIONS:
            return self.derivatives(b)
        stencil = self._stencil(b, second=True)
        found = self._rough(stencil) if self.differences.takes_short_steps else None
        if found is None:
            return self._exact(b, stencil)
        found.refine = lambda: self._exact(b, stencil)
        return found

    def _rough(self, stencil: Stencil) -> Derivatives | None:
        """With fewer evaluations than the exact Hessian needs; None if its inverse would magnify the errors."""
        seconds = stencil.seconds(rough=True)
        hessian = self._summed(seconds)
        if not (np.isfinite(hessian).all() and hessian.diagonal().all()):
            return None
        sizes = np.abs(np.linalg.eigvalsh(unit_diagonal(hessian)[0]))
        if sizes.max() > sizes.min() * POOR_CONDITION:
            return None
        return replace(self._from_differences(stencil, seconds), step_error=ROUGH_STEP_ERROR)

    def _numerical(self, b: Floats, second: bool) -> Derivatives:
        stencil = self._stencil(b, second)
        return self._exact(b, stencil) if second else self._from_differences(stencil, None)

    def _exact(self, b: Floats, stencil: Stencil) -> Derivatives:
        return self._from_differences(stencil, stencil.seconds())

    def _score_slopes(self, centre: Floats, shifted: Callable[[Floats], Evaluation], reduce: Reduce) -> list[Floats]:
        """The slopes of the reduced scores along each direction, from the very calls whose values settle the steps."""
        seen: dict[tuple[float, ...], Floats] = {}

        def values(move: Floats) -> Floats:
            found = shifted(move)
            assert found.scores is not None
            seen[tuple(move.tolist())] = reduce(found.scores)
            return found.values

        steps = self.differences.stencil(values, centre, False, self._total).steps
        return [(seen[tuple(move)] - seen[tuple(-move)]) / (2 * step) for move, step in zip(np.diag(steps), steps)]

    def _analytic(self, b: Floats, second: bool) -> Derivatives:
        values, scores, hessian = self.evaluate(b, self.order if second else 1)
        assert scores is not None
        if second and hessian is None and not self.debug and np.isfinite(values).all():
            hessian = self._hessian_from_scores(b, values)
        return Derivatives(self._gradient(scores), NO_HESSIAN if hessian is None else hessian, scores)
