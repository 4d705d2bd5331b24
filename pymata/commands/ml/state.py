"""The problem that `ml model` defined, and the commands that clear it or set it aside."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments
from pymata.commands.context import MataContext
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix
from pymata.core.missing import Floats
from pymata.mata.optimization.exact.formula import Formula
from pymata.mata.optimization.model import Model
from pymata.mata.optimization.program_evaluator import take_ml_globals
from pymata.optimize.failures import OptimizationFailure


@dataclass
class MlProblem:
    model: Model
    # The ado-file whose private programs the evaluator may be among.
    home: str
    version: float
    # The options of `ml model`.
    args: Arguments
    # The number of parameters and the log likelihood of the constant-only model.
    baseline: tuple[float, float] | None = None
    diparms: list[str] = field(default_factory=list)
    # The variables that mark the sample and hold the weights.
    variables: list[str] = field(default_factory=list)
    macros: dict[str, str] = field(default_factory=dict)
    # The contents of the variables when the model's data were read.
    versions: list[int] = field(default_factory=list)
    # The formula that stood for the evaluator in the last `ml search`.
    searched_formula: Formula | None = None

    def move_to(self, ctx: MataContext, b: Floats) -> None:
        """Set the current coefficients, which Stata 10 kept for programs to read in the matrix that $ML_b names."""
        self.model.set_initial_values(b)
        if name := self.macros.get("ML_b"):
            ctx.matrices[name] = Matrix(b.copy(), None, self.model.stripe)

    def discard(self, ctx: MataContext) -> None:
        ctx.drop_temporaries(self.variables)
        ctx.matrices.pop(self.macros.get("ML_b", ""), None)
        if name := self.macros.get("ML_M"):
            ctx.mata.variables.pop(name, None)


@dataclass
class Ml:
    problem: MlProblem | None = None
    # What `ml count` reports: the evaluator's calls, by `todo`.
    counts: list[int] = field(default_factory=lambda: [0, 0, 0])
    # How many problems are calling their evaluators.
    evaluating: int = 0
    held: list[tuple[MlProblem | None, dict[str, str]]] = field(default_factory=list)


def data_versions(ctx: MataContext) -> list[int]:
    return [variable.version for variable in ctx.data]


def current_problem(ctx: MataContext) -> MlProblem:
    """The problem in hand, with its data read again if they may have changed."""
    problem = ctx.state(Ml).problem
    if problem is None:
        raise StataError(198, "you must issue -ml model- first")
    if any(name not in ctx.data for name in problem.variables):
        raise StataError(459, "the data have changed since -ml model-")
    if problem.versions != (versions := data_versions(ctx)):
        problem.model.bound = None
        problem.versions = versions
    return problem


@contextmanager
def evaluating(ctx: MataContext, problem: MlProblem) -> Iterator[Model]:
    """Surrounds the calls of a problem's evaluator."""
    outer = take_ml_globals(ctx)
    ctx.globals.update(problem.macros)
    ctx.state(Ml).evaluating += 1
    try:
        with ExitStack() as stack:
            stack.enter_context(ctx.new_frame("", None, problem.home))
            if not isinstance(problem.model.evaluator, str):
                stack.enter_context(ctx.mata.entered())
            yield problem.model
    except OptimizationFailure as failure:
        raise StataError(491 if failure.code == 400 else failure.rc, failure.message) from None
    finally:
        ctx.state(Ml).evaluating -= 1
        take_ml_globals(ctx)
        ctx.globals.update(outer)


def clear_problem(ctx: MataContext) -> None:
    state = ctx.state(Ml)
    if state.problem is not None:
        state.problem.discard(ctx)
        for name in state.problem.macros:
            ctx.globals.pop(name, None)
    state.problem = None


@command("ml clear", syntax="")
def ml_clear(ctx: MataContext, args: Arguments) -> None:
    clear_problem(ctx)


@command("ml hold", syntax="[, NOIsily]")
def ml_hold(ctx: MataContext, args: Arguments) -> None:
    state = ctx.state(Ml)
    state.held.append((state.problem, take_ml_globals(ctx)))
    state.problem = None


@command("ml unhold", syntax="[, NOIsily]")
def ml_unhold(ctx: MataContext, args: Arguments) -> None:
    state = ctx.state(Ml)
    if not state.held:
        raise StataError(198, "there is no ml problem to restore")
    clear_problem(ctx)
    state.problem, macros = state.held.pop()
    ctx.globals.update(macros)
