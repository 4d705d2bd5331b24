"""Sums, extremes, counts, means and cross products."""

import math

from pymata.mata.native.kernels.language import Doubles, added_in_any_order, fused_multiply_add, inlined, scratch
from pymata.mata.native.kernels.records import LARGE, Slot
from pymata.mata.native.kernels.slots import WIDE, cleaned, complete, count_of, dense, set_number, shaped

SUM, QUAD_SUM, LARGEST, SMALLEST, ABSENT, PRESENT, HAS_ABSENT, ANY, ALL = range(9)
WHOLE, EACH_ROW, EACH_COLUMN = range(3)
# Beyond so many products BLAS repays a call of Python.
_LONGEST = 4096
_INFINITY = math.inf
# A long sum is kept in so many parts, since each addition must wait for the one before it in the same part.
_LANES = 64


@inlined
def _lost(first: float, second: float, total: float) -> float:
    """What rounding took from first + second (Knuth's two-sum)."""
    moved = total - first
    return (first - (total - moved)) + (second - moved)


@inlined
def _reduced(how: int, x: Doubles, count: int, step: int, keeps_missing: bool) -> float:
    total = -_INFINITY if how == LARGEST else _INFINITY if how == SMALLEST else 0.0
    error = 0.0
    for k in range(count):
        value = x[k * step]
        if how == SUM:
            total = added_in_any_order(total, value if value == value or keeps_missing else 0.0)
        elif how == QUAD_SUM:
            value = value if value == value or keeps_missing else 0.0
            error += _lost(total, value, total + value)
            total += value
        elif how in (LARGEST, SMALLEST):
            total = max(value, total) if how == LARGEST else min(value, total)
        elif how in (ANY, ALL):
            total += float(value != 0)
        else:
            total += float((value == value) == (how == PRESENT))
    if how in (HAS_ABSENT, ANY):
        return float(total > 0)
    if how == ALL:
        return float(total == count)
    return cleaned(total + error if how == QUAD_SUM else total)


def _column_sums(out: Doubles, x: Doubles, rows: int, columns: int, keeps_missing: bool) -> None:
    for j in range(columns):
        out[j] = 0.0
    for _ in range(rows):
        for j in range(columns):
            out[j] += x[j] if x[j] == x[j] or keeps_missing else 0.0
        x += columns
    for j in range(columns):
        out[j] = cleaned(out[j])


@inlined
def _add_to_lanes(totals: Doubles, errors: Doubles, x: Doubles, count: int, keeps_missing: bool) -> None:
    for k in range(count):
        value = x[k] if x[k] == x[k] or keeps_missing else 0.0
        errors[k] += _lost(totals[k], value, totals[k] + value)
        totals[k] += value


def _quad_column_sums(out: Doubles, x: Doubles, rows: int, columns: int, keeps_missing: bool) -> None:
    count = rows * columns
    if count < 2 * _LANES or columns > _LANES:
        for j in range(columns):
            out[j] = _reduced(QUAD_SUM, x + j, rows, columns, keeps_missing)
        return
    # The lanes hold whole rows, so each belongs to one column.
    depth = _LANES // columns
    width = depth * columns
    totals = Doubles(scratch(_LANES))
    errors = Doubles(scratch(_LANES))
    for k in range(width):
        totals[k] = 0.0
        errors[k] = 0.0
    while count > 0:
        _add_to_lanes(totals, errors, x, min(width, count), keeps_missing)
        x += width
        count -= width
    for j in range(columns):
        total = 0.0
        error = 0.0
        for k in range(depth):
            part = totals[k * columns + j]
            error += errors[k * columns + j] + _lost(total, part, total + part)
            total += part
        out[j] = cleaned(total + error)


def reduce(how: int, along: int, result: Slot, matrix: Slot, flag: Slot) -> bool:
    x = dense(matrix)
    rows = matrix.rows
    columns = matrix.columns
    if not x or (flag and flag.number != flag.number):
        return False
    keeps_missing = bool(flag) and flag.number != 0
    if along == WHOLE or (along == EACH_ROW and rows == 1):
        rows *= columns
        columns = 1
    out = shaped(result, matrix.rows, 1) if along == EACH_ROW else shaped(result, 1, columns)
    if not out:
        return False
    if along == EACH_ROW and matrix.rows != 1:
        for i in range(rows):
            out[i] = _reduced(how, x + i * columns, columns, 1, keeps_missing)
    elif how == QUAD_SUM:
        _quad_column_sums(out, x, rows, columns, keeps_missing)
    elif how == SUM and columns >= WIDE:
        _column_sums(out, x, rows, columns, keeps_missing)
    else:
        for j in range(columns):
            out[j] = _reduced(how, x + j, rows, columns, keeps_missing)
    return True


def row_extremes(result: Slot, matrix: Slot) -> bool:
    """rowminmax()"""
    x = dense(matrix)
    out = shaped(result, matrix.rows, 2) if x else Doubles(0)
    for i in range(matrix.rows if out else 0):
        out[2 * i] = _reduced(SMALLEST, x + i * matrix.columns, matrix.columns, 1, False)
        out[2 * i + 1] = _reduced(LARGEST, x + i * matrix.columns, matrix.columns, 1, False)
    return bool(out)


def running_sum(result: Slot, vector: Slot) -> bool:
    x = complete(vector)
    out = shaped(result, vector.rows, vector.columns) if x and (vector.rows == 1 or vector.columns == 1) else Doubles(0)
    total = 0.0
    for k in range(count_of(vector) if out else 0):
        total += x[k]
        out[k] = cleaned(total)
    return bool(out)


def trace(result: Slot, matrix: Slot) -> bool:
    x = dense(matrix)
    if not x or matrix.rows != matrix.columns:
        return False
    return set_number(result, _reduced(SUM, x, matrix.rows, matrix.rows + 1, True))


@inlined
def _means(out: Doubles, x: Doubles, rows: int, columns: int) -> bool:
    """False if one is missing, since then some row must be left out."""
    _quad_column_sums(out, x, rows, columns, True)
    for j in range(columns):
        if out[j] != out[j]:
            return False
        out[j] /= rows
    return True


def mean(result: Slot, matrix: Slot, weight: Slot) -> bool:
    x = dense(matrix)
    out = shaped(result, 1, matrix.columns) if x and matrix.rows and (not weight or weight.number == 1) else Doubles(0)
    return bool(out) and _means(out, x, matrix.rows, matrix.columns)


@inlined
def dot(x: Doubles, x_step: int, z: Doubles, z_step: int, count: int) -> float:
    total = 0.0
    for k in range(count):
        total = added_in_any_order(total, x[k * x_step] * z[k * z_step])
    return total


def variance(result: Slot, matrix: Slot) -> bool:
    x = dense(matrix)
    rows = matrix.rows
    columns = matrix.columns
    centres = Doubles(scratch(_LANES))
    if not x or rows < 2 or columns > _LANES or not _means(centres, x, rows, columns):
        return False
    # Column after column.
    deviations = Doubles(scratch(LARGE))
    for j in range(columns):
        centre = centres[j]
        for i in range(rows):
            deviations[j * rows + i] = x[i * columns + j] - centre
    out = shaped(result, columns, columns)
    for i in range(columns if out else 0):
        for j in range(i + 1):
            covariance = cleaned(dot(deviations + i * rows, 1, deviations + j * rows, 1, rows) / (rows - 1))
            out[i * columns + j] = covariance
            out[j * columns + i] = covariance
    return bool(out)


def matches(how: int, result: Slot, matrix: Slot, value: Slot) -> bool:
    """anyof() and allof()"""
    x = dense(matrix)
    if not x or value.number != value.number:
        return False
    found = 0
    for k in range(count_of(matrix)):
        found += x[k] == value.number
    return set_number(result, float(found > 0 if how == ANY else found == count_of(matrix)))


def cross(how: int, result: Slot, left: Slot, second: Slot, third: Slot) -> bool:
    """cross(X, Z) and cross(X, w, Z)"""
    right = third if third else second
    if count_of(left) * right.columns > _LONGEST:
        return False
    x = complete(left)
    z = complete(right)
    weights = complete(second) if third else Doubles(0)
    rows = left.rows
    if not x or not z or not rows or rows != right.rows:
        return False
    if third and not (weights and second.rows == rows and second.columns == 1):
        return False
    out = shaped(result, left.columns, right.columns)
    for i in range(left.columns if out else 0):
        for j in range(right.columns):
            total = 0.0
            error = 0.0
            for k in range(rows):
                a = x[k * left.columns + i]
                b = z[k * right.columns + j]
                weight = weights[k] if weights else 1.0
                term = a * b * weight
                if how == QUAD_SUM:
                    error += fused_multiply_add(a, b, -(a * b)) * weight + fused_multiply_add(a * b, weight, -term)
                    error += _lost(total, term, total + term)
                    total += term
                else:
                    total = added_in_any_order(total, term)
            out[i * right.columns + j] = cleaned(total + error)
    return bool(out)


def panel_sums(result: Slot, matrix: Slot, info: Slot) -> bool:
    """panelsum(X, info)"""
    x = dense(matrix)
    bounds = dense(info)
    width = matrix.columns
    out = shaped(result, info.rows, width) if x and bounds and info.columns == 2 else Doubles(0)
    for panel in range(info.rows if out else 0):
        first = bounds[2 * panel]
        last = bounds[2 * panel + 1]
        if not 1 <= first <= last <= matrix.rows:
            return False
        _column_sums(out + panel * width, x + (int(first) - 1) * width, int(last) - int(first) + 1, width, True)
    return bool(out)
