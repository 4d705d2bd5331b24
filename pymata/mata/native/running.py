"""Enter native code, and give what it calls a place in memory."""

import ctypes
from collections.abc import Callable
from contextlib import suppress
from types import FunctionType
from typing import Any

import numpy as np

from pymata.mata.analysis.function import AnalyzedFunction
from pymata.mata.analysis.loops import Exchange, cost_in_python, repeated_nodes
from pymata.mata.analysis.sightings import LOOKS
from pymata.mata.host import Host
from pymata.mata.native.frames import Links
from pymata.mata.native.kernels import records
from pymata.mata.native.kernels.interpreter import loan, state, trail, view_contents
from pymata.mata.native.kernels.language import layout
from pymata.mata.native.machine import ENTRY, machine
from pymata.mata.native.places import NotNative
from pymata.mata.native.statements import FunctionCompiler, LoopCompiler, StatementCompiler
from pymata.mata.runtime.callables import MataFunction
from pymata.mata.runtime.tracebacks import FILE_PREFIX, NATIVE_PART
from pymata.mata.runtime.values import EMPTY, Array, Value
from pymata.mata.syntax import nodes as n

# A function is compiled after so many calls, and so many microseconds of them.
_FEWEST_CALLS = 32
_WORTH_COMPILING = 1000
_COST_OF_A_CALL = 2
# How often a loop within it is taken to go round.
_USUAL_ROUNDS = 8
# Is told how a function's compiling went: the function, why it stays in Python or "", and its calls of Python.
Listener = Callable[[AnalyzedFunction, str, set[str]], None]


class Callee:
    """A function as native code calls it: through Python, until it has proved hot."""

    def __init__(self, function: MataFunction, callees: "Callees") -> None:
        self._function = function
        self._callees = callees
        # Code that has been given up may still be running.
        self._links: list[Links] = []
        self._on_spent = self._look
        self._looks_left = 1 if callees.is_eager else LOOKS
        self._record = layout(records.Callee)(function=id(function), on_spent=id(self._on_spent))
        self._record.by_address = sum(1 << position for position in function.by_address if position < 63)
        self.address = ctypes.addressof(self._record)
        if isinstance(function, AnalyzedFunction) and function.is_sound:
            has_loop = any(isinstance(node, n.Loop | n.Goto) for node in function.nodes)
            cost = cost_in_python(function.nodes, function) * (_USUAL_ROUNDS if has_loop else 1) + _COST_OF_A_CALL
            self._allowance = max(_FEWEST_CALLS, int(_WORTH_COMPILING / cost))
            self._record.credit = 1 if callees.is_eager else self._allowance // LOOKS

    def _look(self, *arguments: Value) -> Value:
        """Is called whenever its credit is spent."""
        function = self._function
        assert isinstance(function, AnalyzedFunction)
        if not self._looks_left:
            self._start_again(function)
        function.look_at_arguments(arguments)
        self._looks_left -= 1
        if self._looks_left:
            self._record.credit = self._allowance // LOOKS
        else:
            self._compile_function(function)
        return EMPTY

    def _start_again(self, function: AnalyzedFunction) -> None:
        self._looks_left = LOOKS
        if function.sightings is self._sightings:
            function.sightings = function.sightings.afresh()

    def entry(self) -> "Entry | None":
        """The way in from Python, if it can be compiled."""
        assert isinstance(self._function, AnalyzedFunction)
        if self._record.credit:
            self._compile_function(self._function)
        if not self._record.entry:
            return None
        return Entry(machine().kernel("calls.enter"), self.address, lambda: not self._record.entry)

    def _compile_function(self, function: AnalyzedFunction) -> None:
        self._record.credit = 0
        self._looks_left = 0
        self._sightings = function.sightings
        self._record.patience = function.sightings.patience
        compiler = FunctionCompiler(function, self._callees.of)
        try:
            entry = _address(compiler, compiler.compile)
        except NotNative as reason:
            self._callees.listener(function, str(reason), set())
            return
        self._links.append(compiler.links)
        self._record.links = compiler.links.fixed()
        self._record.entry = entry
        self._callees.listener(function, "", compiler.python_calls)


class Callees:
    """Those of one session."""

    def __init__(self, is_eager: bool, listener: Listener) -> None:
        self.is_eager = is_eager
        self.listener = listener
        self.known: dict[MataFunction, Callee] = {}

    def of(self, function: MataFunction) -> Callee:
        if function not in self.known:
            self.known[function] = Callee(function, self)
        return self.known[function]


def _address(compiler: StatementCompiler, compile: Callable[[], str]) -> int:
    try:
        return compiler.address_of(compile())
    except RecursionError:
        raise NotNative("it was reached too deep in a recursion") from None
    except OSError as error:
        raise NotNative(f"machine code cannot run here: {error}") from None


def settle() -> None:
    """Before other code may draw random numbers or change the data."""
    view_contents.clear()
    loan.settle()


def loop_entry(function: AnalyzedFunction, loop: n.Loop, callees: Callees) -> tuple["Entry", set[str]]:
    """Also gives the library functions that it leaves to Python."""
    compiler = LoopCompiler(function, callees.of)
    address = _address(compiler, lambda: compiler.compile(loop, Exchange(repeated_nodes(loop))))
    links = compiler.links
    patience = function.sightings.patience
    return Entry(address, links.fixed(), lambda: links.wrong_guesses > patience), compiler.python_calls


def normals(host: Host, count: int) -> Array:
    drawn = np.empty(count)
    Entry(machine().kernel("draws.fill_with_normals"), id(host), lambda: False).run([drawn])
    return drawn


class Entry:
    """Native code that takes the address of some memory, and a list of values."""

    def __init__(self, code: int, memory: int, is_stale: Callable[[], bool]) -> None:
        """`is_stale` says whether its guesses have failed too often. It must keep the memory alive."""
        self._enter = ENTRY(code)
        self._memory = memory
        self.is_stale = is_stale

    @staticmethod
    def has_room() -> bool:
        """Each way into native code takes some of C's stack."""
        return bool(state.depth < records.DEEPEST)

    def run(self, values: list[Any]) -> int:
        view_contents.clear()
        state.depth += 1
        try:
            return int(self._enter(self._memory, values))
        except ctypes.ArgumentError:
            # This is how ctypes reports that Python's stack is full.
            raise RecursionError from None
        except BaseException as error:
            _add_native_frames(error)
            raise
        finally:
            state.depth -= 1
            settle()


# On one line, so that a copy of its code can be given any line number.
def _pass_on(error: BaseException) -> None: raise error  # fmt: skip  # noqa: E701


def _add_native_frames(error: BaseException) -> None:
    """Give the traceback a frame for each native function that the error left, as compiled Python would have had."""
    frames = list(zip(trail[::2], trail[1::2]))
    trail.clear()
    for count, ((function, path), line) in enumerate(frames, 1):
        # The outermost was entered from its own function's frame in Python.
        name = function if count < len(frames) else NATIVE_PART
        code = _pass_on.__code__.replace(co_name=name, co_filename=FILE_PREFIX + path, co_firstlineno=line)
        with suppress(BaseException):
            FunctionType(code, {})(error)
