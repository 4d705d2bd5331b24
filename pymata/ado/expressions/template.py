"""Expressions compiled before their macros are expanded, for lines whose macros keep changing.

In `"`1'" == "x" & `A'[`i', 1] < 3` a macro is part of a string or a number, which can be a parameter of the
expression's shape, or it is a name, which seldom changes. When a macro holds anything else, the line is expanded and
run in the ordinary way.
"""

import re
from collections.abc import Callable
from typing import Any

from pymata.ado.expressions.scope import Scope
from pymata.ado.macros.expansion import get_global, macro_reader, needs_expansion
from pymata.ado.state import State
from pymata.core.errors import StataError
from pymata.core.functions.table import FUNCTIONS
from pymata.data.variable import Rows

# It takes the session and the rows, and gives None when a macro's contents would change the shape.
ExpressionTemplate = Callable[[State, Rows | int], Any]
_PLAIN_MACRO = re.compile(r"`(\w+)'|\$([^\W\d]\w*)")
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:e[+-]\d\d)?"
_NOT_PLAIN_TEXT = re.compile(r'["`$\\]').search
_JOINED = re.compile(r"'[.\w`$]|[.\w][`$]\w|\$\w+[.]")
# While the line is parsed, its nth macro is the number 73915000 + n.
_FIRST_STAND_IN = 73915000
_STAND_IN = re.compile(r"73915(\d\d\d)")
_MOST_NAMINGS = 64


def prepare_expression(state: State, text: str, of_matrices: bool = False) -> ExpressionTemplate | None:
    """Of an unexpanded expression, whose macros are taken to go on holding the kinds of thing that they hold now."""
    macros = {_macro_of(found) for found in _PLAIN_MACRO.finditer(_unquoted(text))}
    naming = sorted(macro for macro in macros if get_global(state, macro).isidentifier())
    if not naming:
        return _with_parameters(state, text, of_matrices)
    if needs_expansion(_PLAIN_MACRO.sub("1", text)) or _JOINED.search(_unquoted(text)):
        return None
    contents = macro_reader(naming)
    by_names: dict[tuple[str, ...], ExpressionTemplate | None] = {}

    def evaluate(state: State, rows: Rows | int) -> Any:
        names = contents(state)
        if names not in by_names:
            if len(by_names) >= _MOST_NAMINGS or not all(map(str.isidentifier, names)):
                return None
            held = dict(zip(naming, names))
            named = _PLAIN_MACRO.sub(lambda found: held.get(_macro_of(found), found[0]), text)
            by_names[names] = _with_parameters(state, named, of_matrices)
        template = by_names[names]
        return template and template(state, rows)

    return evaluate


def tried(state: State, template: ExpressionTemplate, rows: Rows | int = 0) -> Any:
    """Its value, or None. An error is left to the ordinary way, which has other readings to try."""
    try:
        return template(state, rows)
    except StataError:
        return None


def _macro_of(reference: re.Match[str]) -> str:
    return f"_{reference[1]}" if reference[1] else reference[2]


def _with_parameters(state: State, text: str, of_matrices: bool) -> ExpressionTemplate | None:
    macros = list(map(_macro_of, _PLAIN_MACRO.finditer(text)))
    stand_ins = iter(range(_FIRST_STAND_IN, _FIRST_STAND_IN + len(macros)))
    marked = _PLAIN_MACRO.sub(lambda _: str(next(stand_ins)), text)
    if needs_expansion(marked) or "\\" in marked or "73915" in text or len(macros) > 999:
        return None
    try:
        shape, constants = state.expressions.compile(marked)
        closure = shape.matrix_closure if of_matrices else shape.closure
    except StataError:
        return None
    # A line may be tried and then run in the ordinary way, which must not draw a second time.
    if any(function.needs for function in filter(None, map(FUNCTIONS.declared, shape.functions))):
        return None
    # Each by its position among the parameters, with the positions of its macros among the line's.
    numbers: list[tuple[int, int]] = []
    strings: list[tuple[int, str, slice]] = []
    for position, value in enumerate(constants):
        if isinstance(value, float) and value - _FIRST_STAND_IN in range(len(macros)):
            numbers.append((position, int(value) - _FIRST_STAND_IN))
        elif isinstance(value, str) and (inside := _STAND_IN.findall(value)):
            pattern = _STAND_IN.sub("%s", value.replace("%", "%%"))
            strings.append((position, pattern, slice(int(inside[0]), int(inside[-1]) + 1)))
    # A macro elsewhere, as in x`i' or `i'.5, could change the shape.
    accounted = len(numbers) + sum(span.stop - span.start for _, _, span in strings)
    if accounted != len(macros) or _JOINED.search(_unquoted(text)):
        return None
    contents = macro_reader(macros)
    # Only a power binds more tightly than a sign.
    is_number = re.compile(_UNSIGNED if "^" in text else f"-?{_UNSIGNED}", re.ASCII).fullmatch

    def evaluate(state: State, rows: Rows | int) -> Any:
        held = contents(state)
        parameters = constants.copy()
        for position, macro in numbers:
            typed = held[macro]
            if not ((typed.isdecimal() and typed.isascii()) or is_number(typed)):
                return None
            parameters[position] = float(typed)
        for position, pattern, span in strings:
            filled = pattern % held[span]
            if not filled.isalnum() and _NOT_PLAIN_TEXT(filled):
                return None
            parameters[position] = filled
        return closure(Scope(state, parameters, rows, None))

    return evaluate


def _unquoted(text: str) -> str:
    return re.sub(r'"[^"]*"', "", text)
