"""A formula is recorded once, jets and all. Native code then plays its arithmetic, and Python makes the other calls."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import groupby
from operator import itemgetter
from typing import Any

import numpy as np

from pymata.core.missing import clean
from pymata.mata.native import tapes
from pymata.mata.optimization.exact.formula import Formula, as_numpy
from pymata.mata.optimization.exact.recording import UNIFORM, Recorded, Recording, recorded_whole
from pymata.models.likelihood.jets import Jet
from pymata.optimize.linear_objective import Index

# It fills in some of a list of values, by their positions in the recording, from others.
Stage = Callable[[list[Any]], None]
# Working these out again costs less than keeping them.
_CHEAP = (np.add, np.subtract, np.multiply, np.negative, np.square, np.divide, np.exp, np.log, clean)


def _can_be_played(node: Recorded) -> bool:
    return node.function is not None and tapes.can_play(node.function)


def _is_taped(node: Recorded) -> bool:
    return node.extent != UNIFORM and _can_be_played(node)


def _is_cheap(node: Recorded) -> bool:
    return _can_be_played(node) and (node.extent == UNIFORM or node.function in _CHEAP)


def _numbers_for_tapes(nodes: list[Recorded], wanted: set[int]) -> list[Recorded]:
    """The single numbers that Python need never see. Each tape works out those that it reads."""
    for_python = set(wanted)
    numbers = []
    for node in reversed(nodes):
        if node.extent == UNIFORM and _can_be_played(node) and node.position not in for_python:
            numbers.append(node)
        elif not _is_taped(node):
            for_python.update(node.operands)
    return numbers[::-1]


def _needed(nodes: list[Recorded], wanted: Iterable[int], at_hand: set[int]) -> list[Recorded]:
    reached = set(wanted)
    needed = []
    for node in reversed(nodes):
        if node.position in reached and node.position not in at_hand and node.function:
            needed.append(node)
            reached.update(node.operands)
    return needed[::-1]


def _as_number(function: Callable[..., Any], *operands: Any) -> Any:
    """The result as NumPy's scalar, and neither as Python's float nor as an array without dimensions."""
    return np.float64(function(*operands))


def _call_stage(node: Recorded) -> Stage:
    function = node.function
    assert function
    if node.extent == UNIFORM and not isinstance(function, np.ufunc):
        function = partial(_as_number, function)
    position = node.position
    first, *others = node.operands
    read = itemgetter(first, *others)

    def call_with_one(values: list[Any]) -> None:
        values[position] = function(values[first])

    def call(values: list[Any]) -> None:
        values[position] = function(*read(values))

    return call if others else call_with_one


def _tape_stage(nodes: list[Recorded], stored: list[Recorded]) -> Stage:
    own = {node.position for node in nodes}
    wanted = [node.position for node in stored]
    given = sorted({operand for node in nodes for operand in node.operands} - own)
    first_column = next(operand for operand in given if nodes[0].recording.nodes[operand].extent)
    steps = [tapes.Step(n.position, n.function, n.operands, n.extent == UNIFORM) for n in nodes if n.function]
    tape = tapes.Tape(steps, given, wanted)

    def play(values: list[Any]) -> None:
        columns = tape.play([values[position] for position in given], len(values[first_column]))
        for position, column in zip(wanted, columns):
            values[position] = column

    return play


def _batches(nodes: list[Recorded]) -> list[tuple[bool, list[Recorded]]]:
    """As few tapes as may be, and the calls of Python between them; with whether each is a tape."""
    taped = {node.position for node in nodes if _is_taped(node)}
    rounds: dict[int, int] = {}
    for node in nodes:
        is_called = node.position not in taped
        waits = [rounds.get(operand, 0) + (is_called and operand in taped) for operand in node.operands]
        rounds[node.position] = max(waits)

    def batch(node: Recorded) -> tuple[int, int]:
        return rounds[node.position], node.extent if node.position in taped else UNIFORM

    return [(extent != UNIFORM, list(group)) for (_, extent), group in groupby(sorted(nodes, key=batch), batch)]


class _Schedule:
    def __init__(self, nodes: list[Recorded], wanted: set[int]) -> None:
        self.stages: list[Stage] = []
        # How many whole columns it fills.
        self.columns = 0
        read_later = set(wanted)
        numbers = _numbers_for_tapes(nodes, wanted)
        left_to_tapes = {node.position for node in numbers}
        for is_tape, batch in reversed(_batches([node for node in nodes if node.position not in left_to_tapes])):
            stored = [node for node in batch if node.position in read_later or not is_tape]
            if is_tape:
                batch = _needed(numbers, [operand for node in batch for operand in node.operands], set()) + batch
            self.stages += [_tape_stage(batch, stored)] if is_tape else map(_call_stage, reversed(batch))
            self.columns += sum(node.extent != UNIFORM for node in stored)
            read_later.update(*(node.operands for node in batch))
        self.stages.reverse()


class Plan:
    """The recording of all formulas that differ only in what is known."""

    def __init__(self, formula: Formula, extents: Sequence[int]) -> None:
        """The `extents` are those of the indexes, and then of what is known."""
        recording = Recording()
        given = [recording.unknown(extent) for extent in extents]
        count = formula.steps.indexes
        recorded = Formula(formula.steps, given[count:])
        values = recorded.run(given[:count], cleaning=partial(recorded_whole, clean))
        jet = recorded.jet(values)
        self.result = recorded.result(values).position
        self.first = {key: recording.node(value).position for key, value in jet.first.items()}
        self.second = {key: recording.node(value).position for key, value in jet.second.items()}
        self.blank = [recording.constants.get(node.position) for node in recording.nodes]

        derivatives = {*self.first.values(), *self.second.values()}
        for_value = _needed(recording.nodes, [self.result], set())
        costly = {node.position for node in for_value if not _is_cheap(node)}
        for_jet = _needed(recording.nodes, derivatives, costly)
        kept = costly & derivatives.union(*(node.operands for node in for_jet))
        self.for_value = _Schedule(for_value, {self.result, *kept})
        self.for_jet = _Schedule(for_jet, derivatives)
        self.columns = self.for_value.columns + self.for_jet.columns


class Playback:
    """Stands for a formula, and gives the very same numbers."""

    def __init__(self, plan: Plan, formula: Formula) -> None:
        self._plan = plan
        self._blank = list(plan.blank)
        first = formula.steps.indexes
        self._blank[first : first + len(formula.known)] = map(as_numpy, formula.known)

    def run(self, indexes: Sequence[Index], earlier: list[Any] | None = None) -> list[Any]:
        values = list(self._blank)
        values[: len(indexes)] = map(as_numpy, indexes)
        for stage in self._plan.for_value.stages:
            stage(values)
        return values

    def result(self, values: list[Any]) -> Any:
        return values[self._plan.result]

    def jet(self, values: list[Any]) -> Jet:
        plan = self._plan
        values = list(values)
        for stage in plan.for_jet.stages:
            stage(values)
        first = {key: values[position] for key, position in plan.first.items()}
        second = {key: values[position] for key, position in plan.second.items()}
        return Jet(values[plan.result], first, second)
