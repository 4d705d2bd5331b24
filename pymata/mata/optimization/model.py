"""The handle of a moptimize() or ml problem: its search, and the objective that calls its evaluator."""

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pymata.core.errors import StataError
from pymata.core.missing import Floats
from pymata.core.random.streams import uniforms
from pymata.mata.optimization.described_model import DescribedModel
from pymata.mata.optimization.evaluator_types import of_shape
from pymata.mata.optimization.exact.formula import Formula, FormulaWriter, Operand
from pymata.mata.optimization.exact.function_reader import read_function
from pymata.mata.optimization.exact.objective import FormulaObjective, Reader
from pymata.mata.optimization.model_data import is_set
from pymata.mata.optimization.program_evaluator import ProgramEvaluator
from pymata.mata.runtime.callables import target_function
from pymata.mata.runtime.values import Cell, Value, to_value
from pymata.optimize.constraints import Subspace, constrained_space
from pymata.optimize.events import Listener, ignore
from pymata.optimize.fit import Fit
from pymata.optimize.general_objective import GeneralObjective, QuadraticObjective, ScoredTotal
from pymata.optimize.linear_objective import Index, LinearObjective
from pymata.optimize.objective import Evaluation, Objective
from pymata.optimize.search import Search, SearchOptions

# Runs the user's evaluator for the given coefficients and `todo`, and returns its value, scores and Hessian.
Outputs = Callable[[Floats, int], list[Value]]


@dataclass(eq=False)
class Model(DescribedModel):
    # How to follow an evaluator that is a program, which only the ado language knows.
    program_reader: Callable[[ProgramEvaluator, FormulaWriter], Operand] | None = None
    # What the evaluator was read as, if nothing can have changed since.
    unchanged_formula: Formula | None = None

    def starting_values(self, objective: Objective) -> Floats:
        if not self.searched:
            return self.initial_values()
        return self.search(objective, self.initial_values(), listener=None if self.search_logged else ignore)

    def search(
        self,
        objective: Objective,
        start: Floats,
        options: SearchOptions | None = None,
        listener: Listener | None = None,
    ) -> Floats:
        """As in Stata, the search ignores the constraints, which are imposed on what it finds."""
        console = self.host.console
        space = self.space()
        options = replace(options or self.search_options, bounds=[spec.bounds for spec in self.specs])

        def value(b: Floats) -> float:
            if console.quiet or self.trace.dots or self.trace.ado:
                return objective.value(b)
            with console.mode(quiet=True):
                return objective.value(b)

        def found_within(space: Subspace, listener: Listener) -> Floats:
            nearest = space.nearest
            search = Search(
                lambda b: value(nearest(b)), self.data.searched_equations, options, self.uniforms, self.options.sign
            )
            return nearest(search.run(nearest(start), listener))

        unconstrained = constrained_space(len(start), omitted=self.data.omitted)
        found = space.nearest(found_within(unconstrained, listener or self.log()))
        # Rather than fail where the constraints make that point infeasible, search again within them.
        return found_within(space, ignore) if space.constrained.size and math.isnan(value(found)) else found

    def uniforms(self, count: int) -> Floats:
        """A random search draws from the generator of runiform()."""
        return uniforms(self.host, count)

    def solve(self) -> None:
        if self.survey and is_set(self.cluster):
            raise StataError(198, "clusters may not be combined with the survey settings")
        if not self.has_scores and (self.survey or is_set(self.cluster) or self.vcetype not in ("", "oim")):
            kind = self.evaluator_type.name
            raise StataError(198, f"vce({self.default_vcetype}) is not allowed with evaluator type {kind}")
        super().solve()

    def finish(self, fit: Fit) -> None:
        if isinstance(self.evaluator, str) or self.preserves:
            fit.known_derivatives = fit.derivatives

    @contextmanager
    def running(self, scores: bool = False) -> Iterator[Objective]:
        """`scores` asks a program of type d for them even if the technique and variance can do without."""
        if not self.evaluator_name:
            raise StataError(111, "evaluator function required")
        if not self.stripe:
            raise StataError(198, "the model has no coefficients")
        with ExitStack() as stack:
            stack.enter_context(self._sample_alone())
            if isinstance(self.evaluator, str):
                program = stack.enter_context(ProgramEvaluator(self))
                reader = self.program_reader and partial(self.program_reader, program)
                yield self.configured(self._objective(program.outputs, program.equation_scores, scores, reader))
            else:
                yield self.configured(self._objective(self._call_function, None, scores, partial(read_function, self)))

    @property
    def _may_use_formula(self) -> bool:
        """A formula may replace the evaluator only in a fit or search, and if nobody watches or steers its calls."""
        is_watched = self.counting or self.trace.dots or self.trace.ado or self.host.settings.trace
        is_steered = self.prolog is not None or self.bounds_steps
        rows = self.data.rows
        has_columns = rows > 1 and all(equation.rows == rows for equation in self.data.equations)
        return self.is_solving and not self.evaluator_type.order and has_columns and not (is_watched or is_steered)

    @contextmanager
    def _sample_alone(self) -> Iterator[None]:
        host = self.host
        whole = self.host.data
        sample = self.data.sample
        if self.preserves and not sample.all():
            for number in range(1, len(self.depvars) + 1) if not isinstance(self.evaluator, str) else ():
                self.data.depvar(number)
            part = whole.copy()
            part.take(np.flatnonzero(sample))
            host.data = part
        try:
            yield
        finally:
            if self.preserves:
                host.data = whole

    def _call_function(self, b: Floats, todo: int) -> list[Value]:
        kind = self.evaluator_type
        data = self.data
        size = len(b)
        function = target_function(self.evaluator)
        coefficients = self.passed = Cell(to_value(b[None, :].copy()))
        rows, columns = (data.rows, len(data.equations)) if kind.family == "lf" else (1, size)
        outputs = kind.output_cells(todo, rows, columns, size)
        if kind.name == "lf":
            function.invoke(Cell(self), coefficients, outputs[0])
        else:
            function.invoke(Cell(self), Cell(float(todo)), coefficients, *outputs)
        return [cell.v for cell in outputs]

    def _objective(
        self, outputs: Outputs, filled_scores: Callable[[], Floats] | None, scores: bool, reader: Reader | None
    ) -> Objective:
        kind = self.evaluator_type
        data = self.data
        size = len(self.stripe)
        objective: Objective

        def call(b: Floats, todo: int) -> list[Value]:
            self.called(todo)
            return outputs(b, todo)

        def linear(b: Floats, indexes: list[Index], todo: int) -> Evaluation:
            outer = self.current
            self.current = b, indexes
            try:
                return kind.evaluation(todo, call(b, todo), data.rows, len(indexes), size, self.negative_hessian)
            finally:
                self.current = outer

        def elementwise(b: Floats, todo: int) -> Evaluation:
            found = kind.evaluation(todo, call(b, todo), None, size, size, self.negative_hessian)
            if data.weights is not None and not np.isnan(found.values).all():
                objective.weights = data.element_weights(len(found.values), self.panels)
            return found

        def equation_scores(given: Value) -> Floats:
            return of_shape(given, (data.rows, len(data.equations))) if filled_scores is None else filled_scores()

        def total(b: Floats, todo: int) -> Evaluation:
            given = call(b, todo)
            if kind.family == "e" and todo:
                by_equation = zip(data.equations, equation_scores(given[1]).T)
                given[1] = np.concatenate([eq.vector_sum(data.weighted(s)) for eq, s in by_equation])[None, :]
            return kind.evaluation(todo, given, 1, size, size, self.negative_hessian)

        wanted = scores or self.default_vcetype != "oim" or "bhhh" in self.options.techniques
        if kind.family == "lf" and reader and self._may_use_formula:
            objective = FormulaObjective(
                self.host,
                self.evaluator_name,
                linear,
                reader,
                data.equations,
                data.weights,
                data.findings,
                self.unchanged_formula,
            )
        elif kind.family == "lf":
            objective = LinearObjective(linear, data.equations, kind.order, data.weights, kind.debug)
        elif kind.family in ("gf", "q"):
            adapter = QuadraticObjective if kind.family == "q" else GeneralObjective
            objective = adapter(elementwise, size, kind.order, debug=kind.debug)
        elif kind.family == "e" or (self.fills_scores and wanted):
            objective = ScoredTotal(
                total, lambda b: equation_scores(call(b, 1)[1]), data.equations, kind.order, data.weights, kind.debug
            )
        else:
            objective = GeneralObjective(total, size, kind.order, debug=kind.debug)
        objective.panels = self.panels
        return objective


@dataclass
class OptionTarget:
    """The problem that moptimize_init_mlopts() hands to the ado language, which parses options."""

    model: Model | None = None
