"""Calls: of kernels, of Python for what they decline, and of users' functions. False means an error is pending."""

from pymata.mata.native.kernels import interpreter as py
from pymata.mata.native.kernels.cells import read
from pymata.mata.native.kernels.language import Words, call_at, inlined, scratch, seldom_run
from pymata.mata.native.kernels.records import (
    ALWAYS_QUIET,
    ANY_SHAPE,
    ANYTHING,
    COLUMN,
    DEEPEST,
    INSTANCES,
    MOST_OPERANDS,
    NEVER_QUIET,
    OBJECTS,
    ONLY_READS,
    OTHER,
    POINTERS,
    QUIET_WITHOUT_HANDLES,
    REALS,
    ROW,
    SCALAR,
    SLOT_WORDS,
    STRINGS,
    Callee,
    Link,
    Object,
    Slot,
)
from pymata.mata.native.kernels.slots import (
    boxed,
    close_frame,
    count_of,
    is_real,
    is_single,
    is_struct,
    is_text,
    load,
    open_frame,
    release,
    take,
)

_ROUNDS_BETWEEN_TURNS = 256
_ROOM_FOR_A_CALL = (MOST_OPERANDS + 1) * SLOT_WORDS


def _run(function: Object) -> bool:
    result = py.call_with_tuple(function, 0)
    py.drop(result)
    return bool(result)


@inlined
def tick() -> bool:
    """Before each round and each call. Now and then Python gets a turn, in which Ctrl-C raises its error."""
    py.STATE.countdown -= 1
    if py.STATE.countdown > 0:
        return True
    py.STATE.countdown = _ROUNDS_BETWEEN_TURNS
    return not py.pending_error() and _run(py.TAKE_TURN)


def _call(result: Slot, function: Object, operands: Words, count: int, quietness: int) -> bool:
    arguments = Object(0) if py.pending_error() else py.new_tuple(count)
    if not arguments:
        return False
    for k in range(count):
        operand = Slot(operands[k])
        argument = boxed(operand)
        if not argument:
            py.drop(arguments)
            return False
        py.fill_tuple(arguments, k, argument)
        if quietness == QUIET_WITHOUT_HANDLES and operand.kind == OTHER and not is_text(operand):
            quietness = NEVER_QUIET
    value = Object(0)
    if quietness > ONLY_READS or not py.STATE.lender or _run(py.SETTLE_LOAN):
        value = py.call_with_tuple(function, arguments)
    if quietness == NEVER_QUIET and py.dictionary_size(py.VIEW_CONTENTS):
        py.clear_dictionary(py.VIEW_CONTENTS)
    py.drop(arguments)
    return take(result, value)


def call_python(result: Slot, link: Link, operands: Words, count: int) -> bool:
    return _call(result, link.object, operands, count, link.quietness)


@seldom_run
def _load_kernel(link: Link) -> bool:
    address = Object(0) if py.pending_error() else py.call_with_tuple(link.finder, 0)
    if address:
        link.kernel = py.integer_in(address)
        py.drop(address)
    return bool(address)


def _fall_back(result: Slot, link: Link, operands: Words, count: int) -> bool:
    if not call_python(result, link, operands, count):
        return False
    for k in range(min(count, MOST_OPERANDS)):
        if link.spent >> k & 1:
            release(Slot(operands[k]))
    return True


def _fall_back_on_slots(result: Slot, link: Link, first: int, second: int, third: int) -> bool:
    operands = scratch(3)
    operands[0] = first
    operands[1] = second
    operands[2] = third
    return _fall_back(result, link, operands, bool(first) + bool(second) + bool(third))


@inlined
def perform(result: Slot, link: Link, first: int, second: int, third: int) -> bool:
    """An operation on up to three slots, by its kernel or else by Python."""
    if not link.kernel and not _load_kernel(link):
        return False
    return call_at(link.kernel, result, first, second, third) != 0 or _fall_back_on_slots(
        result, link, first, second, third
    )


@inlined
def perform_on_list(result: Slot, link: Link, operands: Words, count: int) -> bool:
    if not link.kernel and not _load_kernel(link):
        return False
    return call_at(link.kernel, result, operands, count, link.detail) != 0 or _fall_back(result, link, operands, count)


def perform_put_off(result: Slot, link: Link, operands: Words, count: int) -> bool:
    """The link's detail is the links of its code."""
    if not link.kernel and not _load_kernel(link):
        return False
    return call_at(link.kernel, link.detail, result, operands, count) != 0


def call_user(result: Slot, callee: Callee, operands: Words, count: int) -> bool:
    if callee.credit > 0:
        callee.credit -= 1
        if not callee.credit and not _call(result, callee.on_spent, operands, count, ALWAYS_QUIET):
            return False
    if not callee.entry or py.STATE.depth >= DEEPEST:
        function = py.attribute(callee.function, py.NAME_CALL)
        done = bool(function) and _call(result, function, operands, count, NEVER_QUIET)
        py.drop(function)
        return done
    if not tick():
        return False
    py.STATE.depth += 1
    done = call_at(callee.entry, callee.links, result, operands, count) != 0
    py.STATE.depth -= 1
    if callee.links.detail > callee.patience and callee.entry:
        callee.entry = 0
        callee.credit = 1
    return done


def call_chosen(result: Slot, chosen: Slot, cells: Words, count: int) -> bool:
    """Call a function that was found at run time. Each operand is a temporary slot that holds a cell."""
    address = py.attribute(chosen.object, py.NAME_ADDRESS)
    if not address:
        return False
    callee = Callee(py.integer_in(address))
    py.drop(address)
    for k in range(count):
        if not callee.by_address >> k & 1 and not read(Slot(cells[k]), Slot(cells[k])):
            return False
    return call_user(result, callee, cells, count)


def enter(callee: Callee, values: Object) -> bool:
    """A call from Python. The list has a place for the result, and then the arguments."""
    count = py.list_size(values) - 1
    result = Slot(scratch(_ROOM_FOR_A_CALL))
    operands = scratch(MOST_OPERANDS)
    open_frame(result, count + 1)
    for k in range(count):
        operands[k] = int(result + (k + 1))
        receive(result + (k + 1), values, k + 1)
    is_done = call_user(result, callee, operands, count) and hand_back(result, values, 0)
    close_frame(result, count + 1)
    return is_done


@inlined
def is_nothing(value: Slot) -> bool:
    return value.object == py.NOTHING


def _is_instance(value: Object, declared: Slot, name: Slot) -> bool:
    layout = Object(Words(value)[py.LAYOUT_WORD]) if is_struct(value) else Object(0)
    if not layout or layout == declared.object:
        return bool(layout)
    names = py.attribute(layout, py.NAME_NAMES)
    found = bool(names) and py.set_contains(names, name.object) == 1
    py.drop(names)
    return found


def fits(value: Slot, element: int, organization: int, layout: Slot, name: Slot) -> bool:
    """Whether a value is plainly of a declared type."""
    if value.kind == OTHER:
        kind = value.object.type
        if element == INSTANCES:
            return _is_instance(value.object, layout, name)
        if element == ANYTHING:
            return organization == ANY_SHAPE or is_single(value)
        return (element == STRINGS and kind == py.TEXT) or (element == POINTERS and kind == py.POINTER)
    if value.kind == OBJECTS:
        kind = value.object.type
        is_declared = (element == STRINGS and kind == py.ARRAY) or (element == POINTERS and kind == py.POINTER_MATRIX)
        if element != ANYTHING and not is_declared:
            return False
    elif element > REALS or not is_real(value):
        return False
    if organization == ANY_SHAPE:
        return True
    if organization == SCALAR:
        return count_of(value) == 1
    return (value.rows == 1 and organization != COLUMN) or (value.columns == 1 and organization != ROW)


@seldom_run
def note_failure(function: Slot, line: int) -> None:
    """An error is leaving this function."""
    number = py.new_integer(line)
    if number:
        py.append(py.TRAIL, function.object)
        py.append(py.TRAIL, number)
        py.drop(number)


def receive(slot: Slot, values: Object, position: int) -> None:
    """Load one of the values that Python hands to a loop."""
    load(slot, py.list_item(values, position))


def hand_back(slot: Slot, values: Object, position: int) -> bool:
    value = boxed(slot)
    return bool(value) and py.fill_list(values, position, value) == 0
