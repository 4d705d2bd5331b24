"""The data of a moptimize() problem, given as variable names or as matrices, and read when it is fitted."""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from pymata.core.coefficient_names import is_omitted
from pymata.core.errors import StataError
from pymata.core.matrix import Label, labels
from pymata.core.missing import MISSING, Floats, clean, has_missing
from pymata.data.design import Design, build_design, expand_terms, named_columns, omit_collinear
from pymata.data.variable import ALL
from pymata.fitting.survey_settings import SurveySettings
from pymata.mata.errors import MataError
from pymata.mata.host import Host
from pymata.mata.optimization.exact.objective import Findings
from pymata.mata.runtime.values import Value, as_array, eltype, shape
from pymata.mata.runtime.views import View
from pymata.optimize.equations import Equation, coefficient_blocks
from pymata.optimize.survey import Numbers, SurveyDesign
from pymata.optimize.variance import Sampling, cluster_numbers


@dataclass(frozen=True)
class EquationSpec:
    name: str = ""
    regressors: Value = ""
    constant: bool = True
    offset: Value = ""
    exposure: Value = ""
    free_parameter: bool = False
    # The names to give the regressors.
    column_names: tuple[str, ...] | None = None
    # The regressors are exactly the columns that `column_names` spell, as in e(b).
    expanded: bool = False
    start: Floats | None = None
    bounds: tuple[float, float] = (MISSING, MISSING)

    @property
    def offset_text(self) -> str:
        """As e(offset) holds it."""
        exposure = variable_names(self.exposure)
        return f"ln({exposure})" if exposure else variable_names(self.offset)


class DataSources(Protocol):
    """The settings of a problem that name or hold its data."""

    host: Host
    touse: str
    specs: list[EquationSpec]
    weight: Value
    weight_type: str
    cluster: Value
    survey: bool
    population: str
    collinear_columns: str

    @property
    def depvar_sources(self) -> list[Value]: ...


def names_in(source: Value) -> str | None:
    """The variable names that a setting holds; None if it holds the data themselves."""
    if isinstance(source, str):
        return source.strip()
    return " ".join(as_array(source).ravel()).strip() if eltype(source) == "string" else None


def variable_names(source: Value) -> str:
    """The variables that a setting names or views."""
    return " ".join(source.names) if isinstance(source, View) else names_in(source) or ""


def is_set(source: Value) -> bool:
    return names_in(source) != "" and 0 not in shape(source)


class ModelData:
    def __init__(self, model: DataSources) -> None:
        dataset = self.dataset = model.host.data
        self.sample = dataset[model.touse].numbers() != 0 if model.touse else np.ones(dataset.rows, dtype=bool)
        self.survey: SurveyDesign | None = None
        covered = self.sample
        if model.survey:
            if is_set(model.weight):
                raise StataError(198, "weights may not be combined with the survey settings")
            population = dataset[model.population].numbers() != 0 if model.population else self.sample
            self.survey, covered = SurveySettings.of(dataset).design(dataset, population, self.sample)
            self.sample = covered.copy()
            self.sample[covered] = self.survey.members
        self._depvar_sources = model.depvar_sources
        self._depvars: dict[int, Value] = {}
        sources = [*self._depvar_sources, *(spec.regressors for spec in model.specs)]
        given = [source for source in sources if names_in(source) or (names_in(source) is None and shape(source)[0])]
        self.in_dataset = bool(model.touse) or any(map(variable_names, sources))
        self.rows = shape(given[0])[0] if given and not names_in(given[0]) else int(np.count_nonzero(self.sample))
        if not self.rows and (given or model.touse or any(names_in(source) is None for source in self._depvar_sources)):
            raise StataError(2000)
        self.mark = dataset.mark(covered) if self.in_dataset and self.rows == np.count_nonzero(self.sample) else None
        self.weight_type, self.weights = self._weights(model)
        self.cluster_keys = self.keys(model.cluster)
        self.equations: list[Equation] = []
        self.given_regressors: list[Floats] = []
        self.stripe: list[Label] = []
        self.notes: list[str] = []
        for number, spec in enumerate(model.specs, 1):
            self._add_equation(spec, spec.name or f"eq{number}", model.collinear_columns)
        self.blocks = coefficient_blocks(self.equations)
        self.findings = Findings()
        self.omitted = np.array([is_omitted(label.name) for label in self.stripe], dtype=bool)

    @property
    def searched_equations(self) -> list[Equation]:
        """The equations as a search needs them: one without a constant must do without its omitted columns too."""
        return [
            equation if equation.constant else replace(equation, regressors=equation.regressors * ~self.omitted[block])
            for equation, block in zip(self.equations, self.blocks)
        ]

    def _weights(self, model: DataSources) -> tuple[str, Floats | None]:
        if self.survey is not None:
            return "pweight", self.survey.weights[self.survey.members]
        weights = self.column(model.weight)
        if weights is None:
            return "", None
        if np.isnan(weights).any():
            raise StataError(504, "weights have missing values")
        if model.weight_type != "iweight" and (weights < 0).any():
            raise StataError(402)
        return model.weight_type, Sampling.of(model.weight_type, weights).weights

    def _add_equation(self, spec: EquationSpec, name: str, collinear_columns: str) -> None:
        design = self._design(spec)
        # Rows with missing regressors have a missing index, and add nothing to the equation's derivatives.
        absent = np.isnan(design.matrix.sum(axis=1)) if has_missing(design.matrix) else None
        self.given_regressors.append(design.matrix)
        if absent is not None:
            design = replace(design, matrix=np.where(absent[:, None], 0.0, design.matrix))
        if collinear_columns != "keep" and not spec.expanded:
            weights = None if self.weights is None else np.abs(self.weights)
            if absent is not None and not absent.all():
                weights = ~absent * (1.0 if weights is None else weights)
            design = omit_collinear(design, spec.constant, weights)
        self.notes += design.notes
        names = design.names
        matrix = design.matrix
        if collinear_columns == "drop" and design.omitted.any():
            names = [n for n, omitted in zip(names, design.omitted) if not omitted]
            matrix = matrix[:, ~design.omitted]
            self.given_regressors[-1] = self.given_regressors[-1][:, ~design.omitted]
        offset = self.column(spec.offset)
        exposure = self.column(spec.exposure)
        if exposure is not None:
            if offset is not None:
                raise StataError(198, "an equation may not have both an offset and an exposure")
            if (exposure <= 0).any():
                raise StataError(459, "exposure() must be greater than zero")
            offset = clean(np.log(exposure))
        rows = len(matrix) if names else self.rows if offset is None else len(offset)
        if offset is not None and len(offset) != rows:
            raise MataError(3200)
        if absent is not None:
            offset = np.where(absent, MISSING, 0.0 if offset is None else offset)
        self.equations.append(Equation(matrix if names else np.empty((rows, 0)), spec.constant, offset))
        is_free = spec.free_parameter and spec.constant and not names and offset is None
        self.stripe += [Label("/", name)] if is_free else labels(names + ["_cons"] * spec.constant, name)

    def _design(self, spec: EquationSpec) -> Design:
        names = list(spec.column_names or ())
        if spec.expanded:
            matrix = named_columns(self.dataset, names, ALL if self.sample.all() else self.sample)
        else:
            design = self.read(spec.regressors)
            if not names:
                return design
            matrix = design.matrix
            if spec.constant and names[matrix.shape[1] :] == ["_cons"]:
                del names[-1]
            if len(names) != matrix.shape[1]:
                raise MataError(3200)
        return Design(names, matrix, np.array([is_omitted(name) for name in names], dtype=bool))

    def read(self, source: Value) -> Design:
        text = names_in(source)
        if text is not None:
            return build_design(self.dataset, expand_terms(self.dataset, text) if text else [], self.sample)
        matrix = as_array(source)
        names = variable_names(source).split() or [f"x{i + 1}" for i in range(matrix.shape[1])]
        return Design(names, matrix, np.zeros(len(names), dtype=bool))

    def column(self, source: Value) -> Floats | None:
        if not is_set(source):
            return None
        matrix = self.read(source).matrix
        if matrix.shape[1] > 1:
            raise MataError(3203)
        return matrix[:, 0]

    def keys(self, source: Value) -> NDArray[Any] | None:
        """The identifiers of clusters or panels, which may be strings."""
        if isinstance(source, str) and source in self.dataset:
            return self.dataset[source].read(self.sample)
        return as_array(source)[:, 0] if shape(source)[0] > 1 and shape(source)[1] == 1 else self.column(source)

    def depvar(self, number: int) -> Value:
        if number not in self._depvars:
            if not 1 <= number <= len(self._depvar_sources):
                raise MataError(3300)
            source = self._depvar_sources[number - 1]
            self._depvars[number] = self.read(source).matrix if isinstance(source, str) else as_array(source)
        return self._depvars[number]

    def block(self, number: int) -> slice:
        """Where an equation's coefficients lie; equations count from 1."""
        if not 1 <= number <= len(self.blocks):
            raise MataError(3300)
        return self.blocks[number - 1]

    def weighted(self, per_row: Floats, panels: Numbers | None = None) -> Floats:
        weights = self.element_weights(len(per_row), panels)
        return per_row if weights is None else per_row * weights

    def element_weights(self, elements: int, panels: Numbers | None) -> Floats | None:
        if self.weights is None or len(self.weights) == elements:
            return self.weights
        return _by_panel(self.weights, elements, panels, StataError(407, "weights must be the same within a group"))

    def sampling(self, elements: int, panels: Numbers | None) -> Sampling:
        """For an evaluator that gives a value for each row, or else for each panel."""
        keys = self.cluster_keys
        survey = self.survey
        if keys is None and panels is not None and len(panels) == elements:
            keys = panels
        clusters = None if keys is None else cluster_numbers(keys)
        if clusters is not None and len(clusters) != elements:
            clusters = _by_panel(clusters, elements, panels, StataError(498, "groups are not nested within clusters"))
        if survey is not None and elements != self.rows:
            members = np.zeros_like(survey.members)
            members[np.flatnonzero(survey.members)[_first_rows(elements, panels)]] = True
            survey = replace(survey, members=members)
        return Sampling(self.element_weights(elements, panels), self.weight_type == "fweight", clusters, survey)


def panel_numbers(keys: NDArray[Any]) -> Numbers:
    """Each row's panel, numbered from 0 in order of appearance."""
    numbers = cluster_numbers(keys)
    return np.argsort(np.argsort(np.unique(numbers, return_index=True)[1]))[numbers]


def _first_rows(elements: int, panels: Numbers | None) -> Numbers:
    if panels is None or panels.max() + 1 != elements:
        raise MataError(3200, "conformability error: the evaluator must return a value for each observation or group")
    return np.unique(panels, return_index=True)[1]


def _by_panel(values: NDArray[Any], elements: int, panels: Numbers | None, if_varying: StataError) -> NDArray[Any]:
    firsts = values[_first_rows(elements, panels)]
    if not np.array_equal(firsts[panels], values):
        raise if_varying
    return firsts
