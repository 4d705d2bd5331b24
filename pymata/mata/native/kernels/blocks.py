"""The small parts of matrices that formulas read and write, with their elements row after row.

A part has so many rows and columns from (i, j) on. A count below zero says that there must be no others. The matrix is
in a slot, or if that is null, in an object of Python's.
"""

from pymata.mata.native.kernels.cells import aim
from pymata.mata.native.kernels.language import Doubles, inlined, scratch
from pymata.mata.native.kernels.records import MATRIX, SLOT_WORDS, Array, Object, Slot
from pymata.mata.native.kernels.slots import copy_by_steps, describe, is_in_order, is_real, is_real_array
from pymata.mata.native.kernels.subscripts import is_writable, shown


@inlined
def _has(size: int, first: float, count: int) -> bool:
    return size == -count if count < 0 else 1 <= first <= size - count + 1


@inlined
def _corner(matrix: Slot, rows: int, columns: int, i: float, j: float) -> Doubles:
    if not _has(matrix.rows, i, rows) or not _has(matrix.columns, j, columns):
        return Doubles(0)
    return matrix.data + ((int(i) - 1) * matrix.row_step + (int(j) - 1) * matrix.column_step)


def _described(spare: Slot, value: Object) -> Slot:
    value = shown(value)
    if not value or not is_real_array(value):
        return Slot(0)
    describe(spare, Array(value))
    return spare


@inlined
def read(room: Doubles, matrix: Slot, value: Object, rows: int, columns: int, i: float, j: float) -> Doubles:
    """Null if there is no such part. Its elements are copied to the `room` if they lie apart."""
    if not matrix or matrix.kind > MATRIX or not is_real(matrix):
        matrix = _described(Slot(scratch(SLOT_WORDS)), matrix.object if matrix else value)
    first = _corner(matrix, rows, columns, i, j) if matrix else Doubles(0)
    rows = max(rows, -rows)
    columns = max(columns, -columns)
    if not first or is_in_order(matrix, rows, columns):
        return first
    copy_by_steps(room, columns, 1, first, matrix.row_step, matrix.column_step, rows, columns)
    return room


@inlined
def write(elements: Doubles, matrix: Slot, cell: Object, rows: int, columns: int, i: float, j: float) -> bool:
    if not matrix:
        matrix = Slot(scratch(SLOT_WORDS))
        matrix.object = Object(0)
        if not aim(matrix, cell):
            return False
    first = _corner(matrix, rows, columns, i, j) if is_writable(matrix) else Doubles(0)
    columns = max(columns, -columns)
    if first:
        copy_by_steps(first, matrix.row_step, matrix.column_step, elements, columns, 1, max(rows, -rows), columns)
    return bool(first)
