"""Run the block or the command that follows a prefix."""

from functools import partial

from pymata.ado.reading.script import Echo
from pymata.ado.running.interpreter import Interpreter
from pymata.ado.running.remembered import Action


def run_block(ctx: Interpreter, after_brace: str) -> None:
    """Run the block that the current line opens, echoing its lines if that line was echoed."""
    ctx.run_lines(ctx.script.take_block(after_brace), Echo.NONE if ctx.script.echo is Echo.NONE else Echo.TIGHT)


def run_prefixed(ctx: Interpreter, text: str) -> None:
    prefixed(ctx, text)()


def prefixed(ctx: Interpreter, text: str) -> Action:
    text = text.removeprefix(":").lstrip()
    return partial(run_block, ctx, text[1:]) if text.startswith("{") else ctx.prepare(text)
