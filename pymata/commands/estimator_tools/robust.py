"""_robust: the sandwich variance from score variables. Also the small checks that estimators make."""

import numpy as np

from pymata.ado.expressions.matrices import named_matrix
from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments
from pymata.ado.syntax.selection import selected, weighted_sample
from pymata.commands.context import Context
from pymata.core.errors import StataError
from pymata.core.matrix import Label, Matrix
from pymata.core.missing import clean, has_missing
from pymata.core.results import Results
from pymata.data.design import complete_rows
from pymata.fitting.prediction import coefficient_scores, posted
from pymata.fitting.survey_settings import StageSettings, SurveySettings
from pymata.optimize.variance import Sampling, sandwich


@command(
    "_robust",
    "_robust2",
    syntax="varlist(numeric ts) [if] [in] [pw aw fw iw] [, Variance(name) MINus(integer 1) STRata(varname) PSU(varname)"
    " CLuster(varname) FPC(varname) SUBpop(varname) ZEROweight]",
    repetitive=True,
)
def robust(ctx: Context, args: Arguments) -> None:
    bread = named_matrix(ctx, args["variance"]) if args["variance"] else posted(ctx, "V")
    unit = args["cluster"] or args["psu"] or ""
    sample, weights = weighted_sample(ctx, args)
    if args["zeroweight"] and weights is not None:
        sample = selected(ctx, args) & ~np.isnan(weights)
    if not args["variance"] and ctx.e.sample is not None:
        sample &= ctx.data.sample(ctx.e.sample)
    scores = coefficient_scores(ctx, bread, args.names)
    stage = StageSettings(unit, args["strata"] or "", args["fpc"] or "")
    sample &= complete_rows(ctx.data, SurveySettings([stage]).variables())
    if has_missing(scores):
        sample &= ~np.isnan(scores).any(axis=1)
    if not sample.any():
        raise StataError(2000)
    keys = ctx.data[unit].read(sample) if unit else None
    sampling = Sampling.of(args.weight_type, None if weights is None else weights[sample], keys)
    scores = scores if sample.all() else scores[sample]
    if args["subpop"]:
        scores *= (np.nan_to_num(ctx.data[args["subpop"]].numbers(sample)) != 0)[:, None]
    count = sampling.observations(len(scores))
    units = sampling.units(len(scores))
    strata = 1
    shrinkage = (count - 1) / (count - args["minus"]) if count > args["minus"] else 0.0
    if stage.strata or stage.fpc:
        design = SurveySettings([stage]).design(ctx.data, sample)[0]
        weighted = scores if sampling.weights is None else scores * sampling.weights[:, None]
        variance = sandwich(bread.values, weighted, Sampling(survey=design)) * (shrinkage if args["minus"] else 1)
        strata = int(design.stages[0].strata.max()) + 1
        units = int(design.stages[0].units.max()) + 1
    else:
        factor = shrinkage * units / max(units - 1, 1) if args["minus"] else 1.0
        variance = sandwich(bread.values, scores, sampling, factor)
    result = Matrix(variance, bread.rows, bread.columns)
    if args["variance"]:
        ctx.matrices[args["variance"]] = result
    else:
        ctx.e.update(V=result, V_modelbased=bread, vcetype="Robust")
        ctx.e.update(**({"clustvar": args["cluster"], "N_clust": units} if args["cluster"] else {}))
    total = len(scores) if weights is None else weights[sample].sum()
    ctx.r = Results.of(N=count, N_clust=units, N_strata=strata, sum_w=total, df_r=units - strata)


@command("_isfit", syntax="[namelist]")
def isfit(ctx: Context, args: Arguments) -> None:
    """Refuse unless the last estimates are a linear regression's, with a constant if `cons` is given."""
    allowed = ("regress", "fit", *(["anova"] if {"anovaok", "newanovaok"} & set(args.names) else []))
    if ctx.e.macro("cmd") not in allowed:
        raise StataError(301)
    if "cons" in args.names and Label("", "_cons") not in posted(ctx).columns:
        raise StataError(301, "not appropriate after regress, nocons")


@command("is_svy", syntax="[, REGression]")
def is_svy(ctx: Context, args: Arguments) -> None:
    if not ctx.e.macro("cmd"):
        raise StataError(301)
    descriptive = ctx.e.macro("cmd") in ("mean", "proportion", "ratio", "total", "tabulate")
    ctx.r = Results.of(is_svy="N_psu" in ctx.e and not (args["regression"] and descriptive))


@command("_svy_mkmeff", syntax="name")
def misspecification_effects(ctx: Context, args: Arguments) -> None:
    """Store the variance of the fit that ignores the design, and the ratios of the standard errors to its."""
    variance = posted(ctx, "V")
    naive = named_matrix(ctx, args.names[0])
    if naive.shape != variance.shape:
        raise StataError(503)
    with np.errstate(all="ignore"):
        ratios = clean(np.sqrt(variance.values.diagonal() / naive.values.diagonal()))
    ctx.e.update(V_msp=naive, meft=Matrix(ratios, None, variance.columns))
