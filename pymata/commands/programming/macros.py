"""Set macros, scalars and temporary names."""

import fnmatch
import re
from functools import partial

from pymata.ado.expressions.matrices import evaluate_scalar
from pymata.ado.expressions.template import prepare_expression, tried
from pymata.ado.macros.expansion import Template, compile_template, get_global, set_global, step_local
from pymata.ado.macros.table import extended_function
from pymata.ado.running.command_table import Step, command, shortcut
from pymata.ado.running.remembered import Action
from pymata.ado.syntax.selection import OBSERVATION, value_in_row
from pymata.ado.system_values import SYSTEM_GLOBALS
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.formats import format_value, macro_text
from pymata.core.text import check_name

_DEFINITION = re.compile(r"(\w+)\s*")
# What is added has only plain references, so that expanding it a second time does no harm.
_ADDED = r"""(?:[^`"$\\]|`\w+')+"""
_APPENDING = re.compile(
    rf"""(?P<name>\w{{1,31}})\s+(?:"`(?P=name)'(?P<quoted>{_ADDED})"|`(?P=name)'(?P<bare>{_ADDED}))"""
)
_NOT_PLAIN = re.compile(r'[`"$\\]').search


def scalar_value(ctx: Context, expression: str) -> float | str:
    """The value of an expression, in which a 1 x 1 matrix is a number."""
    try:
        return ctx.expressions.scalar(expression)
    except StataError as error:
        if error.rc == 198 and (row := OBSERVATION.search(expression)) and row.end() == len(expression):
            return value_in_row(ctx, expression[: row.start()], row[1])
        if error.rc != 509:
            raise
    return evaluate_scalar(ctx, expression)


def macro_value(ctx: Context, text: str) -> str:
    """What the text after a macro's name defines: `= exp`, `: function`, or a string with or without quotes."""
    first = text[:1]
    if first == "=":
        value = scalar_value(ctx, text[1:])
        return value if isinstance(value, str) else macro_text(value)
    if first == ":":
        return extended_function(ctx, text[1:])
    # The outer quotes go even where they are not a pair, as in "a" "b".
    if first == '"':
        return text[1:-1] if len(text) > 1 and text[-1] == '"' else text
    return text[2:-2] if text.startswith('`"') and text.endswith("\"'") else text


def split_definition(text: str) -> tuple[str, str]:
    match = _DEFINITION.match(text)
    if not match:
        raise StataError(198, f"{text.split()[0]} invalid name" if text else None)
    return match[1], text[match.end() :]


@command("loc:al", staged=True)
def local(ctx: Context, text: str) -> Action:
    """local name [= exp | : function | text]  or  local ++name"""
    if text.startswith(("++", "--")):
        return partial(step_local, ctx, text[2:].strip(), text[:2])
    name, definition = split_definition(text)
    if len(name) > 31:
        raise StataError(198, f"_{name} invalid name")
    return lambda: ctx.frame.set_local(name, macro_value(ctx, definition))


@shortcut("local")
def _prepare_local(ctx: Context, text: str) -> Step | None:
    if appending := _APPENDING.fullmatch(text):
        return _prepare_appending(appending["name"], compile_template(appending["quoted"] or appending["bare"]))
    match = re.fullmatch(r"(\w{1,31})\s*=(.*)", text, re.S)
    if not match or not (expression := prepare_expression(ctx, match[2])):
        return None
    name = match[1]

    def step(ctx: Context) -> bool:
        value = tried(ctx, expression)
        if value is None:
            return False
        ctx.frame.set_local(name, value if isinstance(value, str) else macro_text(value))
        return True

    return step


def _prepare_appending(name: str, addition: Template) -> Step:
    """local list `list' more: a long list is neither copied nor searched for macros each time that it grows."""
    known_plain = ""

    def step(ctx: Context) -> bool:
        nonlocal known_plain
        macros = ctx.frame.locals
        text = macros.get(name, "")
        if not text or (text is not known_plain and (text[0] in "=: " or _NOT_PLAIN(text))):
            return False
        added = addition(ctx)
        if not added or added[-1].isspace() or _NOT_PLAIN(added):
            return False
        # Python extends a string where it lies only if nothing else refers to it.
        known_plain = macros[name] = ""
        text += added
        known_plain = macros[name] = text
        return True

    return step


@command("c_local")
def caller_local(ctx: Context, text: str) -> None:
    """c_local name [= exp | : function | text]"""
    name, definition = split_definition(text)
    ctx.frames[max(len(ctx.frames) - 2, 0)].set_local(name, macro_value(ctx, definition))


@command("gl:obal", "ma:cro de:fine")
def global_(ctx: Context, text: str) -> None:
    """global name [= exp | : function | text]"""
    name, definition = split_definition(text)
    set_global(ctx, check_name(name), macro_value(ctx, definition))


@command("ma:cro s:hift")
def shift(ctx: Context, text: str) -> None:
    """macro shift [#]"""
    if not text:
        ctx.frame.shift()
    elif (count := ctx.expressions.number(text)) >= 0:
        ctx.frame.set_positional(ctx.frame.positional()[int(count) :])
    else:
        raise StataError(198)


@command("ma:cro drop")
def macro_drop(ctx: Context, text: str) -> None:
    """macro drop {name | name* | _all} ..."""
    if not text:
        raise StataError(198)
    for pattern in text.split():
        if pattern == "_all":
            ctx.globals.clear()
        macros = ctx.locals if pattern[0] == "_" else ctx.globals
        pattern = "*" if pattern == "_all" else pattern.removeprefix("_")
        for name in fnmatch.filter(macros, pattern) if "*" in pattern else [pattern]:
            macros.pop(name, None)


@command("ma:cro l:ist", "ma:cro di:r")
def macro_list(ctx: Context, text: str) -> None:
    """macro list [name ...]"""
    names = text.split()
    if names in ([], ["_all"]):
        everything = [*reversed(ctx.globals), *SYSTEM_GLOBALS, *("_" + name for name in reversed(ctx.locals))]
        names = [name for name in dict.fromkeys(everything) if get_global(ctx, name)]
    for name in names:
        if not (value := get_global(ctx, name)):
            kind, shown = ("local", name[1:]) if name[0] == "_" else ("global", name)
            raise StataError(
                111, f"{kind} macro `{shown}' not found" if kind == "local" else f"global macro ${shown} not found"
            )
        ctx.console.line(f"{name + ':':<15} {value}")


@command("tempvar", "tempname")
def temporary_names(ctx: Context, text: str) -> None:
    """tempvar name [name ...]"""
    names = text.split()
    ctx.frame.locals.update(zip(names, ctx.temporary_names(len(names))))


@command("tempfile")
def temporary_files(ctx: Context, text: str) -> None:
    """tempfile name [name ...]"""
    for name in text.split():
        ctx.locals[name] = ctx.temporary_file()


@command("sca:lar", "sca:lar de:fine", staged=True)
def scalar_define(ctx: Context, text: str) -> Action:
    """scalar [define] name = exp"""
    name, definition = split_definition(text)
    if not definition.startswith("="):
        raise StataError(198)
    check_name(name)
    expression = definition[1:]

    def define() -> None:
        ctx.scalars[name] = scalar_value(ctx, expression)
        ctx.matrices.pop(name, None)

    return define


@shortcut("scalar")
def _prepare_scalar(ctx: Context, text: str) -> Step | None:
    match = re.fullmatch(r"((?:\w|`\w+')+)\s*=(.*)", text, re.S)
    if not match or not (expression := prepare_expression(ctx, match[2])):
        return None
    target = compile_template(match[1])

    def step(ctx: Context) -> bool:
        name = target(ctx)
        if name not in ctx.scalars or (value := tried(ctx, expression)) is None:
            return False
        ctx.scalars[name] = value
        return True

    return step


def _scalar_names(ctx: Context, text: str) -> list[str]:
    if text in ("", "_all"):
        return list(reversed(ctx.scalars))
    for name in text.split():
        if name not in ctx.scalars:
            raise StataError(111, f"scalar {name} not found")
    return text.split()


@command("sca:lar l:ist", "sca:lar di:r")
def scalar_list(ctx: Context, text: str) -> None:
    """scalar list [names | _all]"""
    for name in _scalar_names(ctx, text):
        value = ctx.scalars[name]
        ctx.console.line(f"{name:>10} = {value if isinstance(value, str) else format_value(value, '%10.0g')}")


@command("sca:lar drop")
def scalar_drop(ctx: Context, text: str) -> None:
    """scalar drop {names | _all}"""
    if not text:
        raise StataError(198)
    for name in _scalar_names(ctx, text):
        ctx.scalars.pop(name, None)
