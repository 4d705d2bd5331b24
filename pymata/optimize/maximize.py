"""Stata's techniques that follow the gradient, with its rule for convergence."""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pymata.core.missing import Floats
from pymata.optimize.constraints import Subspace
from pymata.optimize.directions import UNSEEN_MISS, Direction, newton_direction, saddle_free_direction, secant_update
from pymata.optimize.events import (
    Approximation,
    Arrival,
    Departure,
    Iteration,
    Listener,
    TechniqueChange,
    Tolerances,
    ignore,
)
from pymata.optimize.failures import OptimizationFailure
from pymata.optimize.fit import Fit
from pymata.optimize.line_search import LineSearch
from pymata.optimize.objective import Derivatives, Objective
from pymata.optimize.options import Options, technique_turns
from pymata.optimize.simplex import nelder_mead

__all__ = ["Fit", "Options", "maximize"]

BACKED_UP_HALVINGS = 6
# A step may be the last if its scaled gradient, which is twice its gain, is below this many times vtol's bound.
LAST_STEP_MARGIN = 2.5
# An iteration is idle if it gains less than this share of the objective, which no log would show.
IDLE_GAIN = 1e-10
# A fit gives up after so many idle iterations in a row, or after so many of those in which it did not move at all.
MOST_IDLE_ITERATIONS = 10
MOST_MOTIONLESS_ITERATIONS = 3
# The count of idle ones starts again when the scaled gradient falls below this share of its least so far.
TELLING_FALL = 0.8
# Stata's step crawls along a ridge that is not concave. Whether it gets off depends on the errors of its Hessian,
# which we cannot repeat, so after this many such steps in a row we take bolder ones.
MOST_MARQUARDT_STEPS = 20
# Those errors have reached the log's digits before these steps, which may therefore do with a rougher Hessian.
CRAWLING_STEPS = range(3, MOST_MARQUARDT_STEPS)
# Stata's dfp can take hundreds of steps to unlearn too high a curvature, so after this many ours rescales.
MOST_PLAIN_UPDATES = 100
# The highest of many noisy values is about this many times the noise above the function beneath them.
LUCKY_NOISE = 4
# A climb that is not concave and gets this high has no top.
RUNAWAY_HEIGHT = 1e250
_NEWTON_TECHNIQUES = ("nr", "gn")


def maximize(
    objective: Objective,
    start: Floats,
    options: Options,
    listener: Listener = ignore,
    free: Floats | Subspace | None = None,
) -> Fit:
    """Climb from `start`, moving only along the orthonormal columns of `free`, or within that subspace."""
    space = free if isinstance(free, Subspace) else None
    if isinstance(free, Subspace):
        start = free.nearest(start)
        free = free.free
    elif free is None:
        free = np.eye(len(start))
    if min(options.ptol, options.vtol, options.nrtol) < 0:
        raise OptimizationFailure(14)
    techniques = options.techniques
    objective.listener = listener
    objective.restrict(free)
    if math.isnan(objective.value(start)):
        raise OptimizationFailure(1)
    if techniques == ["nm"]:
        fit = nelder_mead(objective, start, options, listener, free)
    else:
        fit = _Climb(objective, start, options, listener, free).run()
    if space is not None:
        fit.differentiate_across(space.constrained)
    return fit


class _Point(NamedTuple):
    b: Floats
    value: float


class _Climb:
    def __init__(self, objective: Objective, b: Floats, options: Options, listener: Listener, free: Floats) -> None:
        self.objective = objective
        self.options = options
        self.listener = listener
        self.free = free
        self.sign = options.sign
        self.b = b
        self.value = objective.value(b)
        self.previous: _Point | None = None
        self.log: list[float] = []
        self.derivatives: Derivatives | None = None
        # In the free directions, and signed for climbing: the gradient, and what stands for the negative Hessian.
        self.gradient = np.zeros(free.shape[1])
        self.information = np.eye(free.shape[1])
        # What the last step took, and how many in a row have come to little or to nothing.
        self.halvings = 0
        self.idle_iterations = 0
        self.motionless_iterations = 0
        self.least_scaled_gradient = math.inf
        # How many steps in a row have found the objective not concave.
        self.marquardt_steps = 0

    def run(self) -> Fit:
        for technique in self._techniques():
            direction = self._direction(technique)
            self._report(direction)
            converged, direction = self._judge(technique, direction)
            if (converged or self.motionless_iterations) and self.objective.has_flat_direction:
                raise OptimizationFailure(6)
            if direction.scaled_gradient < TELLING_FALL * self.least_scaled_gradient:
                # Under a tight tolerance, the gradient shows progress that the value cannot.
                self.least_scaled_gradient = direction.scaled_gradient
                self.idle_iterations = 0
            if converged or len(self.log) > self.options.maxiter or self._is_hopeless():
                break
            if not direction.concave and self.sign * self.value > RUNAWAY_HEIGHT:
                raise OptimizationFailure(4, "Hessian is not positive semidefinite" if self.options.minimize else None)
            self._step(direction, foreseeable=technique == "nr" and direction.concave and self.options.shortcuts)
        return Fit(self.objective, self.b, self.log, converged, self.free, self.sign, self._with_hessian())

    def _is_hopeless(self) -> bool:
        return self.idle_iterations >= MOST_IDLE_ITERATIONS or self.motionless_iterations >= MOST_MOTIONLESS_ITERATIONS

    def _techniques(self) -> Iterator[str]:
        turns = technique_turns(self.options.technique)
        for technique, count in itertools.cycle(turns):
            if len(turns) > 1:
                self.listener(TechniqueChange(technique, first=not self.log))
            yield from itertools.repeat(technique, count)

    def _differentiate(self, second: bool) -> Derivatives:
        # The old scores go first, since they are as long as the data.
        self.derivatives = None
        if not self.log and (opening := self.objective.opening_derivatives(self.b, second)):
            return self._adopt(opening)
        if second and self.options.shortcuts:
            self.objective.is_crawling = not self.options.hybrid and self.marquardt_steps in CRAWLING_STEPS
            return self._adopt(self.objective.derivatives_for_stepping(self.b))
        return self._adopt(self.objective.derivatives(self.b, second))

    def _adopt(self, found: Derivatives) -> Derivatives:
        self.derivatives = found
        if not found.are_finite:
            raise OptimizationFailure(3 if self.objective.order else 5)
        self.gradient = self.sign * found.gradient @ self.free
        return found

    def _with_hessian(self, exact: bool = True) -> Derivatives:
        known = self.derivatives
        if known is None or not known.hessian.size:
            known = self._differentiate(second=True)
        return self._adopt(known.refine()) if exact and known.refine else known

    def _newton(self, exact: bool = True) -> Direction:
        self.information = -self.sign * self.free.T @ self._with_hessian(exact).hessian @ self.free
        return newton_direction(self.gradient, self.information, self.options.hybrid)

    def _would_show(self, step_error: float, direction: Direction) -> bool:
        """Whether the error of a rough Hessian would reach the results, or a log that could otherwise be Stata's."""
        if not direction.concave:
            return self.objective.order > 0
        may_be_last = direction.scaled_gradient < LAST_STEP_MARGIN * self.options.vtol * (abs(self.value) + 1)
        return may_be_last and step_error * math.sqrt(direction.scaled_gradient) > UNSEEN_MISS

    def _direction(self, technique: str) -> Direction:
        before = self.gradient
        derivatives = self._differentiate(second=technique in _NEWTON_TECHNIQUES)
        if self.motionless_iterations or self.idle_iterations > MOST_IDLE_ITERATIONS // 2:
            # Before giving up, see what the Hessian itself can do.
            return self._newton()
        if technique in _NEWTON_TECHNIQUES:
            direction = self._newton(exact=False)
            needs_exact = derivatives.refine and self._would_show(derivatives.step_error, direction)
            return self._newton() if needs_exact else direction
        if technique == "bhhh":
            self.information = self.free.T @ self.objective.outer_product(derivatives.scores) @ self.free
        elif self.previous is not None:
            if not newton_direction(before, self.information).concave:
                self.information = np.diag(np.abs(self.information.diagonal()) + 1e-8)
            move = (self.b - self.previous.b) @ self.free
            rescales = len(self.log) > MOST_PLAIN_UPDATES
            self.information = secant_update(technique, self.information, move, before - self.gradient, rescales)
        return newton_direction(self.gradient, self.information, self.options.hybrid)

    def _report(self, direction: Direction) -> None:
        assert self.derivatives is not None
        if self.objective.has_flat_direction or (self.objective.differences.extrapolates and self.idle_iterations):
            self.listener(Approximation())
        remark = "backed up" if self.halvings >= BACKED_UP_HALVINGS else ""
        if not direction.concave:
            remark = "not concave"
        hessian = -self.sign * self.free @ self.information @ self.free.T
        self.listener(Iteration(len(self.log), self.value, remark, self.b, self.derivatives.gradient, hessian))
        self.log.append(self.value)

    def _judge(self, technique: str, direction: Direction) -> tuple[bool, Direction]:
        """Whether the fit has converged, and the direction in which to go on if not."""
        if self.previous is None:
            return False, direction
        options = self.options
        changes = np.abs(self.b - self.previous.b) / (np.abs(self.previous.b) + 1)
        value_change = abs(self.value - self.previous.value) / (abs(self.previous.value) + 1)
        settled = changes.max(initial=0) <= options.ptol or value_change <= options.vtol
        if options.gtol is not None:
            settled = settled and np.abs(self.free @ self.gradient * self.b).max(initial=0) <= options.gtol
        bound = math.inf if options.ignore_nrtol else options.nrtol
        if technique not in _NEWTON_TECHNIQUES:
            if options.qtol is not None:
                bound = options.qtol
            elif settled and not options.ignore_nrtol and (technique != "bhhh" or direction.scaled_gradient < bound):
                # The stand-in can be far from the Hessian, which therefore has the last word.
                direction = self._newton()
        self.listener(Tolerances(changes, value_change, direction.scaled_gradient if settled else None))
        return bool(settled and (direction.scaled_gradient < bound or self._is_within_noise(direction))), direction

    def _is_within_noise(self, direction: Direction) -> bool:
        """Whether the last step failed because the gain that is left cannot be told from the objective's noise."""
        has_failed = self.motionless_iterations > 0 or self.halvings >= BACKED_UP_HALVINGS
        has_hessian = self.derivatives is not None and self.derivatives.hessian.size
        if not (has_failed and has_hessian) or direction.newton is None or math.isinf(direction.scaled_gradient):
            return False
        noise = self.objective.noise_along(self.b, self.free @ direction.newton)
        return direction.scaled_gradient / 2 <= LUCKY_NOISE * noise

    def _step(self, direction: Direction, foreseeable: bool) -> None:
        self.marquardt_steps = 0 if direction.ascent is None else self.marquardt_steps + 1
        if self.marquardt_steps > MOST_MARQUARDT_STEPS and not self.idle_iterations:
            direction = saddle_free_direction(self.gradient, self.information)
        self.listener(Departure(len(self.log)))
        search = LineSearch(self.objective, self.sign, self.b, self.sign * self.value, self.listener)
        search.extends = self.options.extends_steps
        search.follow(direction, self.gradient, self.free, foreseeable)
        self.previous = _Point(self.b, self.value)
        self.b = search.b
        self.halvings = search.halvings
        self.listener(Arrival(len(self.log), self.sign * search.height, self.b))
        # The listener may have changed the function, as adaptive quadrature does. If not, the value is remembered.
        self.value = self.objective.value(self.b)
        self._note_progress(self.previous)

    def _note_progress(self, previous: _Point) -> None:
        change = abs(self.value - previous.value)
        is_idle = change <= IDLE_GAIN * abs(self.value)
        is_motionless = is_idle and np.array_equal(self.b, previous.b)
        self.idle_iterations = self.idle_iterations + 1 if is_idle else 0
        self.motionless_iterations = self.motionless_iterations + 1 if is_motionless else 0
        has_settled = change <= self.options.vtol * (abs(self.value) + 1)
        if has_settled and self.halvings >= BACKED_UP_HALVINGS and not self.objective.order:
            # Near the top, the error of the differences may be all that is left of the gradient.
            self.objective.differences.extrapolates = True
