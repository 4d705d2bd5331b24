"""if, else, the loops, and the commands that leave them."""

import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import count

from pymata.ado.expressions.template import prepare_expression
from pymata.ado.frame import Break, Continue, Exit, ExitAll
from pymata.ado.macros.expansion import compile_template, get_global
from pymata.ado.reading.lines import Line
from pymata.ado.reading.script import Echo, Script, brace_balance
from pymata.ado.running.blocks import run_block
from pymata.ado.running.command_table import command
from pymata.ado.running.remembered import is_true
from pymata.ado.syntax.arguments import parse_arguments
from pymata.ado.syntax.selection import OBSERVATION, value_in_row
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.formats import macro_text
from pymata.core.numlist import parse_numlist, sequence_length
from pymata.core.text import abbreviates, outside_brackets, parse_number, words
from pymata.data.design import expand_terms
from pymata.data.varlist import expand_new_varlist, expand_varlist

# Preparing a condition costs about as much as evaluating it this many times.
_TURNS_BEFORE_SHORTCUT = 12
_ELSE = re.compile(r"else\b\s*(if\b)?")
_RANGE = re.compile(r"(\S+?)\s*(?:/|[(\[]\s*(\S+?)\s*[)\]]|\s(\S+?)\s*(?::|\sto\s))\s*(\S+)")


def _skip_block(ctx: Context) -> None:
    lines = ctx.script.take_block()
    if ctx.script.echo is not Echo.NONE:
        for line in lines:
            ctx.script.show(line)


@command("if")
def if_(ctx: Context, text: str) -> None:
    """if exp { ... }  or  if exp command"""
    expressions = ctx.expressions
    script = ctx.script
    end = expressions.end_of_first(text)
    row = OBSERVATION.match(text, end) if text.startswith(" in ", end) else None
    body = text[row.end() if row else end :].strip()
    if not body and (following := script.peek()) and following.text.startswith("{"):
        body = script.take().text
    # Stata passes over a bar or an ampersand that nothing follows, as in `if a | {`.
    condition = text[:end].rstrip("|&")
    holds = is_true(value_in_row(ctx, condition, row[1]) if row else expressions.scalar(condition))
    if holds:
        _run_branch(ctx, body)
        _skip_else_branches(ctx)
    elif body == "{" or ("{" in body and brace_balance(body) > 0):
        _skip_block(ctx)
    script.if_held = holds


@command("else")
def else_(ctx: Context, text: str) -> None:
    """else { ... }  or  else command

    A branch that ran has passed over the `else` lines right after it, but other commands may stand between the two.
    """
    if not ctx.script.if_held:
        _run_branch(ctx, text)
    elif brace_balance(text) > 0:
        _skip_block(ctx)


def _run_branch(ctx: Context, body: str) -> None:
    if not body.startswith("{"):
        ctx.execute(body)
        return
    stray = body[1:].strip()
    # Since Stata 8 a block starts on the next line, and published packages have slips there that never run.
    if stray and ctx.version >= 8 and not stray.endswith("}"):
        if not stray.startswith("*"):
            ctx.console.note_once(f"text after an open brace is not run: {stray}")
        stray = ""
    run_block(ctx, stray)


def _skip_else_branches(ctx: Context) -> None:
    """Pass over them without expanding their macros, which may have side effects."""
    script = ctx.script
    start = script.position
    following = script.peek()
    if following is None:
        return
    if following.else_lines is None or script.echo is not Echo.NONE:
        _pass_else_branches(ctx)
        following.else_lines = script.position - start
    script.position = start + following.else_lines


def _pass_else_branches(ctx: Context) -> None:
    script = ctx.script
    while True:
        ahead = script.position
        while ahead < len(script.lines) and script.lines[ahead].is_comment:
            ahead += 1
        if ahead == len(script.lines) or not (branch := _ELSE.match(script.lines[ahead].text)):
            return
        if script.echo is Echo.SPACED:
            ctx.console.line()
        while script.position <= ahead:
            script.show(script.take())
        text = script.lines[ahead].text
        if text == "else" and (brace := script.peek()) and brace.text.startswith("{"):
            text = script.take().text
        if brace_balance(text) > 0:
            _skip_block(ctx)
        if not branch[1]:
            return


@command("{")
def bare_block(ctx: Context, text: str) -> None:
    """{ ... }"""
    run_block(ctx, text)


def _split_at_brace(text: str) -> tuple[str, str]:
    if text.endswith("{"):
        return text[:-1].strip(), ""
    for start, end in outside_brackets(text):
        if brace := re.compile(r"(?<!\$)\{").search(text, start, end):
            return text[: brace.start()].strip(), text[brace.end() :]
    raise StataError(100, "{ required")


def _loop_body(ctx: Context, after_brace: str) -> list[Line]:
    body = ctx.script.take_block(after_brace)
    ctx.script.show_numbered(body, 2)
    return body


def _repeat(ctx: Context, body: list[Line], turns: Iterable[object]) -> None:
    outer = ctx.script
    script = ctx.script = Script(body, outer.path, ctx.console)
    try:
        for _ in turns:
            script.position = 0
            try:
                ctx.run_script(script)
            except Continue:
                continue
            except Break:
                break
    finally:
        ctx.script = outer


def _assigning(ctx: Context, name: str, values: Iterable[str]) -> Iterator[None]:
    frame = ctx.frame
    for frame.locals[name] in values:
        yield
    frame.locals.pop(name, None)


@command("while")
def while_(ctx: Context, text: str) -> None:
    """while exp { ... }"""
    typed = ctx.script.lines[ctx.script.position - 1].text
    first_condition, _ = _split_at_brace(text)
    # The condition's macros are expanded anew for each turn.
    condition, after_brace = _split_at_brace(typed.partition("while")[2] or text)
    body = _loop_body(ctx, after_brace)

    def turns() -> Iterator[None]:
        expanded = compile_template(condition)
        number = ctx.expressions.number
        holds = number(first_condition)
        quick = None
        for turn in count():
            if not holds:
                return
            yield
            if turn == _TURNS_BEFORE_SHORTCUT:
                quick = prepare_expression(ctx, condition)
            value = quick(ctx, 0) if quick else None
            holds = value if isinstance(value, float) else number(expanded(ctx))

    _repeat(ctx, body, turns())


@command("forv:alues")
def forvalues(ctx: Context, text: str) -> None:
    """forvalues name = range { ... }"""
    header, after_brace = _split_at_brace(text)
    body = _loop_body(ctx, after_brace)
    name, numbers = _counted(header)
    _repeat(ctx, body, _assigning(ctx, name, map(str, numbers) if isinstance(numbers, range) else _fractions(*numbers)))


@lru_cache(maxsize=1024)
def _counted(header: str) -> tuple[str, range | tuple[float, float, int]]:
    """The macro's name, and its whole numbers or else the first number, the step and the count."""
    name, _, numbers = (part.strip() for part in header.partition("="))
    match = _RANGE.fullmatch(numbers)
    parsed = [parse_number(part or "1") for part in match.groups()] if match else []
    values = [value for value in parsed if value is not None and value == value]
    if match is None or len(values) != 4:
        raise StataError(198)
    first, step, second, last = values
    step = second - first if match[3] else step
    length = sequence_length(first, step, last)
    if first % 1 or step % 1:
        return name, (first, step, length)
    return name, range(int(first), int(first + length * step), int(step))


def _fractions(first: float, step: float, length: int) -> Iterator[str]:
    return (macro_text(float(f"{first + turn * step:.15g}")) for turn in range(length))


@command("foreach")
def foreach(ctx: Context, text: str) -> None:
    """foreach name {in list | of local|global|varlist|newlist|numlist list} { ... }"""
    header, after_brace = _split_at_brace(text)
    body = _loop_body(ctx, after_brace)
    match = re.fullmatch(r"(\w+)\s+(?:in\b|of\s+(\w+))\s*(.*)", header, re.S)
    if not match:
        raise StataError(198)
    frame = ctx.frame
    rest = loop_items(ctx, match[2], match[3])[::-1]
    outer = frame.loop_rest
    frame.loop_rest = rest
    try:
        _repeat(ctx, body, _assigning(ctx, match[1], (rest.pop() for _ in range(len(rest)))))
    finally:
        frame.loop_rest = outer


def loop_items(ctx: Context, kind: str | None, text: str) -> list[str]:
    if kind is None or abbreviates(kind, "anylist", 3):
        return words(text)
    if abbreviates(kind, "local", 3):
        return words(ctx.locals.get(text, ""))
    if abbreviates(kind, "global", 3):
        return words(get_global(ctx, text))
    if abbreviates(kind, "varlist", 3):
        if not text:
            raise StataError(100)
        return (expand_terms if "." in text else expand_varlist)(ctx.data, text, ctx.settings.varabbrev)
    if abbreviates(kind, "newlist", 3):
        return [name for name, _ in expand_new_varlist(ctx.data, text)]
    if abbreviates(kind, "numlist", 3):
        return [macro_text(number) for number in parse_numlist(text)]
    raise StataError(198)


@command("continue")
def continue_(ctx: Context, text: str) -> None:
    """continue [, break]"""
    raise Break if text and parse_arguments(ctx, "[, BReak]", text)["break"] else Continue


@command("e:xit")
def exit_(ctx: Context, text: str) -> None:
    """exit [[=]exp] [, clear STATA]"""
    if not text:
        raise Exit
    # No description can name an option that is typed in capitals.
    args = parse_arguments(ctx, "[anything(equalok)] [, CLEAR STATA]", re.sub(r"\bSTATA\b", "stata", text))
    code = ctx.expressions.number(args.anything.lstrip("= ")) if args.anything else 0
    if code != code:
        raise StataError(198)
    if code:
        raise StataError(int(code), "")
    raise ExitAll if args["stata"] else Exit


@command("err:or")
def error(ctx: Context, text: str) -> None:
    """error exp"""
    if code := ctx.expressions.number(text.removeprefix("=")):
        raise StataError(int(code) if code == code else 198)
