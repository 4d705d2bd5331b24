"""The objective that puts a formula in its evaluator's place, if one can be read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pymata.core.errors import InternalError, StataError
from pymata.core.missing import Floats
from pymata.mata.host import Host
from pymata.mata.optimization.exact.formula import Formula, FormulaWriter, Opaque, Operand
from pymata.mata.optimization.exact.runs import Outlines, Runs
from pymata.optimize.equations import Equation
from pymata.optimize.linear_objective import Index, LinearObjective
from pymata.optimize.objective import NO_HESSIAN, Derivatives, Evaluation

Evaluator = Callable[[Floats, list[Index], int], Evaluation]
# Follows the evaluator, and returns what it leaves as the rows' values.
Reader = Callable[[FormulaWriter], Operand]
# A formula is tried beside its evaluator once, with each row's indexes moved by its own amount of about this size.
TRIAL_SHIFT = 1e-3
TRIAL_TOLERANCE = 1e-10


@dataclass
class Findings:
    """What is known of one model's data, so that `ml maximize` need not repeat the work of `ml search`."""

    # The last one that was used, and its totals by the coefficients.
    formula: Formula | None = None
    totals: dict[bytes, float] = field(default_factory=dict)


class FormulaObjective(LinearObjective):
    """An evaluator that is new is called first, so that its errors are reported as they always are."""

    def __init__(
        self,
        host: Host,
        name: str,
        evaluator: Evaluator,
        reader: Reader,
        equations: Sequence[Equation],
        weights: Floats | None,
        findings: Findings,
        unchanged: Formula | None = None,
    ) -> None:
        super().__init__(self._evaluate, equations, 0, weights)
        self._host = host
        self._name = name
        self._original = evaluator
        self._reader: Reader | None = reader
        self._findings = findings
        self._rows = equations[0].rows
        # One that has been read is tried beside its evaluator at the first point that is feasible.
        self._untried: Runs | None = None
        self._runs: Runs | None = None
        if unchanged is not None:
            self._adopt(Runs(host, unchanged, equations))
        # Fits in a loop differ only in what is known, and one trial serves them all.
        elif host.state(Outlines).has_passed(name) and (runs := self._read(reader)) and name in runs.outline.agreeing:
            self._adopt(runs)

    @property
    def formula(self) -> Formula | None:
        return None if self._runs is None else self._runs.formula

    def _adopt(self, runs: Runs) -> None:
        self._runs = runs
        runs.outline.agreeing.add(self._name)
        findings = self._findings
        if findings.formula is None or not runs.formula.is_same_as(findings.formula):
            findings.formula = runs.formula
            findings.totals = {}
        self._totals = findings.totals

    def value(self, b: Floats) -> float:
        if self._runs is None:
            return super().value(b)
        if (key := b.tobytes()) not in self._totals:
            self._totals[key] = super().value(b)
        return self._totals[key]

    def values(self, b: Floats) -> Floats:
        return super().values(b) if self._runs is None else self._by_row(self._runs.result(b))

    def return_to(self, b: Floats) -> None:
        if self._runs is None:
            super().return_to(b)

    def evaluate(self, b: Floats, todo: int) -> Evaluation:
        if self._runs is not None:
            return Evaluation(self._by_row(self._runs.result(b)))
        found = Evaluation(self._by_row(self._untried.result(b))) if self._untried else super().evaluate(b, todo)
        if self._reader is not None:
            self._untried = self._read(self._reader)
            self._reader = None
        if self._untried is None or not np.isfinite(found.values).all():
            return found
        runs = self._untried
        self._untried = None
        if not self._passes_trial(runs, b):
            return super().evaluate(b, todo)
        self._adopt(runs)
        return found

    def _evaluate(self, b: Floats, indexes: list[Index], todo: int) -> Evaluation:
        if self._runs is None:
            return self._original(b, indexes, todo)
        return Evaluation(self._by_row(self._runs.result_at(indexes)))

    def _by_row(self, values: Any) -> Floats:
        return values if isinstance(values, np.ndarray) else np.full(self._rows, values)

    def _read(self, reader: Reader) -> Runs | None:
        writer = FormulaWriter([equation.is_uniform for equation in self.equations], self._rows)
        try:
            formula = writer.finished(reader(writer))
        except InternalError:
            raise
        except (Opaque, StataError, RecursionError):
            return None
        return Runs(self._host, formula, self.equations)

    def _passes_trial(self, runs: Runs, b: Floats) -> bool:
        shifts = np.linspace(TRIAL_SHIFT, 2 * TRIAL_SHIFT, self._rows)
        moved = [
            index + (TRIAL_SHIFT if isinstance(index, float) else shifts) / n
            for n, index in enumerate(self.indexes(b), 1)
        ]
        return _agree(self._by_row(runs.result_at(moved)), self._original(b, moved, 0).values)

    def derivatives(self, b: Floats, second: bool = True) -> Derivatives:
        return self._from_formula(b, second) or super().derivatives(b, second)

    def derivatives_for_stepping(self, b: Floats) -> Derivatives:
        return self.derivatives(b) if self._runs is not None else super().derivatives_for_stepping(b)

    def _from_formula(self, b: Floats, second: bool) -> Derivatives | None:
        """None where they overflow or an index has no effect, since differences know what to make of both."""
        if self._runs is None:
            return None
        count = len(self.equations)
        scores, seconds = self._runs.jet(b).by_row(self._rows, count)
        if not all(_has_effect(scores[:, i]) or _has_effect(seconds[i, i]) for i in range(count)):
            return None
        found = Derivatives(self._gradient(scores), self.hessian(seconds) if second else NO_HESSIAN, scores)
        if not found.are_finite:
            return None
        self.differences.flat[:] = False
        return found


def _has_effect(derivative: Floats) -> bool:
    return bool(derivative.item(0) or derivative.any())


def _agree(values: Floats, expected: Floats) -> bool:
    if np.array_equal(values, expected):
        return True
    is_close = np.allclose(values, expected, rtol=TRIAL_TOLERANCE, atol=TRIAL_TOLERANCE, equal_nan=True)
    return bool(is_close and not np.isnan(expected).all())
