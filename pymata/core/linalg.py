"""Linear algebra with Stata's treatment of singular matrices."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymata.core.missing import Floats, is_moderate

# A column is collinear when sweeping out the others leaves less than this share of its diagonal element.
COLLINEARITY_TOLERANCE = 1e-13
# Up to this order, making a mask costs more than using it.
_SMALL = 64
# From so many columns on, a symmetric product gains by leaving out a part of it.
_WORTH_HALVING = 128


@lru_cache(maxsize=_SMALL)
def _small_lower_mask(size: int) -> NDArray[np.bool_]:
    return np.tri(size, dtype=bool)


def lower_mask(size: int) -> NDArray[np.bool_]:
    """True on and below the diagonal. Never write to it."""
    return _small_lower_mask(size) if size <= _SMALL else np.tri(size, dtype=bool)


def mirrored(matrix: NDArray[Any]) -> NDArray[Any]:
    """The symmetric matrix with this one's lower triangle."""
    return np.where(lower_mask(len(matrix)), matrix, matrix.T)


def invsym(matrix: Floats, first: Sequence[int] = (), tolerance: float = COLLINEARITY_TOLERANCE) -> Floats:
    """A generalized inverse of a symmetric matrix, with zero rows and columns for the collinear ones.

    The columns in `first` are swept in that order, and so are the last to be dropped. After them comes whichever
    column has the largest diagonal element left.
    """
    size = len(matrix)
    if not is_moderate(matrix) and np.isnan(matrix).any():
        return np.full((size, size), np.nan)
    if size == 1:
        return 1 / matrix if matrix.item() > 0 else np.zeros((1, 1))
    # Rounding error grows with the number of sweeps, and past some twenty columns could pass for a pivot.
    tolerance = max(tolerance, size**2 * 2.0**-52)
    matrix = mirrored(matrix)
    usable = (matrix.diagonal() > 0).nonzero()[0]
    kept = usable
    inverse = inverse_if_sound(matrix if len(kept) == size else matrix[np.ix_(kept, kept)], tolerance)
    if inverse is not None and len(kept) == size:
        return (inverse + inverse.T) * 0.5
    if inverse is None:
        # Pivoting on shares finds the rank whatever the scales; pivoting on sizes decides which columns go.
        kept = _independent_columns(matrix, first, tolerance, by_share=True)
        if len(kept) < len(usable) and len(first) < size:
            by_size = _independent_columns(matrix, first, tolerance, by_share=False)[: len(kept)]
            kept = by_size if len(by_size) == len(kept) else kept
        inverse = _swept(matrix[np.ix_(kept, kept)])
    result = np.zeros((size, size))
    result[np.ix_(kept, kept)] = (inverse + inverse.T) / 2
    return result


def inverse_if_sound(matrix: Floats, tolerance: float) -> Floats | None:
    """LAPACK's inverse, if the matrix is positive definite and no column is anywhere near collinear."""
    diagonal = matrix.diagonal().tolist()
    scale = None
    # Unequal scales would mislead the pivoting. Powers of two even them out without rounding.
    if diagonal and max(diagonal) > 100 * min(diagonal):
        powers = np.array([math.ldexp(1.0, -(math.frexp(value)[1] // 2)) for value in diagonal])
        scale = powers[:, None] * powers
        matrix = matrix * scale
    try:
        np.linalg.cholesky(matrix)
        inverse: Any = np.linalg.inv(matrix)
    except np.linalg.LinAlgError:
        return None
    highest = 1e-3 / tolerance
    if not all(0 < inflation < highest for inflation in (inverse.diagonal() * matrix.diagonal()).tolist()):
        return None
    return inverse if scale is None else inverse * scale


def _independent_columns(matrix: Floats, first: Sequence[int], tolerance: float, by_share: bool) -> NDArray[np.intp]:
    """The pivots of a Cholesky decomposition, in their order."""
    size = len(matrix)
    left = matrix.diagonal().copy()
    original = np.where(left > 0, left, np.inf)
    factor = np.zeros((size, size))
    kept: list[int] = []
    for turn in range(len(first) + size):
        shares = left / original
        merit = np.where(shares > tolerance, shares if by_share else left, 0)
        k = first[turn] if turn < len(first) else int(merit.argmax())
        if merit[k]:
            count = len(kept)
            factor[count] = (matrix[k] - factor[:count, k] @ factor[:count]) / np.sqrt(left[k])
            left -= factor[count] ** 2
            kept.append(k)
        elif turn >= len(first):
            break
        left[k] = 0
    return np.array(kept, dtype=np.intp)


def _swept(matrix: Floats) -> Floats:
    """The inverse of a positive definite matrix, however ill-conditioned."""
    swept = matrix.copy()
    for k in range(len(swept)):
        pivot = swept[k, k]
        column = swept[:, k].copy()
        swept -= np.outer(column, column / pivot)
        swept[k, :] = swept[:, k] = column / pivot
        swept[k, k] = -1 / pivot
    return 0.0 - swept


def rank_of_inverse(inverse: Floats) -> int:
    return int(np.count_nonzero(inverse.diagonal()))


def relative_difference(new: Floats | float, old: Floats | float) -> float:
    """Stata's mreldif()."""
    return float(np.max(np.abs(np.subtract(new, old)) / (np.abs(old) + 1), initial=0.0))


def weighted_cross(left: Floats, weights: Floats | None, right: Floats) -> Floats:
    """left' diag(weights) right, a block of rows at a time so that the weighted copy stays in the cache."""
    if weights is None:
        return left.T.dot(right) if len(left) <= 256 else left.T @ right
    if len(left) <= 256:
        return (left.T * weights).dot(right)
    if left is right and left.shape[1] >= _WORTH_HALVING:
        return _symmetric_cross(left, weights)
    block = max(256, 65536 // max(left.shape[1], 1))
    total = np.zeros((left.shape[1], right.shape[1]))
    for start in range(0, len(left), block):
        rows = slice(start, start + block)
        total += (left[rows].T * weights[rows]) @ right[rows]
    return total


def _symmetric_cross(matrix: Floats, weights: Floats) -> Floats:
    """The upper right quarter is not computed, nor that of each half in turn."""
    first, second = np.hsplit(matrix, [matrix.shape[1] // 2])
    across = weighted_cross(second, weights, first)
    return np.block(
        [[weighted_cross(first, weights, first), across.T], [across, weighted_cross(second, weights, second)]]
    )


def column_signs(vectors: Floats) -> Floats:
    """What makes each column sum to a positive number, or failing that start with one."""
    sums = vectors.sum(axis=0)
    firsts = vectors[(np.abs(vectors) > 1e-12).argmax(axis=0), np.arange(vectors.shape[1])]
    return np.sign(np.where(np.abs(sums) > 1e-12, sums, firsts))


def descending_eigensystem(symmetric: Floats) -> tuple[Floats, Floats]:
    """The values and vectors, ordered and signed as by `matrix symeigen`."""
    values, vectors = np.linalg.eigh(symmetric)
    order = np.argsort(-values, kind="stable")
    return values[order], (vectors * column_signs(vectors))[:, order] + 0.0
