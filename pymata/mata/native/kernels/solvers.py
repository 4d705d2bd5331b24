"""Small linear systems. A matrix whose rank is in any doubt is declined, for Python to judge."""

from pymata.core.linalg import COLLINEARITY_TOLERANCE
from pymata.core.missing import MISSING
from pymata.mata.native.kernels.language import WORD, Doubles, Words, copy_bytes, inlined, scratch, seldom_run, sqrt
from pymata.mata.native.kernels.records import Slot
from pymata.mata.native.kernels.shapes import zeros
from pymata.mata.native.kernels.slots import cleaned, complete, count_of, set_number, shaped

# Which part of the matrix is read.
GENERAL, LOWER, UPPER = range(3)
_HIGHEST_ORDER = 16
_ROOM = _HIGHEST_ORDER * _HIGHEST_ORDER
_MOST_RIGHT_SIDES = 64
# The least share that a pivot may be of the size that it is judged by.
_SOUND = 1e-6
# In a singular matrix, what is left of a column's diagonal must be far to one side of invsym()'s tolerance.
_PLAINLY_INDEPENDENT = 1e-3
_PLAINLY_COLLINEAR = COLLINEARITY_TOLERANCE / 10
_TIE = 1 - 1e-9


@inlined
def _square(matrix: Slot) -> Doubles:
    if count_of(matrix) > _ROOM:
        return Doubles(0)
    x = complete(matrix)
    return x if 1 <= matrix.rows <= _HIGHEST_ORDER and matrix.rows == matrix.columns else Doubles(0)


@inlined
def _swap_rows(x: Doubles, first: int, second: int, width: int) -> None:
    for j in range(width):
        held = x[first * width + j]
        x[first * width + j] = x[second * width + j]
        x[second * width + j] = held


def _subtract(row: Doubles, factor: float, other: Doubles, count: int) -> None:
    for j in range(count):
        row[j] -= factor * other[j]


def _eliminate(part: int, x: Doubles, order: int, right: Doubles, width: int) -> float:
    """Solve for `right` in its place, and give the determinant, or missing. A triangle must be positive definite."""
    work = Doubles(scratch(_ROOM))
    largest = 0.0
    for i in range(order):
        for j in range(order):
            is_mirrored = (part == LOWER and j > i) or (part == UPPER and j < i)
            work[i * order + j] = x[j * order + i] if is_mirrored else x[i * order + j]
            largest = max(largest, abs(work[i * order + j]))
    determinant = 1.0
    for k in range(order):
        best = k
        for i in range(k + 1, order if part == GENERAL else 0):
            best = i if abs(work[i * order + k]) > abs(work[best * order + k]) else best
        if best != k:
            _swap_rows(work, k, best, order)
            _swap_rows(right, k, best, width)
            determinant = -determinant
        pivot = work[k * order + k]
        if part == GENERAL:
            is_sound = abs(pivot) > _SOUND * largest
        else:
            is_sound = pivot > _SOUND * max(x[k * order + k], _SOUND * largest)
        if not is_sound:
            return MISSING
        determinant *= pivot
        for i in range(k + 1, order):
            factor = work[i * order + k] / pivot
            _subtract(work + (i * order + k), factor, work + (k * order + k), order - k)
            _subtract(right + i * width, factor, right + k * width, width)
    for done in range(order if width else 0):
        k = order - 1 - done
        for j in range(width):
            right[k * width + j] /= work[k * order + k]
            if cleaned(right[k * width + j]) != right[k * width + j]:
                return MISSING
        for i in range(k):
            _subtract(right + i * width, work[i * order + k], right + k * width, width)
    return cleaned(determinant)


def determinant(result: Slot, matrix: Slot) -> bool:
    x = _square(matrix)
    value = _eliminate(GENERAL, x, matrix.rows, x, 0) if x else MISSING
    return value == value and set_number(result, value)


def solve(part: int, result: Slot, matrix: Slot, right: Slot) -> bool:
    x = _square(matrix)
    given = complete(right)
    if not x or not given or right.rows != matrix.rows or not 1 <= right.columns <= _MOST_RIGHT_SIDES:
        return False
    out = shaped(result, right.rows, right.columns)
    if not out:
        return False
    copy_bytes(out, given, WORD * count_of(right))
    value = _eliminate(part, x, matrix.rows, out, right.columns)
    return value == value


def _invert(part: int, out: Doubles, x: Doubles, order: int) -> bool:
    for k in range(order * order):
        out[k] = 0.0
    for k in range(order):
        out[k * order + k] = 1.0
    value = _eliminate(part, x, order, out, order)
    for i in range(0 if part == GENERAL else order):
        if not out[i * order + i] * x[i * order + i] * _SOUND < 1:
            return False
        for j in range(i):
            out[j * order + i] = out[i * order + j]
    return value == value


def invert(part: int, result: Slot, matrix: Slot) -> bool:
    x = _square(matrix)
    out = shaped(result, matrix.rows, matrix.rows) if x else Doubles(0)
    if not out:
        return False
    return _invert(part, out, x, matrix.rows) or (part == UPPER and _invert_singular(out, x, matrix.rows))


@seldom_run
def _invert_singular(out: Doubles, x: Doubles, order: int) -> bool:
    """invsym(), with zeros in the rows and columns that are dropped."""
    kept = scratch(_HIGHEST_ORDER)
    rank = _independent_columns(kept, x, order)
    part = Doubles(scratch(_ROOM))
    inverse = Doubles(scratch(_ROOM))
    for i in range(rank):
        for j in range(rank):
            part[i * rank + j] = _from_upper(x, order, kept[i], kept[j])
    if not 0 < rank < order or not _invert(UPPER, inverse, part, rank):
        return False
    for k in range(order * order):
        out[k] = 0.0
    for i in range(rank):
        for j in range(rank):
            out[kept[i] * order + kept[j]] = inverse[i * rank + j]
    return True


@inlined
def _from_upper(x: Doubles, order: int, i: int, j: int) -> float:
    return x[min(i, j) * order + max(i, j)]


@seldom_run
def _independent_columns(kept: Words, x: Doubles, order: int) -> int:
    """As its namesake in `core/linalg.py`, by size. Gives how many there are, or 0 if that is in doubt."""
    left = Doubles(scratch(_HIGHEST_ORDER))
    factor = Doubles(scratch(_ROOM))
    for k in range(order):
        left[k] = x[k * order + k]
    for rank in range(order):
        best = -1
        for k in range(order):
            if left[k] < -_PLAINLY_COLLINEAR * x[k * order + k]:
                return 0
            if x[k * order + k] > 0 and left[k] > _PLAINLY_COLLINEAR * x[k * order + k]:
                # From the third column on, NumPy's products may round a tie the other way.
                is_tie = best >= 0 and rank > 1 and min(left[k], left[best]) > _TIE * max(left[k], left[best])
                if is_tie or left[k] < _PLAINLY_INDEPENDENT * x[k * order + k]:
                    return 0
                best = k if best < 0 or left[k] > left[best] else best
        if best < 0:
            return rank
        kept[rank] = best
        root = sqrt(left[best])
        for k in range(order):
            rest = _from_upper(x, order, best, k)
            for earlier in range(rank):
                rest -= factor[earlier * order + best] * factor[earlier * order + k]
            factor[rank * order + k] = rest / root
            left[k] -= factor[rank * order + k] * factor[rank * order + k]
        left[best] = 0.0
    return order


def cholesky(result: Slot, matrix: Slot) -> bool:
    x = _square(matrix)
    order = matrix.rows
    out = zeros(result, order, order) if x else Doubles(0)
    for i in range(order if out else 0):
        for j in range(i + 1):
            rest = x[i * order + j]
            for k in range(j):
                rest -= out[i * order + k] * out[j * order + k]
            if i == j and not rest > _SOUND * abs(x[i * order + i]):
                return False
            out[i * order + j] = sqrt(rest) if i == j else rest / out[j * order + j]
    return bool(out)


def correlations(result: Slot, covariance: Slot) -> bool:
    """corr(), from the lower triangle."""
    x = _square(covariance)
    order = covariance.rows
    out = shaped(result, order, order) if x else Doubles(0)
    for i in range(order if out else 0):
        deviation = sqrt(x[i * order + i])
        for j in range(i):
            out[i * order + j] = cleaned(x[i * order + j] / (deviation * sqrt(x[j * order + j])))
            out[j * order + i] = out[i * order + j]
        out[i * order + i] = cleaned(deviation / deviation)
    return bool(out)
