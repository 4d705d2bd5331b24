"""Matrices from the data: matrix accum and its kin, and matrix score."""

from functools import cached_property

import numpy as np

from pymata.ado.expressions.matrices import named_matrix
from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments, parse_arguments
from pymata.ado.syntax.remembering import remembering_parser
from pymata.ado.syntax.selection import selected, weighted_sample
from pymata.commands.context import Context
from pymata.commands.matrix.define import split_assignment, store_matrix
from pymata.core.coefficient_names import parse_name
from pymata.core.errors import StataError
from pymata.core.linalg import weighted_cross
from pymata.core.matrix import Matrix, find_labels, labels
from pymata.core.missing import Floats, clean
from pymata.core.results import Results
from pymata.core.text import check_name
from pymata.data.design import column_names, complete_rows, named_columns
from pymata.data.groups import Groups
from pymata.data.recent import contents_key, recalled
from pymata.data.sorting import Grouping, is_sorted_by
from pymata.data.variable import ALL, Variable

_WEIGHTS = "[aweight fweight iweight pweight]"
_SCORE_SYNTAX = "anything [if] [in] [, EQuation(string) Missval(real .) REPLACE FORCEZERO]"
# A weighting matrix that came from inv() is symmetric only up to rounding.
_ASYMMETRY = 1e-6


class _Columns:
    """The complete rows of a command's variables, with the constant last."""

    def __init__(self, ctx: Context, text: str, options: str = "", weights: str = _WEIGHTS) -> None:
        self.target, rest = split_assignment(text)
        check_name(self.target)
        syntax = f"[varlist(numeric fv ts default=none)] [if] [in] {weights} [, noConstant {options}]"
        args = self.args = remembering_parser(syntax)(ctx, rest)
        if args["noconstant"] and not args.names:
            raise StataError(100)
        sample, given = weighted_sample(ctx, args)
        others = [args.options[name] for name in ("absorb", "opvar") if args.options.get(name)]
        self.sample = sample & complete_rows(ctx.data, [*args.names, *others])
        count = int(np.count_nonzero(self.sample))
        if not count:
            raise StataError(2000)
        self._data = ctx.data
        self._names = column_names(ctx.data, args.names, self.sample) + ["_cons"] * (not args["noconstant"])
        self.labels = labels(self._names)
        self.weights = None if given is None else given[self.sample]
        total = count if self.weights is None else self.weights.sum()
        if self.weights is not None and args.weight_type == "aweight":
            self.weights = self.weights * (count / total)
        self.results = Results.of(N=count if args.weight_type == "aweight" else total, sum_w=total)

    @cached_property
    def values(self) -> Floats:
        return named_columns(self._data, self._names, self.sample)

    def runs(self, ctx: Context) -> Groups:
        """The groups of group(), by which the data must be sorted."""
        if not is_sorted_by(ctx.data, [self.args["group"]]):
            raise StataError(5)
        ids = Groups.of(ctx.data, [self.args["group"]]).ids[self.sample]
        return Groups(np.flatnonzero(np.diff(ids, prepend=-1)), len(ids))

    def cross(self) -> Floats:
        """Of the columns as they are in the data."""
        key = contents_key(self._data, self.args.names, self.sample) if self.weights is None else None
        purpose = "accum", len(self._names)
        return recalled(key, purpose, lambda: weighted_cross(self.values, self.weights, self.values))

    def store(self, ctx: Context, cross: Floats) -> None:
        store_matrix(ctx, self.target, Matrix.sharing(clean((cross + cross.T) / 2), self.labels, self.labels))
        ctx.r = self.results

    def report(self, ctx: Context) -> None:
        count = self.results.scalar("N")
        ctx.console.line(f"(obs={count:,.0f})" if count % 1 == 0 else f"(obs={count:.10g})")


@command("mat:rix ac:cum")
def accum(ctx: Context, text: str) -> None:
    columns = _Columns(ctx, text, "Deviations Means(name) ABSorb(varname)")
    args = columns.args
    if not (args["means"] or args["absorb"] or args["deviations"]):
        columns.store(ctx, columns.cross())
        columns.report(ctx)
        return
    values = columns.values
    weights = columns.weights
    means = np.average(values, axis=0, weights=weights)
    varying = slice(None) if args["noconstant"] else slice(-1)
    if args["absorb"]:
        ids = Grouping([ctx.data[args["absorb"]]]).ids[columns.sample]
        each = np.ones(len(ids)) if weights is None else weights
        for column in values[:, varying].T:
            column -= (np.bincount(ids, column * each) / np.bincount(ids, each))[ids]
        columns.results["k_absorb"] = len(np.unique(ids))
    elif args["deviations"]:
        values[:, varying] -= means[varying]
    cross = weighted_cross(values, weights, values)
    if (args["deviations"] or args["absorb"]) and not args["noconstant"]:
        # The constant's row keeps the variables' sums.
        cross[-1, :] = cross[:, -1] = means * cross[-1, -1]
    if args["means"]:
        store_matrix(ctx, args["means"], Matrix(means, labels(["_cons"]), columns.labels))
    columns.store(ctx, cross)
    columns.report(ctx)


@command("mat:rix veca:ccum")
def vecaccum(ctx: Context, text: str) -> None:
    columns = _Columns(ctx, text)
    if len(columns.labels) < 2:
        raise StataError(102)
    cross = weighted_cross(columns.values[:, :1], columns.weights, columns.values[:, 1:])
    store_matrix(ctx, columns.target, Matrix.sharing(clean(cross), columns.labels[:1], columns.labels[1:]))
    ctx.r = columns.results


@command("mat:rix opaccum")
def opaccum(ctx: Context, text: str) -> None:
    columns = _Columns(ctx, text, "GRoup(varname) OPvar(varname numeric)", weights="")
    _require(columns.args, "group", "opvar")
    scores = columns.values * ctx.data[columns.args["opvar"]].numbers(columns.sample)[:, None]
    sums = np.add.reduceat(scores, columns.runs(ctx).starts)
    columns.store(ctx, sums.T @ sums)


@command("mat:rix glsa:ccum")
def glsaccum(ctx: Context, text: str) -> None:
    columns = _Columns(ctx, text, "GRoup(varname) GLsmat(name) Row(varname numeric)")
    args = columns.args
    _require(args, "group", "glsmat", "row")
    runs = columns.runs(ctx)
    values = columns.values
    if columns.weights is not None:
        values = values * np.sqrt(columns.weights)[:, None]
    places = np.nan_to_num(ctx.data[args["row"]].numbers(columns.sample)).astype(np.intp) - 1
    # A string variable names each group's own matrix.
    by_group = args["glsmat"] in ctx.data and ctx.data[args["glsmat"]].is_string
    names = (
        ctx.data[args["glsmat"]].read(columns.sample)[runs.starts] if by_group else np.full(len(runs), args["glsmat"])
    )
    cross = np.zeros((values.shape[1],) * 2)
    for name, size in set(zip(names.tolist(), runs.sizes.tolist())):
        middle = named_matrix(ctx, name).values
        rows = runs.starts[(names == name) & (runs.sizes == size)][:, None] + np.arange(size)
        at = places[rows]
        if at.min() < 0 or at.max() >= min(middle.shape):
            raise StataError(503)
        blocks = middle[at[:, :, None], at[:, None, :]]
        if np.abs(blocks - blocks.swapaxes(1, 2)).max() > _ASYMMETRY * np.abs(blocks).max():
            raise StataError(505)
        cross += np.tensordot(values[rows], blocks @ values[rows], ((0, 1), (0, 1)))
    columns.store(ctx, cross)
    columns.report(ctx)


def _require(args: Arguments, *options: str) -> None:
    for option in options:
        if not args[option]:
            raise StataError(198, f"option {option}() required")


@command("mat:rix sco:re")
def score(ctx: Context, text: str) -> None:
    declared, rest = split_assignment(text)
    args = remembering_parser(_SCORE_SYNTAX)(ctx, rest)
    b = named_matrix(ctx, args.anything)
    if b.shape[0] != 1:
        raise StataError(503)
    equation = args["equation"] or "#1"
    wanted = find_labels(b.columns, f"{equation}:") or find_labels(b.columns, f"{equation}:_cons")
    if not wanted:
        raise StataError(303, f"equation {equation} not found")
    if args["forcezero"]:
        wanted = [i for i in wanted if _exists(ctx, b.columns[i].name)]
    rows = selected(ctx, args)
    values = named_columns(ctx.data, [b.columns[i].name for i in wanted], rows)
    if args["missval"] == args["missval"]:
        values = np.nan_to_num(values, nan=args["missval"])
    scores = clean(values @ b.values[0, wanted])
    if args["replace"]:
        variable = ctx.data[parse_arguments(ctx, "varname(numeric)", declared.split()[-1]).names[0]]
        variable.recast(variable.type_to_hold(scores))
        ctx.data.modified(variable.name)
    else:
        new = remembering_parser("newvarname")(ctx, declared)
        variable = ctx.data.add(Variable.blank(new.names[0], new.types[0] or ctx.settings.type, ctx.data.rows))
    variable.store(ALL if len(scores) == len(rows) else np.flatnonzero(rows), scores)


def _exists(ctx: Context, name: str) -> bool:
    return name == "_cons" or all(ctx.data.find(part.variable) for part in parse_name(name))
