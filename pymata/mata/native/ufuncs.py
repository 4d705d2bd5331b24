"""The inner loops of NumPy's and SciPy's functions. By them native code gets Python's very digits."""

import ctypes
from typing import Any, NamedTuple


class InnerLoop(NamedTuple):
    address: int
    # What it is given as its last argument.
    data: int


class _Ufunc(ctypes.Structure):
    """The start of NumPy's PyUFuncObject."""

    _fields_ = [
        ("head", ctypes.c_byte * object.__basicsize__),
        ("counts", ctypes.c_int * 4),
        ("loops", ctypes.POINTER(ctypes.c_void_p)),
        ("loop_data", ctypes.POINTER(ctypes.c_void_p)),
        ("loop_count", ctypes.c_int),
    ]


def inner_loop(function: Any) -> InnerLoop | None:
    """That which takes one or two doubles and gives one, if the function is a ufunc that has it."""
    if type(function).__name__ != "ufunc" or function.nin > 2:
        return None
    types = "d" * function.nin + "->d"
    found = _Ufunc.from_address(id(function))
    is_as_expected = found.counts[:3] == [function.nin, 1, function.nin + 1] and found.loop_count == function.ntypes
    if not is_as_expected or types not in function.types:
        return None
    position = function.types.index(types)
    data = found.loop_data[position] if found.loop_data else None
    return InnerLoop(found.loops[position], data or 0) if found.loops[position] else None
