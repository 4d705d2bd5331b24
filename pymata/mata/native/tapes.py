"""A tape is a list of NumPy's operations on columns of one length, which native code plays on a few rows at a time.

The results are NumPy's to the last bit. What is saved is a call of Python and a new array for each step, and on long
columns a trip to memory as well. One kernel plays every tape, so there is nothing to compile.
"""

import ctypes
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pymata.core.missing import Floats, clean
from pymata.mata.native.kernels import records
from pymata.mata.native.kernels.language import WORD, layout
from pymata.mata.native.machine import ENTRY, machine
from pymata.mata.native.ufuncs import InnerLoop, inner_loop

# A vector instruction is slower on memory that straddles two lines of the cache.
_CACHE_LINE = 64
_CLEANING = InnerLoop(0, 0)


class Step(NamedTuple):
    """Columns and numbers are known by any integers."""

    result: int
    function: Callable[..., Any]
    operands: Sequence[int]
    gives_number: bool = False


def _loop(function: Callable[..., Any]) -> InnerLoop | None:
    return _CLEANING if function is clean else inner_loop(function)


def can_play(function: Callable[..., Any]) -> bool:
    return _loop(function) is not None


def _places(steps: Sequence[Step], outer: list[int]) -> dict[int, int]:
    """A place for each value. The `outer` ones come first, and the rest share registers once they are spent."""
    places = {value: place for place, value in enumerate(outer)}
    last_uses = {operand: position for position, step in enumerate(steps) for operand in step.operands}
    free: list[int] = []
    count = len(outer)
    for position, step in enumerate(steps):
        if step.result not in places:
            places[step.result] = free.pop() if free else count
            count = max(count, places[step.result] + 1)
        spent = [operand for operand in set(step.operands) if last_uses[operand] == position]
        free += [places[operand] for operand in spent if places[operand] >= len(outer)]
    return places


class Tape:
    def __init__(self, steps: Sequence[Step], given: list[int], wanted: list[int]) -> None:
        """Raises `OSError` where machine code cannot run."""
        self._play = ENTRY(machine().kernel("tapes.play"))
        self._wanted = wanted
        numbers = [step.result for step in steps if step.gives_number]
        outer = given + wanted + numbers
        places = _places(steps, outer)
        self._places = (layout(records.TapePlace) * (max(places.values()) + 1))()
        for number in numbers:
            self._places[places[number]].address = ctypes.addressof(self._places[places[number]])
        self._give_memory(self._places[len(outer) :])
        self._steps = (layout(records.TapeStep) * len(steps))()
        for record, step in zip(self._steps, steps):
            record.loop, record.loop_data = _loop(step.function) or _CLEANING
            values = [*step.operands, step.result, step.result][:3]
            addresses = [ctypes.addressof(self._places[places[value]]) for value in values]
            record.first, record.second, record.third = addresses
        self._record = layout(records.Tape)(ctypes.addressof(self._steps), len(steps), ctypes.addressof(self._places))
        self._address = ctypes.addressof(self._record)

    def _give_memory(self, registers: list[Any]) -> None:
        self._memory = np.empty(len(registers) * records.BLOCK_ROWS + _CACHE_LINE // WORD)
        first = self._memory.ctypes.data + -self._memory.ctypes.data % _CACHE_LINE
        for position, register in enumerate(registers):
            register.address = first + position * records.BLOCK_ROWS * WORD
            register.stride = WORD

    def play(self, given: list[Any], rows: int) -> list[Floats]:
        """The wanted columns, from floats and from columns of so many doubles."""
        wanted = [np.empty(rows) for _ in self._wanted]
        if not self._play(self._address, given + wanted):
            raise TypeError("a tape was given an operand that is neither a number nor a column of its length")
        return wanted
