"""What kernels know of Python: its C interface, and the objects and services that they reach by address."""

import ctypes
from typing import Any, TypeVar

import numpy as np

from pymata.core.errors import StataError
from pymata.core.random import normal
from pymata.core.random.generators import Generator, MersenneTwister
from pymata.core.random.streams import generator
from pymata.mata.host import Host
from pymata.mata.native.kernels.language import WORD, Address, CInt, Doubles, External, Words, layout
from pymata.mata.native.kernels.records import Elementwise, Object, State
from pymata.mata.native.ufuncs import inner_loop
from pymata.mata.runtime.structures import DestroyedStruct, Struct
from pymata.mata.runtime.tables import Place, Table
from pymata.mata.runtime.values import EMPTY, Array, Cell, Instance, InstanceMatrix, Pointer, PointerMatrix, held
from pymata.mata.runtime.views import View

Kind = TypeVar("Kind", bound=Address)

keep = External("Py_IncRef", int)
drop = External("Py_DecRef", int)
allocate = External("PyMem_Malloc", Doubles)
free = External("PyMem_Free", int)
pending_error = External("PyErr_Occurred", Object)
new_instance = External("PyType_GenericAlloc", Object)
new_float = External("PyFloat_FromDouble", Object)
new_integer = External("PyLong_FromLongLong", Object)
integer_in = External("PyLong_AsLongLong", int)
new_tuple = External("PyTuple_New", Object)
fill_tuple = External("PyTuple_SetItem", CInt)
call_with_tuple = External("PyObject_CallObject", Object)
call_with_one = External("PyObject_CallOneArg", Object)
attribute = External("PyObject_GetAttr", Object)
borrowed_item = External("PyDict_GetItemWithError", Object)
set_item = External("PyDict_SetItem", CInt)
clear_dictionary = External("PyDict_Clear", int)
dictionary_size = External("PyDict_Size", int)
set_contains = External("PySet_Contains", CInt)
list_item = External("PyList_GetItem", Object)
list_size = External("PyList_Size", int)
fill_list = External("PyList_SetItem", CInt)
append = External("PyList_Append", CInt)
compare_texts = External("PyUnicode_Compare", CInt)
text_of = External("PyObject_Str", Object)
text_length = External("PyUnicode_GetLength", int)
find_text = External("PyUnicode_Find", int)
substring = External("PyUnicode_Substring", Object)
replace_text = External("PyUnicode_Replace", Object)
concatenated = External("PyUnicode_Concat", Object)

# Nothing here outlasts a run of native code: these are no session's state.
state = layout(State)()
# What each view showed when it was last read, until something may have changed the data.
view_contents: dict[View, Array] = {}
# The function and the line of each native frame that an error has left, innermost first.
trail: list[Any] = []


class _Loan:
    """Uniforms that native code draws from, and that the generator skips when the loan is settled."""

    _SIZE = 256
    # Code that has used up a loan makes mt64's numbers itself, several times faster than NumPy can.
    _SIZE_TO_MAKE = 8192

    def __init__(self) -> None:
        self._held: tuple[Host, Generator, Array] | None = None
        self._words: Array | None = None

    def take(self, host: Host) -> Array:
        is_used_up = self._held is not None
        self.settle()
        source = generator(host)
        state.words = 0
        state.used = 0
        if is_used_up and isinstance(source, MersenneTwister):
            uniforms = np.empty(self._SIZE_TO_MAKE)
            self._words = np.concatenate([source.words(), np.empty(len(uniforms), np.uint64)])
            state.words = self._words.ctypes.data
        else:
            uniforms = np.ascontiguousarray(source.peek(self._SIZE))
            self._words = None
        self._held = host, source, uniforms
        state.lent = len(uniforms)
        state.normal_lead = source.normal_lead
        return uniforms

    def settle(self) -> None:
        state.lender = 0
        if self._held and self._words is not None:
            self._held[1].restart(self._words[state.used : len(self._words) - state.lent + state.used])
        elif self._held:
            self._held[1].skip(state.used)
        self._held = None


loan = _Loan()


def _gather(view: View) -> None:
    try:
        contents = view.array_if_worthwhile() if view.element == "real" else None
    except StataError:
        # The operation that wanted it will meet the error again, in Python.
        return
    if contents is not None:
        view_contents[view] = contents


def _take_turn() -> None:
    """Entering any Python function lets signal handlers and other threads run."""


def _at(kind: type[Kind], address: int, owner: object) -> Kind:
    pointer = kind(address)
    pointer.__dict__["owner"] = owner
    return pointer


def _known(thing: object) -> Object:
    return _at(Object, id(thing), thing)


def _ufunc(function: np.ufunc) -> Elementwise:
    """Its loop is null if it cannot be found."""
    record = layout(Elementwise)(*inner_loop(function) or ())
    return _at(Elementwise, ctypes.addressof(record), record)


def _table(kind: type[Kind], values: Array) -> Kind:
    return _at(kind, values.ctypes.data, values)


STATE = _at(State, ctypes.addressof(state), state)
EXP = _ufunc(np.exp)
POWER = _ufunc(np.power)
FLOAT = _known(float)
NUMPY_FLOAT = _known(np.float64)
TEXT = _known(str)
ARRAY = _known(np.ndarray)
POINTER = _known(Pointer)
CELL = _known(Cell)
VIEW_TYPE = _known(View)
STRUCT = _known(Struct)
DESTROYED_STRUCT = _known(DestroyedStruct)
TABLE = _known(Table)
PLACE = _known(Place)
POINTER_MATRIX = _known(PointerMatrix)
INSTANCE_MATRIX = _known(InstanceMatrix)
DOUBLE_DTYPE = _known(np.dtype(np.float64))
OBJECT_DTYPE = _known(np.dtype(object))
NONE = _known(None)
TRUE = _known(True)
NO_TEXT = _known("")
NOTHING = _known(EMPTY)
VIEW_CONTENTS = _known(view_contents)
TRAIL = _known(trail)

# Python puts the slots of a subclass of `Instance` from here on, in alphabetical order.
FIRST_SLOT_WORD = Instance.__basicsize__ // WORD
MEMBERS_WORD, LAYOUT_WORD = range(FIRST_SLOT_WORD, FIRST_SLOT_WORD + 2)
# Where a tuple has its items.
FIRST_ITEM_WORD = tuple.__basicsize__ // WORD

NAME_V = _known("v")
NAME_NAMES = _known("names")
NAME_GLOBALS = _known("globals")
NAME_SCALARS = _known("scalars")
NAME_CALL = _known("call")
NAME_ADDRESS = _known("address")

IS_ASCII = _known(str.isascii)
LOWER = _known(str.lower)
UPPER = _known(str.upper)
NEW_ARRAY = _known(np.empty)
HELD = _known(held)
GATHER = _known(_gather)
TAKE_TURN = _known(_take_turn)
TAKE_LOAN = _known(loan.take)
SETTLE_LOAN = _known(loan.settle)

NORMAL_ALIASES = _table(Words, normal._ALIAS_ARRAY.astype(np.int64))
NORMAL_CUTOFFS = _table(Doubles, normal._CUTOFF_ARRAY)
NORMAL_SLOPES = _table(Doubles, normal._SLOPE_ARRAY)
