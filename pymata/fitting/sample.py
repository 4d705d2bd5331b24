"""One call of an estimator: its sample, weights, kind of variance, and the e() results that all estimators share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from pymata.ado.running.interpreter import Interpreter
from pymata.ado.syntax.arguments import Arguments, parse_arguments
from pymata.ado.syntax.selection import weighted_sample
from pymata.core.errors import StataError
from pymata.core.formats import number
from pymata.core.matrix import Label, Matrix, labels
from pymata.core.missing import Floats
from pymata.core.results import Results, Stored, estimation_globals
from pymata.core.text import partition_outside
from pymata.data.design import (
    COLLINEAR_SHARE,
    Design,
    Mask,
    build_design,
    complete_rows,
    expand_terms,
    factors_without_base,
    has_factor_operators,
    independent_columns,
    named_columns,
    omit_collinear,
)
from pymata.data.variable import ALL, Rows
from pymata.fitting.survey_settings import SurveySettings
from pymata.models.linear import wald_statistic
from pymata.optimize.variance import Sampling, cluster_numbers


@dataclass(frozen=True)
class Variance:
    """`kind` is "robust" for clusters and survey designs too; `argument` is what followed it in vce()."""

    kind: str
    cluster: str = ""
    argument: str = ""


@dataclass
class SurveyRequest:
    """What `svy:` hands to the command that follows it."""

    settings: SurveySettings | None = None
    # 1 in the subpopulation, 0 outside it, and missing where that is not known.
    subpopulation: Floats | None = None

    def take(self) -> "SurveyRequest | None":
        """The request, if there is one. Commands that the taker runs will not see it."""
        taken = SurveyRequest(self.settings, self.subpopulation) if self.settings else None
        self.settings = self.subpopulation = None
        return taken


class Estimation:
    def __init__(
        self, ctx: Interpreter, args: Arguments, name: str, variance: Variance, survey: SurveyRequest | None = None
    ) -> None:
        self.ctx = ctx
        self.args = args
        self.name = name
        self.variance = variance
        self.survey = survey
        self.data = ctx.data
        self.weight_type = survey.settings.weight_type or "pweight" if survey and survey.settings else args.weight_type
        self._chosen, self._all_weights = weighted_sample(ctx, args)
        self._usable = complete_rows(self.data, [variance.cluster] if variance.cluster else [])
        self.empty_cells: list[str] = []
        # Results that `ereturn list` must show in a fixed order, from the last shown.
        self.listing_order: Sequence[str] = ()

    def __getitem__(self, option: str) -> Any:
        return self.args.options.get(option)

    def use(self, *terms: str | None) -> None:
        """Leave out the rows in which any of these is missing."""
        self.keep(complete_rows(self.data, [term for term in terms if term]))

    def keep(self, rows: Mask) -> None:
        """Leave out all but these rows of the dataset."""
        self._usable = self._usable & rows
        self.__dict__.pop("_settled", None)

    def discard(self, rows: Mask) -> None:
        """Leave these rows out of the survey's design too."""
        self._chosen = self._chosen & ~rows
        self.keep(~rows)

    def keep_in_sample(self, rows: Mask) -> None:
        """Leave out all but these rows of the present sample."""
        kept = ~self.sample
        kept[self.sample] = rows
        self.keep(kept)

    def weigh(self, weight_type: str, weights: Floats) -> None:
        """Take weights from elsewhere than the command line."""
        self.weight_type = weight_type
        self._all_weights = weights
        self.keep(weights > 0)

    @cached_property
    def _settled(self) -> tuple[Mask, Mask, Sampling]:
        sample = self._chosen & self._usable
        if not sample.any():
            raise StataError(2000)
        if self.survey is None or self.survey.settings is None:
            weights = None if self._all_weights is None else self._all_weights[sample]
            keys = self.data[self.variance.cluster].read(sample) if self.variance.cluster else None
            return sample, sample, Sampling.of(self.weight_type, weights, keys)
        inside = self.survey.subpopulation
        weight = self.survey.settings.weight
        # Rows with no weight, or outside the subpopulation, belong to the design whatever their values.
        sample |= self._chosen & (self.data[weight].numbers() == 0 if weight else False)
        if inside is not None:
            sample = ~np.isnan(inside) & (sample | (self._chosen & (inside == 0)))
        design, covered = self.survey.settings.design(self.data, sample, None if inside is None else inside == 1)
        members = covered.copy()
        members[covered] = design.members
        return members, covered, Sampling(design.weights[design.members], survey=design)

    @property
    def sample(self) -> Mask:
        """The rows that enter the fit."""
        return self._settled[0]

    @property
    def rows(self) -> Rows | Mask:
        return ALL if self.sample.all() else self.sample

    @property
    def sampling(self) -> Sampling:
        return self._settled[2]

    @property
    def weights(self) -> Floats | None:
        return self.sampling.weights

    @property
    def n(self) -> float:
        return self.sampling.observations(int(np.count_nonzero(self.sample)))

    def count(self, rows: Mask) -> float:
        """How many observations some rows of the sample stand for."""
        weights = self.weights if self.sampling.frequency_weights else None
        return float(np.count_nonzero(rows) if weights is None else weights[rows].sum())

    @property
    def robust(self) -> bool:
        return self.variance.kind == "robust"

    @property
    def constant(self) -> bool:
        return not self["noconstant"]

    def model_terms(self, terms: Sequence[str] | None = None) -> tuple[str, list[str]]:
        """The dependent variable and the regressors, whose missing values are left out."""
        if not (listed := self.args.names if terms is None else terms):
            raise StataError(100)
        depvar, *regressors = listed
        if has_factor_operators(self.data, [depvar]):
            raise StataError(198, "depvar may not be a factor variable")
        self.use(depvar, *regressors)
        for name in factors_without_base(self.data, regressors):
            self.ctx.console.caution(f"every listed level of {name} is included; Stata may take the lowest as the base")
        return depvar, regressors

    def column(self, term: str) -> Floats:
        return named_columns(self.data, [term], self.rows)[:, 0]

    def groups(self, name: str) -> NDArray[np.intp]:
        return cluster_numbers(self.data[name].read(self.sample))

    def design(self, terms: Sequence[str], constant: bool = True) -> Design:
        """The regressors, with a note for each that is collinear."""
        return self.without_collinear(build_design(self.data, terms, self.sample), constant)

    def without_collinear(self, design: Design, constant: bool = True) -> Design:
        if self["collinear"]:
            return design
        return self.noted(omit_collinear(design, constant, None if self.weights is None else np.abs(self.weights)))

    def noted(self, design: Design) -> Design:
        """Print the design's notes, once."""
        self.ctx.console.lines(design.notes if self.survey is None else [])
        self.empty_cells += design.empty
        return Design(design.names, design.matrix, design.omitted)

    def offset_text(self, options: Arguments | None = None) -> str:
        """offset() or exposure() as e(offset) has it; the rows where it is missing are left out."""
        given = (options or self.args).options
        offset = given.get("offset")
        exposure = given.get("exposure")
        if offset and exposure:
            raise StataError(198, "only one of offset() or exposure() can be specified")
        self.use(offset, exposure)
        if exposure and (self.column(exposure) <= 0).any():
            raise StataError(459, "exposure() must be greater than zero")
        return f"ln({exposure})" if exposure else offset or ""

    def offset(self, text: str) -> Floats | None:
        return self.ctx.expressions.column(text)[self.sample] if text else None

    def least_squares_sampling(self) -> Sampling:
        """As `regress` takes weights: importance weights count as frequencies, and others sum to the rows."""
        sampling = self.sampling
        if sampling.survey is not None or sampling.weights is None or sampling.frequency_weights:
            return sampling
        if self.weight_type == "iweight" and self.variance.kind in ("ols", "unadjusted", "conventional"):
            return Sampling(sampling.weights, True)
        return Sampling(sampling.weights / sampling.weights.mean(), False, sampling.clusters)

    def note_weights(self) -> None:
        if self.weight_type in ("aweight", "pweight") and self._all_weights is not None:
            self.ctx.console.line(f"(sum of wgt is {number(self._all_weights[self.sample].sum(), '%18.0gc')})")

    def results(self, b: Floats, variance: Floats, stripe: Sequence[Label], **values: Stored | None) -> Results:
        """The given results in their order, and then those that every estimator has."""
        e = Results.of(N=self.n)
        e.update(**values)
        variance = np.nan_to_num(variance)
        e.update(b=Matrix(b, [Label("", "y1")], stripe), V=Matrix(variance, stripe, stripe), properties="b V")
        e["rank"] = int(independent_columns(variance, (), COLLINEAR_SHARE / 1000).sum())
        return e

    def model_test(self, e: Results, tested: Mask, df_r: float | None = None) -> None:
        """The Wald test of some coefficients: an F test if there are residual degrees of freedom."""
        b = e.matrix("b")
        variance = e.matrix("V")
        assert b is not None and variance is not None
        chi2, df = wald_statistic(b.values[0], variance.values, tested)
        if (based := e.matrix("V_modelbased")) and df < wald_statistic(b.values[0], based.values, tested)[1]:
            # Too few clusters, or a regressor that picks out one of them: the test cannot be made.
            chi2 = np.nan
            df = max(int(e.scalar("rank")) - int(np.count_nonzero(based.values.diagonal()[~tested])), 0)
        if (design := self.sampling.survey) is not None:
            room = design.units - design.strata - df + 1
            f = chi2 * room / (df * (room + df - 1)) if df and room > 0 else np.nan
            e.update(df_m=df, F=f, p=special.fdtrc(df, room, f))
        elif df_r is not None:
            e.update(df_m=df, F=chi2 / df if df else np.nan if np.count_nonzero(b.values[0, tested]) else 0.0)
        else:
            e.update(df_m=df, chi2=chi2, p=special.chdtrc(df, chi2), chi2type="Wald")

    def finish(self, e: Results, cmdline: str) -> None:
        """Post the results."""
        kind = self.variance.kind
        cluster = self.variance.cluster
        if "vce" not in e:
            titles = {"robust": "Robust", "opg": "OPG", "hc2": "Robust HC2", "hc3": "Robust HC3", "hac": "HAC"}
            e.update(vce="cluster" if cluster else kind, vcetype=titles.get(kind) or e.macro("vcetype"))
        if cluster:
            e.update(N_clust=self.sampling.units(0), clustvar=cluster)
        if self.args.weight:
            e.update(wtype=self.args.weight_type, wexp=f"= {self.args.weight}")
        e.update(empty_cells=" ".join(self.empty_cells), cmd=e.macro("cmd") or self.name, cmdline=cmdline)
        e.hidden.add("empty_cells")
        e.values.update({name: e.values.pop(name) for name in self.listing_order if name in e})
        e.sample = self.data.mark(self._settled[1])
        self.ctx.e = e
        self.ctx.globals.update(estimation_globals(e, self.ctx.version))


def linear_stripe(design: Design, constant: bool, equation: str = "") -> list[Label]:
    return labels(design.names + ["_cons"] * constant, equation)


def slopes(stripe: Sequence[Label]) -> Mask:
    """The first equation's coefficients, but for its constant."""
    first = stripe[0].equation if stripe else ""
    return np.array([label.equation == first != "/" and label.name != "_cons" for label in stripe], dtype=bool)


def stored(e: Results, name: str = "b") -> Matrix:
    """A matrix that the results are known to hold."""
    matrix = e.matrix(name)
    assert matrix is not None
    return matrix


def parse_equation(est: Estimation, text: str, options: str) -> tuple[str, list[str], Arguments]:
    """([name:] depvar [=] indepvars [, options]): its name or "", its terms, and its options."""
    name, colon, rest = partition_outside(text[1:-1], ":")
    args = parse_arguments(est.ctx, f"anything(equalok) [, {options}]", rest if colon else name)
    return name.strip() * bool(colon), expand_terms(est.data, args.anything.replace("=", " ")), args


@dataclass(frozen=True)
class Sideline:
    """A further equation that an option gives, as in het(varlist [, noconstant offset()])."""

    terms: list[str]
    constant: bool
    offset: str

    @classmethod
    def parse(cls, est: Estimation, text: str | None, constant: bool = True) -> "Sideline":
        """The rows in which it is missing are left out."""
        args = parse_arguments(est.ctx, "[anything] [, noCONStant OFFset(varname numeric ts)]", text or "")
        terms = [] if args.anything in ("", "_cons") else expand_terms(est.data, args.anything)
        est.use(*terms)
        return cls(terms, constant and not args["noconstant"], est.offset_text(args))
