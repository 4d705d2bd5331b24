"""Prefixes that change how a command or block runs: quietly, noisily, capture and version."""

import re
from functools import lru_cache

from pymata.ado.running.blocks import run_prefixed
from pymata.ado.running.command_table import command
from pymata.ado.syntax.options import split_option_list
from pymata.commands.context import Context
from pymata.core.errors import InternalError, NotSupported, StataError, UnknownCommand
from pymata.core.formats import number
from pymata.core.settings import STATA_VERSION
from pymata.core.text import abbreviates

_NOISILY = re.compile(r":?\s*(?:n|no|noi|nois|noisi|noisil|noisily)\b")
_VERSION = re.compile(r"(\d+\.?\d*)(?:\.\d+)*\s*;?\s*(?:,([^:]*))?(?::(.*))?", re.S)


def _run_in_mode(ctx: Context, text: str, quiet: bool, errors_hidden: bool) -> None:
    console = ctx.console
    before = console.quiet, console.errors_hidden
    console.quiet = quiet
    console.errors_hidden = errors_hidden
    try:
        run_prefixed(ctx, text)
    finally:
        console.quiet, console.errors_hidden = before


@command("qui:etly")
def quietly(ctx: Context, text: str) -> None:
    """quietly [:] command"""
    _run_in_mode(ctx, text, True, ctx.console.errors_hidden)


@command("n:oisily")
def noisily(ctx: Context, text: str) -> None:
    """noisily [:] command"""
    _run_in_mode(ctx, text, *ctx.console.loudest)


@command("cap:ture")
def capture(ctx: Context, text: str) -> None:
    """capture [noisily] [:] command"""
    noisy = _NOISILY.match(text)
    console = ctx.console
    before = console.quiet, console.errors_hidden
    console.quiet, console.errors_hidden = console.loudest if noisy else (True, True)
    try:
        run_prefixed(ctx, text[noisy.end() :].lstrip() if noisy else text)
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


@command("vers:ion")
def version(ctx: Context, text: str) -> None:
    """version [#] [: command]"""
    if not text:
        ctx.console.line(f"version {number(ctx.version, '%4.1f')}")
        return
    wanted, of_user, prefixed = _version_request(text)
    frame = ctx.frame
    before = frame.version
    user_before = ctx.user_version
    if (frame.program is None and not frame.home) or of_user:
        ctx.user_version = wanted
    if prefixed is None:
        frame.set_version(wanted)
        return
    frame.version = wanted
    try:
        run_prefixed(ctx, prefixed)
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
