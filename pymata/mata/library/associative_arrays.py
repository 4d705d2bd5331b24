"""asarray() and the class AssociativeArray. Keys are visited in the order in which they were added."""

from typing import Any

import numpy as np

from pymata.core.missing import MISSING, ordinal
from pymata.mata.library.arguments import require
from pymata.mata.library.table import AnyMatrix, builtin
from pymata.mata.library.text.strings import to_bytes
from pymata.mata.runtime.tables import Place, Table
from pymata.mata.runtime.values import EMPTY, NULL, Array, Cell, Pointer, Value, held, target_cell


class AssociativeArray(Table):
    element = "class"
    type_name = "AssociativeArray"


@builtin("asarray_create")
def create(key_type: str = "string", width: int = 1, size: float = 100, least: float = 0.5, most: float = 2) -> Table:
    return Table(key_type, width)


@builtin("asarray")
def asarray(table: Table, key: Value, value: Value = None) -> Value:
    if value is None:
        return table.contents(table.key(key))
    table.entries[table.key(key)] = Cell(held(value))
    return EMPTY


@builtin("AssociativeArray::get")
def get(table: Table, key: Value) -> Value:
    return table.contents(table.key(key))


@builtin("AssociativeArray::put")
def put(table: Table, key: Value, value: Value) -> Value:
    table.entries[table.key(key)] = Cell(held(value))


@builtin("asarray::address")
def address(table: Table, key: Value) -> Pointer:
    """`&asarray(A, key)` points to the stored element itself, and published packages write through it."""
    return Pointer(table.lend(table.key(key)))


@builtin("asarray_remove", "AssociativeArray::remove")
def remove(table: Table, key: Value) -> None:
    table.entries.pop(table.key(key), None)


@builtin("asarray_contains", "AssociativeArray::exists")
def contains(table: Table, key: Value) -> bool:
    return table.key(key) in table.entries


@builtin("asarray_elements", "AssociativeArray::N")
def elements(table: Table) -> int:
    return len(table.entries)


@builtin("asarray_keys", "AssociativeArray::keys")
def keys(table: Table) -> Array:
    return table.rows(list(table.entries))


@builtin("asarray_notfound", "AssociativeArray::notfound")
def notfound(table: Table, value: Value = None) -> Value:
    if value is None:
        return table.not_found
    table.not_found = held(value)
    return None


def _place_from(table: Table, keys: list[Any], start: int) -> Pointer:
    for index in range(start, len(keys)):
        if keys[index] in table.entries:
            return Pointer(Cell(Place(keys, index)))
    return NULL


def _place(location: Value) -> Place:
    place = target_cell(location).v
    require(isinstance(place, Place), 3250)
    return place


@builtin("asarray_first", "AssociativeArray::firstloc")
def first_place(table: Table) -> Pointer:
    return _place_from(table, list(table.entries), 0)


@builtin("asarray_next")
def next_place(table: Table, location: Value) -> Pointer:
    place = _place(location)
    return _place_from(table, place.keys, place.index + 1)


@builtin("asarray_key", "AssociativeArray::key")
def key_at(table: Table, location: Value = None) -> Value:
    place = _place(table.place if location is None else location)
    key = place.keys[place.index]
    return key if type(key) is str else table.rows([key])


@builtin("asarray_contents", "AssociativeArray::val")
def contents_at(table: Table, location: Value = None) -> Value:
    place = _place(table.place if location is None else location)
    return table.contents(place.keys[place.index])


@builtin("AssociativeArray::next")
def next_location(table: Table, location: Value) -> Pointer:
    return next_place(table, location)


@builtin("AssociativeArray::firstval")
def first_value(table: Table) -> Value:
    table.place = first_place(table)
    return table.not_found if table.place is NULL else contents_at(table)


@builtin("AssociativeArray::nextval")
def next_value(table: Table) -> Value:
    table.place = NULL if table.place is NULL else next_place(table, table.place)
    return table.not_found if table.place is NULL else contents_at(table)


@builtin("AssociativeArray")
def associative_array() -> AssociativeArray:
    return AssociativeArray()


@builtin("AssociativeArray::reinit")
def reinit(
    table: Table, key_type: str = "string", width: int = 1, size: float = 100, least: float = 0.5, most: float = 2
) -> None:
    table.start_afresh(key_type, width)


@builtin("AssociativeArray::clear")
def clear(table: Table) -> None:
    table.entries = {}


@builtin("hash1")
def hash1(matrix: AnyMatrix, buckets: float = MISSING, byte_order: float = MISSING) -> int:
    """Jenkins's one-at-a-time hash of the matrix's bytes, counted from 1."""
    require(not buckets < 1)
    if matrix.dtype == object:
        raw = b"".join(to_bytes(str(text)) for text in matrix.ravel())
    else:
        raw = (
            ordinal(np.ascontiguousarray(matrix).view(np.float64)).astype(">f8" if byte_order == 1 else "<f8").tobytes()
        )
    state = 0
    mask = 2**32 - 1
    for byte in raw:
        state = (state + byte) * 1025 & mask
        state ^= state >> 6
    state = state * 9 & mask
    state = (state ^ state >> 11) * 32769 & mask
    return (state if buckets != buckets else state % int(buckets)) + 1
