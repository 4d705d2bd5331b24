"""The one design-matrix builder: from a varlist of a model to its named columns."""

from collections import Counter
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from pymata.core.coefficient_names import (
    Part,
    Parts,
    base_columns,
    format_name,
    is_omitted,
    omit,
    parse_name,
    plain_name,
)
from pymata.core.errors import StataError
from pymata.core.linalg import invsym, weighted_cross
from pymata.core.missing import MISSING, Floats, has_missing
from pymata.data.dataset import Dataset
from pymata.data.design_levels import expand_levels
from pymata.data.design_terms import Term, is_factor_term, parse_terms, spell_term, typed_terms
from pymata.data.recent import contents_key, recalled
from pymata.data.timeseries import operated_values, time_settings
from pymata.data.variable import ALL, Rows
from pymata.data.varlist import expand_varlist, full_name

Mask = NDArray[np.bool_]
# A column is collinear when the others leave less than this share of its variation. It is wide enough for a sum of
# other variables that was rounded to a float.
COLLINEAR_SHARE = 1e-10
# If the columns before each leave it this share, none is anywhere near collinear.
AMPLE_SHARE = 1e-5


@dataclass
class Design:
    """Columns named as e(b) names them. Base, empty and omitted columns stay, and are marked in `omitted`."""

    names: list[str]
    matrix: Floats
    omitted: Mask
    notes: list[str] = field(default_factory=list)
    # The names of the cells that identify no observations.
    empty: list[str] = field(default_factory=list)
    # What identifies its numbers, if they come straight from variables. A design made from another has none.
    contents: Hashable | None = field(default=None, init=False)


def expand_terms(dataset: Dataset, text: str, abbreviations: bool = True) -> list[str]:
    """The terms of a varlist that may have factor-variable and time-series operators, spelled in full."""
    if _is_plain(text):
        return expand_varlist(dataset, text, abbreviations)
    terms = typed_terms(dataset, text, abbreviations)
    if any(operand.time for term in terms for operand in term):
        time_settings(dataset)
    return [spell_term(term) for term in terms]


def _is_plain(text: str) -> bool:
    return "." not in text and "#" not in text and "(" not in text


def _parsed(dataset: Dataset, terms: Sequence[str]) -> list[Term]:
    return typed_terms(dataset, " ".join(terms))


def has_factor_operators(dataset: Dataset, terms: Sequence[str]) -> bool:
    return not _is_plain("".join(terms)) and any(map(is_factor_term, _parsed(dataset, terms)))


def has_time_operators(dataset: Dataset, terms: Sequence[str]) -> bool:
    return not _is_plain("".join(terms)) and any(operand.time for term in _parsed(dataset, terms) for operand in term)


def factors_without_base(dataset: Dataset, terms: Sequence[str]) -> list[str]:
    """The factors of which several levels are listed, as in 2.a 3.a, with nothing said of a base."""
    if _is_plain("".join(terms)):
        return []
    uses = [operand for term in _parsed(dataset, terms) for operand in term if operand.kind == "i"]
    settled = {use.name for use in uses if use.base or use.level is None}
    listed = Counter(name for name, _ in {(use.name, use.level) for use in uses if use.name not in settled})
    return sorted(name for name, count in listed.items() if count > 1)


def term_variables(dataset: Dataset, terms: Sequence[str]) -> list[str]:
    """The variables that the terms are made of, each once."""
    return list(dict.fromkeys(operand.variable for term in _parsed(dataset, terms) for operand in term))


def column_names(dataset: Dataset, terms: Sequence[str], sample: Mask) -> list[str]:
    """The names of the terms' columns, with the levels that occur in the sample, as `fvexpand` gives them."""
    if dataset.has_all(terms):
        return list(terms)
    return [format_name(parts) for parts in expand_levels(dataset, _parsed(dataset, terms), sample)]


def term_values(dataset: Dataset, term: str, rows: Rows | int = ALL) -> Floats | float:
    """One column, such as x, L.x or 2.a#c.x, in the given rows."""
    if not isinstance(rows, int):
        return named_columns(dataset, [term], rows)[:, 0]
    if not 0 <= rows < dataset.rows:
        return MISSING
    return named_columns(dataset, [term], np.array([rows])).item()


def _one_column(dataset: Dataset, name: str) -> Parts:
    parts = parse_name(name)
    if "." in parts[0].variable or "#" in parts[0].variable:
        terms = parse_terms(dataset, name)
        if len(terms) != 1 or any(operand.kind == "i" and operand.level is None for operand in terms[0]):
            raise StataError(198, f"{name} invalid name")
        parts = parse_name(spell_term(terms[0]))
    return tuple(p if p.variable in dataset else p._replace(variable=full_name(dataset, p.variable)) for p in parts)


def named_columns(dataset: Dataset, names: Sequence[str], rows: Rows | Mask = ALL) -> Floats:
    """The columns with exactly these names, as in e(b): _cons is 1, and an omitted column is 0 where not missing."""
    if isinstance(rows, np.ndarray) and rows.dtype == bool:
        count = int(np.count_nonzero(rows))
        rows = ALL if count == dataset.rows else rows
    else:
        count = len(range(dataset.rows)[rows] if isinstance(rows, slice) else rows)
    columns = _Columns(dataset, rows)
    matrix = np.empty((len(names), count))
    for position, name in enumerate(names):
        matrix[position] = columns.read(name)
    return matrix.T


def combined_columns(dataset: Dataset, names: Sequence[str], coefficients: Floats) -> Floats:
    """The named columns times their coefficients, summed one by one so that they need never be held together."""
    columns = _Columns(dataset, ALL)
    total = np.zeros(dataset.rows)
    for name, coefficient in zip(names, coefficients.tolist()):
        total += columns.read(name) * coefficient
    return total


class _Columns:
    """Reads each operand once, however many columns it enters."""

    def __init__(self, dataset: Dataset, rows: Rows | Mask) -> None:
        self.dataset = dataset
        self.rows = rows
        self.operands: dict[str, tuple[Floats, Mask | None]] = {}

    def read(self, name: str) -> Floats | float:
        """Never write to the result."""
        if (variable := self.dataset.variables.get(name)) is not None:
            return variable.numbers(self.rows) if variable.is_string else variable.read_often(self.rows)
        if name == "_cons" or parse_name(name)[0].variable == "_cons":
            return 1.0
        return self._product(_one_column(self.dataset, name))

    def _operand(self, part: Part) -> tuple[Floats, Mask | None]:
        """Its values, and where they are missing if any are."""
        operand = part.operand
        if operand not in self.operands:
            values = operated_values(self.dataset, self.dataset[part.variable], part.time, self.rows)
            self.operands[operand] = values, np.isnan(values) if has_missing(values) else None
        return self.operands[operand]

    def _product(self, parts: Parts) -> Floats:
        operands = [self._operand(part) for part in parts]
        factors = [values if part.level is None else values == part.level for part, (values, _) in zip(parts, operands)]
        if all(part.base or part.omitted for part in parts):
            column = np.zeros(len(factors[0]))
        elif len(parts) == 1 and parts[0].level is None:
            # A variable by itself keeps its kinds of missing value.
            return factors[0]
        else:
            # No product is a negative zero.
            column = reduce(np.multiply, factors) + 0.0
        for _, absent in operands:
            if absent is not None:
                column[absent] = MISSING
        return column


def complete_rows(dataset: Dataset, terms: Sequence[str]) -> Mask:
    """The rows in which no term is missing."""
    complete = np.ones(dataset.rows, dtype=bool)
    variables = dataset.variables
    operated = [term for term in terms if term not in variables]
    operands = {(one.variable, one.time) for term in _parsed(dataset, operated) for one in term} if operated else set()
    for name in chain(terms, (name for name, time in operands if not time)):
        if name in variables and variables[name].has_missing():
            complete &= ~variables[name].is_missing()
    for name, time in operands:
        if time:
            complete &= ~np.isnan(operated_values(dataset, dataset[name], time))
    return complete


def build_design(dataset: Dataset, terms: Sequence[str], sample: Mask) -> Design:
    """The columns of the terms in the rows of the sample."""
    names = column_names(dataset, terms, sample)
    matrix = named_columns(dataset, names, sample)
    design = Design(names, matrix, np.array([is_omitted(name) for name in names], dtype=bool))
    design.contents = contents_key(dataset, names, sample)
    for name, is_base in zip(names, base_columns(names) if "#" in "".join(names) else []):
        is_cell = is_base and "#" in name and all(part.is_factor for part in parse_name(name))
        if is_cell and not named_columns(dataset, [plain_name(name)], sample).any():
            design.empty.append(name)
    return design


def omit_collinear(design: Design, constant: bool = True, weights: Floats | None = None) -> Design:
    """Mark as omitted each empty cell, and each column that the constant and the columns before it determine."""
    if not design.matrix.size:
        return design
    matrix = design.matrix

    def dependent() -> Mask:
        cross = centred_cross(matrix, weights)[0] if constant else weighted_cross(matrix, weights, matrix)
        return _dependent_columns(design, cross)

    key = design.contents if weights is None else None
    return _marked(design, recalled(key, ("collinear", constant, design.omitted.tobytes()), dependent))


def centred_cross(matrix: Floats, weights: Floats | None) -> tuple[Floats, Floats]:
    """The cross products of deviations from the means, and the means. A constant column gives exact zeros."""
    if not len(matrix):
        raise StataError(2000)
    means = matrix.mean(axis=0) if weights is None else weights @ matrix / weights.sum()
    for column in np.flatnonzero(np.abs(means - matrix[0]) <= 1e-9 * np.abs(matrix[0])):
        if (matrix[:, column] == matrix[0, column]).all():
            means[column] = matrix[0, column]
    cross = np.zeros((len(means), len(means)))
    block = max(2048, 65536 // max(len(means), 1))
    for start in range(0, len(matrix), block):
        centred = matrix[start : start + block] - means
        cross += (centred.T if weights is None else centred.T * weights[start : start + block]) @ centred
    return cross, means


def independent_columns(cross: Floats, first: Sequence[int], share: float) -> Mask:
    """The columns that `invsym` would keep. Mostly that is all, which is shown in a sixth of the time of an inverse."""
    kept = cross.diagonal() > 0
    usable = cross if kept.all() else cross[np.ix_(kept, kept)]
    with suppress(np.linalg.LinAlgError):
        if (np.linalg.cholesky(usable).diagonal() ** 2 > AMPLE_SHARE * usable.diagonal()).all():
            return kept
    return invsym(cross, first, share).diagonal() != 0


def omit_dependent(design: Design, cross: Floats) -> Design:
    """Mark as omitted the columns in which these cross products of the design are singular."""
    return _marked(design, _dependent_columns(design, cross))


def _dependent_columns(design: Design, cross: Floats) -> Mask:
    usable = np.flatnonzero(~design.omitted)
    omitted = np.ones(len(design.names), dtype=bool)
    omitted[usable] = ~independent_columns(cross[np.ix_(usable, usable)], range(len(usable)), COLLINEAR_SHARE)
    return omitted


def _marked(design: Design, omitted: Mask) -> Design:
    names = list(design.names)
    empty = list(design.empty)
    notes = [] if design.notes else [_empty_note(name) for name in empty]
    for column in np.flatnonzero(omitted & ~design.omitted):
        name = names[column]
        names[column] = omit(name)
        if all(part.is_factor for part in parse_name(name)) and not design.matrix[:, column].any():
            notes.append(_empty_note(name))
            empty.append(names[column])
        else:
            notes.append(f"note: {plain_name(name)} omitted because of collinearity.")
    return Design(names, design.matrix, omitted.copy(), design.notes + notes, empty)


def _empty_note(name: str) -> str:
    marked = format_name([part._replace(omitted=False, no_base=False) for part in parse_name(name)])
    return f"note: {marked} identifies no observations in the sample."
