"""Prefixes that change how a command or block runs: quietly, noisily, capture and version."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import TypeVar

from pymata.ado.running.blocks import prefixed, run_prefixed
from pymata.ado.running.command_table import Step, command, shortcut, shortcut_for
from pymata.ado.running.remembered import Action
from pymata.ado.syntax.options import split_option_list
from pymata.commands.context import Context
from pymata.core.errors import InternalError, NotSupported, StataError, UnknownCommand
from pymata.core.formats import number
from pymata.core.settings import STATA_VERSION
from pymata.core.text import abbreviates
from pymata.output.console import Console

Result = TypeVar("Result")
_NOISILY = re.compile(r":?\s*(?:n|no|noi|nois|noisi|noisil|noisily)\b")
_VERSION = re.compile(r"(\d+\.?\d*)(?:\.\d+)*\s*;?\s*(?:,([^:]*))?(?::(.*))?", re.S)


@command("qui:etly", staged=True)
def quietly(ctx: Context, text: str) -> Action:
    """quietly [:] command"""
    return partial(_run_quietly, ctx.console, prefixed(ctx, text))


@shortcut("quietly")
def _prepare_quietly(ctx: Context, text: str) -> Step | None:
    step = shortcut_for(ctx, text)
    return step and (lambda ctx: _run_quietly(ctx.console, lambda: step(ctx)))


def _run_quietly(console: Console, action: Callable[[], Result]) -> Result:
    before = console.quiet
    console.quiet = True
    try:
        return action()
    finally:
        console.quiet = before


@command("n:oisily")
def noisily(ctx: Context, text: str) -> None:
    """noisily [:] command"""
    console = ctx.console
    before = console.quiet, console.errors_hidden
    console.quiet, console.errors_hidden = console.loudest
    try:
        run_prefixed(ctx, text)
    finally:
        console.quiet, console.errors_hidden = before


@command("cap:ture", staged=True)
def capture(ctx: Context, text: str) -> Action:
    """capture [noisily] [:] command"""
    noisy = _NOISILY.match(text)
    return partial(_run_captured, ctx, prefixed(ctx, text[noisy.end() :].lstrip() if noisy else text), bool(noisy))


def _run_captured(ctx: Context, action: Action, noisy: bool) -> None:
    console = ctx.console
    before = console.quiet, console.errors_hidden
    console.quiet, console.errors_hidden = console.loudest if noisy else (True, True)
    try:
        action()
    except InternalError:
        raise
    except StataError as error:
        ctx.report(error)
        ctx.rc = error.rc
        if isinstance(error, NotSupported | UnknownCommand) and console.errors_hidden:
            console.note_once(f"under capture: {error.message}")
    else:
        ctx.rc = 0
    finally:
        console.quiet, console.errors_hidden = before


@command("nobreak", "break")
def break_key(ctx: Context, text: str) -> None:
    """nobreak command

    An interrupt always stops pymata, and the cleanups of each running program then run.
    """
    run_prefixed(ctx, text)


def _run_abbreviating(ctx: Context, text: str, allowed: bool) -> None:
    before = ctx.settings.varabbrev
    ctx.settings.varabbrev = allowed
    try:
        run_prefixed(ctx, text)
    finally:
        ctx.settings.varabbrev = before


@command("novarabbrev")
def without_abbreviations(ctx: Context, text: str) -> None:
    """novarabbrev command"""
    _run_abbreviating(ctx, text, False)


@command("varabbrev")
def with_abbreviations(ctx: Context, text: str) -> None:
    """varabbrev command"""
    _run_abbreviating(ctx, text, True)


@command("vers:ion", staged=True)
def version(ctx: Context, text: str) -> Action:
    """version [#] [: command]"""
    if not text:
        return lambda: ctx.console.line(f"version {number(ctx.version, '%4.1f')}")
    return partial(_set_version, ctx, *_version_request(text))


def _set_version(ctx: Context, wanted: float, of_user: bool, following: str | None) -> None:
    frame = ctx.frame
    before = frame.version
    user_before = ctx.user_version
    if (frame.program is None and not frame.home) or of_user:
        ctx.user_version = wanted
    if following is None:
        frame.set_version(wanted)
        return
    frame.version = wanted
    try:
        run_prefixed(ctx, following)
    finally:
        frame.version = before
        ctx.user_version = user_before


@lru_cache(maxsize=256)
def _version_request(text: str) -> tuple[float, bool, str | None]:
    """The version, whether it has the option user, and the command after any colon."""
    match = _VERSION.fullmatch(text)
    if not match:
        raise StataError(198)
    options = [option for option, _, _ in split_option_list(match[2] or "")]
    for option in options:
        if option not in ("born", "user") and not abbreviates(option, "missing", 3):
            raise StataError(198, f"option {option} not allowed")
    # Files written for later releases run as under ours, where Stata would refuse them.
    return min(float(match[1]), STATA_VERSION), "user" in options, match[3]
