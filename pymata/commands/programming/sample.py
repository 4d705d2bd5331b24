"""marksample, mark and markout: the variable that says which observations a program uses."""

import numpy as np
from numpy.typing import NDArray

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments
from pymata.ado.syntax.selection import selected, weighted_sample
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.missing import codes
from pymata.core.results import Results
from pymata.data.design import complete_rows, expand_terms
from pymata.data.variable import ALL, Variable

Mask = NDArray[np.bool_]
_CLAUSES = "[if] [in] [fweight aweight pweight iweight]"


def _chosen(ctx: Context, args: Arguments, zero_weights: bool, within_group: bool) -> Mask:
    mask, weights = weighted_sample(ctx, args)
    if zero_weights and weights is not None:
        mask |= selected(ctx, args) & (weights == 0)
    by = ctx.frame.by
    if within_group and by is not None and by.index is not None:
        mask &= ctx.data[by.index_variable].values == by.index + 1
    return mask


def _complete(ctx: Context, text: str, strings_allowed: bool, system_missing_allowed: bool = False) -> Mask:
    terms = expand_terms(ctx.data, text, ctx.settings.varabbrev) if text.strip() else []
    variables = ctx.data.variables
    if not strings_allowed and any(term in variables and variables[term].is_string for term in terms):
        return np.zeros(ctx.data.rows, dtype=bool)
    lenient = [term for term in terms if system_missing_allowed and term in variables and not variables[term].is_string]
    mask = complete_rows(ctx.data, [term for term in terms if term not in lenient] if lenient else terms)
    for name in lenient:
        mask &= ~variables[name].is_missing() | (codes(variables[name].values) == 0)
    return mask


@command("marksample", syntax="name(local) [, noVarlist Strok Zeroweight noBY]", repetitive=True)
def marksample(ctx: Context, args: Arguments) -> None:
    macros = ctx.locals
    condition = macros.get("if", "").strip()
    weight = macros.get("weight", "").strip()
    # Under `if/`, `in/` and a weight's slash the macros lack their keywords.
    clauses = Arguments(
        if_=condition[2:] if condition.startswith(("if ", "if(")) else condition,
        in_=macros.get("in", "").strip().removeprefix("in ").strip(),
        weight_type=weight,
        weight=macros.get("exp", "").strip().removeprefix("=") if weight else "",
    )
    mask = _chosen(ctx, clauses, args["zeroweight"], not args["noby"])
    if not args["novarlist"] and (varlist := macros.get("varlist")):
        mask &= _complete(ctx, varlist, args["strok"])
    name = macros[args.names[0]] = ctx.temporary_name()
    ctx.data.add(Variable(name, "byte", mask.astype(np.int8)))


@command("mark", syntax=f"newvarname {_CLAUSES} [, ZEROweight noBY]")
def mark(ctx: Context, args: Arguments) -> None:
    mask = _chosen(ctx, args, args["zeroweight"], not args["noby"])
    ctx.data.add(Variable(args.names[0], "byte", mask.astype(np.int8)))


@command("markout", syntax="anything(id=varlist) [, Strok SYSMISSok]", repetitive=True)
def markout(ctx: Context, args: Arguments) -> None:
    name, _, varlist = args.anything.partition(" ")
    marker = ctx.data.find(name) or ctx.data[name]
    if marker.is_string:
        raise StataError(109)
    complete = _complete(ctx, varlist, args["strok"], args["sysmissok"])
    if not complete.all():
        marker.store(ALL, np.where(complete, marker.values, 0.0))
        ctx.data.modified(marker.name)


@command("markin", syntax="[if] [in] [, Name(name local) noBY]")
def markin(ctx: Context, args: Arguments) -> None:
    rows = np.flatnonzero(_chosen(ctx, args, False, not args["noby"])) + 1
    ctx.frame.set_local(args["name"] or "in", f"in {rows[0]}/{rows[-1]}" if rows.size else "in 1/1")


@command("_nobs", syntax="varname [fweight aweight pweight iweight] [if] [in] [, MIN(integer 1)]")
def count_marked(ctx: Context, args: Arguments) -> None:
    mask, weights = weighted_sample(ctx, args)
    mask &= ctx.data[args.names[0]].numbers() != 0
    count = weights[mask].sum() if weights is not None and args.weight_type == "fweight" else mask.sum()
    if count < args["min"]:
        raise StataError(2001 if count else 2000)
    ctx.r = Results.of(N=count)
