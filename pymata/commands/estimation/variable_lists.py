"""Programmers' commands for varlists with operators, and for removing collinear variables."""

from collections.abc import Sequence

import numpy as np

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments
from pymata.ado.syntax.remembering import remembering_parser
from pymata.ado.syntax.selection import selected
from pymata.commands.context import Context
from pymata.core.coefficient_names import is_omitted, omit, parse_name
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix, labels
from pymata.core.results import Results
from pymata.core.text import abbreviates, bound_words, partition_outside
from pymata.data import design as designs
from pymata.data.design import build_design, column_names, complete_rows, expand_terms, named_columns
from pymata.data.design_levels import BASE_CHARACTERISTIC
from pymata.data.design_terms import Operand, parse_terms, spell_term
from pymata.data.variable import Variable, smallest_type
from pymata.data.varlist import expand_varlist
from pymata.fitting.sample import Estimation, Variance
from pymata.models.linear import regression

_WEIGHTS = "[aw fw iw pw]"


def _operators(ctx: Context, terms: Sequence[str]) -> dict[str, str]:
    return {
        "fvops": "true" * designs.has_factor_operators(ctx.data, terms),
        "tsops": "true" * designs.has_time_operators(ctx.data, terms),
    }


@command("fvexpand", syntax="[varlist(fv ts default=none)] [if] [in]")
def fvexpand(ctx: Context, args: Arguments) -> None:
    operators = _operators(ctx, args.names)
    sample = selected(ctx, args)
    names = column_names(ctx.data, args.names, sample)
    for place, name in enumerate(names if args.if_ or args.in_ else []):
        is_cell = "#" in name and not is_omitted(name) and all(part.is_factor for part in parse_name(name))
        if is_cell and not np.nansum(named_columns(ctx.data, [name], sample)):
            names[place] = omit(name)
    ctx.r = Results.of(**operators, varlist=" ".join(names))


def _unabbreviate(ctx: Context, text: str, modifiers: str) -> None:
    name, colon, rest = partition_outside(text, ":")
    if not colon:
        raise StataError(198)
    args = remembering_parser("[anything] [, MIN(integer 1) MAX(integer 120000) NAME(string)]")(ctx, rest)
    try:
        syntax = f"varlist({modifiers} min={args['min']} max={args['max']})"
        terms = remembering_parser(syntax)(ctx, args.anything).names if args.anything or args["min"] else []
    except StataError as error:
        raise StataError(error.rc, f"{args['name']}:  {error.message}" if args["name"] else error.message) from None
    ctx.locals[name.strip()] = " ".join(terms)


@command("fvunab")
def fvunab(ctx: Context, text: str) -> None:
    """fvunab lmacname : varlist [, min(#) max(#) name(string)]"""
    _unabbreviate(ctx, text, "fv ts")


@command("tsunab")
def tsunab(ctx: Context, text: str) -> None:
    """tsunab lmacname : varlist [, min(#) max(#) name(string)]"""
    _unabbreviate(ctx, text, "ts")


def _stand_in(ctx: Context, column: str, name: str = "", rows: designs.Mask | None = None) -> str:
    """A variable that holds one operated column; a temporary one unless it is named."""
    if column in ctx.data:
        return column
    values = named_columns(ctx.data, [column])[:, 0]
    parts = parse_name(column)
    values = values if rows is None else np.where(rows, values, np.nan)
    kind = "fvrevar" if any(p.is_factor for p in parts) or len(parts) > 1 else "tsrevar"
    # Programs compare the names that two calls give for the same term.
    for old in [] if name else ctx.data.variables.values():
        made = old.name.startswith("__") and old.characteristics.get(kind) == column
        if made and np.array_equal(old.numbers(), values, equal_nan=True):
            return old.name
    source = ctx.data[parts[0].variable]
    shifted = not (parts[0].time.differences or parts[0].time.seasons)
    own_type = len(parts) == 1 and not parts[0].is_factor and shifted
    storage = source.type if own_type else smallest_type(values) if all(p.is_factor for p in parts) else "double"
    variable = ctx.data.add(Variable.of(name or ctx.temporary_name(), values, storage))
    variable.characteristics[kind] = column
    if own_type:
        variable.format = source.format
    return variable.name


@command("fvrevar", syntax="[varlist(fv ts default=none)] [if] [in] [, SUBstitute TSonly List STUB(name)]")
def fvrevar(ctx: Context, args: Arguments) -> None:
    if sum(bool(args[name]) for name in ("substitute", "tsonly", "list")) > 1:
        raise StataError(198, "only one of substitute, tsonly or list is allowed")
    if args["list"]:
        names = designs.term_variables(ctx.data, args.names)
    elif args["tsonly"]:
        terms = parse_terms(ctx.data, " ".join(args.names))
        made = {o.name: _stand_in(ctx, o.name) for o in {o.name: o for term in terms for o in term}.values()}
        names = [spell_term(tuple(_renamed(o, made[o.name]) for o in term)) for term in terms]
    else:
        rows = selected(ctx, args)
        factors = designs.has_factor_operators(ctx.data, args.names)
        columns = column_names(ctx.data, args.names, rows & complete_rows(ctx.data, args.names) if factors else rows)
        operated = [column for column in dict.fromkeys(columns) if column not in ctx.data]
        new = [ctx.data.check_new_name(f"{args['stub']}{i + 1}") if args["stub"] else "" for i in range(len(operated))]
        made = {column: _stand_in(ctx, column, name, rows) for column, name in zip(operated, new)}
        names = [made.get(column, column) for column in columns]
    ctx.r = Results.of(varlist=" ".join(names))


def _renamed(operand: Operand, variable: str) -> Operand:
    return Operand(variable, operand.kind, operand.level, operand.base, operand.omitted, operand.omitted_levels)


@command("tsrevar", syntax="[varlist(ts default=none)] [if] [in] [, SUBstitute List]", repetitive=True)
def tsrevar(ctx: Context, args: Arguments) -> None:
    names = designs.term_variables(ctx.data, args.names) if args["list"] else [_stand_in(ctx, n) for n in args.names]
    ctx.r = Results.of(varlist=" ".join(names))


@command("fvset", syntax="anything")
def fvset(ctx: Context, args: Arguments) -> None:
    word, *rest = args.anything.split()
    if abbreviates(word, "base", 1) and len(rest) > 1:
        rule = "freq" if abbreviates(rest[0], "frequent", 4) else rest[0]
        if not (rule.isdecimal() or rule in ("default", "first", "last", "freq", "none")):
            raise StataError(198, f"invalid base specification {rest[0]}")
        rest = rest[1:]
    elif word == "clear" and rest:
        rule = "default"
    elif word == "report":
        ruled = [ctx.data[name] for name in expand_varlist(ctx.data, " ".join(rest) or "_all")]
        rules = {
            v.name: v.characteristics[BASE_CHARACTERISTIC] for v in ruled if BASE_CHARACTERISTIC in v.characteristics
        }
        ctx.console.lines(["", "Variable        Base    Design", "-" * 36] if rules else [])
        ctx.console.lines(f"{name:<15} {rule}" for name, rule in rules.items())
        ctx.r = Results.of(varlist=" ".join(rules), baselist=" ".join(rules.values()))
        return
    else:
        raise StataError(198, f"fvset {word} is not supported by pymata" if word == "design" else "invalid syntax")
    for name in expand_varlist(ctx.data, " ".join(rest)):
        ctx.data[name].characteristics.pop(BASE_CHARACTERISTIC, None)
        ctx.data[name].characteristics.update({} if rule == "default" else {BASE_CHARACTERISTIC: rule})
    ctx.data.changed = True


def _checked(ctx: Context, args: Arguments, terms: Sequence[str]) -> Estimation:
    est = Estimation(ctx, args, "_rmcoll", Variance("oim"))
    est.use(*terms)
    return est


def _dropping(ctx: Context, args: Arguments) -> bool:
    """Before Stata 11 a collinear variable left the list; now it is marked."""
    return bool(args.options.get("forcedrop")) or ctx.version < 11


@command(
    "_rmcoll",
    syntax=f"[varlist(numeric fv ts default=none)] [if] [in] {_WEIGHTS} [, noCONStant COLlinear EXPand FORCEdrop"
    " LOGIT PROBIT OLOGIT OPROBIT MLOGIT Baseoutcome(string) TOUSE(varname) NOSKIPline]",
)
def rmcoll(ctx: Context, args: Arguments) -> None:
    if not args.names:
        ctx.r = Results.of(k_omitted=0)
        ctx.globals["S_1"] = ""
        return
    binary = args["logit"] or args["probit"]
    categorical = args["ologit"] or args["oprobit"] or args["mlogit"]
    est = _checked(ctx, args, args.names)
    depvar = args.names[:1] if binary or categorical else []
    design = build_design(ctx.data, args.names[len(depvar) :], est.sample)
    rules = None
    if binary:
        from pymata.commands.estimation.discrete.binary import without_perfect_predictors

        design, rules = without_perfect_predictors(est, design, est.column(depvar[0]) != 0)
    if args["touse"]:
        ctx.data[args["touse"]].store(np.flatnonzero(~est.sample), 0.0)
    design = est.without_collinear(design, est.constant)
    kept = [name for name in design.names if not (_dropping(ctx, args) and is_omitted(name))]
    ctx.r = Results.of(k_omitted=design.omitted.sum(), varlist=" ".join(depvar + kept), rules=rules)
    ctx.globals["S_1"] = ctx.r.macro("varlist")
    if categorical:
        from pymata.commands.estimation.discrete.categorical import base_outcome, outcomes
        from pymata.models.likelihood.likelihoods import null_likelihood

        values, _, totals = outcomes(est.column(depvar[0]), est.weights)
        ctx.r["ll_0"] = null_likelihood(totals)
        if args["mlogit"]:
            base = base_outcome(est, depvar[0], values, totals)
            ctx.r.update(k_out=len(values), out=Matrix(values), ibaseout=base + 1, baseout=values[base])
            ctx.r["b0"] = Matrix(
                np.delete(np.log(totals / totals[base]), base), None, labels(["_cons"] * (len(values) - 1))
            )
        else:
            ctx.r.update(k_cat=len(values), cat=Matrix(values))


@command(
    "_rmdcoll",
    syntax=f"varlist(numeric fv ts) [if] [in] {_WEIGHTS} [, noCONStant COLlinear EXPand NORMCOLL FORCEdrop]",
)
def rmdcoll(ctx: Context, args: Arguments) -> None:
    est = _checked(ctx, args, args.names)
    design = build_design(ctx.data, args.names[1:], est.sample)
    design = design if args["normcoll"] else est.without_collinear(design, est.constant)
    fit = regression(est.column(args.names[0]), design.matrix, est.weights, est.constant)
    if fit.rss <= designs.COLLINEAR_SHARE * fit.tss:
        involved = [name for name, b in zip(design.names + ["_cons"], fit.b) if abs(b) > 1e-8]
        raise StataError(459, f"{args.names[0]} collinear with {' '.join(involved)}")
    kept = [name for name in design.names if not (_dropping(ctx, args) and is_omitted(name))]
    ctx.r = Results.of(k_omitted=design.omitted.sum(), varlist=" ".join(kept))


@command("_rmcollright", syntax=f"[anything] [if] [in] {_WEIGHTS} [, noCONStant COLlinear FORCEdrop]", repetitive=True)
def rmcollright(ctx: Context, args: Arguments) -> None:
    blocks = [expand_terms(ctx.data, word) for word in bound_words(args.anything)]
    terms = [term for block in blocks for term in block]
    est = _checked(ctx, args, terms)
    before = build_design(ctx.data, terms, est.sample)
    design = est.without_collinear(before, est.constant)
    dropped = [old for old, new in zip(before.names, design.names) if old != new]
    ctx.r = Results.of(k=len(blocks))
    lists = []
    start = 0
    has_repeats = len(set(terms)) < len(terms)
    drops = _dropping(ctx, args)
    for number, block in enumerate(blocks, 1):
        if not has_repeats and ctx.data.has_all(block):
            end = start + len(block)
        else:
            end = len(column_names(ctx.data, [term for earlier in blocks[:number] for term in earlier], est.sample))
        lists.append(" ".join(n for n in design.names[start:end] if not (drops and is_omitted(n))))
        ctx.r[f"block{number}"] = lists[-1]
        start = end
    ctx.r.update(varlist=" ".join(filter(None, lists)), dropped=" ".join(dropped))
    ctx.r["varblocklist"] = " ".join(f"({text})" if " " in text else text for text in lists if text)
