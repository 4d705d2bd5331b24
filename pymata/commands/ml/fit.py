"""ml maximize, and the results that it stores."""

import numpy as np
from scipy import special

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments, parse_arguments
from pymata.commands.context import MataContext
from pymata.commands.ml import stata5
from pymata.commands.ml.display import SHOW_OPTIONS, diparm_options, show_results
from pymata.commands.ml.maximize_options import apply_maximization
from pymata.commands.ml.scores import store_scores
from pymata.commands.ml.starting_values import follows_search, set_bounds
from pymata.commands.ml.state import MlProblem, clear_problem, current_problem, evaluating
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix
from pymata.core.results import Results
from pymata.core.text import abbreviates
from pymata.fitting.constraints import with_omitted
from pymata.fitting.estimability import mark_empty_cells
from pymata.fitting.maximize_options import CONTROL_OPTIONS
from pymata.fitting.results import add_technique, add_wald_test
from pymata.mata.optimization.model import Model
from pymata.mata.optimization.model_results import model_results

# Those that `ml model` can only pass on to `ml maximize`.
_DEFERRED_OPTIONS = f"NOVCE NOOUTput NOCLEAR {SHOW_OPTIONS}"
# What both `ml model` and `ml maximize` take.
FIT_OPTIONS = (
    f"{CONTROL_OPTIONS} SEArch(string) Repeat(integer -1) Bounds(string) NEGH SCore(string) TItle(string)"
    f" {_DEFERRED_OPTIONS}"
)
# The settings that the options of one `ml maximize` do not leave to the next.
_FOR_ONE_FIT = ("options", "logged", "trace", "warns", "searched", "search_logged", "search_options")


def apply_fit_options(ctx: MataContext, model: Model, args: Arguments) -> None:
    apply_maximization(ctx, model, args)
    model.negative_hessian |= args["negh"]
    if search := args["search"]:
        model.search_options.rescale = not abbreviates(search, "norescale", 3)
        model.search_logged = not abbreviates(search, "quietly", 1)
        if search not in ("on", "off") and model.search_options.rescale and model.search_logged:
            raise StataError(198, f"search({search}) invalid")
        model.searched = search != "off"
    if args["repeat"] >= 0:
        model.search_options.repeat = args["repeat"]
    set_bounds(model, args["bounds"] or "")
    if args["novce"] and model.options.maxiter:
        raise StataError(198, "option novce is allowed only with iterate(0)")


@command("ml max:imize")
def ml_maximize(ctx: MataContext, text: str) -> None:
    """ml maximize [, maximize_options display_options]"""
    if stata5.is_stata5(ctx):
        stata5.maximize(ctx, text)
        return
    args = parse_arguments(ctx, f"[, {FIT_OPTIONS} *]", text)
    problem = current_problem(ctx)
    diparms = diparm_options(ctx, args, FIT_OPTIONS)
    for name, default in parse_arguments(ctx, f"[, {_DEFERRED_OPTIONS}]", "").options.items():
        if args[name] == default and not problem.args["maximize"]:
            args.options[name] = problem.args[name]
    model = problem.model
    before = problem.model.copy()
    try:
        apply_fit_options(ctx, model, args)
        model.unchanged_formula = problem.searched_formula if follows_search(ctx) else None
        fit_problem(ctx, problem, args)
    finally:
        model.unchanged_formula = None
        for name in _FOR_ONE_FIT:
            setattr(model, name, getattr(before, name))
    if not args["noclear"]:
        clear_problem(ctx)
    if not args["nooutput"]:
        show_results(ctx, args, diparms)


def fit_problem(ctx: MataContext, problem: MlProblem, args: Arguments) -> None:
    with evaluating(ctx, problem) as model:
        model.searched &= model.options.maxiter > 0
        if problem.version < 12 and model.options.techniques == ["bhhh"] and model.options.qtol is None:
            # Only since Stata 12 must the Hessian confirm what the outer product says.
            model.options.qtol = model.options.nrtol
        if model.logged and model.searched:
            ctx.console.line()
        model.solve()
        results = model_results(model)
    problem.move_to(ctx, model.fit.coefficients)
    if args["novce"]:
        results.update(V=Matrix(np.zeros((len(model.stripe),) * 2), model.stripe, model.stripe), rank=0)
    _add_description(ctx, results, problem)
    _add_model_test(results, problem)
    results.update(title=args["title"] or problem.args["title"], cmd="ml")
    mark_empty_cells(ctx.data, results)
    ctx.e = results
    if names := args["score"] or problem.args["score"]:
        results["scorevars"] = " ".join(store_scores(ctx, problem, names))


def _add_description(ctx: MataContext, results: Results, problem: MlProblem) -> None:
    model = problem.model
    args = problem.args
    criterion = args["crittype"] or model.value_name.lower()
    results.update(ll=model.fit.value, crittype=criterion, opt="ml" if problem.version < 11 else "moptimize")
    results.update(wexp=args.weight and f"= {args.weight}", groupvar=args["group"])
    add_technique(results, model.options, with_omitted(model.constraints, model.stripe))
    results["k_autoCns"] = model.data.omitted.sum()
    results.hidden.add("k_autoCns")
    if args["obs"]:
        results["N"] = ctx.expressions.number(args["obs"])
    if args["subpop"] and (weights := model.data.weights) is not None:
        results.update(subpop=args["subpop"], N_sub=model.data.rows, N_subpop=weights.sum())
    hidden: dict[str, float | str] = {f"diparm{number}": text for number, text in enumerate(problem.diparms, 1)}
    hidden |= {
        "ml_version": problem.version,
        "ml_depvar": results.macro("depvar"),
        "deriv_useminbound": "on" if model.bounds_steps else "off",
    }
    first = model.data.equations[0]
    hidden |= {"noconstant": float(not model.specs[0].constant), "consonly": float(not first.regressors.shape[1])}
    if not model.prepares_scores:
        hidden["ml_noscvars"] = "noscvars"
    if model.bounds_steps:
        results["deriv_minbound"] = Matrix(model.step_bounds)
    results.update(**hidden)
    results.hidden.update(hidden)


def _add_model_test(results: Results, problem: MlProblem) -> None:
    """A likelihood-ratio test if the constant-only model is known and the test is valid, and otherwise Wald's."""
    model = problem.model
    equations = problem.args["waldtest"]
    if problem.baseline is not None:
        rank, value = problem.baseline
        results.update(ll_0=value, rank0=rank)
        if equations <= 0 and model.vcetype in ("oim", "opg") and model.constraints is None:
            df = results.scalar("rank") - rank
            chi2 = 2 * (model.fit.value - value)
            results.update(k_eq_model=abs(equations), df_m=df, chi2=chi2, chi2type="LR")
            results["p"] = special.chdtrc(df, max(chi2, 0)) if df > 0 else np.nan
            return
    if equations:
        add_wald_test(results, abs(equations), adjusted=not problem.args["nosvyadjust"])
    else:
        results["k_eq_model"] = 0
