"""What a hot line, or its condition, comes to for each of the contents that its macros have had.

An evaluator runs the same lines with the same macros thousands of times. So its lines are not even expanded again: the
contents of their macros are the key to what was prepared the first time.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Protocol

from pymata.ado.expressions.scope import Scope
from pymata.ado.expressions.template import prepare_expression
from pymata.ado.macros.expansion import compile_template, needs_expansion, plain_references
from pymata.ado.running.command_table import shortcut_for
from pymata.ado.state import State
from pymata.ado.system_values import SYSTEM_GLOBALS
from pymata.core.errors import StataError

Action = Callable[[], object]
# The contents of a line's macros, of which None is absent; or the line expanded, where they do not determine it.
Key = tuple[str | None, ...] | str
# A line that meets more than this many probably counts the rounds of a long loop, and will not meet them again.
_MOST_REMEMBERED = 256
_LONGEST_REMEMBERED = 10_000


class NoCondition(Exception):
    """With its macros expanded, the text that stood for a condition is not one whole expression."""


class Executor(State, Protocol):
    def execute(self, text: str) -> None: ...

    def prepare(self, text: str) -> Action: ...


class Remembered(dict[Key, Any], ABC):
    def __init__(self, state: Executor, text: str) -> None:
        self.state = state
        self.text = text
        self.expanded = compile_template(text)
        # Once the table is full: what does its work whatever the macros hold.
        self.bypass: Callable[[], Any] | None = None

    @abstractmethod
    def source(self, name: str) -> str:
        """Python that runs the command or tests the condition, where this table has this name."""

    @abstractmethod
    def _prepare(self, text: str) -> Any: ...

    @abstractmethod
    def _make_bypass(self) -> Callable[[], Any]: ...

    def _entry(self, name: str) -> str:
        macros = plain_references(self.text)
        if macros is None or not SYSTEM_GLOBALS.keys().isdisjoint(macros):
            return f"{name}[{name}.expanded(state)]"
        contents = (f"frame.locals.get({m[1:]!r})" if m[0] == "_" else f"state.globals.get({m!r})" for m in macros)
        return f"{name}[({''.join(content + ',' for content in contents)})]"

    def __missing__(self, key: Key) -> Any:
        text = key if isinstance(key, str) else self.expanded(self.state)
        prepared = self._prepare(text)
        if len(self) >= _MOST_REMEMBERED or len(text) > _LONGEST_REMEMBERED:
            self.clear()
            self.bypass = self._make_bypass()
        elif isinstance(key, str) or not any(map(needs_expansion, filter(None, key))):
            self[key] = prepared
        return prepared

    def forget(self) -> None:
        self.clear()
        self.bypass = None


class Commands(Remembered):
    """Each entry runs the command."""

    def source(self, name: str) -> str:
        return f"({name}.bypass or {self._entry(name)})()"

    def _prepare(self, text: str) -> Action:
        return self.state.prepare(text)

    def _make_bypass(self) -> Action:
        state = self.state
        expanded = self.expanded
        step = shortcut_for(state, self.text)

        def run() -> None:
            if not (step and step(state)):
                state.execute(expanded(state))

        return run


class Condition(Remembered):
    """Each entry is true when the condition holds."""

    def source(self, name: str) -> str:
        return f"({name}.bypass() if {name}.bypass else {self._entry(name)})"

    def _prepare(self, text: str) -> "_Test | bool":
        return _prepared_test(self.state, text.strip())

    def _make_bypass(self) -> Callable[[], Any]:
        state = self.state
        template = prepare_expression(state, self.text)

        def holds() -> _Test | bool:
            value = template and template(state, 0)
            return self._prepare(self.expanded(state)) if value is None else is_true(value)

        return holds


class _Test:
    """A condition that reads the session, and is evaluated whenever its truth is asked."""

    __slots__ = ("closure", "scope")

    def __init__(self, closure: Callable[[Scope], Any], scope: Scope) -> None:
        self.closure = closure
        self.scope = scope

    def __bool__(self) -> bool:
        return is_true(self.closure(self.scope))


def _prepared_test(state: State, text: str) -> _Test | bool:
    try:
        if state.expressions.end_of_first(text) < len(text):
            raise NoCondition
        shape, numbers = state.expressions.compile(text)
        test = _Test(shape.closure, Scope(state, numbers, 0, None))
    except StataError:
        raise NoCondition from None
    return bool(test) if shape.is_constant else test


def is_true(value: float | str) -> bool:
    if isinstance(value, str):
        raise StataError(109)
    return bool(value)
