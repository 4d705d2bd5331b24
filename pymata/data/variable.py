"""One column of the dataset, held in its Stata storage type."""

import itertools
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymata.core import missing
from pymata.core.errors import StataError
from pymata.core.missing import Floats

Rows = slice | NDArray[np.intp]
ALL = slice(None)

DTYPES: dict[str, Any] = {"byte": np.int8, "int": np.int16, "long": np.int32, "float": np.float32, "double": np.float64}
# Above the highest value lie the codes of . to .z, as in a .dta file.
INTEGER_RANGES = {"byte": (-127, 100), "int": (-32767, 32740), "long": (-2147483647, 2147483620)}
MAX_FLOAT = 1.7014117331926443e38
LONGEST_STR = 2045
_DEFAULT_FORMATS = {"byte": "%8.0g", "int": "%8.0g", "long": "%12.0g", "float": "%9.0g", "double": "%10.0g"}
_versions = itertools.count()
# Up to this many rows, a column that was read whole is kept as doubles until it changes.
_KEPT_DECODED = 10_000


def is_storage_type(word: str) -> bool:
    return word in DTYPES or re.fullmatch(r"str(L|[1-9]\d*)?", word) is not None


def default_format(storage: str) -> str:
    return _DEFAULT_FORMATS.get(storage) or f"%{9 if storage == 'strL' else max(9, int(storage[3:]))}s"


def byte_length(text: str) -> int:
    return len(text) if text.isascii() else len(text.encode("utf-8", "surrogateescape"))


def smallest_type(values: NDArray[Any]) -> str:
    """The smallest storage type that holds the values exactly."""
    if values.dtype == object:
        distinct = set(values.tolist())
        width = max(map(byte_length, distinct), default=1)
        return f"str{max(width, 1)}" if width <= LONGEST_STR and "\0" not in "".join(distinct) else "strL"
    present = values[~np.isnan(values)] if missing.has_missing(values) else values
    if (present == np.trunc(present)).all():
        low = present.min(initial=0)
        high = present.max(initial=0)
        for storage, (lowest, highest) in INTEGER_RANGES.items():
            if lowest <= low and high <= highest:
                return storage
    return "float" if (present.astype(np.float32) == present).all() else "double"


def width_of(storage: str) -> int:
    """Bytes a row."""
    return np.dtype(DTYPES[storage]).itemsize if storage in DTYPES else 8 if storage == "strL" else int(storage[3:])


def common_type(first: str, second: str) -> str:
    """The type that holds the values of two numeric types, or of two string types."""
    pair = {first, second}
    if first in DTYPES:
        return "double" if pair == {"long", "float"} else max(pair, key=list(DTYPES).index)
    return "strL" if "strL" in pair else max(pair, key=width_of)


def truncated(texts: NDArray[Any], storage: str) -> NDArray[Any]:
    """Strings cut to the bytes that a str# type holds."""
    if storage == "strL":
        return texts
    width = width_of(storage)
    cut = {
        text: text.encode("utf-8", "surrogateescape")[:width].decode("utf-8", "surrogateescape")
        for text in set(texts.tolist())
        if byte_length(text) > width
    }
    return np.array([cut.get(text, text) for text in texts.tolist()], dtype=object) if cut else texts


def encode(values: NDArray[Any], storage: str) -> NDArray[Any]:
    """Values as a storage type holds them: integers truncate, and what is out of range is missing."""
    if storage == "double" or storage[0] == "s":
        return values
    if storage == "float":
        if np.count_nonzero(too_large := np.abs(values) > MAX_FLOAT):
            values = np.where(too_large, missing.MISSING, values)
        return values.astype(np.float32)
    lowest, highest = INTEGER_RANGES[storage]
    fits = (values > lowest - 1) & (values < highest + 1)
    if np.count_nonzero(fits) < fits.size:
        values = np.where(fits, values, highest + 1 + np.where(np.isnan(values), missing.codes(values), 0))
    return values.astype(DTYPES[storage])


def decode(raw: NDArray[Any], storage: str) -> NDArray[Any]:
    if storage == "double" or storage[0] == "s":
        return raw
    values = raw.astype(np.float64)
    if storage != "float" and raw.size and raw.item(raw.argmax()) > (highest := INTEGER_RANGES[storage][1]):
        absent = raw > highest
        values[absent] = missing.BY_CODE[raw[absent] - (highest + 1)]
    return values


class Variable:
    """`raw` may be shared with copies of the dataset and with callers, so it changes only through `store`."""

    def __init__(self, name: str, storage: str, raw: NDArray[Any]) -> None:
        self.name = name
        self.type = storage
        self.format = default_format(storage)
        self.label = ""
        self.value_label = ""
        self.characteristics: dict[str, str] = {}
        self._decoded: Floats | None
        self._has_missing: bool | None
        self.set_raw(raw)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Another process counts its versions anew."""
        vars(self).update(state, version=next(_versions))

    @classmethod
    def of(cls, name: str, values: NDArray[Any], storage: str | None = None) -> "Variable":
        """A variable with these float64 or str values; by default of the smallest type that holds them."""
        storage = smallest_type(values) if storage in (None, "str") else storage
        assert storage is not None
        return cls(name, storage, encode(values, storage))

    @classmethod
    def blank(cls, name: str, storage: str, rows: int) -> "Variable":
        raw = np.empty(rows, DTYPES.get(storage, object))
        raw.fill(INTEGER_RANGES[storage][1] + 1 if storage in INTEGER_RANGES else "" if storage[0] == "s" else np.nan)
        return cls(name, "str1" if storage == "str" else storage, raw)

    @property
    def is_string(self) -> bool:
        return self.type[0] == "s"

    @property
    def values(self) -> NDArray[Any]:
        """Every value, as float64 or as str objects. Never write to the result."""
        return self.read(ALL)

    def read(self, rows: Rows | NDArray[np.bool_]) -> NDArray[Any]:
        if self.type[0] in "sd":
            values = self.raw[rows]
            if values.base is not None:
                self._owned = False
            return values
        return decode(self.raw[rows], self.type)

    def read_often(self, rows: Rows | NDArray[np.bool_]) -> NDArray[Any]:
        """As `read`, for an expression, which a loop may evaluate again and again. Never write to the result."""
        if self._decoded is None:
            if rows is not ALL or self.type[0] in "sd" or len(self.raw) > _KEPT_DECODED:
                return self.read(rows)
            self._decoded = decode(self.raw, self.type)
        return self._decoded if rows is ALL else self._decoded[rows]

    def at(self, row: int) -> Any:
        """One value, by its row from 0; missing beyond the data."""
        if not 0 <= row < len(self.raw):
            return "" if self.is_string else missing.MISSING
        value = self.raw.item(row)
        if type(value) is not int:
            return value
        excess = value - INTEGER_RANGES[self.type][1]
        return float(value) if excess <= 0 else missing.BY_CODE.item(excess - 1)

    def is_missing(self) -> NDArray[np.bool_]:
        if self.type in INTEGER_RANGES:
            return self.raw > INTEGER_RANGES[self.type][1]
        return self.raw == "" if self.is_string else np.isnan(self.raw)

    def has_missing(self) -> bool:
        """Remembered until the values change, since each command of an evaluator asks it of the same regressors."""
        if self._has_missing is None:
            self._has_missing = bool(np.count_nonzero(self.is_missing()))
        return self._has_missing

    def numbers(self, rows: Rows | NDArray[np.bool_] = ALL) -> Floats:
        if self.is_string:
            raise StataError(109, f"string variables not allowed in varlist;\n{self.name} is a string variable")
        return self.read(rows)

    def set_raw(self, raw: NDArray[Any]) -> None:
        self.raw = raw
        self._owned = False
        self._decoded = self._has_missing = None
        # Never the same for two contents, so that what was computed from a column can be cached.
        self.version = next(_versions)

    def store(self, rows: Rows | int, values: Any) -> None:
        """Write values in the present storage type."""
        encoded: Any = values
        if not (type(values) is float and self.holds_as_it_is(values)):
            encoded = encode(np.asarray(values, dtype=object if self.type[0] == "s" else np.float64), self.type)
            if rows is ALL and encoded.shape == self.raw.shape:
                self.set_raw(encoded)
                return
            encoded = encoded if encoded.ndim else encoded.item()
        if not self._owned:
            self.raw = self.raw.copy()
            self._owned = True
        self._decoded = self._has_missing = None
        self.raw[rows] = encoded
        self.version = next(_versions)

    def holds_as_it_is(self, number: float) -> bool:
        """Whether the number needs neither a larger type nor a code."""
        if bounds := INTEGER_RANGES.get(self.type):
            return bounds[0] <= number <= bounds[1] and number.is_integer()
        return self.type == "double" or (self.type == "float" and not abs(number) > MAX_FLOAT)

    def recast(self, storage: str) -> None:
        raw = encode(self.values, storage)
        layout = default_format(storage) if self.format == default_format(self.type) else self.format
        self._has_missing = None
        # In one step, so that an interrupt cannot part the type from its values.
        vars(self).update(type=storage, format=layout, raw=raw, _owned=False, _decoded=None, version=next(_versions))

    def type_to_hold(self, values: NDArray[Any]) -> str:
        """The type to which `replace` promotes this variable before it stores the values."""
        if self.type in ("float", "double", "strL"):
            return self.type
        needed = smallest_type(values)
        if self.is_string:
            return needed if needed == "strL" or int(needed[3:]) > int(self.type[3:]) else self.type
        if needed in INTEGER_RANGES:
            return max(needed, self.type, key=list(DTYPES).index)
        whole = np.array_equal(values, np.trunc(values), equal_nan=True)
        return "double" if self.type == "long" or whole else "float"

    def describe_as(self, model: "Variable") -> "Variable":
        """Take another variable's format, labels and characteristics."""
        self.format = model.format
        self.label = model.label
        self.value_label = model.value_label
        self.characteristics = dict(model.characteristics)
        return self

    def copy(self) -> "Variable":
        """A twin that shares the values until either is written to."""
        self._owned = False
        twin = Variable.__new__(Variable)
        twin.__dict__.update(self.__dict__, characteristics=dict(self.characteristics))
        return twin
