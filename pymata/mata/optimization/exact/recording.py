"""Stand-ins for numbers and columns, which note what is done with them. Jets and rules run on these unchanged."""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np

# The extent of one number. Columns have a positive one, which is the same if their lengths are.
UNIFORM = 0
_FIRST = operator.itemgetter(0)
_SECOND = operator.itemgetter(1)


class Unrecordable(Exception):
    """The code wants to look at the values."""


class Recording:
    def __init__(self) -> None:
        self.nodes: list[Recorded] = []
        # By their positions.
        self.constants: dict[int, Any] = {}
        self._known: dict[tuple[Any, ...], Recorded] = {}

    def unknown(self, extent: int) -> "Recorded":
        return self._add(None, (), extent)

    def _add(self, function: Callable[..., Any] | None, operands: tuple[int, ...], extent: int) -> "Recorded":
        self.nodes.append(Recorded(self, len(self.nodes), function, operands, extent))
        return self.nodes[-1]

    def node(self, value: Any) -> "Recorded":
        if isinstance(value, Recorded):
            return value
        if (key := (float(value).hex(),)) not in self._known:
            self.constants[len(self.nodes)] = np.float64(value)
            self._known[key] = self.unknown(UNIFORM)
        return self._known[key]

    def call(self, function: Callable[..., Any], *operands: Any) -> "Recorded":
        """The result is as long as the last operand that is a column. What was done before is not done again."""
        nodes = list(map(self.node, operands))
        positions = tuple(node.position for node in nodes)
        extent = next((node.extent for node in reversed(nodes) if node.extent), UNIFORM)
        if (key := (function, *positions)) not in self._known:
            self._known[key] = self._add(function, positions, extent)
        return self._known[key]


def _forward(function: Callable[..., Any]) -> Callable[["Recorded", Any], Any]:
    """An operator. It leaves a jet on its right to answer."""
    return lambda left, right: left.recording.call(function, left, right) if _is_plain(right) else NotImplemented


def _backward(function: Callable[..., Any]) -> Callable[["Recorded", Any], Any]:
    return lambda right, left: right.recording.call(function, left, right)


def _is_plain(value: Any) -> bool:
    return isinstance(value, Recorded | float | int)


class Recorded:
    def __init__(
        self,
        recording: Recording,
        position: int,
        function: Callable[..., Any] | None,
        operands: tuple[int, ...],
        extent: int,
    ) -> None:
        self.recording = recording
        self.position = position
        # None for a constant, or a value that will be given.
        self.function = function
        self.operands = operands
        self.extent = extent

    __add__ = _forward(np.add)
    __sub__ = _forward(np.subtract)
    __mul__ = _forward(np.multiply)
    __truediv__ = _forward(np.divide)
    __radd__ = _backward(np.add)
    __rsub__ = _backward(np.subtract)
    __rmul__ = _backward(np.multiply)
    __rtruediv__ = _backward(np.divide)

    def __neg__(self) -> "Recorded":
        return self.recording.call(np.negative, self)

    def __pow__(self, power: Any) -> "Recorded":
        if isinstance(power, float | int) and power == 2 and self.extent:
            return self * self
        return self.recording.call(operator.pow, self, power)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *operands: Any, **options: Any) -> "Recorded":
        if method != "__call__" or options:
            raise Unrecordable
        return self.recording.call(ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, operands: tuple[Any, ...], options: Any) -> Any:
        if function is np.ndim:
            return int(self.extent != UNIFORM)
        if function is not np.where:
            raise Unrecordable
        return self.recording.call(function, *operands)

    def _refuse(self, *arguments: Any, **options: Any) -> Any:
        raise Unrecordable

    __array__ = __bool__ = __float__ = _refuse
    __eq__ = __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _refuse


def recorded_whole(function: Callable[..., Any], *operands: Any) -> Any:
    """Call the function, or if an operand is a stand-in, note one call of it. It gives one number or column."""
    for operand in operands:
        if isinstance(operand, Recorded):
            return operand.recording.call(function, *operands)
    return function(*operands)


def recorded_by_steps(function: Callable[..., Any], *operands: Any) -> Any:
    """Likewise, but note the function's own steps if it does not look at the values."""
    try:
        return function(*operands)
    except Unrecordable:
        return recorded_whole(function, *operands)


def recorded_pair(function: Callable[..., tuple[Any, Any]], *operands: Any) -> tuple[Any, Any]:
    """As `recorded_by_steps`, for a function that gives two."""
    pair = recorded_by_steps(function, *operands)
    if not isinstance(pair, Recorded):
        return pair
    return recorded_whole(_FIRST, pair), recorded_whole(_SECOND, pair)
