"""How Mata's values are held.

A 1 x 1 is a Python float, complex, str, `Pointer` or `Instance`. Anything else is a 2-D array: float64, complex128,
an object array of str, a `PointerMatrix` or an `InstanceMatrix`. Arrays are shared freely and copied on the first
write to one that is shared (see subscripts.py), so no other code may write to an array that it was given.

A variable may also hold a `View` of the dataset, of any size. `plain` and `as_array` give its present contents.
"""

import math
import os
from abc import abstractmethod
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pymata.core.missing import MISSING
from pymata.mata.errors import MataError
from pymata.mata.runtime.views import View
from pymata.mata.syntax.nodes import POINTER_SCALAR, Type

Value = Any
Array = NDArray[Any]
# A large matrix with so many rows to a column lies by columns, as the data do. Going along its rows then keeps only a
# few lines in the cache, where going down the columns of the other layout would keep one for every row.
_TALL = 4
_CACHED_ELEMENTS = 32768


class Cell:
    """A variable that is passed by address, pointed to, or assigned by subscript."""

    __slots__ = ("v",)

    def __init__(self, value: Value) -> None:
        self.v = value

    def set(self, value: Value) -> Value:
        self.v = value
        return value


class Pointer:
    """Points to a `Cell` or a function; to None if it is NULL."""

    __slots__ = ("target",)

    def __init__(self, target: Any) -> None:
        self.target = target

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Pointer) and other.target is self.target

    def __hash__(self) -> int:
        return id(self.target)

    def __str__(self) -> str:
        return hex(0 if self.target is None else id(self.target))


class PointerMatrix(np.ndarray):
    """An object array of pointers. The subclass keeps the element type of an empty one."""


class InstanceMatrix(np.ndarray):
    """An object array of structures or class instances."""

    def first(self) -> Any:
        """Stata takes `v.x` for `v[1].x`, and published packages rely on it."""
        if not self.size:
            raise MataError(3204)
        return self.flat[0]

    @property
    def members(self) -> Any:
        return self.first().members


class Instance:
    """A structure, class instance or library handle: changed in place, so assignment copies it.

    A library class sets `element = "class"` and `type_name`, and registers "Name" as its constructor and
    "Name::method" for each method, which takes the instance first. It is no `ABC`, for which `isinstance` is slow.
    """

    element = "struct"
    type_name = ""

    @abstractmethod
    def copy(self) -> "Instance": ...

    def is_a(self, name: str) -> bool:
        return name == self.type_name or not self.type_name


NULL = Pointer(None)
# Also what a void function returns.
EMPTY: Array = np.empty((0, 0))
_DOUBLE = np.dtype(np.float64)
_SCALAR_ELEMENTS = {float: "real", str: "string", complex: "complex", Pointer: "pointer"}
_ARRAY_ELEMENTS = {"f": "real", "c": "complex", "O": "string"}
_ELEMENT_ERRORS = {"real": 3253, "string": 3254, "numeric": 3251, "complex": 3252, "pointer": 3257}
_BLANKS = {"string": "", "pointer": NULL, "complex": complex(MISSING, 0), "struct": None, "class": None}
_SHAREABLE = frozenset({float, str, np.ndarray, complex, Pointer, PointerMatrix})
_MEMORY = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") if hasattr(os, "sysconf") else 2**40


def plain(value: Value) -> Value:
    """The value itself, or what a view shows at present."""
    return unwrapped(value.array()) if type(value) is View else value


def held(value: Value) -> Value:
    """The value as a new variable may hold it: no view, and no structure that another variable holds."""
    if type(value) in _SHAREABLE:
        return value
    if type(value) is InstanceMatrix:
        twin = value.copy()
        twin.flat[:] = [instance.copy() for instance in value.flat]
        return twin
    return value.copy() if isinstance(value, Instance) else plain(value)


def eltype(value: Value) -> str:
    kind = type(value)
    if kind is np.ndarray:
        return _ARRAY_ELEMENTS[value.dtype.kind]
    if kind in _SCALAR_ELEMENTS:
        return _SCALAR_ELEMENTS[kind]
    if kind is InstanceMatrix:
        return value.flat[0].element if value.size else "struct"
    return "pointer" if kind is PointerMatrix else value.element


def shape(value: Value) -> tuple[int, ...]:
    return getattr(value, "shape", (1, 1))


SIZES: dict[str, Callable[[Value], float]] = {
    "rows": lambda value: float(getattr(value, "shape", (1, 1))[0]),
    "cols": lambda value: float(getattr(value, "shape", (1, 1))[1]),
    "length": lambda value: float(math.prod(shape(value))),
}


def as_array(value: Value) -> Array:
    if isinstance(value, np.ndarray):
        return value
    if type(value) is float or type(value) is complex:
        return np.array(value, ndmin=2)
    if type(value) is View:
        return value.array()
    array = _object_array(1, 1, value)
    array[0, 0] = value
    return array


def _object_array(rows: int, columns: int, element: Value) -> Array:
    kind = np.ndarray if type(element) is str else PointerMatrix if type(element) is Pointer else InstanceMatrix
    return kind((rows, columns), dtype=object)


def require_room(rows: float, columns: float, element: str = "real") -> None:
    """Refuse a matrix larger than the machine's memory, which the system may promise and then kill us for using."""
    if rows * columns * 8 > _MEMORY or max(rows, columns) > 2**48:
        raise MataError(3900, f"unable to allocate {element} <tmp>[{rows:.0f},{columns:.0f}]")


def filled(rows: int, columns: int, value: Value) -> Array:
    """With None for its value, a matrix for the caller to fill with structures."""
    require_room(rows, columns, "struct" if value is None else eltype(value))
    if type(value) in (float, complex):
        is_tall = rows > _TALL * columns and rows * columns > _CACHED_ELEMENTS
        return np.full((rows, columns), value, order="F" if is_tall else "C")
    array = _object_array(rows, columns, value)
    array.fill(value)
    return array if value is None else held(array)


def unwrapped(array: Array) -> Value:
    return array.item() if array.size == 1 else array


def to_value(result: Any) -> Value:
    """What Python code returned, as Mata holds it. A list or 1-D array is a row vector."""
    if type(result) is float or type(result) is str:
        return result
    if type(result) is np.ndarray and result.dtype is _DOUBLE and result.ndim == 2:
        return result.item() if result.size == 1 else result
    if result is None:
        return EMPTY
    if isinstance(result, list | tuple):
        result = np.array(result, dtype=object if result and isinstance(result[0], str) else None, ndmin=2)
    if isinstance(result, np.ndarray | np.generic):
        if result.dtype.kind not in "cO" and result.dtype != np.float64:
            result = result.astype(object if result.dtype.kind in "UT" else np.float64)
        return result.item() if result.size == 1 else result if result.ndim == 2 else result.reshape(1, -1)
    return float(result) if isinstance(result, int) else result


def from_python(array: Array) -> Value:
    """A caller's array. One dimension makes a column, as a variable of a dataset would."""
    if type(array) is np.ndarray and array.dtype == object and array.size and not isinstance(array.flat[0], str):
        array = array.astype(np.float64)
    if array.ndim > 2:
        raise ValueError("a Mata matrix has at most two dimensions")
    return to_value(array if array.ndim == 2 else array.reshape(-1, 1))


def without_infinities(value: Value) -> Value:
    if isinstance(value, float | np.ndarray) and np.asarray(value).dtype.kind == "f" and np.isinf(value).any():
        return to_value(np.where(np.isinf(value), MISSING, value))
    return value


def initial_value(declared: Type) -> Value:
    blank = _BLANKS.get(declared.element, MISSING)
    if declared.organization == "scalar":
        return blank
    rows, columns = {"matrix": (0, 0), "colvector": (0, 1)}.get(declared.organization, (1, 0))
    return filled(rows, columns, blank)


def check(value: Value, declared: Type) -> Value:
    """The value, if it is of the declared type. A view of one element becomes that element if a scalar is wanted."""
    if declared.name:
        _check_instances(value, declared)
    elif declared.element != "transmorphic":
        actual = eltype(value)
        if actual != declared.element and not (declared.element == "numeric" and actual in ("real", "complex")):
            raise MataError(_ELEMENT_ERRORS.get(declared.element, 3250))
    organization = declared.organization
    if organization != "matrix" and (size := shape(value)) != (1, 1):
        if organization == "scalar":
            raise MataError(3204)
        if not (size[0] == 1 and organization != "colvector" or size[1] == 1 and organization != "rowvector"):
            raise MataError({"vector": 3201, "rowvector": 3202, "colvector": 3203}[organization])
    return plain(value) if organization == "scalar" else value


@cache
def checker(declared: Type) -> Callable[[Value], Value]:
    """`check` for one type, which passes a right number, string or real matrix without further questions."""
    takes_reals = not declared.name and declared.element in ("real", "numeric", "transmorphic")
    takes_strings = not declared.name and declared.element in ("string", "transmorphic")
    any_shape = takes_reals and declared.organization == "matrix"
    a_row = takes_reals and declared.organization in ("vector", "rowvector")
    a_column = takes_reals and declared.organization in ("vector", "colvector")

    def checked(value: Value) -> Value:
        kind = type(value)
        if kind is np.ndarray and value.dtype is _DOUBLE:
            if any_shape or (a_row and len(value) == 1) or (a_column and value.shape[1] == 1):
                return value
        elif (kind is float and takes_reals) or (kind is str and takes_strings):
            return value
        return check(value, declared)

    return checked


def _check_instances(value: Value, declared: Type) -> None:
    # Stata lets NULL stand for an instance, and programs use that to break a cycle of pointers.
    if (isinstance(value, np.ndarray) and not value.size) or value is NULL:
        return
    first = value.flat[0] if type(value) is InstanceMatrix else value
    if not isinstance(first, Instance):
        raise MataError(3259 if declared.element == "struct" else 3260)
    if not first.is_a(declared.name):
        raise MataError(3261 if declared.element == "struct" else 3262)


def target_cell(pointer: Value) -> Cell:
    target = (pointer if type(pointer) is Pointer else check(pointer, POINTER_SCALAR)).target
    if type(target) is not Cell:
        raise MataError(3120 if target is None else 3102)
    return target
