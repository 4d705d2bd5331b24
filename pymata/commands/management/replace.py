"""replace. Rows are written in order, so an expression sees the new values of the rows above its own."""

import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pymata.ado.expressions.operators import truth
from pymata.ado.expressions.random_order import draws_random_numbers
from pymata.ado.expressions.template import prepare_expression, tried
from pymata.ado.macros.expansion import compile_template
from pymata.ado.running.command_table import Step, command, shortcut
from pymata.ado.syntax.arguments import Arguments
from pymata.ado.syntax.selection import in_range, selected_rows
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.functions.table import is_text
from pymata.core.missing import ordinal
from pymata.core.text import bracket_end, count_of
from pymata.data.groups import Groups
from pymata.data.sorting import Grouping, Indexes
from pymata.data.variable import Rows, Variable, truncated

_SUBSCRIPT = re.compile(r"(\w+)\s*\[(?=([^\]]*)\])")
_OPERATED = re.compile(r"(?:[^\W\d]\w*|\))\.\(?(\w+)")
_NOT_YET_WRITTEN = re.compile(r"_N|_n(\+\d+)?")
_CALL = re.compile(r"(\w+)\s*\(")
_RUNNING_SUM = re.compile(r'"[^"]*"|(?<![\w.])(sum)\s*\(')
_ONE_ROW = re.compile(r"(?P<name>(?:\w|`\w+')+)\s*=(?P<exp>.*)\sin\s+`(?P<counter>\w+)'")
# Writing the nth rows of all groups at once pays only with this many groups.
_MANY_GROUPS = 8


@command("replace", syntax="varname =exp [if] [in] [, NOPromote]", by="groups", repetitive=True)
def replace(ctx: Context, args: Arguments) -> None:
    variable = ctx.data.variables[args.names[0]]
    # Counting changes costs more than making them, so a quiet evaluator's replace does not count.
    counted = not ctx.console.quiet or variable.name in ctx.data.sorted_by
    in_exp = _earlier_rows_read(ctx, variable, args.exp)
    in_if = _earlier_rows_read(ctx, variable, args.if_) if args.if_ else set()
    before = variable.copy() if counted or in_exp or in_if else None
    try:
        if in_exp or in_if:
            _replace_in_order(ctx, variable, args, in_exp, in_if)
        else:
            rows = selected_rows(ctx, args)
            _store(variable, rows, ctx.expressions.on_rows(args.exp, rows, ctx.by), args)
        if before is None or not counted or _report_changes(ctx, before, variable):
            ctx.data.modified(variable.name)
    except BaseException:
        # Neither half a column nor a claim to an order that no longer holds may stay.
        if before is not None and before.version != variable.version:
            ctx.data.variables[variable.name] = before
        raise


@shortcut("replace")
def _prepare_one_row(ctx: Context, text: str) -> Step | None:
    """replace x = exp in `i', in a loop over the observations."""
    match = _ONE_ROW.fullmatch(text)
    if not match or not (expression := prepare_expression(ctx, match["exp"])):
        return None
    target = compile_template(match["name"])
    counter = match["counter"]

    def step(ctx: Context) -> bool:
        data = ctx.data
        variable = data.variables.get(target(ctx))
        typed = ctx.frame.locals.get(counter, "")
        row = int(typed) - 1 if typed.isdecimal() else -1
        if variable is None or not 0 <= row < data.rows or not ctx.console.quiet or ctx.by is not None:
            return False
        # As a column of one, since NumPy's functions may differ from Python's in the last digit.
        value = tried(ctx, expression, slice(row, row + 1))
        value = value.item() if isinstance(value, np.ndarray) else value
        if type(value) is not float or not variable.holds_as_it_is(value) or variable.name in data.sorted_by:
            return False
        variable.store(row, value)
        data.modified(variable.name)
        return True

    return step


def _means(ctx: Context, variable: Variable, name: str) -> bool:
    return name == variable.name or (variable.name.startswith(name) and name not in ctx.data)


def _subscripts(ctx: Context, variable: Variable, text: str) -> set[str]:
    return {"".join(index.split()) for name, index in _SUBSCRIPT.findall(text) if _means(ctx, variable, name)}


def _earlier_rows_read(ctx: Context, variable: Variable, text: str) -> set[str]:
    """The subscripts by which the text may read rows of the variable that are already written."""
    if "[" not in text and "." not in text:
        return set()
    means_it = partial(_means, ctx, variable)
    if not any(map(means_it, ctx.expressions.compile(text)[0].names_read_in_other_rows)):
        return set()
    subscripts = _subscripts(ctx, variable, text)
    operated = any(map(means_it, _OPERATED.findall(text))) or not subscripts
    return {index for index in subscripts if not _NOT_YET_WRITTEN.fullmatch(index)} | ({"L."} if operated else set())


def _store(variable: Variable, rows: Rows | int, values: Any, args: Arguments) -> None:
    if is_text(values) != variable.is_string:
        raise StataError(109)
    # A value that goes nowhere promotes nothing.
    if not len(rows if isinstance(rows, np.ndarray) else variable.raw):
        return
    if variable.type not in ("float", "double") and not (type(values) is float and variable.holds_as_it_is(values)):
        listed = np.atleast_1d(np.asarray(values, dtype=object if variable.is_string else float))
        if not args["nopromote"] and (storage := variable.type_to_hold(listed)) != variable.type:
            variable.recast(storage)
        elif args["nopromote"] and variable.is_string:
            values = truncated(listed, variable.type).reshape(np.shape(values))
    variable.store(rows, values)


def _replace_in_order(ctx: Context, variable: Variable, args: Arguments, in_exp: set[str], in_if: set[str]) -> None:
    data = ctx.data
    expressions = ctx.expressions
    groups = Groups(np.zeros(min(data.rows, 1), dtype=np.intp), data.rows) if ctx.by is None else ctx.by
    rows = np.arange(data.rows)[selected_rows(ctx, args) if not in_if else in_range(args.in_, data.rows)]
    condition = args.if_ if in_if else ""
    if not condition and in_exp == {"_n-1"} and re.fullmatch(r"\w+\[_n-1\]", "".join(args.exp.split())):
        _carry_forward(variable, rows, groups)
        return
    sums = _RunningSums(ctx, groups)
    try:
        condition, sums_in_if = sums.extract(condition)
        expression, sums_in_exp = sums.extract(args.exp)
        only_first = in_exp | in_if == {"1"} and not sums_in_if and not sums_in_exp
        # Time-series operators never leave their panel, so panels can be written side by side as groups are.
        panel = data.characteristics.get("_TSpanel", "")
        by_panel = ctx.by is None and in_exp | in_if == {"L."} and data.sorted_by[:1] == [panel] and not sums.totals
        by_panel = by_panel and not _subscripts(ctx, variable, f"{args.exp} {condition}")
        # They do leave a by-group that is only part of a panel.
        crossing = "L." in in_exp | in_if and len(groups) > 1 and not _holds_whole_panels(ctx, groups, panel)
        # Random numbers are drawn down the rows, which writing groups side by side would not keep to.
        random = any(map(draws_random_numbers, _CALL.findall(f"{args.exp} {condition}")))
        abreast = Groups.of(data, [panel]) if by_panel else groups
        for step in rows.tolist() if random or crossing else _steps(rows, abreast, only_first):
            if condition:
                sums.advance(sums_in_if, step)
                holds = truth(expressions.on_rows(condition, step, ctx.by))
                if not np.any(holds):
                    continue
                step = step[holds] if isinstance(step, np.ndarray) and np.ndim(holds) else step
            sums.advance(sums_in_exp, step)
            _store(variable, step, expressions.on_rows(expression, step, ctx.by), args)
    finally:
        data.drop(sums.totals)


def _holds_whole_panels(ctx: Context, groups: Groups, panel: str) -> bool:
    if panel not in ctx.data:
        return False
    panels = Grouping([ctx.data[panel]])
    return bool((groups.ids == groups.ids[panels.first][panels.ids]).all())


def _steps(rows: Indexes, groups: Groups, only_first: bool) -> Iterator[Any]:
    """Rows, or sets of rows from different groups, in the order in which they can be written."""
    place = rows - groups.starts[groups.ids[rows]]
    if only_first:
        yield from (rows[place == 0], rows[place > 0])
    elif len(groups) < _MANY_GROUPS:
        yield from rows.tolist()
    else:
        order = np.argsort(place, kind="stable")
        yield from np.split(rows[order], np.flatnonzero(np.diff(place[order])) + 1)


def _carry_forward(variable: Variable, rows: Indexes, groups: Groups) -> None:
    """x = x[_n-1]: each run of chosen rows takes the value above the run."""
    above = np.arange(len(variable.raw))
    above[rows] = -1
    sources = np.maximum.accumulate(above)[rows]
    values = variable.read(sources)
    values[sources < groups.starts[groups.ids[rows]]] = variable.at(-1)
    variable.store(rows, values)


class _RunningSums:
    """sum() cannot run ahead of the rows being written, so each call becomes a variable that is kept in step."""

    def __init__(self, ctx: Context, groups: Groups) -> None:
        self.ctx = ctx
        self.groups = groups
        self.totals: dict[str, np.ndarray] = {}

    def extract(self, text: str) -> tuple[str, dict[str, str]]:
        """The text with a name for each call, and each name's argument, innermost first."""
        arguments = {}
        for call in reversed([match for match in _RUNNING_SUM.finditer(text) if match[1]]):
            name = self.ctx.temporary_name()
            end = bracket_end(text, call.end() - 1)
            self.ctx.data.add(Variable.blank(name, "double", self.ctx.data.rows))
            self.totals[name], arguments[name] = np.zeros(len(self.groups)), text[call.end() : end - 1]
            text = text[: call.start()] + name + text[end:]
        return text, arguments

    def advance(self, arguments: dict[str, str], rows: Any) -> None:
        for name, argument in arguments.items():
            terms = self.ctx.expressions.on_rows(argument, rows, self.ctx.by)
            ids = self.groups.ids[rows]
            if is_text(terms):
                raise StataError(109)
            self.totals[name][ids] += np.nan_to_num(terms)
            self.ctx.data[name].store(rows, self.totals[name][ids])


def _report_changes(ctx: Context, before: Variable, after: Variable) -> int:
    if after.type != before.type:
        ctx.console.line(f"variable {after.name} was {before.type} now {after.type}")
    old = before.values
    new = after.values
    changed = old != new if after.is_string else ordinal(old) != ordinal(new)
    count = int(np.count_nonzero(changed))
    emptied = 0 if after.is_string else np.count_nonzero(changed & after.is_missing())
    report = f"{count_of(count, 'real change')} made" + f", {emptied:,} to missing" * bool(emptied)
    # Under by, Stata leaves the commas out of these numbers.
    ctx.console.line(f"({report if ctx.by is None else re.sub(r',(?=[0-9])', '', report)})")
    return count
