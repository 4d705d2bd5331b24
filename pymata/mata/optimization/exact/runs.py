"""The runs of one fit's formula: what they share, and when the formula gives way to its playback."""

import math
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pymata.core.missing import Floats
from pymata.mata.host import Host
from pymata.mata.native import availability
from pymata.mata.optimization.exact.formula import MOST_NUMBERS, Formula
from pymata.mata.optimization.exact.recording import UNIFORM
from pymata.models.likelihood.jets import Jet
from pymata.optimize.equations import Equation, coefficient_blocks
from pymata.optimize.linear_objective import Index

if TYPE_CHECKING:
    from pymata.mata.optimization.exact.playback import Plan, Playback

# Work is counted in steps on one row, of about a nanosecond. Calling a step takes as long as so many.
_WORK_OF_A_CALL = 1500
_WORTH_RECORDING = 20_000_000
_MOST_OUTLINES = 16


class Outline:
    """Formulas that differ only in what is known, as those of fits in a loop do. They share one recording."""

    def __init__(self, extents: tuple[int, ...]) -> None:
        self.credit: float = 0 if availability.is_eager() else _WORTH_RECORDING
        # The evaluators beside which such a formula has passed its trial.
        self.agreeing: set[str] = set()
        self._extents = extents
        self._plan: Plan | None = None

    def playback(self, formula: Formula, rows: int) -> "Playback | None":
        """None where machine code cannot run, or where it would hold more in memory than a formula may."""
        if availability.obstacle():
            return None
        try:
            from pymata.mata.optimization.exact.playback import Plan, Playback

            self._plan = self._plan or Plan(formula, self._extents)
        except (ImportError, OSError):
            self.credit = math.inf
            return None
        return Playback(self._plan, formula) if self._plan.columns * rows <= MOST_NUMBERS else None


class Outlines(dict[Hashable, Outline]):
    """A session's."""

    def has_passed(self, evaluator: str) -> bool:
        return any(evaluator in outline.agreeing for outline in self.values())

    def of(self, formula: Formula, equations: Sequence[Equation]) -> Outline:
        lengths = [None if equation.is_uniform else equation.rows for equation in equations]
        lengths += [len(value) if isinstance(value, np.ndarray) else None for value in formula.known]
        numbers: dict[int | None, int] = {None: UNIFORM}
        extents = tuple(numbers.setdefault(length, len(numbers)) for length in lengths)
        if (key := (formula.steps, extents)) not in self:
            if len(self) >= _MOST_OUTLINES:
                self.clear()
            self[key] = Outline(extents)
        return self[key]


class Runs:
    def __init__(self, host: Host, formula: Formula, equations: Sequence[Equation]) -> None:
        self.formula = formula
        self._runner: Formula | Playback = formula
        self._equations = list(zip(equations, coefficient_blocks(equations)))
        self.outline = host.state(Outlines).of(formula, equations)
        self._may_change_over = availability.is_switched_on(host)
        self._rows = equations[0].rows
        # Each equation's last index, and the coefficients that gave it.
        self._indexes: list[Index] = [0.0] * len(equations)
        self._index_keys: list[bytes | None] = [None] * len(equations)
        # The values of its steps, by the coefficients. A search or a step ends on one of its last two tries.
        self._recent: dict[bytes, list[Any]] = {}

    def result(self, b: Floats) -> Any:
        values = self._values(b)
        return self._runner.result(values)

    def result_at(self, indexes: Sequence[Index]) -> Any:
        return self._runner.result(self._runner.run(indexes))

    def jet(self, b: Floats) -> Jet:
        values = self._values(b)
        return self._runner.jet(values)

    def _values(self, b: Floats) -> list[Any]:
        recent = self._recent
        if (key := b.tobytes()) not in recent:
            if self._may_change_over:
                self._count_run()
            if len(recent) > 1:
                del recent[next(iter(recent))]
            recent[key] = self._run(b)
        return recent[key]

    def _count_run(self) -> None:
        self.outline.credit -= self.formula.length * (self._rows + _WORK_OF_A_CALL)
        if self.outline.credit <= 0:
            self._runner = self.outline.playback(self.formula, self._rows) or self.formula
            self._may_change_over = False
            self._recent.clear()

    def _run(self, b: Floats) -> list[Any]:
        """An equation that has not moved since the last run keeps its index, as a search moves one at a time."""
        for position, (equation, block) in enumerate(self._equations):
            coefficients = b[block]
            if (key := coefficients.tobytes()) != self._index_keys[position]:
                self._indexes[position] = equation.index(coefficients)
                self._index_keys[position] = key
        return self._runner.run(self._indexes, next(iter(self._recent.values()), None))
