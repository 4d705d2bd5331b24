"""unab, unabcmd and numlist: spell out for a program what its user abbreviated."""

import re
from functools import lru_cache

from pymata.ado.running.command_table import command, find_command
from pymata.ado.syntax.arguments import parse_arguments
from pymata.ado.syntax.options import checked_numlist, parse_list, split_option_list
from pymata.ado.syntax.spec import Element
from pymata.commands.context import Context
from pymata.core.errors import NotSupported, StataError
from pymata.core.formats import macro_text
from pymata.core.results import Results
from pymata.core.text import abbreviates, partition_outside, unquote

_NUMLIST_OPTIONS = ("ascending", "descending", "integer", "missingokay", "min", "max", "sort")


def _unabbreviated(ctx: Context, text: str) -> list[str]:
    args = parse_arguments(ctx, "[anything] [, MIN(integer 1) MAX(integer 120000) NAme(string)]", text)
    element = Element("varlist", args["min"] > 0, {"min": str(args["min"]), "max": str(args["max"]), "default": "none"})
    try:
        return parse_list(ctx, element, unquote(args.anything))[0]
    except StataError as error:
        if args["name"]:
            error.message = f"{args['name']}:  {error.message}"
        raise


@command("unab")
def unab(ctx: Context, text: str) -> None:
    """unab name : [varlist] [, min(#) max(#) name(text)]"""
    name, colon, varlist = text.partition(":")
    if not colon:
        raise StataError(198)
    ctx.frame.set_local(name.strip(), " ".join(_unabbreviated(ctx, varlist)))


@command("unabbrev", "_crcunab")
def unabbrev(ctx: Context, text: str) -> None:
    """unabbrev [varlist] [, min(#) max(#)]"""
    names = _unabbreviated(ctx, text)
    ctx.s = Results.of(varlist=" ".join(names), k=str(len(names)))
    ctx.globals.update(S_1=" ".join(names), S_2=str(len(names)))


@command("ds_util")
def list_variables(ctx: Context, text: str) -> None:
    """ds_util [varlist]"""
    ctx.execute(f"ds {text}")


@command("unabcmd")
def unabcmd(ctx: Context, text: str) -> None:
    """unabcmd command"""
    try:
        found = find_command(text, "")
        name = found[0].name.split()[0] if found else text
    except NotSupported:
        found = None
        name = text
    if not found and not ctx.loaded_program(text) and not ctx.adopath.find(f"{text}.ado"):
        raise StataError(111, f"command {text} not found as either built-in or ado-file")
    ctx.r = Results.of(cmd=name)


@command("numlist")
def numlist(ctx: Context, text: str) -> None:
    """numlist "numlist" [, ascending descending integer missingokay min(#) max(#) range(bounds) sort]"""
    ctx.r = Results.of(numlist=_spelled_out(text))


@lru_cache(maxsize=256)
def _spelled_out(text: str) -> str:
    numbers, _, options = partition_outside(text, ",")
    modifiers: dict[str, str] = {}
    for name, argument, _ in split_option_list(options):
        if abbreviates(name, "range", 1):
            modifiers.update(re.findall(r"([<>]=?)\s*([^\s<>]+)", argument or ""))
        elif any(word.startswith(name) for word in _NUMLIST_OPTIONS):
            modifiers[name] = argument or ""
            if name in ("min", "max") and not modifiers[name].isdecimal():
                raise StataError(198, f"option {name}() incorrectly specified")
        else:
            raise StataError(198, f"option {name} not allowed")
    values = checked_numlist(unquote(numbers.strip()), modifiers)
    return " ".join(map(macro_text, values))
