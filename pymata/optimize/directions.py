"""The direction of a step, from the gradient and the negative Hessian or a stand-in for it."""

import itertools
from typing import NamedTuple

import numpy as np

from pymata.core.linalg import inverse_if_sound
from pymata.core.missing import Floats

# In the scaled Hessian, an eigenvalue below this counts as no curvature.
FLAT_EIGENVALUE = 1e-11
# One below this may be rounding alone, and is not divided by.
ROUNDED_EIGENVALUE = 1e-13
# One within this of zero may owe its sign to the error of numerical derivatives.
NOISY_EIGENVALUE = 1e-7
# Stata's logs show this multiple of the diagonal added first, then twice as much, and so on.
MARQUARDT_MULTIPLE = 1.1
# Under `difficult`, Newton's step is kept along the axes whose eigenvalues exceed this share of the largest.
STRONG_EIGENVALUE = 1e-7
# A scaled gradient that is too small to be worth a step.
NEGLIGIBLE_GAIN = 1e-8
# A step that misses its mark by so few standard errors changes no digit that is printed.
UNSEEN_MISS = 1e-6


class Direction(NamedTuple):
    # The step to the top of the local quadratic, along the axes where it has one.
    newton: Floats | None
    # A way uphill along the other axes. The curvature says nothing about its length.
    ascent: Floats | None
    concave: bool
    # g inv(-H) g', which nrtol bounds; infinite unless -H is positive semidefinite.
    scaled_gradient: float

    @property
    def step(self) -> Floats:
        return np.sum([part for part in (self.newton, self.ascent) if part is not None], axis=0)


def unit_diagonal(matrix: Floats) -> tuple[Floats, Floats]:
    """The symmetric matrix scaled to a diagonal of 1, -1 or 0, and the scale of each row."""
    scale = np.sqrt(np.abs(matrix.diagonal()))
    scale[scale == 0] = 1
    return matrix / scale / scale[:, None], scale


def newton_direction(gradient: Floats, information: Floats, hybrid: bool = False) -> Direction:
    """The step to the local quadratic's top. If it has none, the direction is Marquardt's or the hybrid one."""
    scaled, scale = unit_diagonal(information)
    # Most Hessians are well curved, which takes half the time to show that their eigenvalues would.
    if (inverse := inverse_if_sound(scaled, 100 * FLAT_EIGENVALUE)) is not None:
        step = inverse @ (gradient / scale) / scale
        return Direction(step, None, True, float(gradient @ step))
    eigenvalues, axes = np.linalg.eigh(scaled)
    scaled_gradient = np.inf
    if eigenvalues.min(initial=1) > -NOISY_EIGENVALUE:
        curved = eigenvalues > FLAT_EIGENVALUE
        sizes = np.abs(eigenvalues)
        slopes = (gradient / scale) @ axes
        moves = slopes / np.where(sizes > ROUNDED_EIGENVALUE, sizes, NOISY_EIGENVALUE)
        gains = slopes * moves
        scaled_gradient = float(gains.sum())
        # A level ridge, as of parameters that are not identified, is no obstacle to Newton's step.
        if gains[~curved].sum() <= max(gains[curved].sum(), NEGLIGIBLE_GAIN):
            return Direction(axes @ moves / scale, None, bool(curved.all()), scaled_gradient)
    if hybrid:
        return Direction(*_hybrid_steps(gradient, information), False, scaled_gradient)
    return Direction(None, np.linalg.solve(_made_definite(scaled), gradient / scale) / scale, False, scaled_gradient)


def saddle_free_direction(gradient: Floats, information: Floats) -> Direction:
    """Newton's step as if the surface bent down along every axis, by as much as it bends either way."""
    scaled, scale = unit_diagonal(information)
    eigenvalues, axes = np.linalg.eigh(scaled)
    moves = (gradient / scale) @ axes / np.maximum(np.abs(eigenvalues), NOISY_EIGENVALUE)
    return Direction(axes @ moves / scale, None, False, np.inf)


def _made_definite(scaled: Floats) -> Floats:
    """Stata's modified Marquardt matrix: ever larger multiples of the diagonal are added until it is definite."""
    matrix = scaled.copy()
    for attempt in itertools.count(1):
        sizes = np.abs(matrix.diagonal())
        # No log shows a zero on the diagonal, which multiples would never lift.
        matrix += np.diag(MARQUARDT_MULTIPLE * attempt * np.where(sizes > 0, sizes, 1))
        if np.linalg.eigvalsh(unit_diagonal(matrix)[0])[0] > FLAT_EIGENVALUE:
            break
    return matrix


def _hybrid_steps(gradient: Floats, information: Floats) -> tuple[Floats | None, Floats]:
    """Newton's step where the surface clearly bends down, and steepest ascent in the rest of the space."""
    eigenvalues, axes = np.linalg.eigh(information)
    slopes = gradient @ axes
    strong = eigenvalues > STRONG_EIGENVALUE * np.abs(eigenvalues).max()
    newton = axes[:, strong] @ (slopes[strong] / eigenvalues[strong]) if strong.any() else None
    return newton, axes[:, ~strong] @ slopes[~strong]


def secant_update(technique: str, information: Floats, move: Floats, fall: Floats, rescales: bool) -> Floats:
    """The "dfp" or "bfgs" stand-in after a move over which the gradient fell by `fall`.

    `rescales` lets dfp shrink it all at once, by Oren and Luenberger's rule.
    """
    curvature = move @ fall
    predicted = information @ move
    if not (curvature > 0 and move @ predicted > 0):
        return information
    if technique == "bfgs":
        kept = information - np.outer(predicted, predicted) / (move @ predicted)
    else:
        projection = np.eye(len(move)) - np.outer(fall, move) / curvature
        kept = projection @ information @ projection.T
        if rescales:
            kept *= min(float(curvature / (move @ predicted)), 1.0)
    updated = kept + np.outer(fall, fall) / curvature
    return updated if np.isfinite(updated).all() else information
