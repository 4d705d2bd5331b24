"""What asarray() keeps, which the library and native code both work on."""

from copy import copy
from typing import Any

import numpy as np

from pymata.core.missing import from_ordinal, ordinal
from pymata.mata.errors import MataError
from pymata.mata.runtime.values import EMPTY, NULL, Array, Cell, Instance, Value, as_array, check, held
from pymata.mata.syntax.nodes import Type

_KEY_TYPES = {"string": object, "real": np.float64, "complex": np.complex128}


class Table(Instance):
    # Native code reads these by their places.
    __slots__ = ("entries", "plain_key", "real_width")

    def __init__(self, key_type: str = "string", width: int = 1) -> None:
        self.start_afresh(key_type, width)

    def start_afresh(self, key_type: str, width: int) -> None:
        if key_type not in _KEY_TYPES or width < 1:
            raise MataError(3300)
        self.key_type = key_type
        self.width = width
        # The type of the keys that a dictionary can hold as they are.
        self.plain_key = None if width > 1 else str if key_type == "string" else float
        self.real_width = width if key_type == "real" else 0
        # Copies of a table share its cells, so an entry is changed by replacing its cell.
        self.entries: dict[Any, Cell] = {}
        # The keys whose cells may be written through a pointer, and so are never shared.
        self._lent: set[Any] = set()
        self.not_found: Value = EMPTY.copy()
        self.place: Value = NULL

    def copy(self) -> "Table":
        twin = copy(self)
        twin.entries = self.entries | {key: Cell(self.contents(key)) for key in self._lent if key in self.entries}
        twin._lent = set()
        return twin

    def lend(self, key: Any) -> Cell:
        """An entry's cell, for a pointer."""
        if key not in self.entries:
            return Cell(self.contents(key))
        if key not in self._lent:
            self._lent.add(key)
            self.entries[key] = Cell(self.contents(key))
        return self.entries[key]

    def key(self, value: Value) -> Any:
        """A key as a dictionary can hold it, with missing values equal to themselves."""
        if type(value) is self.plain_key and value == value:
            return value
        element = "numeric" if self.key_type == "complex" else self.key_type
        row = as_array(check(value, Type(element, "vector"))).ravel()
        if len(row) != self.width:
            raise MataError(3200)
        parts = (ordinal(row) if row.dtype.kind == "f" else row).tolist()
        return parts[0] if self.width == 1 else tuple(parts)

    def contents(self, key: Any) -> Value:
        cell = self.entries.get(key)
        return held(self.not_found if cell is None else cell.v)

    def rows(self, keys: list[Any]) -> Array:
        matrix: Array = np.array(keys, dtype=_KEY_TYPES[self.key_type]).reshape(-1, self.width)
        return from_ordinal(matrix) if self.key_type == "real" else matrix


class Place(Instance):
    """A position among the keys that the table had when the visit began."""

    # Native code reads and makes these by their places.
    __slots__ = ("index", "keys")

    def __init__(self, keys: list[Any], index: int) -> None:
        self.keys = keys
        self.index = index

    def copy(self) -> "Place":
        return self
