"""predict, which hands over to the estimator's own program, and _predict, the linear prediction that those use."""

import numpy as np

from pymata.ado.running.command_table import command, is_command
from pymata.ado.syntax.arguments import Arguments
from pymata.commands.context import Context
from pymata.core.errors import NotSupported, StataError
from pymata.core.missing import clean
from pymata.data.design import term_values
from pymata.data.sorting import reorder
from pymata.fitting.prediction import (
    equation_design,
    equation_number,
    index_se,
    linear_index,
    posted,
    quadratic_form,
    store_prediction,
)


@command("predict")
def predict(ctx: Context, text: str) -> None:
    if not ctx.e.values:
        raise StataError(301)
    ctx.execute(f"{ctx.e.macro('predict') or '_predict'} {text}")


def predict_in_place(ctx: Context, line: str) -> None:
    """Run a line of `predict`, and put the rows back in their order if the model's program has sorted them."""
    if is_command(ctx.e.macro("predict") or "_predict"):
        ctx.execute(line)
        return
    positions = ctx.data.mark(np.arange(ctx.data.rows))
    sorted_by = ctx.data.sorted_by
    ctx.execute(line)
    if positions in ctx.data.marks:
        reorder(ctx.data, np.argsort(ctx.data.marks[positions], kind="stable"), sorted_by)


_OF_REGRESS = ("cooksd", "hat", "leverage", "rstandard", "rstudent", "stdf", "stdr")


@command(
    "_predict",
    syntax="newvarname [if] [in] [, XB Index STDP STDDP Residuals Pr Equation(string) Outcome(string) NOOFFset"
    " NOLABel Cooksd Hat Leverage RSTAndard RSTUdent STDF STDR]",
    repetitive=True,
)
def default_predict(ctx: Context, args: Arguments) -> None:
    statistics = [name for name in ("xb", "index", "stdp", "stddp", "residuals", "pr", *_OF_REGRESS) if args[name]]
    if len(statistics) > 1:
        raise StataError(198, "only one statistic may be specified")
    statistic = statistics[0] if statistics else "xb"
    texts = (args["equation"] or args["outcome"] or "").split(",")
    equations = [equation_number(ctx, text) if text.strip() else 0 for text in texts]
    if len(equations) != 1 + (statistic == "stddp"):
        raise StataError(198, "equation() must name two equations with stddp, and otherwise one")
    own_program = ctx.e.macro("predict")
    binary = ctx.e.macro("cmd") in ("logit", "logistic", "probit") and own_program
    if statistic in _OF_REGRESS or (binary and (statistic == "pr" or not statistics)):
        if not binary and own_program != "regres_p":
            raise NotSupported(f"_predict, {statistic} after {ctx.e.macro('cmd') or 'these results'}", 198)
        clauses = f"{args.if_ and 'if'} {args.if_} {args.in_ and 'in'} {args.in_}"
        options = f"{'pr' if binary else statistic} {'nooffset' * args['nooffset']}"
        ctx.execute(f"{own_program} {args.types[0]} {args.names[0]} {clauses}, {options}")
        return
    if statistic == "pr":
        raise StataError(198, "option pr not allowed")
    if statistic == "stdp":
        values = index_se(ctx, equations[0])
        label = "S.E. of the prediction"
    elif statistic == "stddp":
        (first, left), (second, right) = (equation_design(ctx, equation) for equation in equations)
        variance = posted(ctx, "V").values[np.ix_(first + second, first + second)]
        values = np.sqrt(quadratic_form(np.hstack([left, -right]), variance))
        label = "S.E. of the difference"
    else:
        values = linear_index(ctx, equations[0], not args["nooffset"])
        label = "Linear prediction"
    if statistic == "residuals":
        if not (depvars := ctx.e.macro("depvar").split()):
            raise StataError(301, "e(depvar) not found")
        values = clean(term_values(ctx.data, depvars[min(equations[0], len(depvars) - 1)]) - values)
        label = "Residuals"
    store_prediction(ctx, args, values, "" if args["nolabel"] else label)
