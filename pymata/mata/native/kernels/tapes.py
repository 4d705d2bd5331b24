"""Play a tape on whole columns, a block of rows at a time. See `../tapes.py`."""

from pymata.mata.native.kernels import interpreter as py
from pymata.mata.native.kernels.arithmetic import call_loop
from pymata.mata.native.kernels.language import Doubles, inlined
from pymata.mata.native.kernels.records import BLOCK_ROWS, Array, Float, Object, Tape, TapePlace, TapeStep
from pymata.mata.native.kernels.slots import ALIGNED, LOW_HALF, cleaned


@inlined
def _aim(place: TapePlace, value: Object, rows: int) -> bool:
    if value.type == py.FLOAT or value.type == py.NUMPY_FLOAT:
        place.number = Float(value).value
        place.address = int(place)
        place.stride = 0
        return True
    column = Array(value)
    if value.type != py.ARRAY or column.dtype != py.DOUBLE_DTYPE or not column.flags & ALIGNED:
        return False
    if column.dimensions & LOW_HALF != 1 or column.shape[0] != rows:
        return False
    place.address = int(column.data)
    place.stride = column.strides[0]
    return True


def _clean(out: Doubles, x: Doubles, step: int, count: int) -> None:
    for k in range(count):
        out[k] = cleaned(x[k * step])


@inlined
def _take_step(step: TapeStep, rows: int) -> None:
    count = rows if step.third.stride else 1
    first = step.first
    second = step.second
    if not step.loop:
        _clean(Doubles(second.address), Doubles(first.address), first.stride >> 3, count)
        return
    third = step.third.address
    call_loop(step.loop, step.loop_data, count, first.address, first.stride, second.address, second.stride, third)


def play(tape: Tape, columns: Object) -> bool:
    """The list has the operands, and then columns to fill. False if an operand is not a number or such a column."""
    count = py.list_size(columns)
    rows = Array(py.list_item(columns, count - 1)).shape[0]
    for k in range(count):
        if not _aim(tape.places + k, py.list_item(columns, k), rows):
            return False
    while rows > 0:
        for k in range(tape.length):
            _take_step(tape.steps + k, min(rows, BLOCK_ROWS))
        for k in range(count):
            place = tape.places + k
            place.address += place.stride * BLOCK_ROWS
        rows -= BLOCK_ROWS
    return True
