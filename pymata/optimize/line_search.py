"""How far to go along a direction, by Stata's rules."""

import math
from collections.abc import Iterable

import numpy as np

from pymata.core.missing import Floats
from pymata.optimize.directions import Direction
from pymata.optimize.events import Listener, Step
from pymata.optimize.failures import OptimizationFailure
from pymata.optimize.objective import Objective

# After Newton's step improves the objective, Stata goes on by this share of it, then by twice as much, and so on.
FIRST_EXTENSION = 1 / 8
# Where the objective is not concave, the first step aims to gain this share of its size. Later ones double that.
FIRST_SHARE = 0.005
# The size to use for an objective that is zero or nearly so, which no log shows.
SMALLEST_SIZE = 1e-8
# Stata's first step up an endless slope gains about as much as this many doublings do.
MOST_DOUBLINGS = 127
MOST_HALVINGS = 200
# If Newton's step gains within this share of what the quadratic promised, going on cannot help: that takes 3.7% more.
AS_FORESEEN = 0.01
# A change in the objective below this share of it may be rounding.
ROUNDING = 1e-14
# A gain is a tie if it is below both this share of the objective and this share of what the slope promised.
TIE_OF_HEIGHT = 1e-6
TIE_OF_SLOPE = 1e-4
# A step that is this many times a coefficient's size must gain more than this share of the objective.
FAR_MOVE = 1e3
NEGLIGIBLE_SHARE = 1e-10
# A likelihood that gains this many times its own size may have passed a pole, as at a negative shape parameter,
# beyond which it has no top. The step is retraced by these shares until it gains about what the slope promised.
LEAP = 10
RETRACED_SHARE = 0.85
AS_PROMISED = 0.25


class LineSearch:
    """A point that moves uphill. Heights and gradients are signed for climbing."""

    def __init__(self, objective: Objective, sign: float, b: Floats, height: float, listener: Listener) -> None:
        self._objective = objective
        self._sign = sign
        self._listener = listener
        self.b = b
        self.height = height
        self.halvings = 0
        self.extends = True

    def follow(self, direction: Direction, gradient: Floats, free: Floats, foreseeable: bool = False) -> None:
        """`foreseeable` says that the direction comes from the true Hessian, and that nobody watches the trials."""
        start = self.b
        height = self.height
        if direction.newton is not None:
            self._take_newton_step(free @ direction.newton, float(gradient @ direction.newton), foreseeable)
        if direction.ascent is not None and 0 < (slope := float(gradient @ direction.ascent)) < math.inf:
            gain = FIRST_SHARE * max(abs(self.height), SMALLEST_SIZE)
            self._take_share_step(free @ direction.ascent / slope * gain, gain)
        if self.height - height > LEAP * (abs(height) + 1):
            self._undo_leap(start, height, float(free @ gradient @ (self.b - start)))

    def _undo_leap(self, start: Floats, height: float, slope: float) -> None:
        """If the way from `start` led over a lower hill and through a valley, stop on that hill."""
        step = self.b - start
        size = abs(height) + 1
        way = [(1.0, self.height)]
        # No hill is sought beyond the length at which the slope itself promises a great leap.
        length = min(1.0, LEAP**2 * size / slope) if slope > 0 else 0.0
        while True:
            length *= RETRACED_SHARE
            promised = length * slope
            if not promised > TIE_OF_HEIGHT * size:
                return
            reached = self._sign * self._objective.value(start + length * step)
            way.append((length, reached))
            if promised < size and abs(reached - height - promised) < AS_PROMISED * promised:
                break
        length, top = way.pop()
        while way and way[-1][1] > top:
            length, top = way.pop()
        if top < self.height:
            self.b = start + length * step
            self.height = top

    @property
    def _rounding(self) -> float:
        return ROUNDING * abs(self.height)

    def _take_newton_step(self, step: Floats, slope: float, foreseeable: bool) -> None:
        reached = self._try("initial", step, self.height)
        gain = reached - self.height
        # A step that crosses the top and lands level with its start would be retraced by the next.
        is_tie = gain < min(TIE_OF_HEIGHT * abs(self.height), TIE_OF_SLOPE * slope)
        if gain > self._rounding and not is_tie:
            as_foreseen = foreseeable and abs(gain - slope / 2) < AS_FORESEEN * slope / 2
            lengths = (1 + FIRST_EXTENSION * (2.0**count - 1) for count in range(1, MOST_DOUBLINGS + 1))
            self._go_forward(step, reached, lengths if self.extends and not as_foreseen else ())
        elif gain >= -self._rounding and slope <= 4 * self._rounding:
            # At the top, rounding decides which of two points is higher, and the derivatives know better.
            self._move(step, reached)
        else:
            self._go_backward(step, slope, reached)

    def _take_share_step(self, step: Floats, slope: float) -> None:
        reached = self._try("initial", step, self.height)
        if reached > self.height:
            self._go_forward(step, reached, (2.0**count for count in range(1, MOST_DOUBLINGS + 1)))
        else:
            self._go_backward(step, slope, reached)

    def _go_forward(self, step: Floats, best: float, lengths: Iterable[float]) -> None:
        best_length = 1.0
        for length in lengths:
            reached = self._try("forward", length * step, best)
            if not reached > best + self._rounding:
                break
            best_length = length
            best = reached
        self._move(best_length * step, best)

    def _go_backward(self, step: Floats, slope: float, reached: float) -> None:
        """Halve the step until it gains. If none does, the point stays."""
        for halvings in range(1, MOST_HALVINGS + 1):
            length = 0.5**halvings
            promises_nothing = length * slope < self._rounding / 64 and not math.isnan(reached)
            if promises_nothing or np.array_equal(self.b + length * step, self.b):
                break
            self.halvings = halvings
            reached = self._try("backward", length * step, self.height)
            if reached > self.height and not self._is_idle_leap(length * step, reached):
                self._move(length * step, reached)
                return
        if math.isnan(reached):
            raise OptimizationFailure(7)

    def _is_idle_leap(self, step: Floats, reached: float) -> bool:
        """Along a level ridge, rounding alone would reward a step of any length."""
        is_idle = reached - self.height < NEGLIGIBLE_SHARE * abs(self.height)
        return is_idle and bool((np.abs(step) > FAR_MOVE * (np.abs(self.b) + 1)).any())

    def _try(self, kind: str, step: Floats, to_beat: float) -> float:
        value = self._objective.value(self.b + step)
        self._listener(Step(kind, math.hypot(*step.tolist()), value, self._sign * value > to_beat))
        return self._sign * value

    def _move(self, step: Floats, height: float) -> None:
        self.b = self.b + step
        self.height = height
