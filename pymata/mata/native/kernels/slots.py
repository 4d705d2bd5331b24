"""Slots: how they take, hold and give up values, and the matrices in them."""

from pymata.core.missing import MAX_DOUBLE, MISSING
from pymata.mata.native.kernels import interpreter as py
from pymata.mata.native.kernels.language import WORD, Doubles, bits_of, copy_bytes, from_bits, inlined
from pymata.mata.native.kernels.records import (
    LARGE,
    MATRIX,
    NUMBER,
    OBJECTS,
    OTHER,
    VIEW,
    Array,
    Float,
    Object,
    Slot,
)

LOW_HALF = 0xFFFFFFFF
# No buffer is shorter.
SHORT = 16
# A loop over fewer elements than this costs more to start than to run.
WIDE = 8
ALIGNED = 0x100
_WRITEABLE = 0x400


@inlined
def cleaned(x: float) -> float:
    return x if abs(x) <= MAX_DOUBLE else MISSING


@inlined
def ordinal(x: float) -> float:
    """As `core.missing.ordinal`."""
    return x if x == x else from_bits(0x7FE << 52 | (bits_of(x) >> 32 & 31) << 40)


@inlined
def count_of(slot: Slot) -> int:
    return slot.rows * slot.columns


@inlined
def is_text(slot: Slot) -> bool:
    return slot.kind == OTHER and slot.object.type == py.TEXT


@inlined
def is_pointer(slot: Slot) -> bool:
    return slot.kind == OTHER and slot.object.type == py.POINTER


@inlined
def is_struct(value: Object) -> bool:
    return value.type in (py.STRUCT, py.DESTROYED_STRUCT)


@inlined
def is_single(slot: Slot) -> bool:
    """Whether it holds one string, pointer or structure."""
    return slot.kind == OTHER and (slot.object.type in (py.TEXT, py.POINTER) or is_struct(slot.object))


@inlined
def _blank(slot: Slot) -> None:
    slot.number = MISSING
    slot.kind = NUMBER
    slot.rows = 1
    slot.columns = 1
    slot.object = Object(0)
    slot.contents = Object(0)


@inlined
def open_frame(first: Slot, count: int) -> None:
    for k in range(count):
        slot = first + k
        _blank(slot)
        slot.buffer = Doubles(0)
        slot.capacity = 0


def close_frame(first: Slot, count: int) -> None:
    for k in range(count):
        slot = first + k
        release(slot)
        if slot.buffer:
            py.free(slot.buffer)


def _let_go(slot: Slot) -> None:
    held = slot.object
    contents = slot.contents
    _blank(slot)
    py.drop(held)
    py.drop(contents)


@inlined
def release(slot: Slot) -> None:
    if slot.object:
        _let_go(slot)


@inlined
def release_all(first: Slot, count: int) -> None:
    """A reference that lingered would make a matrix look shared, and put off a destructor."""
    for k in range(count):
        release(first + k)


@inlined
def set_number(slot: Slot, x: float) -> bool:
    release(slot)
    slot.number = x
    slot.kind = NUMBER
    slot.rows = 1
    slot.columns = 1
    return True


@inlined
def set_void(slot: Slot, rows: int, columns: int) -> None:
    """Make a new slot a matrix without elements, which needs no memory."""
    slot.kind = MATRIX
    slot.rows = rows
    slot.columns = columns
    slot.data = Doubles(slot)
    slot.row_step = columns
    slot.column_step = 1


def _grow(slot: Slot, count: int) -> bool:
    capacity = max(count + 4, SHORT)
    room = py.allocate(WORD * capacity)
    if not room:
        return False
    py.free(slot.buffer)
    slot.buffer = room
    slot.capacity = capacity
    return True


@inlined
def shaped(slot: Slot, rows: int, columns: int) -> Doubles:
    """Make the slot a real matrix, and give its elements to be filled by rows. Null if it would be large."""
    count = rows * columns
    is_usual = not slot.object and 0 <= rows | columns < LARGE and (count < slot.capacity or count == 1)
    if not is_usual and not _make_room(slot, rows, columns):
        return Doubles(0)
    slot.number = MISSING
    slot.kind = NUMBER if count == 1 else MATRIX
    slot.rows = rows
    slot.columns = columns
    slot.data = Doubles(slot) if count == 1 else slot.buffer
    slot.row_step = columns
    slot.column_step = 1
    return slot.data


def _make_room(slot: Slot, rows: int, columns: int) -> bool:
    if not (0 <= rows <= LARGE and 0 <= columns <= LARGE and rows * columns <= LARGE):
        return False
    if rows * columns != 1 and rows * columns >= slot.capacity and not _grow(slot, rows * columns):
        return False
    release(slot)
    return True


@inlined
def is_plain(array: Array) -> bool:
    """Whether it is laid out as Mata's matrices are."""
    if array.dimensions & LOW_HALF != 2 or not array.flags & ALIGNED:
        return False
    return array.shape[0] * array.shape[1] != 1


@inlined
def is_real_array(value: Object) -> bool:
    return value.type == py.ARRAY and Array(value).dtype == py.DOUBLE_DTYPE and is_plain(Array(value))


@inlined
def is_object_array(value: Object) -> bool:
    is_array = value.type == py.ARRAY or value.type == py.POINTER_MATRIX or value.type == py.INSTANCE_MATRIX
    return is_array and Array(value).dtype == py.OBJECT_DTYPE and is_plain(Array(value))


@inlined
def is_unshared(array: Array) -> bool:
    """Whether its one holder may write to it."""
    return array.references & LOW_HALF == 1 and not array.base and array.flags & _WRITEABLE != 0


@inlined
def describe(slot: Slot, array: Array) -> None:
    slot.rows = array.shape[0]
    slot.columns = array.shape[1]
    slot.data = array.data
    slot.row_step = array.strides[0] >> 3
    slot.column_step = array.strides[1] >> 3


def load(slot: Slot, value: Object) -> bool:
    if value.type == py.FLOAT:
        return set_number(slot, Float(value).value)
    py.keep(value)
    release(slot)
    _blank(slot)
    slot.object = value
    slot.kind = VIEW if value.type == py.VIEW_TYPE else OTHER
    if is_real_array(value) or is_object_array(value):
        slot.kind = MATRIX if Array(value).dtype == py.DOUBLE_DTYPE else OBJECTS
        describe(slot, Array(value))
    return True


def take(slot: Slot, value: Object) -> bool:
    """Load what a call of Python's has just returned. False if it failed."""
    if not value:
        return False
    load(slot, value)
    py.drop(value)
    return True


def boxed(slot: Slot) -> Object:
    """A new reference to the value as Python holds it, or null after an error. The slot then shares the array."""
    if slot.kind == NUMBER:
        return py.new_float(slot.number)
    if not slot.object:
        shape = py.new_tuple(2)
        if not shape:
            return Object(0)
        py.fill_tuple(shape, 0, py.new_integer(slot.rows))
        py.fill_tuple(shape, 1, py.new_integer(slot.columns))
        array = Object(0) if py.pending_error() else py.call_with_one(py.NEW_ARRAY, shape)
        py.drop(shape)
        if not array:
            return Object(0)
        copy_bytes(Array(array).data, slot.data, WORD * count_of(slot))
        slot.object = array
        describe(slot, Array(array))
    py.keep(slot.object)
    return slot.object


def copy(target: Slot, source: Slot) -> bool:
    if source.kind == NUMBER:
        return set_number(target, source.number)
    if target == source:
        return True
    if source.object:
        return load(target, source.object)
    out = shaped(target, source.rows, source.columns)
    if not out:
        return take(target, boxed(source))
    copy_bytes(out, source.data, WORD * count_of(source))
    return True


def move(target: Slot, source: Slot) -> None:
    """Assign a result that nothing else needs, and leave the variable's memory for the next."""
    if source.kind == NUMBER:
        set_number(target, source.number)
        return
    release(target)
    spare = target.buffer
    spare_capacity = target.capacity
    target.number = MISSING
    target.kind = source.kind
    target.rows = source.rows
    target.columns = source.columns
    target.data = source.data
    target.row_step = source.row_step
    target.column_step = source.column_step
    target.object = source.object
    target.contents = source.contents
    target.buffer = source.buffer
    target.capacity = source.capacity
    _blank(source)
    source.buffer = spare
    source.capacity = spare_capacity


def _show_view(slot: Slot) -> bool:
    contents = py.borrowed_item(py.VIEW_CONTENTS, slot.object)
    if not contents and not py.pending_error():
        py.drop(py.call_with_one(py.GATHER, slot.object))
        contents = Object(0) if py.pending_error() else py.borrowed_item(py.VIEW_CONTENTS, slot.object)
    if not contents or not is_real_array(contents):
        return False
    py.keep(contents)
    py.drop(slot.contents)
    slot.contents = contents
    describe(slot, Array(contents))
    return True


@inlined
def is_real(slot: Slot) -> bool:
    """If so, its size, data and steps may be read until Python next runs."""
    if slot.kind == NUMBER:
        slot.data = Doubles(slot)
        slot.row_step = 1
        slot.column_step = 1
        return True
    return slot.kind == MATRIX or (slot.kind == VIEW and _show_view(slot))


@inlined
def is_in_order(source: Slot, rows: int, columns: int) -> bool:
    """Whether a block of so many rows and columns lies in one piece, row after row."""
    return (columns == 1 or source.column_step == 1) and (rows == 1 or source.row_step == columns)


@inlined
def is_narrow(rows: int, columns: int) -> bool:
    """Whether it is quicker to go down its columns than along its rows."""
    return columns < WIDE and columns < rows


@inlined
def _copy_line(target: Doubles, target_step: int, source: Doubles, source_step: int, count: int) -> None:
    for k in range(count):
        target[k * target_step] = source[k * source_step]


def copy_by_steps(
    target: Doubles, down: int, across: int, source: Doubles, row_step: int, column_step: int, rows: int, columns: int
) -> None:
    if is_narrow(rows, columns):
        for j in range(columns):
            _copy_line(target + j * across, down, source + j * column_step, row_step, rows)
    else:
        for i in range(rows):
            _copy_line(target + i * down, across, source + i * row_step, column_step, columns)


@inlined
def copy_block(out: Doubles, source: Slot, first: Doubles, rows: int, columns: int) -> None:
    if is_in_order(source, rows, columns):
        copy_bytes(out, first, WORD * rows * columns)
    else:
        copy_by_steps(out, columns, 1, first, source.row_step, source.column_step, rows, columns)


def make_own(slot: Slot) -> bool:
    """Move a small matrix that Python holds, or that a view shows, to the slot's own memory."""
    count = count_of(slot)
    if count > LARGE or slot.rows > LARGE or slot.columns > LARGE:
        return False
    if count >= slot.capacity and not _grow(slot, count):
        return False
    copy_block(slot.buffer, slot, slot.data, slot.rows, slot.columns)
    slot.data = slot.buffer
    slot.row_step = slot.columns
    slot.column_step = 1
    if slot.kind == MATRIX:
        py.drop(slot.object)
        slot.object = Object(0)
    return True


@inlined
def dense(slot: Slot) -> Doubles:
    """The elements of a small real matrix, row after row. Null for any other value."""
    if slot.kind == NUMBER:
        return Doubles(slot)
    return _packed(slot) if slot.object else slot.data


def _packed(slot: Slot) -> Doubles:
    if not is_real(slot) or count_of(slot) > LARGE or slot.rows > LARGE or slot.columns > LARGE:
        return Doubles(0)
    return slot.data if is_in_order(slot, slot.rows, slot.columns) or make_own(slot) else Doubles(0)


def complete(slot: Slot) -> Doubles:
    """As `dense`, for a matrix with no missing value."""
    x = dense(slot)
    absent = 0
    for k in range(count_of(slot) if x else 0):
        absent |= x[k] != x[k]
    return Doubles(0) if absent else x


@inlined
def whole(slot: Slot) -> int:
    """A count or position, truncated; -1 for any other value."""
    return int(slot.number) if 0 <= slot.number < 1e15 else -1
