"""Expressions compiled before their macros are expanded, for lines that run many times.

In `"`1'" == "x" & `i' < 3` each macro is part of a string or, most likely, a number: it can be a parameter of the
expression's shape. When a macro holds anything else, the line is expanded and run in the ordinary way.
"""

import re
from collections.abc import Callable

from pymata.ado.expressions.lexer import expression_end
from pymata.ado.expressions.scope import Scope
from pymata.ado.macros.expansion import macro_reader, needs_expansion
from pymata.ado.state import State
from pymata.core.errors import StataError

# It gives None when a macro's contents would change the shape.
ExpressionTemplate = Callable[[State], float | str | None]
_PLAIN_MACRO = re.compile(r"`(\w+)'|\$([^\W\d]\w*)")
_UNSIGNED = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:e[+-]\d\d)?", re.ASCII).fullmatch
_NOT_PLAIN_TEXT = re.compile(r'["`$\\]').search
_JOINED = re.compile(r"'[.\w`$]|[.\w][`$]\w|\$\w+[.]")
# While the line is parsed, its nth macro is the number 73915000 + n.
_FIRST_STAND_IN = 73915000
_STAND_IN = re.compile(r"73915(\d\d\d)")
_MOST_REMEMBERED = 64


def prepare_expression(state: State, text: str) -> tuple[ExpressionTemplate, str] | None:
    """The expression that starts a line's unexpanded text, and the text after it; None if it cannot be prepared."""
    references = list(_PLAIN_MACRO.finditer(text))
    names = [f"_{found[1]}" if found[1] else found[2] for found in references]
    stand_ins = iter(range(_FIRST_STAND_IN, _FIRST_STAND_IN + len(names)))
    marked = _PLAIN_MACRO.sub(lambda _: str(next(stand_ins)), text)
    if needs_expansion(marked) or "\\" in marked or "73915" in text or len(names) > 999:
        return None
    try:
        end = expression_end(marked)
        shape, constants = state.expressions.compile(marked[:end])
        closure = shape.closure
    except StataError:
        return None
    # Each by its position among the parameters, with the positions of its macros among the line's.
    numbers: list[tuple[int, int]] = []
    strings: list[tuple[int, str, slice]] = []
    for position, value in enumerate(constants):
        if isinstance(value, float) and value - _FIRST_STAND_IN in range(len(names)):
            numbers.append((position, int(value) - _FIRST_STAND_IN))
        elif isinstance(value, str) and (inside := _STAND_IN.findall(value)):
            pattern = _STAND_IN.sub("%s", value.replace("%", "%%"))
            strings.append((position, pattern, slice(int(inside[0]), int(inside[-1]) + 1)))
    rest = _STAND_IN.sub(lambda found: references[int(found[1])][0], marked[end:]).strip()
    # A macro elsewhere, as in x`i', `i'.5 or just after the expression, could change its shape.
    accounted = len(numbers) + sum(span.stop - span.start for _, _, span in strings)
    if accounted != len(_STAND_IN.findall(marked[:end])) or rest.startswith(("`", "$")):
        return None
    if _JOINED.search(_unquoted(text)):
        return None
    contents = macro_reader(names[:accounted])
    # A macro that holds a name now, as a temporary scalar's does, will hold one again.
    if any(contents(state)[macro][:1].isidentifier() for _, macro in numbers):
        return None

    def evaluate(state: State) -> float | str | None:
        macros = contents(state)
        parameters = constants.copy()
        for position, macro in numbers:
            typed = macros[macro]
            if not ((typed.isdecimal() and typed.isascii()) or _UNSIGNED(typed)):
                return None
            parameters[position] = float(typed)
        for position, pattern, span in strings:
            filled = pattern % macros[span]
            if not filled.isalnum() and _NOT_PLAIN_TEXT(filled):
                return None
            parameters[position] = filled
        return closure(Scope(state, parameters, 0, None))

    return _remembering(evaluate, contents) if shape.is_constant else evaluate, rest


def _remembering(evaluate: ExpressionTemplate, contents: Callable[[State], tuple[str, ...]]) -> ExpressionTemplate:
    """Of an expression that depends on these macros alone. Most, such as tests of options, meet few values."""
    known: dict[tuple[str, ...], float | str | None] = {}

    def recall(state: State) -> float | str | None:
        key = contents(state)
        value = known.get(key)
        if value is None:
            value = evaluate(state)
            if len(known) < _MOST_REMEMBERED:
                known[key] = value
        return value

    return recall


def _unquoted(text: str) -> str:
    return re.sub(r'"[^"]*"', "", text)
