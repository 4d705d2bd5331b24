"""The types and primitives of the subset. A value is a double or a 64-bit word, and a pointer is a word."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, Generic, Self, TypeVar

Body = TypeVar("Body", bound=Callable[..., Any])
Result = TypeVar("Result")
WORD = 8


class Address:
    """Calling a subclass casts to it. Adding to one steps over whole elements, and a null one is false."""

    def __init__(self, address: "int | Address") -> None:
        self.address = address

    def __add__(self, count: int) -> Self:
        raise NotImplementedError

    def __int__(self) -> int:
        raise NotImplementedError


class Elements(Address, Generic[Result]):
    def __getitem__(self, position: int) -> Result:
        raise NotImplementedError

    def __setitem__(self, position: int, value: Result) -> None:
        raise NotImplementedError


class Doubles(Elements[float]):
    pass


class Words(Elements[int]):
    pass


class Record(Address):
    """Points to a word for each annotated field, after those of its parent."""


@cache
def fields(record: Any) -> dict[str, Any]:
    inherited = {} if record is Record else fields(record.__bases__[0])
    return inherited | record.__annotations__


@cache
def layout(record: Any) -> Any:
    """The record as Python makes and reads it."""
    members = [(name, ctypes.c_double if kind is float else ctypes.c_int64) for name, kind in fields(record).items()]
    return type(record.__name__, (ctypes.Structure,), {"_fields_": members})


@cache
def offset(record: type, field: str) -> int:
    return WORD * list(fields(record)).index(field)


@cache
def size(record: Any) -> int:
    return WORD * len(fields(record)) if Record in record.__mro__ else WORD


class CInt(int):
    """The 32 bits that a C function returns."""


class External(Generic[Result]):
    """A function of Python's C interface, of the C library, or of LLVM."""

    def __init__(self, symbol: str, returns: type[Result]) -> None:
        self.symbol = symbol
        self.returns = returns

    def __call__(self, *arguments: Any) -> Result:
        raise NotImplementedError


class Primitive(External[Result]):
    """One that the compiler writes out itself."""


def inlined(function: Body) -> Body:
    """Copy a kernel into those that call it."""
    function.__dict__["is_inlined"] = True
    return function


def seldom_run(function: Body) -> Body:
    """Compile a kernel without optimizing it, which takes a fifth of the time."""
    function.__dict__["is_seldom_run"] = True
    return function


sqrt = External("llvm.sqrt.f64", float)
floor = External("llvm.floor.f64", float)
fused_multiply_add = External("llvm.fma.f64", float)
c_expm1 = External("expm1", float)
c_log = External("log", float)
c_pow = External("pow", float)
copy_bytes = External("memcpy", int)
bits_of = Primitive("bits_of", int)
from_bits = Primitive("from_bits", float)
# An addition to a running total, which may be kept in several parts as BLAS does.
added_in_any_order = Primitive("added_in_any_order", float)
# Room on the stack for a constant number of words.
scratch = Primitive("scratch", Words)
call_at = Primitive("call_at", int)
call_float_at = Primitive("call_at", float)
