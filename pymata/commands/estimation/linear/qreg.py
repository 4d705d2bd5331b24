"""qreg."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments, parse_arguments, split_options
from pymata.ado.syntax.options import split_option_list
from pymata.commands.context import Context
from pymata.core.errors import NotSupported, StataError
from pymata.core.formats import format_value, number
from pymata.core.results import Results
from pymata.core.text import abbreviates
from pymata.fitting import layout
from pymata.fitting.estimator import MODEL, Estimator, show_table
from pymata.fitting.sample import Estimation, linear_stripe
from pymata.models.linear import Projection
from pymata.models.moments.quantile import (
    bandwidth,
    check_loss,
    has_other_solutions,
    kernel_sparsity,
    kernel_width,
    quantile_coefficients,
    quantile_variance,
    raw_quantile,
)
from pymata.models.smoothing import KERNELS

_ROBUST = ["robust"[:length] for length in range(1, 7)]
_BANDWIDTHS = "hsheather", "bofinger", "chamberlain"


@dataclass(frozen=True)
class _Density:
    """What follows the comma in vce(). Without a kernel, the density comes from fits at nearby quantiles."""

    bandwidth: str = "hsheather"
    kernel: str = ""

    @classmethod
    def parse(cls, ctx: Context, text: str) -> "_Density":
        methods = "Fitted Residual Kernel Kernel2(string) HSheather BOfinger CHamberlain"
        args = parse_arguments(ctx, f"[, {methods}]", f", {text}")
        if args["residual"]:
            raise NotSupported("the density method residual of qreg", 198)
        typed = args["kernel2"] or ("epanechnikov" if args["kernel"] else "")
        kernel = next((name for name in KERNELS if abbreviates(typed, name, 2)), "")
        if typed and not kernel:
            raise StataError(198, f"kernel({typed}) not allowed")
        bandwidths = [name for name in _BANDWIDTHS if args[name]] or [_BANDWIDTHS[0]]
        if len(bandwidths) > 1 or (kernel and args["fitted"]):
            raise StataError(198, "vce() takes one density method and one bandwidth method")
        return cls(bandwidths[0], kernel)


def _fit(est: Estimation, density: _Density) -> Results:
    q = est["quantile"] / 100 if est["quantile"] >= 1 else est["quantile"]
    if not 0 < q < 1 or est.variance.cluster:
        raise StataError(198, "vce(cluster) not allowed" if est.variance.cluster else "quantile() out of range")
    if est.weight_type in ("iweight", "pweight"):
        raise NotSupported(f"qreg with {est.weight_type}s", 101)
    if density.kernel and (est.robust or est.weight_type):
        raise NotSupported("the kernel density of qreg with weights or a robust variance", 198)
    depvar, terms = est.model_terms()
    y = est.column(depvar)
    design = est.design(terms)
    weights = est.weights
    kept = np.append(~design.omitted, True)
    projection = Projection(design.matrix[:, ~design.omitted], weights)
    x = projection.columns
    width = bandwidth(density.bandwidth, est.n, q)
    if not width < q < 1 - width:
        raise StataError(498, "VCE computation failed; the bandwidth reaches beyond the quantiles 0 and 1")
    b = quantile_coefficients(y, x, weights, q)
    if has_other_solutions(y, x, weights, q, b):
        est.ctx.console.caution("other coefficients fit this quantile just as well, and Stata may give those")
    reach = None
    if density.kernel:
        reach = kernel_width(y - x @ b, q, width)
        if not reach > 0:
            raise StataError(498, "VCE computation failed; the residuals have no spread")
        sparsities = np.full(len(y), kernel_sparsity(y - x @ b, density.kernel, reach))
    else:
        lower, upper = (quantile_coefficients(y, x, weights, point) for point in (q - width, q + width))
        sparsities = x @ (upper - lower) / (2 * width)
    inner, sparsity = quantile_variance(projection, sparsities, q, est.sampling if est.robust else None)
    spread = np.eye(len(kept))[:, kept]
    about = raw_quantile(y, weights, q)
    e = est.results(
        spread @ b, spread @ inner @ spread.T, linear_stripe(design, True), df_m=len(b) - 1, df_r=est.n - len(b)
    )
    e.update(q=q, q_v=about, sum_adev=check_loss(y - x @ b, weights, q), sum_rdev=check_loss(y - about, weights, q))
    e.update(sparsity=sparsity, f_r=1 / (sparsity or np.nan), bwidth=width, convcode=0, depvar=depvar, predict="qreg_p")
    e.update(bwmethod=density.bandwidth, denmethod="kernel" if density.kernel else "fitted")
    e.update(kernel=density.kernel, kbwidth=reach)
    return e


def display(ctx: Context, args: Arguments) -> None:
    e = ctx.e
    raw, least = (format_value(e.scalar(name), "%9.0g").strip().rjust(8) for name in ("sum_rdev", "sum_adev"))
    left = ["Median regression" if e.scalar("q") == 0.5 else f"{number(e.scalar('q'))} Quantile regression"]
    left[0] += f", bootstrap({layout.count(e, 'reps')}) SEs" * ("reps" in e)
    left += [f"  Raw sum of deviations {raw} (about {number(e.scalar('q_v'))})", f"  Min sum of deviations {least}"]
    explained = number(1 - e.scalar("sum_adev") / (e.scalar("sum_rdev") or np.nan), "%6.4f")
    right = [("Number of obs", layout.count(e)), *(layout.replications(e) or [layout.GAP]), ("Pseudo R2", explained)]
    ctx.console.lines([] if args["noheader"] else ["", *layout.beside(left, right, 52), ""])
    show_table(ctx, args)


QREG = Estimator(
    "qreg",
    f"{MODEL} [aw fw iw pw]",
    "Quantile(real 0.5) NOLOg WLSiter(integer 1)",
    partial(_fit, density=_Density()),
    display,
    variances=("iid",),
    survey=False,
)


@command("qreg", by="repeat")
def qreg(ctx: Context, text: str) -> None:
    """qreg depvar [indepvars] [if] [in] [weight] [, quantile(#) vce([iid|robust] [, kernel() bofinger ...])]"""
    main, listed = split_options(text)
    options = []
    methods = ""
    for name, argument, whole in split_option_list(listed):
        if name == "vce" and argument and argument.partition(",")[0].strip() in ("", "iid", *_ROBUST):
            kind, _, methods = argument.partition(",")
            whole = f"vce({kind.strip() or 'iid'})"
        options.append(whole)
    if not methods:
        QREG.run(ctx, text)
        return
    replace(QREG, fit=partial(_fit, density=_Density.parse(ctx, methods))).run(ctx, f"{main}, {' '.join(options)}")
    ctx.e["cmdline"] = f"qreg {text}"
