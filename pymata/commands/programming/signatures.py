"""datasignature and signestimationsample: checksums that tell whether data have changed.

Stata's way of summing is not published, so a signature has Stata's form and figures of our own.
"""

import zlib

import numpy as np

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments, parse_arguments
from pymata.ado.syntax.selection import selected
from pymata.commands.context import Context
from pymata.core.errors import NotSupported, StataError
from pymata.core.missing import ordinal
from pymata.core.results import Results
from pymata.core.text import count_of, decode, unquote
from pymata.data.design import term_variables
from pymata.data.variable import Variable

_CHARACTERISTIC = "pymata_datasignature"
_STATAS_CHARACTERISTIC = "datasignature_si"
# What stands before a signature that is kept: the format's name and version.
_MARK = "pymata-signature-1 "
_EXTENSION = ".dtasig"


def _mixed(words: np.ndarray) -> np.ndarray:
    """The last step of SplitMix64, in which every bit of a word changes about half of the result's."""
    words = (words ^ words >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    words = (words ^ words >> 27) * np.uint64(0x94D049BB133111EB)
    return words ^ words >> 31


def _checksum(text: str) -> int:
    return zlib.crc32(text.encode("utf-8", "surrogateescape"))


def _words(variable: Variable, rows: np.ndarray) -> np.ndarray:
    values = variable.read(rows)
    if variable.is_string:
        return np.fromiter(map(_checksum, values), np.uint64, len(values))
    return (ordinal(values) + 0.0).view(np.uint64)


def signature(ctx: Context, names: list[str], rows: np.ndarray, with_names: bool = True) -> str:
    """It depends on the values in each row and on the variables' types and order, but not on the order of the rows."""
    count = int(np.count_nonzero(rows))
    hashes = np.zeros(count, np.uint64)
    for variable in map(ctx.data.__getitem__, names):
        hashes = _mixed(_mixed(hashes + np.uint64(_checksum(variable.type))) ^ _words(variable, rows))
    high, low = divmod(int(hashes.sum()), 2**32)
    of_names = f"({_checksum(' '.join(names)) % 100_000})" if with_names else ""
    return f"{count}:{len(names)}{of_names}:{high}:{low}"


def _of_all_data(ctx: Context) -> str:
    return signature(ctx, list(ctx.data.variables), np.ones(ctx.data.rows, dtype=bool))


def _show(ctx: Context, text: str, remark: str = "") -> None:
    ctx.console.note_once("the checksums of a data signature are pymata's own, and differ from Stata's")
    ctx.console.line(f"  {text}{remark}")
    ctx.r = Results.of(datasignature=text)


@command(
    "_datasig:nature", "datasig:nature", syntax="[varlist(default=none)] [if] [in] [, FAST ESAMPLE noNAMEs noDEFault]"
)
def calculate(ctx: Context, args: Arguments) -> None:
    # `fast` asks for a sum that need not agree between machines, which ours is quick enough to do without.
    if args["esample"] and args.if_:
        raise StataError(198, "if may not be combined with esample")
    rows = selected(ctx, args)
    if args["esample"]:
        rows = rows & ctx.data.sample(ctx.e.sample)
    names = args.names or ([] if args["nodefault"] else list(ctx.data.variables))
    _show(ctx, signature(ctx, names, rows, not args["nonames"]))


@command("datasig:nature set", syntax="[, RESET SAVing(string asis)]")
def set_(ctx: Context, args: Arguments) -> None:
    characteristics = ctx.data.characteristics
    was_set = _CHARACTERISTIC in characteristics or _STATAS_CHARACTERISTIC in characteristics
    if was_set and not args["reset"]:
        raise StataError(110, "data signature already set -- specify option reset")
    current = _of_all_data(ctx)
    kept = f"{_MARK}{current} {' '.join(ctx.data.variables)}"
    if args["saving"]:
        saving = parse_arguments(ctx, "anything(id=filename) [, REPLACE]", args["saving"])
        with ctx.files.writing(unquote(saving.anything), _EXTENSION, saving["replace"]) as path:
            path.write_text(kept + "\n", encoding="utf-8")
    characteristics.pop(_STATAS_CHARACTERISTIC, None)
    characteristics[_CHARACTERISTIC] = kept
    ctx.data.changed = True
    _show(ctx, current, f"       (data signature {'reset' if was_set else 'set'})")


def _kept(ctx: Context, args: Arguments) -> tuple[str, list[str]]:
    """The signature that was set, and the variables that the data then had."""
    characteristics = ctx.data.characteristics
    if args.using:
        text = decode(ctx.files.read(args.using, _EXTENSION))
    elif not (text := characteristics.get(_CHARACTERISTIC) or characteristics.get(_STATAS_CHARACTERISTIC, "")):
        raise StataError(459, "data signature not set")
    words = text.removeprefix(_MARK).split()
    if not text.startswith(_MARK) or not words:
        raise NotSupported("checking a data signature that pymata did not set", 459)
    return words[0], words[1:]


def _comparison(ctx: Context, args: Arguments) -> tuple[bool, int]:
    """Whether the signed variables are as they were, and how many have been added."""
    kept, names = _kept(ctx, args)
    everyone = np.ones(ctx.data.rows, dtype=bool)
    unchanged = all(name in ctx.data for name in names) and signature(ctx, names, everyone) == kept
    return unchanged, len(ctx.data.variables.keys() - names)


@command("datasig:nature conf:irm", syntax="[using] [, STRICT]")
def confirm(ctx: Context, args: Arguments) -> None:
    unchanged, added = _comparison(ctx, args)
    if not unchanged or (added and args["strict"]):
        raise StataError(9, "data have changed since the signature was set")
    exception = f", except {count_of(added, 'variable')} added" if added else ""
    ctx.console.line(f"  (data unchanged since the signature was set{exception})")
    ctx.r = Results.of(k_added=added)


@command("datasig:nature rep:ort", syntax="[using]")
def report(ctx: Context, args: Arguments) -> None:
    kept, names = _kept(ctx, args)
    unchanged, added = _comparison(ctx, args)
    dropped = [name for name in names if name not in ctx.data]
    current = _of_all_data(ctx)
    ctx.console.lines(
        [
            f"  Previous data signature   {kept}",
            f"  Full data signature today {current}",
            f"  The signed data have {'not ' if unchanged else ''}changed: {added} added, {len(dropped)} dropped.",
        ]
    )
    ctx.r = Results.of(
        changed=not unchanged,
        fulldatasignature=current,
        origdatasignature=kept,
        varsadded=" ".join(name for name in ctx.data.variables if name not in names),
        varsdropped=" ".join(dropped),
    )


@command("datasig:nature clear", syntax="")
def clear(ctx: Context, args: Arguments) -> None:
    for name in (_CHARACTERISTIC, _STATAS_CHARACTERISTIC):
        ctx.data.characteristics.pop(name, None)


def _of_sample(ctx: Context, names: list[str]) -> str:
    return signature(ctx, names, ctx.data.sample(ctx.e.sample), with_names=False)


@command("signestimationsample", syntax="[varlist(fv ts default=none)]")
def sign_sample(ctx: Context, args: Arguments) -> None:
    names = term_variables(ctx.data, args.names)
    ctx.e.update(datasignaturevars=" ".join(names), datasignature=_of_sample(ctx, names))


@command("checkestimationsample", syntax="")
def check_sample(ctx: Context, args: Arguments) -> None:
    names = ctx.e.macro("datasignaturevars").split()
    kept = ctx.e.macro("datasignature")
    if kept and not (all(name in ctx.data for name in names) and _of_sample(ctx, names) == kept):
        raise StataError(459, "data have changed since estimation")
