"""The linear predictions of a posted model, and storing a prediction as a variable."""

import numpy as np

from pymata.ado.expressions.coefficients import equation_named
from pymata.ado.running.interpreter import Interpreter
from pymata.ado.syntax.arguments import Arguments
from pymata.ado.syntax.selection import selected
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix
from pymata.core.missing import MISSING, Floats, clean
from pymata.data.design import combined_columns, named_columns
from pymata.data.variable import Variable
from pymata.fitting.survey_settings import SurveySettings


def posted(ctx: Interpreter, name: str = "b") -> Matrix:
    """e(b) or e(V)."""
    found = ctx.e.matrix(name)
    if found is None:
        if not ctx.e.values:
            raise StataError(301)
        raise StataError(321, f"requested action not valid after most recent estimation command\ne({name}) not found")
    return found


def model_weights(ctx: Interpreter) -> Floats:
    """The estimation's weight in every row."""
    if "poststrata" in ctx.e:
        design, covered = SurveySettings.of(ctx.data).design(ctx.data, ctx.data.sample(ctx.e.sample))
        weights = np.zeros(ctx.data.rows)
        weights[covered] = design.weights
        return weights
    expression = ctx.e.macro("wexp").lstrip("= ")
    return ctx.expressions.column(expression) if expression else np.ones(ctx.data.rows)


def equation_columns(b: Matrix) -> list[list[int]]:
    """The columns of each equation; a free parameter is an equation of its own."""
    found: dict[object, list[int]] = {}
    for position, label in enumerate(b.columns):
        found.setdefault(label if label.equation == "/" else label.equation, []).append(position)
    return list(found.values())


def equation_number(ctx: Interpreter, text: str, b: Matrix | None = None) -> int:
    """The place, from 0, of the equation that `name`, `/name` or `#2` means."""
    b = b or posted(ctx)
    text = text.strip()
    firsts = [b.columns[columns[0]] for columns in equation_columns(b)]
    if text.startswith("#") and text[1:].strip().isdigit() and 0 < int(text[1:]) <= len(firsts):
        return int(text[1:]) - 1
    name = equation_named(ctx, b, text) or text.removeprefix("/")
    for place, label in enumerate(firsts):
        if name == (label.name if label.equation == "/" else label.equation):
            return place
    raise StataError(303, f"equation {text} not found")


def _regressor_names(b: Matrix, equation: int) -> tuple[list[int], list[str]]:
    columns = equation_columns(b)[equation]
    return columns, ["_cons" if b.columns[i].equation == "/" else b.columns[i].name for i in columns]


def equation_design(ctx: Interpreter, equation: int = 0) -> tuple[list[int], Floats]:
    """An equation's columns in e(b), and its regressors in every row."""
    columns, names = _regressor_names(posted(ctx), equation)
    return columns, named_columns(ctx.data, names)


def equation_offset(ctx: Interpreter, equation: int = 0) -> Floats | float:
    text = ctx.e.macro(f"offset{equation + 1}") or ("" if equation else ctx.e.macro("offset"))
    return ctx.expressions.column(text) if text else 0.0


def linear_index(ctx: Interpreter, equation: int = 0, offset: bool = True) -> Floats:
    """x*b in every row."""
    b = posted(ctx)
    columns, names = _regressor_names(b, equation)
    index = combined_columns(ctx.data, names, b.values[0, columns])
    return clean(index + (equation_offset(ctx, equation) if offset else 0.0))


def quadratic_form(design: Floats, variance: Floats) -> Floats:
    return clean(np.maximum(np.einsum("ij,ij->i", design @ variance, design), 0))


def index_se(ctx: Interpreter, equation: int = 0) -> Floats:
    """The standard error of x*b in every row."""
    columns, design = equation_design(ctx, equation)
    return np.sqrt(quadratic_form(design, posted(ctx, "V").values[np.ix_(columns, columns)]))


def store_prediction(ctx: Interpreter, args: Arguments, values: Floats, label: str, place: int = 0) -> None:
    """Create one of the command's new variables, missing outside `if` and `in`."""
    storage = args.types[place] or ctx.settings.type
    if storage.startswith("str"):
        raise StataError(109)
    variable = Variable.of(args.names[place], np.where(selected(ctx, args), values, MISSING), storage)
    variable.label = label
    ctx.data.add(variable)
    if not ctx.console.quiet and (count := int(np.count_nonzero(variable.is_missing()))):
        ctx.console.line(f"({count:,} missing value{'s' * (count != 1)} generated)")


def coefficient_scores(ctx: Interpreter, variance: Matrix, names: list[str]) -> Floats:
    """Each row's scores for the coefficients, from a score variable for each equation or for each coefficient."""
    equations = equation_columns(variance)
    stripe = variance.columns
    scores = named_columns(ctx.data, names)
    if len(names) != len(equations):
        if len(names) == len(stripe) and all(label.name not in ctx.data for label in stripe):
            return scores
        raise StataError(102 if len(names) < len(equations) else 103, "number of scores must equal number of equations")
    design = named_columns(ctx.data, ["_cons" if label.equation.startswith("/") else label.name for label in stripe])
    if len(equations) == 1:
        return design * scores
    # A row may lack the regressors of an equation that has no part in it, so long as another has.
    has_no_part = (scores == 0) & scores.any(axis=1, keepdims=True)
    for place, columns in enumerate(equations):
        design[:, columns] = np.where(has_no_part[:, [place]], 0.0, design[:, columns] * scores[:, [place]])
    return design
