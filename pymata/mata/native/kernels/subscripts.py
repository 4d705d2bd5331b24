"""List and range subscripts, read and assigned. They follow steps, so a large matrix is never copied."""

from pymata.core.missing import MISSING
from pymata.mata.native.kernels import interpreter as py
from pymata.mata.native.kernels.cells import aim
from pymata.mata.native.kernels.language import Doubles, Record, Words, inlined, scratch
from pymata.mata.native.kernels.records import MATRIX, NUMBER, OBJECTS, SLOT_WORDS, Array, Object, Slot
from pymata.mata.native.kernels.slots import (
    SHORT,
    copy,
    copy_block,
    copy_by_steps,
    count_of,
    dense,
    describe,
    is_in_order,
    is_object_array,
    is_pointer,
    is_real,
    is_real_array,
    is_single,
    is_text,
    is_unshared,
    load,
    make_own,
    shaped,
    whole,
)

LIST, RANGE = range(2)
ROWS, COLUMNS = range(2)
ONE_SUBSCRIPT, TWO_SUBSCRIPTS = range(1, 3)


class Span(Record):
    """Some rows or columns: `count` from `first` on, or else those listed, which count from 1."""

    first: int
    count: int
    listed: Doubles


@inlined
def _position(span: Span, k: int) -> int:
    return int(span.listed[k]) - 1 if span.listed else span.first + k


@inlined
def _set(span: Span, first: int, count: int) -> bool:
    span.first = first
    span.count = count
    span.listed = Doubles(0)
    return True


@inlined
def _single(span: Span, index: float, size: int) -> bool:
    if index != index:
        return _set(span, 0, size)
    return 1 <= index < size + 1 and _set(span, int(index) - 1, 1)


@inlined
def _listed(span: Span, index: Slot, size: int) -> bool:
    if index.kind == NUMBER:
        return _single(span, index.number, size)
    positions = dense(index)
    if not positions or not (index.rows == 1 or index.columns == 1):
        return False
    gaps = 0
    for k in range(count_of(index)):
        if not 1 <= positions[k] < size + 1:
            return False
        gaps |= positions[k] != positions[0] + k
    if count_of(index) and not gaps:
        return _set(span, int(positions[0]) - 1, count_of(index))
    span.count = count_of(index)
    span.listed = positions
    return True


@inlined
def _between(span: Span, first: float, last: float, size: int) -> bool:
    first = first if first == first else 1.0
    last = last if last == last else float(size)
    if not (1 <= first < size + 2 and 0 <= last < size + 1 and int(first) <= int(last) + 1):
        return False
    return _set(span, int(first) - 1, int(last) - int(first) + 1)


@inlined
def _list_spans(rows: Span, columns: Span, matrix: Slot, i: Slot, j: Slot) -> bool:
    if j:
        return _listed(rows, i, matrix.rows) and _listed(columns, j, matrix.columns)
    if matrix.kind == NUMBER and i.kind != NUMBER:
        return False
    if matrix.rows == 1:
        return _set(rows, 0, 1) and _listed(columns, i, matrix.columns)
    return matrix.columns == 1 and _set(columns, 0, 1) and _listed(rows, i, matrix.rows)


def _range_spans(rows: Span, columns: Span, matrix: Slot, corners: Slot) -> bool:
    at = dense(corners)
    if not at:
        return False
    if corners.rows == 2 and corners.columns == 2:
        return _between(rows, at[0], at[2], matrix.rows) and _between(columns, at[1], at[3], matrix.columns)
    if corners.rows == 1 and corners.columns == 2:
        return _single(rows, at[0], matrix.rows) and _single(columns, at[1], matrix.columns)
    if corners.kind == NUMBER:
        return _list_spans(rows, columns, matrix, corners, Slot(0))
    if corners.rows != 2 or corners.columns != 1:
        return False
    if matrix.rows == 1:
        return _set(rows, 0, 1) and _between(columns, at[0], at[1], matrix.columns)
    return matrix.columns == 1 and _set(columns, 0, 1) and _between(rows, at[0], at[1], matrix.rows)


@inlined
def _spans(form: int, rows: Span, columns: Span, matrix: Slot, i: Slot, j: Slot) -> bool:
    # Gathering a subscript could move the very matrix that is being described.
    if i == matrix or j == matrix:
        return False
    if form == RANGE:
        return _range_spans(rows, columns, matrix, i)
    return _list_spans(rows, columns, matrix, i, j)


@inlined
def _corner(matrix: Slot, rows: Span, columns: Span) -> Doubles:
    return matrix.data + (rows.first * matrix.row_step + columns.first * matrix.column_step)


@inlined
def _part(result: Slot, matrix: Slot, rows: Span, columns: Span) -> bool:
    if matrix.kind == OBJECTS:
        if rows.count != 1 or columns.count != 1:
            return False
        place = _position(rows, 0) * matrix.row_step + _position(columns, 0) * matrix.column_step
        element = Object(Words(matrix.data)[place])
        return bool(element) and load(result, element)
    out = shaped(result, rows.count, columns.count)
    if not out:
        return False
    if not rows.listed and not columns.listed:
        copy_block(out, matrix, _corner(matrix, rows, columns), rows.count, columns.count)
        return True
    for i in range(rows.count):
        row = matrix.data + _position(rows, i) * matrix.row_step
        for j in range(columns.count):
            out[i * columns.count + j] = row[_position(columns, j) * matrix.column_step]
    return True


def get(form: int, result: Slot, matrix: Slot, i: Slot, j: Slot) -> bool:
    rows = Span(scratch(3))
    columns = Span(scratch(3))
    if is_single(matrix):
        return i.number == 1 and (not j or j.number == 1) and copy(result, matrix)
    if matrix.kind != OBJECTS and not is_real(matrix):
        return False
    return _spans(form, rows, columns, matrix, i, j) and _part(result, matrix, rows, columns)


def panel(result: Slot, matrix: Slot, number: Slot, info: Slot) -> bool:
    """panelsubmatrix()"""
    if not is_real(matrix) or not is_real(info) or info.columns < 2 or not 1 <= whole(number) <= info.rows:
        return False
    bounds = info.data + (whole(number) - 1) * info.row_step
    first = bounds[0]
    last = bounds[info.column_step]
    rows = Span(scratch(3))
    if not 1 <= first <= last + 1 <= matrix.rows + 1 or not _between(rows, first, last, matrix.rows):
        return False
    out = shaped(result, rows.count, matrix.columns)
    source = matrix.data + rows.first * matrix.row_step
    is_short = 1 < count_of(result) <= SHORT <= (matrix.rows - rows.first) * matrix.columns
    if out and is_short and is_in_order(matrix, matrix.rows, matrix.columns):
        # Panels vary in length, and a copy of one fixed length has no branch to guess wrong.
        for k in range(SHORT):
            out[k] = source[k]
    elif out:
        copy_block(out, matrix, source, rows.count, matrix.columns)
    return bool(out)


@inlined
def is_writable(matrix: Slot) -> bool:
    if matrix.kind == NUMBER:
        return is_real(matrix)
    return matrix.kind == MATRIX and (not matrix.object or is_unshared(Array(matrix.object)) or make_own(matrix))


def _put_object(matrix: Slot, value: Slot, i: Slot, j: Slot) -> bool:
    """One string or pointer."""
    array = Array(matrix.object)
    is_alike = is_text(value) if array.type == py.ARRAY else array.type == py.POINTER_MATRIX and is_pointer(value)
    place = _place(TWO_SUBSCRIPTS if j else ONE_SUBSCRIPT, matrix, i.number, j.number if j else 0.0)
    if not is_alike or not place or not is_unshared(array):
        return False
    old = Words(place)[0]
    py.keep(value.object)
    Words(place)[0] = int(value.object)
    py.drop(old)
    return True


def put(form: int, matrix: Slot, value: Slot, i: Slot, j: Slot) -> bool:
    if matrix.kind == OBJECTS:
        return form == LIST and _put_object(matrix, value, i, j)
    rows = Span(scratch(3))
    columns = Span(scratch(3))
    if not is_real(value) or not is_writable(matrix) or not _spans(form, rows, columns, matrix, i, j):
        return False
    if rows.count != value.rows or columns.count != value.columns or not dense(value):
        return False
    source = value.data
    width = columns.count
    if not rows.listed and not columns.listed:
        first = _corner(matrix, rows, columns)
        copy_by_steps(first, matrix.row_step, matrix.column_step, source, width, 1, rows.count, width)
        return True
    for k in range(rows.count):
        row = matrix.data + _position(rows, k) * matrix.row_step
        for l in range(width):
            row[_position(columns, l) * matrix.column_step] = source[k * width + l]
    return True


# The rest serve formulas. `count` is the number of subscripts, and a missing result means "ask the general way".


@inlined
def _place(count: int, matrix: Slot, i: float, j: float) -> Doubles:
    if count == TWO_SUBSCRIPTS:
        if 1 <= i <= matrix.rows and 1 <= j <= matrix.columns:
            return matrix.data + ((int(i) - 1) * matrix.row_step + (int(j) - 1) * matrix.column_step)
    elif matrix.columns == 1 and 1 <= i <= matrix.rows:
        return matrix.data + (int(i) - 1) * matrix.row_step
    elif matrix.rows == 1 and 1 <= i <= matrix.columns:
        return matrix.data + (int(i) - 1) * matrix.column_step
    return Doubles(0)


@inlined
def shown(value: Object) -> Object:
    return py.borrowed_item(py.VIEW_CONTENTS, value) if value and value.type == py.VIEW_TYPE else value


@inlined
def element(count: int, matrix: Slot, i: float, j: float) -> float:
    if matrix.kind != MATRIX:
        return element_in(count, matrix.object, i, j)
    place = _place(count, matrix, i, j)
    return place[0] if place else MISSING


def element_in(count: int, value: Object, i: float, j: float) -> float:
    value = shown(value)
    if not value or not is_real_array(value):
        return MISSING
    matrix = Slot(scratch(SLOT_WORDS))
    describe(matrix, Array(value))
    place = _place(count, matrix, i, j)
    return place[0] if place else MISSING


def object_in(count: int, value: Object, i: float, j: float) -> Object:
    if not value or not is_object_array(value):
        return Object(0)
    matrix = Slot(scratch(SLOT_WORDS))
    describe(matrix, Array(value))
    place = _place(count, matrix, i, j)
    return Object(Words(place)[0]) if place else Object(0)


@inlined
def put_element(count: int, matrix: Slot, x: float, i: float, j: float) -> bool:
    place = _place(count, matrix, i, j) if is_writable(matrix) else Doubles(0)
    if place:
        place[0] = x
    return bool(place)


def put_element_in(count: int, cell: Object, x: float, i: float, j: float) -> bool:
    matrix = Slot(scratch(SLOT_WORDS))
    matrix.object = Object(0)
    place = _place(count, matrix, i, j) if aim(matrix, cell) else Doubles(0)
    if place:
        place[0] = x
    return bool(place)


@inlined
def extent(axis: int, matrix: Slot) -> float:
    if matrix.kind != NUMBER and matrix.kind != MATRIX:
        return extent_in(axis, matrix.object)
    return float(matrix.columns if axis else matrix.rows)


def extent_in(axis: int, value: Object) -> float:
    value = shown(value)
    if value and (value.type == py.FLOAT or value.type == py.TEXT):
        return 1.0
    return float(Array(value).shape[axis]) if value and (is_real_array(value) or is_object_array(value)) else MISSING
