"""Copy values from and to the dataset."""

from itertools import islice

import numpy as np

from pymata.core.errors import NotSupported, StataError
from pymata.core.functions.table import FLOAT
from pymata.core.missing import MISSING
from pymata.data.design import column_names, complete_rows, expand_terms, named_columns
from pymata.data.variable import ALL, Rows, Variable, decode, truncated
from pymata.mata.errors import MataError
from pymata.mata.host import Host
from pymata.mata.library.arguments import Indices, is_dot, positions, require, scalar, typed
from pymata.mata.library.table import AnyMatrix, RealMatrix, builtin
from pymata.mata.runtime.values import Array, Value, as_array, eltype, shape


def selected_terms(host: Host, columns: Array) -> list[str]:
    """The variables meant by names, by positions, or by `.` for all."""
    if eltype(columns) == "string":
        text = " ".join(columns.ravel().tolist())
        if host.data.has_all(words := text.split()):
            return words
        try:
            return expand_terms(host.data, text, host.settings.varabbrev)
        except StataError as error:
            if error.rc not in (111, 198) or isinstance(error, NotSupported):
                raise
            host.console.error(error.message)
            raise MataError(3500) from None
    names = list(host.data.variables)
    if is_dot(columns if columns.dtype.kind == "f" else typed(columns, "real")):
        return names
    chosen = [names[int(number) - 1] for number in columns.ravel().tolist() if 1 <= number < len(names) + 1]
    require(len(chosen) == columns.size)
    return chosen


def selected_variables(host: Host, columns: Value) -> list[Variable]:
    names = selected_terms(host, as_array(columns))
    require(host.data.has_all(names), 3500)
    return [host.data[name] for name in names]


def selected_variable(host: Host, column: Value) -> Variable:
    if type(column) is str and column in host.data:
        return host.data[column]
    if type(column) is float and 1 <= column < len(host.data.variables) + 1:
        return host.data[next(islice(host.data.variables, int(column) - 1, None))]
    variables = selected_variables(host, typed(column, organization="scalar"))
    require(len(variables) == 1, 3500 if isinstance(column, str) else 3300)
    return variables[0]


def listed_rows(rows: Array, count: int) -> Indices:
    """The rows, from 0, meant by `.`, a column of numbers, or pairs of bounds."""
    if rows.shape in ((1, 1), (1, 2)) and 1 <= (first := rows.item(0)) <= (last := rows.item(-1)) < count + 1:
        return np.arange(int(first) - 1, int(last))
    if is_dot(rows):
        return np.arange(count)
    if rows.shape[1] != 2:
        require(rows.shape[1] == 1 or not rows.size, 3200)
        return positions(rows, count)
    bounds = np.where(np.isnan(rows), (1, count), rows)
    require(((bounds >= (1, 0)) & (bounds < (count + 2, count + 1))).all())
    return np.concatenate([np.arange(0), *(np.arange(first - 1, last) for first, last in bounds.astype(np.intp))])


def selected_observations(host: Host, rows: Array, terms: list[str], selector: Value) -> Indices:
    """The listed rows that the selecting variable keeps; a selector of 0 keeps those with nothing missing."""
    if selector is not None and type(selector) not in (str, float):
        selector = scalar(selector, "transmorphic")
    if selector is None or selector != selector or (isinstance(selector, str) and not selector.strip()):
        return listed_rows(rows, host.data.rows)
    chosen = None if is_dot(rows) else listed_rows(rows, host.data.rows)
    kept = complete_rows(host.data, terms) if selector == 0 else _nonzero(host, selector)
    return kept.nonzero()[0] if chosen is None else chosen[kept[chosen]]


def _nonzero(host: Host, selector: Value) -> Array:
    variable = selected_variable(host, selector)
    return np.ones(host.data.rows, dtype=bool) if variable.is_string else variable.raw != 0


def as_rows(host: Host, chosen: Indices) -> Rows:
    """A slice in place of every row in order, which is faster to read and write."""
    return ALL if len(chosen) == host.data.rows and not np.count_nonzero(chosen[1:] <= chosen[:-1]) else chosen


def expanded_names(host: Host, chosen: Indices, terms: list[str]) -> list[str]:
    """A name for each column, with the levels that factor variables have in these rows."""
    if host.data.has_all(terms):
        return terms
    sample = np.zeros(host.data.rows, dtype=bool)
    sample[chosen] = True
    return column_names(host.data, terms, sample)


def read_columns(host: Host, chosen: Indices, terms: list[str], text: bool) -> Array:
    """A variable of the other type reads as missing."""
    if not host.data.has_all(terms):
        require(not text, 3500)
        return named_columns(host.data, expanded_names(host, chosen, terms), as_rows(host, chosen))
    rows = as_rows(host, chosen)
    matrix = np.empty((len(chosen), len(terms)), dtype=object if text else np.float64, order="F")
    for column, term in enumerate(terms):
        variable = host.data[term]
        matrix[:, column] = variable.read(rows) if variable.is_string == text else "" if text else MISSING
    return matrix


def _one_run(host: Host, rows: Array, column: Value) -> tuple[Variable, slice] | None:
    """The numeric variable and its rows, if one run of one is meant: loops go a cell or a panel at a time."""
    if rows.shape not in ((1, 1), (1, 2)) or not 1 <= (first := rows.item(0)) <= rows.item(-1) < host.data.rows + 1:
        return None
    if type(column) is float:
        variable = _variable_at(host, first, column)
    else:
        variable = host.data.variables.get(column) if type(column) is str else None
    return None if variable is None or variable.is_string else (variable, slice(int(first) - 1, int(rows.item(-1))))


@builtin("st_data")
def st_data(rows: RealMatrix, columns: Value, selector: Value = None, *, host: Host) -> Value:
    if selector is None and (run := _one_run(host, rows, columns)):
        variable, span = run
        return variable.at(span.start) if rows.size == 1 else decode(variable.raw[span, None], variable.type).copy()
    terms = selected_terms(host, as_array(columns))
    return read_columns(host, selected_observations(host, rows, terms, selector), terms, text=False)


@builtin("st_sdata")
def st_sdata(rows: RealMatrix, columns: AnyMatrix, selector: Value = None, *, host: Host) -> Array:
    terms = selected_terms(host, columns)
    return read_columns(host, selected_observations(host, rows, terms, selector), terms, text=True)


def _variable_at(host: Host, row: float, column: float) -> Variable | None:
    variables = host.data.variables
    inside = 1 <= row < host.data.rows + 1 and 1 <= column < len(variables) + 1
    return next(islice(variables.values(), int(column) - 1, None)) if inside else None


@builtin("_st_data")
def one_number(row: float, column: float, *, host: Host) -> float:
    variable = _variable_at(host, row, column)
    return MISSING if variable is None or variable.is_string else variable.at(int(row) - 1)


@builtin("_st_sdata")
def one_string(row: float, column: float, *, host: Host) -> str:
    variable = _variable_at(host, row, column)
    return variable.at(int(row) - 1) if variable is not None and variable.is_string else ""


def write_column(host: Host, variable: Variable, rows: Rows, values: Array) -> None:
    """Nothing is promoted: what the storage type cannot hold is cut short or becomes missing."""
    if variable.is_string != (values.dtype == object):
        values = Variable.blank("", variable.type, len(values)).values
    variable.store(rows, truncated(values, variable.type).copy() if variable.is_string else values.copy())
    host.data.modified(variable.name)


def _store(host: Host, rows: Array, columns: Value, selector: Value, values: Array) -> None:
    variables = selected_variables(host, columns)
    chosen = selected_observations(host, rows, [variable.name for variable in variables], selector)
    require(values.shape == (len(chosen), len(variables)), 3200)
    target = as_rows(host, chosen)
    for position, variable in enumerate(variables):
        write_column(host, variable, target, values[:, position])


@builtin("st_store")
def st_store(rows: RealMatrix, columns: Value, third: Value, fourth: Value = None, *, host: Host) -> None:
    if fourth is None and (run := _one_run(host, rows, columns)):
        variable, span = run
        if type(third) is float or (type(third) is np.ndarray and third.dtype is FLOAT):
            require(shape(third) == (span.stop - span.start, 1), 3200)
            variable.store(span, third if isinstance(third, float) else third[:, 0])
            host.data.modified(variable.name)
            return
    selector, values = (None, third) if fourth is None else (third, fourth)
    _store(host, rows, columns, selector, typed(values, "real"))


@builtin("st_sstore")
def st_sstore(rows: RealMatrix, columns: AnyMatrix, third: Value, fourth: Value = None, *, host: Host) -> None:
    selector, values = (None, third) if fourth is None else (third, fourth)
    _store(host, rows, columns, selector, typed(values, "string"))


def _store_one(host: Host, row: float, column: float, value: Value) -> None:
    if (variable := _variable_at(host, row, column)) is not None:
        write_column(host, variable, slice(int(row) - 1, int(row)), as_array(value)[0])


@builtin("_st_store")
def store_number(row: float, column: float, value: float, *, host: Host) -> None:
    _store_one(host, row, column, value)


@builtin("_st_sstore")
def store_string(row: float, column: float, value: str, *, host: Host) -> None:
    _store_one(host, row, column, value)


@builtin("st_nobs")
def st_nobs(*, host: Host) -> int:
    return host.data.rows


@builtin("st_nvar")
def st_nvar(*, host: Host) -> int:
    return len(host.data.variables)


@builtin("st_updata")
def st_updata(changed: float | None = None, *, host: Host) -> bool | None:
    if changed is None:
        return host.data.changed
    host.data.changed = bool(changed)
    return None
