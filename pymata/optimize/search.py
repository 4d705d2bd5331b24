"""Stata's search for starting values: fixed alternatives, random tries, then rescaling."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pymata.core.linalg import invsym
from pymata.core.missing import Floats, has_missing
from pymata.optimize.equations import Equation, coefficient_blocks
from pymata.optimize.events import Listener, SearchStage
from pymata.optimize.failures import OptimizationFailure

# Tried in the constants, with either sign. Stata's logs show 0.5, then 1.25, then 10, and none above about 130.
ALTERNATIVES = (0.5, 1.0, 0.25, 0.75, 1.25, 1.5, 2.0, 10.0, 5.0, 100.0, 0.1, 0.01)
# Halving stops here, since it would otherwise creep towards zero for ever.
SMALLEST_SCALE = 1e-8
LARGEST_SCALE = 1e20
# The other sign must gain this share of the value.
TELLING_GAIN = 1e-12
# After so many halvings in a row, try the smallest scale at once.
PATIENT_HALVINGS = 3
# Stata rescales the equations in turn twice over, even if a third time would gain.
EQUATION_PASSES = 2
# Random tries for feasible values, when the fixed ones have failed.
MOST_RANDOM_TRIES = 1000
# The spread of unbounded tries grows tenfold in so many.
TRIES_PER_DECADE = 150

Value = Callable[[Floats], float]
# Gives so many draws between 0 and 1.
Uniforms = Callable[[int], Floats]
# The least and greatest index to try in each equation; missing for no bound.
Bounds = Sequence[tuple[float, float]]


@dataclass
class SearchOptions:
    rescale: bool = True
    # Try random values: `repeat` of them to improve on feasible ones, and as many as it takes otherwise.
    random: bool = False
    repeat: int = 10
    # Report those tries even if they gained nothing, as `ml search` does and `ml maximize` does not.
    always_reports: bool = True
    bounds: Bounds = ()


def repeatable_uniforms() -> Uniforms:
    """Draws that are the same every time, and leave the session's random numbers alone."""
    return np.random.default_rng(0).random


class Search:
    """`sign` is -1 when `value` is to be minimized."""

    def __init__(
        self,
        value: Value,
        equations: Sequence[Equation],
        options: SearchOptions | None = None,
        uniforms: Uniforms | None = None,
        sign: float = 1,
    ) -> None:
        self._value = value
        self._equations = equations
        self._options = options or SearchOptions()
        self._draws = random_starts(equations, uniforms or repeatable_uniforms(), self._options.bounds)
        self._sign = sign
        self._heights: dict[bytes, float] = {}
        self._b = np.empty(0)

    def run(self, start: Floats, listener: Listener) -> Floats:
        """Better starting values."""

        def report(stage: str) -> None:
            listener(SearchStage(stage, self._sign * self._best if self._is_feasible else math.nan))

        options = self._options
        self._b = start
        report("initial")
        if not self._is_feasible:
            self._find_feasible()
            report("feasible")
        if options.random and options.repeat:
            gains = [self._improves(trial) for trial in itertools.islice(self._draws, options.repeat)]
            if options.always_reports or any(gains):
                report("improve")
        if not options.rescale:
            return self._b
        if not self._b.any():
            self._take_alternative()
            report("alternative")
        self._rescale(slice(0, None))
        report("rescale")
        if len(self._equations) > 1:
            self._rescale_equations()
            report("rescale eq")
        return self._b

    def _height(self, b: Floats) -> float:
        if (key := b.tobytes()) not in self._heights:
            height = self._sign * self._value(b)
            self._heights[key] = -math.inf if math.isnan(height) else height
        return self._heights[key]

    @property
    def _best(self) -> float:
        return self._height(self._b)

    @property
    def _is_feasible(self) -> bool:
        return self._best > -math.inf

    def _improves(self, trial: Floats, margin: float = 0) -> bool:
        """Move to the trial if it is higher."""
        is_higher = self._height(trial) > self._best + margin
        if is_higher:
            self._b = trial
        return is_higher

    def _find_feasible(self) -> None:
        self._take_alternative()
        tries = itertools.islice(self._draws, MOST_RANDOM_TRIES if self._options.random else 0)
        if not (self._is_feasible or any(map(self._improves, tries))):
            raise OptimizationFailure(400)

    def _take_alternative(self) -> None:
        """Move to the first of the fixed values that is feasible, even if it is worse."""
        units = [_unit_index(equation) for equation in self._equations]
        low, high = _limits(self._options.bounds, len(units))

        def point(size: float) -> Floats:
            return _with_indexes(np.fmin(np.fmax(size, low), high), units)

        for size in ALTERNATIVES:
            better = max(point(size), point(-size), key=self._height)
            if self._height(better) > -math.inf:
                self._b = better
                return

    def _rescale_equations(self) -> None:
        for _ in range(EQUATION_PASSES):
            for block in coefficient_blocks(self._equations):
                self._rescale(block)

    def _rescale(self, part: slice) -> None:
        """Halve the part for as long as that helps, or else double it. If it dwindles away, try the other sign."""

        def times(factor: float) -> Floats:
            trial = self._b.copy()
            trial[part] *= factor
            return trial

        def helps(power: int) -> bool:
            """Whether the last of so many doublings, or halvings if negative, gains on the one before."""
            before = power - 1 if power > 0 else power + 1
            return self._height(times(2.0**before)) < self._height(times(2.0**power))

        # Scaling leaves the same coefficient the largest.
        largest = part.start + int(np.abs(self._b[part]).argmax()) if self._b[part].size else None

        def size() -> float:
            return 0.0 if largest is None else abs(self._b.item(largest))

        # Runs of scalings are judged by their last, which is right unless the path has two peaks.
        first_size = size()
        halvings = 0
        while size() > SMALLEST_SCALE and self._improves(times(0.5)):
            halvings += 1
            if halvings == PATIENT_HALVINGS and size() > 4 * SMALLEST_SCALE:
                power = math.floor(math.log2(SMALLEST_SCALE / size()))
                if helps(power):
                    self._improves(times(2.0**power))
        if halvings:
            has_dwindled = 0 < size() <= SMALLEST_SCALE
            if not (has_dwindled and self._improves(times(-1), TELLING_GAIN * abs(self._best))):
                return
            powers = range(round(math.log2(first_size / size())) - 1, 0, -1)
            self._improves(times(2.0 ** next(filter(helps, powers), 0)))
        while 0 < size() < LARGEST_SCALE and self._improves(times(2)):
            pass


def random_starts(equations: Sequence[Equation], uniforms: Uniforms, bounds: Bounds = ()) -> Iterator[Floats]:
    """Coefficients that make each index a random constant."""
    units = [_unit_index(equation) for equation in equations]
    low, high = _limits(bounds, len(units))
    for tries in itertools.count():
        draws = uniforms(len(units))
        spread = 10 ** (tries % MOST_RANDOM_TRIES / TRIES_PER_DECADE)
        # Cauchy's tails reach parameters of any scale. Every other try stays near zero.
        unbounded = np.tan(np.pi * (draws - 0.5)) * (spread if tries % 2 else 1)
        indexes = np.select(
            [low <= high, ~np.isnan(low), ~np.isnan(high)],
            [low + (high - low) * draws, low + np.abs(unbounded), high - np.abs(unbounded)],
            unbounded,
        )
        yield _with_indexes(indexes, units)


def _limits(bounds: Bounds, equations: int) -> Floats:
    return np.array(bounds or [(np.nan, np.nan)] * equations).T


def _with_indexes(indexes: Floats, units: list[Floats]) -> Floats:
    return np.concatenate([index * unit for index, unit in zip(indexes, units)])


def _unit_index(equation: Equation) -> Floats:
    """Coefficients that make the index 1, or as near to it as the regressors allow."""
    if equation.constant:
        return np.eye(equation.size)[-1]
    regressors = np.nan_to_num(equation.regressors) if has_missing(equation.regressors) else equation.regressors
    return invsym(regressors.T @ regressors) @ regressors.sum(axis=0)
