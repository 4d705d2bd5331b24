"""What a hot line, or its condition, comes to for each of the contents that its macros have had.

An evaluator runs the same lines with the same macros thousands of times. So its lines are not even expanded again: the
contents of their macros are the key to what was prepared the first time.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

from pymata.ado.expressions.scope import Scope
from pymata.ado.expressions.template import ExpressionTemplate, prepare_expression
from pymata.ado.macros.expansion import compile_template, needs_expansion, plain_references
from pymata.ado.state import State
from pymata.ado.system_values import SYSTEM_GLOBALS
from pymata.core.errors import StataError

Action = Callable[[], object]
# The contents of a line's macros, of which None is absent; or the line expanded, where they do not determine it.
Key = tuple[str | None, ...] | str
# A line that meets more than this many probably counts the rounds of a long loop, and will not meet them again.
_MOST_REMEMBERED = 256


class NoCondition(Exception):
    """With its macros expanded, the text that stood for a condition is not one whole expression."""


class Remembered(dict[Key, Any]):
    def __init__(self, state: State, text: str, prepare: Callable[[str], Any]) -> None:
        self.state = state
        self.text = text
        self.expanded = compile_template(text)
        self._prepare = prepare

    def look_up(self, name: str) -> str:
        """The Python source that finds the present entry, where this table has this name."""
        macros = plain_references(self.text)
        if macros is None or not SYSTEM_GLOBALS.keys().isdisjoint(macros):
            return f"{name}[{name}.expanded(state)]"
        contents = (f"frame.locals.get({m[1:]!r})" if m[0] == "_" else f"state.globals.get({m!r})" for m in macros)
        return f"{name}[({''.join(content + ',' for content in contents)})]"

    def __missing__(self, key: Key) -> Any:
        is_expanded = isinstance(key, str)
        prepared = self._prepare(key if isinstance(key, str) else self.expanded(self.state))
        if len(self) < _MOST_REMEMBERED and (is_expanded or not any(map(needs_expansion, filter(None, key)))):
            self[key] = prepared
        return prepared


class Condition(Remembered):
    """Each entry is true when the condition holds."""

    def __init__(self, state: State, text: str) -> None:
        super().__init__(state, text, lambda expanded: _prepared_test(state, expanded.strip()))

    @cached_property
    def _template(self) -> ExpressionTemplate | None:
        prepared = prepare_expression(self.state, self.text)
        return prepared[0] if prepared and not prepared[1] else None

    def __missing__(self, key: Key) -> Any:
        if len(self) == _MOST_REMEMBERED and self._template and (value := self._template(self.state)) is not None:
            return is_true(value)
        return super().__missing__(key)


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
