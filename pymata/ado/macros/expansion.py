"""Macro expansion: innermost first, left to right, and once each time a line runs.

A line's references are found once, and become a template that fills itself in from a session's macros.
"""

import re
from collections.abc import Callable
from functools import lru_cache

from pymata.ado.macros.table import extended_function
from pymata.ado.state import State
from pymata.ado.system_values import SYSTEM_GLOBALS, stored_value
from pymata.core.errors import StataError
from pymata.core.formats import macro_text
from pymata.core.matrix import Matrix
from pymata.core.text import parse_number, quoted_if_needed

Template = Callable[[State], str]
Piece = str | Template
DEEPEST_EXPANSION = 100
# Two backslashes become one before a reference or a third: LaTeX writers type either two or three to get two.
_MARK = re.compile(r"""\\\\(?=[`$\\])|\\[`$]|`"|"'|[`'}]|\$\{|\$`(?!")|\$[^\W\d]\w*""")
_PLAIN_REFERENCE = re.compile(r"`(\w+)'|\$([^\W\d]\w*)")
_ACTIVE = re.compile(r'`(?!")|\$|\\`|\\\\\\').search
# An unknown function is not among these, since Stata may have it.
_FAULTS_OF_EXPRESSION = (109, 111, 132, 198)
_STEP = re.compile(r"(\+\+|--)(\w+)|(\w+)(\+\+|--)")
_STORED = re.compile(r"(r|e|s|c|return|macval)\s*\(\s*(\w+)\s*\)")
_MEMBER = re.compile(r"\.\w+[.\[]\w")
_LEADING_NAME = re.compile(r"\w+(?![\w(\[.])")
_CHARACTERISTIC = re.compile(r"(\w+)\[(\w+)\]")


def needs_expansion(text: str) -> bool:
    return ("`" in text or "$" in text or "\\" in text) and _ACTIVE(text) is not None


def expand(state: State, text: str) -> str:
    return compile_template(text)(state) if needs_expansion(text) else text


@lru_cache(maxsize=20000)
def compile_template(text: str) -> Template:
    names = plain_references(text)
    if names is None:
        return _joined(_pieces(text))
    if not names:
        return lambda state: text
    pattern = "%s".join(literal.replace("%", "%%") for literal in _PLAIN_REFERENCE.split(text)[::3])
    values = macro_reader(names)

    # Most lines have plain references alone, whose values hold no further macros.
    def fill(state: State) -> str:
        filled = pattern % values(state)
        if ("`" in filled or "$" in filled or "\\" in filled) and _ACTIVE(filled):
            return pattern % tuple([_rescanned(state, value) for value in values(state)])
        return filled

    return fill


def plain_references(text: str) -> list[str] | None:
    """The macros that a text names, of which `_x` is the local x; None if it has references of other kinds."""
    pieces = _PLAIN_REFERENCE.split(text)
    if any(_ACTIVE(literal) or literal.endswith("\\") for literal in pieces[::3]):
        return None
    return [f"_{local}" if local else name for local, name in zip(pieces[1::3], pieces[2::3])]


def macro_reader(names: list[str]) -> Callable[[State], tuple[str, ...]]:
    """What gives the contents of these macros, of which `_x` is the local x. Short lists are spelled out for speed."""
    if not all(name[0] == "_" for name in names):
        return lambda state: tuple([get_global(state, name) for name in names])
    local_names = [name[1:] for name in names]
    first, second, third = [*local_names, "", "", ""][:3]
    blanks = [""] * len(names)
    if len(names) == 1:
        return lambda state: (state.frame.locals.get(first, ""),)
    if len(names) == 2:
        return lambda state: ((get := state.frame.locals.get)(first, ""), get(second, ""))
    if len(names) == 3:
        return lambda state: ((get := state.frame.locals.get)(first, ""), get(second, ""), get(third, ""))
    return lambda state: tuple(map(state.frame.locals.get, local_names, blanks))


def _pieces(text: str) -> list[Piece]:
    # For each reference still open: its opener, the pieces before it, and the compound quotes open there.
    unclosed: list[tuple[str, list[Piece], int]] = []
    current: list[Piece] = []
    quotes = position = 0
    for match in _MARK.finditer(text):
        current.append(text[position : match.start()])
        mark = match[0]
        position = match.end()
        if mark == "\"'" and not quotes:
            current.append('"')
            mark = "'"
        opener = unclosed[-1][0] if unclosed else ""
        # An escaped reference is left for later, but its closing quote is still its own.
        if mark in ("`", "${", "$`") or (mark == "\\`" and text[position : position + 1] not in ('"', "'", " ", "")):
            unclosed.append((mark, current, quotes))
            current = []
            quotes = 0
        elif (opener, mark) == ("\\`", "'"):
            _, before, quotes = unclosed.pop()
            current = [*before, "`", *current, "'"]
        elif (opener, mark) in _REFERENCES:
            reference = _REFERENCES[opener, mark](current)
            _, current, quotes = unclosed.pop()
            current.append(reference)
        elif mark[0] == "$":
            current.append(_global_reference([mark[1:]]))
        elif mark[0] == "\\":
            current.append(mark[1])
        else:
            quotes += {'`"': 1, "\"'": -1}.get(mark, 0)
            current.append(mark)
    return (
        [piece for opener, before, _ in unclosed for piece in (*before, opener.lstrip("\\"))]
        + current
        + [text[position:]]
    )


def _joined(pieces: list[Piece]) -> Template:
    pattern = "".join(piece.replace("%", "%%") if isinstance(piece, str) else "%s" for piece in pieces)
    references = [piece for piece in pieces if not isinstance(piece, str)]
    if len(references) == 1:
        (only,) = references
        return only if pattern == "%s" else lambda state: pattern % only(state)
    if len(references) == 2:
        first, second = references
        return lambda state: pattern % (first(state), second(state))
    return lambda state: pattern % tuple([reference(state) for reference in references])


def _local_reference(pieces: list[Piece]) -> Template:
    if len(pieces) == 1 and isinstance(name := pieces[0], str) and (name.isidentifier() or name.isdigit()):
        return lambda state: text if (text := state.frame.locals.get(name, "")).isalnum() else _rescanned(state, text)
    content = _joined(pieces)
    if isinstance(pieces[0], str) and pieces[0].lstrip().startswith("macval("):
        return lambda state: reference_text(state, content(state))
    return lambda state: _rescanned(state, reference_text(state, content(state)))


def _global_reference(pieces: list[Piece]) -> Template:
    content = _joined(pieces)

    def look_up(state: State) -> str:
        name = content(state).strip()
        return _rescanned(state, reference_text(state, name) if name[:1] in ("=", ":") else get_global(state, name))

    return look_up


def _global_named_by_local(pieces: list[Piece]) -> Template:
    """In $`name' the local expands first. What does not then start a name, as in $`price', keeps its dollar sign."""
    name = _local_reference(pieces)
    return lambda state: _rescanned(state, "$" + name(state))


# By the marks that open and close them.
_REFERENCES = {("`", "'"): _local_reference, ("${", "}"): _global_reference, ("$`", "'"): _global_named_by_local}


def _rescanned(state: State, value: str) -> str:
    if not ("`" in value or "$" in value or "\\" in value) or not _ACTIVE(value):
        return value
    if state.expansion_depth > DEEPEST_EXPANSION:
        raise StataError(920, "macro substitution results in line that is too long")
    state.expansion_depth += 1
    try:
        return compile_template(value)(state)
    finally:
        state.expansion_depth -= 1


def get_global(state: State, name: str) -> str:
    """A global by name; `_x` is the local x."""
    if name[:1] == "_":
        return state.frame.locals.get(name[1:], "")
    return state.globals.get(name) or (SYSTEM_GLOBALS[name](state) if name in SYSTEM_GLOBALS else "")


def set_global(state: State, name: str, value: str) -> None:
    if name[0] == "_":
        state.frame.set_local(name[1:], value)
    elif value:
        state.globals[name] = value
    else:
        state.globals.pop(name, None)


def value_text(value: float | str | Matrix | None) -> str:
    """A result as a macro holds it."""
    if isinstance(value, float):
        return macro_text(value)
    return "matrix" if isinstance(value, Matrix) else value or ""


def reference_text(state: State, content: str) -> str:
    """What `content' stands for."""
    if content.isidentifier() or content.isdigit():
        return state.frame.locals.get(content, "")
    content = content.strip()
    first = content[:1]
    if first == "=":
        return _inline_value(state, content[1:])
    if first == ":":
        return extended_function(state, content[1:])
    if first == "." and _MEMBER.match(content):
        return extended_function(state, f"_member {content}")
    if content == "*":
        return " ".join(state.frame.positional())
    if content == "ferest()":
        return " ".join(map(quoted_if_needed, reversed(state.frame.loop_rest)))
    if stored := _stored_reference(content):
        kind, name = stored
        return state.locals.get(name, "") if kind == "macval" else value_text(stored_value(state, kind, name))
    if step := _STEP.fullmatch(content):
        name = step[2] or step[3]
        before = state.locals.get(name, "")
        after = step_local(state, name, step[1] or step[4])
        return after if step[1] else before
    if characteristic := _CHARACTERISTIC.fullmatch(content):
        owner = state.data if characteristic[1] == "_dta" else state.data.find(characteristic[1])
        return owner.characteristics.get(characteristic[2], "") if owner is not None else ""
    # What follows a name is passed over: `n-1' is `n'.
    return state.locals.get(leading[0], "") if (leading := _LEADING_NAME.match(content)) else ""


@lru_cache(maxsize=4096)
def _stored_reference(content: str) -> tuple[str, str] | None:
    return (found[1], found[2]) if (found := _STORED.fullmatch(content)) else None


def _inline_value(state: State, expression: str) -> str:
    """Of a wrong expression Stata prints the message, and goes on with nothing in its place."""
    try:
        return value_text(state.expressions.scalar(expression))
    except StataError as error:
        if type(error) is not StataError or error.rc not in _FAULTS_OF_EXPRESSION:
            raise
        state.console.error(error.message)
        return ""


def step_local(state: State, name: str, operator: str) -> str:
    macros = state.frame.locals
    text = macros.get(name) or "0"
    value = float(text) if text.isdecimal() else parse_number(text)
    if value is None:
        raise StataError(198, f"local macro {name} does not hold a number")
    text = macros[name] = macro_text(value + (1 if operator == "++" else -1))
    return text
