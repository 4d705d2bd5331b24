"""A session's native code: what watches its loops and functions, and the record of which went native."""

from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from pymata.mata.analysis.function import AnalyzedFunction
from pymata.mata.analysis.loops import cost_in_python, repeated_nodes
from pymata.mata.host import Host
from pymata.mata.native import availability
from pymata.mata.native.watchers import HotFunction, HotLoop
from pymata.mata.runtime.tracebacks import INTERACTIVE
from pymata.mata.runtime.values import Array
from pymata.mata.syntax import nodes as n

if TYPE_CHECKING:
    from pymata.mata.native.running import Callees, Entry

# Going in and out of native code takes some microseconds, which a function must be well above.
_LEAST_COST_OF_A_FUNCTION = 20
_FEWEST_NORMALS = 100
_NORMALS_WORTH_COMPILING = 500_000
_COOL = "it has not run long enough to repay compiling"


@dataclass
class Outcome:
    """What became of a loop, or of a function that was to be compiled whole."""

    function: str
    path: str
    line: int
    is_loop: bool
    # Why it runs in Python; "" if it is native.
    reason: str = _COOL
    python_calls: set[str] = field(default_factory=set)


class NativeCode:
    """One session's."""

    def __init__(self, host: Host) -> None:
        self.host = host
        self.is_eager = availability.is_eager()
        self.outcomes: dict[tuple[Any, ...], Outcome] = {}
        self._callees: Callees | None = None
        self._normals_drawn = 0

    @cached_property
    def _obstacle(self) -> str:
        return availability.obstacle()

    @property
    def _is_on(self) -> bool:
        return availability.is_switched_on(self.host)

    def watch_loop(self, function: AnalyzedFunction, loop: n.Loop, outer: HotLoop | None) -> HotLoop | None:
        """What counts a loop's rounds, or None if it can never go native."""
        outcome = self._outcome(function, loop)
        if any(isinstance(node, n.Goto | n.Label) for node in loop.walk()):
            outcome.reason = "it has a goto or a label"
            return None
        outcome.reason = self._obstacle or outcome.reason
        return None if self._obstacle else HotLoop(self, function, loop, outer)

    def watch_function(self, function: AnalyzedFunction) -> HotFunction | None:
        if function.name == INTERACTIVE or cost_in_python(function.nodes, function) < _LEAST_COST_OF_A_FUNCTION:
            return None
        return None if self._obstacle else HotFunction(self, function)

    def is_allowed(self, function: AnalyzedFunction, loop: n.Loop | None) -> bool:
        if not self._is_on and loop and (outcome := self._outcome(function, loop)).reason:
            outcome.reason = "mataoptimize is off"
        return self._is_on

    def preload(self) -> None:
        """Import our own modules, which take some milliseconds. LLVM waits until there is something to compile."""
        if not self._obstacle:
            with suppress(ImportError):
                import_module("pymata.mata.native.running")

    def normals(self, count: int) -> Array | None:
        """The same draws as NumPy would make, once it would have taken long over them."""
        self._normals_drawn += count
        is_worthwhile = count >= _FEWEST_NORMALS and self._normals_drawn >= _NORMALS_WORTH_COMPILING
        if is_worthwhile and not self._obstacle and self._is_on:
            with suppress(ImportError, OSError):
                from pymata.mata.native import running

                return running.normals(self.host, count)
        return None

    def forget_functions(self) -> None:
        if self._callees:
            self._callees.known.clear()

    def settle(self) -> None:
        if self._callees:
            from pymata.mata.native.running import settle

            settle()

    def compiled(self, function: AnalyzedFunction, loop: n.Loop | None) -> "Entry | None":
        """The loop, or else the whole function, as machine code. If it cannot be, its outcome says why."""
        try:
            from pymata.mata.native import running
        except ImportError as error:
            self._outcome(function, loop or function.bound).reason = f"llvmlite cannot be loaded: {error}"
            return None
        self._callees = self._callees or running.Callees(self.is_eager, self._note_function)
        if loop is None:
            return self._callees.of(function).entry()
        try:
            entry, python_calls = running.loop_entry(function, loop, self._callees)
        except running.NotNative as reason:
            self._outcome(function, loop).reason = str(reason)
            return None
        self._note_loops(function, loop, python_calls)
        return entry

    def _outcome(self, function: AnalyzedFunction, node: n.Node) -> Outcome:
        is_loop = isinstance(node, n.Loop)
        key = function.name, function.definition.path, node.line, is_loop
        return self.outcomes.setdefault(key, Outcome(*key))

    def _note_function(self, function: AnalyzedFunction, reason: str, python_calls: set[str]) -> None:
        outcome = self._outcome(function, function.bound)
        outcome.reason = reason
        outcome.python_calls = python_calls
        if not reason:
            self._note_loops(function, function.bound.body, python_calls)

    def _note_loops(self, function: AnalyzedFunction, compiled: n.Node, python_calls: set[str]) -> None:
        for loop in compiled.walk():
            if isinstance(loop, n.Loop):
                outcome = self._outcome(function, loop)
                outcome.reason = ""
                outcome.python_calls |= python_calls & {c.name for c in repeated_nodes(loop) if isinstance(c, n.Call)}
