"""ereturn: store estimation results. Before Stata 8 its name was `estimates`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np

from pymata.ado.expressions.matrices import named_matrix
from pymata.ado.macros.expansion import value_text
from pymata.ado.running.command_table import command
from pymata.ado.running.remembered import Action
from pymata.ado.syntax.arguments import Arguments, parse_arguments
from pymata.commands.context import Context
from pymata.core.coefficient_names import name_key, omit
from pymata.core.errors import StataError
from pymata.core.matrix import Label, Matrix
from pymata.core.missing import Floats, has_missing
from pymata.core.results import Results, SampleMark
from pymata.core.text import check_name, unquote
from pymata.fitting.display_options import DISPLAY_OPTIONS, display_table, table_options
from pymata.fitting.estimability import mark_empty_cells

_NAME_AND_REST = re.compile(r"\s*([^\s=:(\"`]*)\s*(.*)", re.S)
_PROTECTED = ("b", "V", "Cns")
# The rounding of an ill-conditioned sandwich may part two covariances by this much, as correlations.
ROUNDED_ASYMMETRY = 2e-5


def _require_eclass(ctx: Context) -> None:
    for frame in reversed(ctx.frames):
        if frame.program and frame.program.result_class == "eclass":
            return
    raise StataError(152, "non e-class program may not set e()")


def _name_and_rest(text: str) -> tuple[str, str]:
    match = _NAME_AND_REST.match(text)
    assert match is not None
    if not match[1]:
        raise StataError(198)
    return match[1], match[2]


def _store(ctx: Context, name: str, value: float | str | Matrix) -> None:
    _require_eclass(ctx)
    # A macro or scalar of the same name would take the matrix's place here, where Stata keeps both.
    if name in _PROTECTED and isinstance(ctx.e.values.get(name), Matrix):
        return
    ctx.e[check_name(name)] = value
    ctx.e.hidden.discard(name)


@command("eret:urn loc:al", "est:imates loc:al", staged=True)
def ereturn_local(ctx: Context, text: str) -> Action:
    name, rest = _name_and_rest(text)
    if rest.startswith("="):
        return lambda: _store(ctx, name, value_text(ctx.evaluate(rest[1:])))
    if rest.startswith(":"):
        return lambda: _store(ctx, name, ctx.expand(f"`{rest}'"))
    return partial(_store, ctx, name, unquote(rest))


@command("eret:urn sca:lar", "est:imates sca:lar", staged=True)
def ereturn_scalar(ctx: Context, text: str) -> Action:
    name, rest = _name_and_rest(text)
    if not rest.startswith("="):
        raise StataError(198)
    expression = rest[1:]
    return lambda: _store(ctx, name, ctx.expressions.number(expression))


@command("eret:urn mat:rix", "est:imates mat:rix")
def ereturn_matrix(ctx: Context, text: str) -> None:
    name, rest = _name_and_rest(text)
    args = parse_arguments(ctx, "anything [, copy]", rest.removeprefix("="))
    if name in ("b", "V"):
        raise StataError(198, "invalid syntax")
    _store(ctx, name, named_matrix(ctx, args.anything))
    if not args["copy"]:
        ctx.matrices.pop(args.anything, None)


@command("eret:urn hidden", "eret:urn historical")
def ereturn_hidden(ctx: Context, text: str) -> None:
    text = re.sub(r"^\([^)]*\)\s*", "", text)
    ctx.execute("ereturn " + text)
    ctx.e.hidden.add(_name_and_rest(_name_and_rest(text)[1])[0])


@command("eret:urn visible")
def ereturn_visible(ctx: Context, text: str) -> None:
    ctx.execute("ereturn " + text)


@command("eret:urn clear", syntax="")
def ereturn_clear(ctx: Context, args: Arguments) -> None:
    ctx.e = Results()


def _symmetric(ctx: Context, values: Floats) -> Floats:
    """As in Stata, a variance that is not symmetric is posted as zeros, so that no standard error is shown."""
    if not np.count_nonzero(values != values.T):
        return values
    scale = np.sqrt(np.abs(np.outer(values.diagonal(), values.diagonal())))
    if (np.abs(values - values.T) > ROUNDED_ASYMMETRY * scale + 1e-300).any():
        ctx.console.error("warning: variance matrix is nonsymmetric or highly singular.")
        return np.zeros_like(values)
    return (values + values.T) / 2


def _checked(
    ctx: Context, b: Matrix, variance: Matrix | None, constraints: Matrix | None, rename: bool
) -> dict[str, Matrix | None]:
    size = b.shape[1]
    if b.shape[0] != 1 or (variance is not None and variance.shape != (size, size)):
        raise StataError(503)
    if constraints is not None and constraints.shape[1] != size + 1:
        raise StataError(503)
    if has_missing(b.values) or (variance is not None and has_missing(variance.values)):
        raise StataError(504, "estimates post: matrix has missing values")
    if variance is not None:
        if not rename and not (_names_agree(b.columns, variance.columns) and _names_agree(b.columns, variance.rows)):
            raise StataError(507, "name conflict")
        variance = Matrix(_symmetric(ctx, variance.values), b.columns, b.columns)
    return {"b": Matrix(b.values, [Label("", "y1")], b.columns), "V": variance, "Cns": constraints}


def _names_agree(stripe: list[Label], other: list[Label]) -> bool:
    return stripe == other or _plain(stripe) == _plain(other)


def _plain(stripe: list[Label]) -> list[object]:
    return [(label.equation, name_key(label.name)) for label in stripe]


def _mark_omitted(posted: dict[str, Matrix | None]) -> None:
    """findomitted: name as omitted each coefficient that is zero with no variance."""
    b = posted["b"]
    variance = posted["V"]
    if b is not None and variance is not None:
        stripe = with_omitted(b, variance)
        posted.update(b=Matrix(b.values, b.rows, stripe), V=Matrix(variance.values, stripe, stripe))


def with_omitted(b: Matrix, variance: Matrix) -> list[Label]:
    unused = (b.values[0] == 0) & (variance.values.diagonal() == 0)
    return [Label(label.equation, omit(label.name)) if u else label for label, u in zip(b.columns, unused)]


def take_sample(ctx: Context, name: str) -> SampleMark:
    """Make a variable the e(sample), which removes it from the data."""
    values = ctx.data[name].numbers()
    mark = ctx.data.mark((values != 0) & ~np.isnan(values))
    if len(ctx.data.variables) > 1:
        ctx.data.drop([name])
    return mark


_WEIGHTS = "[fweight aweight pweight iweight]"
_POSTING = "Esample(varname numeric) PROPerties(string) BUILDFVinfo FINDOMITted ADDCONS *"


@command(
    "eret:urn post",
    "est:imates post",
    syntax=f"[anything] {_WEIGHTS} [, DEPname(string) Obs(real -1) Dof(real -1) NOCLEAR NOHeader {_POSTING}]",
    repetitive=True,
)
def ereturn_post(ctx: Context, args: Arguments) -> None:
    names = args.anything.split()
    if len(names) > 3:
        raise StataError(103, "too many matrices specified")
    results = ctx.e.copy() if args["noclear"] else Results()
    matrices = [named_matrix(ctx, name) for name in names]
    if matrices:
        variance, constraints = [*matrices[1:], None, None][:2]
        posted = _checked(ctx, matrices[0], variance, constraints, rename=False)
        if args["findomitted"]:
            _mark_omitted(posted)
        results.update(**posted, properties=" ".join(("b", "V")[: len(matrices)]))
    if args["obs"] >= 0:
        results["N"] = args["obs"]
    if args["dof"] > 0:
        results["df_r"] = args["dof"]
    if args["depname"]:
        results["depvar"] = args["depname"]
    _finish_posting(ctx, results, args, names)


def check_addcons(ctx: Context, args: Arguments) -> None:
    """Programs type this option in capitals. It adds a constant to Stata's record of what is estimable."""
    if others := args.other_options.replace("ADDCONS", ""):
        parse_arguments(ctx, "", "," + others)


def _finish_posting(ctx: Context, results: Results, args: Arguments, names: list[str]) -> None:
    check_addcons(ctx, args)
    if args["properties"]:
        results["properties"] = args["properties"]
    if args.weight:
        results.update(wtype=args.weight_type, wexp=f"= {args.weight}")
    if args["esample"]:
        results.sample = take_sample(ctx, args["esample"])
    if args["buildfvinfo"]:
        mark_empty_cells(ctx.data, results)
    for name in names:
        ctx.matrices.pop(name, None)
    ctx.e = results


@command("eret:urn repost", "est:imates repost", syntax=f"[anything(equalok)] {_WEIGHTS} [, REName RESIZE {_POSTING}]")
def ereturn_repost(ctx: Context, args: Arguments) -> None:
    _require_eclass(ctx)
    assignment = r"\b(b|V|Cns|C)\s*=\s*(\S+)"
    if re.sub(assignment, "", args.anything).strip():
        raise StataError(198)
    names = {"Cns" if key == "C" else key: name for key, name in re.findall(assignment, args.anything)}
    given = {key: named_matrix(ctx, name) for key, name in names.items()}
    results = ctx.e.copy()
    old = ctx.e.matrix("b")
    if old is None and args["resize"] and "b" in given:
        old = Matrix(np.empty((1, 0)))
    if old is None:
        if given or not ctx.e.values:
            raise StataError(301)
    else:
        b = given.get("b", old)
        if b.shape != old.shape and not args["resize"]:
            raise StataError(503)
        if not args["rename"] and not args["resize"]:
            b = Matrix(b.values, None, old.columns)
        kept = {} if b.shape != old.shape else {name: ctx.e.matrix(name) for name in ("V", "Cns")}
        posted = _checked(ctx, b, given.get("V", kept.get("V")), given.get("Cns", kept.get("Cns")), rename=True)
        if args["findomitted"]:
            _mark_omitted(posted)
        results.update(**posted)
    _finish_posting(ctx, results, args, list(names.values()))


@command(
    "eret:urn di:splay",
    "est:imates di:splay",
    syntax=f"[, EForm(string) First NEQ(integer -1) PLus NOHeader {DISPLAY_OPTIONS}]",
)
def ereturn_display(ctx: Context, args: Arguments) -> None:
    neq = args["neq"] if args["neq"] >= 0 else None
    options = table_options(ctx, args, first=args["first"], neq=neq, plus=args["plus"], eform_note=False)
    # Unlike `ml display`, it raises every equation unless it is told how many.
    options = replace(options, show_equations=not args["first"], eform_all="k_eform" not in ctx.e)
    display_table(ctx, options, diparms=False)


@command("est:imates li:st")
def old_list(ctx: Context, text: str) -> None:
    ctx.execute("ereturn list " + text)
