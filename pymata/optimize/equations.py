"""Linear equations, through which coefficients reach the parameters of a likelihood."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from pymata.core.linalg import weighted_cross
from pymata.core.missing import Floats
from pymata.optimize.survey import Numbers, group_sums

# With fewer regressors in all rows than this, each call of NumPy costs more than a copy of them does.
_FEW = 65536


@dataclass
class Equation:
    """The index X b + constant + offset. `regressors` is N x k, and k may be 0."""

    regressors: Floats
    constant: bool = True
    offset: Floats | None = None

    @cached_property
    def size(self) -> int:
        return self.regressors.shape[1] + self.constant

    @property
    def rows(self) -> int:
        return len(self.regressors)

    @property
    def is_uniform(self) -> bool:
        """Whether its index is one number for all rows."""
        return not self.regressors.shape[1] and self.offset is None

    @cached_property
    def _is_small(self) -> bool:
        return self.rows * self.size <= _FEW

    def index(self, coefficients: Floats) -> Floats | float:
        """A float if it `is_uniform`."""
        slopes = self.regressors.shape[1]
        if slopes and self._is_small:
            index = self._design.dot(coefficients)
            return index if self.offset is None else index + self.offset
        constant = float(coefficients[-1]) if self.constant else 0.0
        if not slopes:
            return constant if self.offset is None else self.offset + constant
        if not np.count_nonzero(coefficients[:slopes]):
            return np.full(self.rows, constant) if self.offset is None else self.offset + constant
        index = self.regressors @ coefficients[:slopes]
        index += constant if self.offset is None else self.offset + constant
        return index

    def expand(self, per_row: Floats) -> Floats:
        """Derivatives with respect to the index, as derivatives of each row with respect to the coefficients."""
        return expanded_scores([self], per_row[:, None])

    @cached_property
    def _design(self) -> Floats:
        """The regressors and the constant."""
        design = np.empty((self.rows, self.size), order="F")
        design[:, : self.regressors.shape[1]] = self.regressors
        design[:, self.regressors.shape[1] :] = 1.0
        return design

    def vector_sum(self, per_row: Floats) -> Floats:
        if self._is_small:
            return per_row.dot(self._design)
        sums = per_row @ self.regressors
        return np.concatenate([sums, [per_row.sum()]]) if self.constant else sums

    def matrix_sum(self, per_row: Floats, other: "Equation") -> Floats:
        """The sum over rows of per_row * x' z, for this equation's x and the other's z."""
        if self._is_small and other._is_small:
            return (self._design.T * per_row) @ other._design
        total = np.empty((self.size, other.size))
        mine = self.regressors.shape[1]
        theirs = other.regressors.shape[1]
        total[:mine, :theirs] = weighted_cross(self.regressors, per_row, other.regressors)
        if other.constant:
            total[:, -1] = self.vector_sum(per_row)
        if self.constant:
            total[-1, :] = total[:, -1] if other is self else other.vector_sum(per_row)
        return total

    def panel_sums(self, per_row: Floats, panels: Numbers) -> Floats:
        return group_sums(panels, self.expand(per_row))


def panel_matrix_sum(first: Equation, second: Equation, a: Floats, b: Floats, c: Floats, panels: Numbers) -> Floats:
    """The sum over panels of (sum of a) (sum of b x)' (sum of c z). Missing values count as zero."""
    a, b, c = (np.nan_to_num(values) for values in (a, b, c))
    return weighted_cross(
        first.panel_sums(b, panels), group_sums(panels, a[:, None])[:, 0], second.panel_sums(c, panels)
    )


def coefficient_blocks(equations: Sequence[Equation]) -> list[slice]:
    """Where each equation's coefficients lie in the whole vector."""
    ends = list(accumulate(equation.size for equation in equations))
    return [slice(start, end) for start, end in zip([0, *ends], ends)]


def expanded_scores(equations: Sequence[Equation], scores: Floats) -> Floats:
    """Each row's derivatives with respect to the indexes, as derivatives with respect to the coefficients."""
    blocks = coefficient_blocks(equations)
    expanded = np.empty((len(scores), blocks[-1].stop), order="F")
    for equation, block, score in zip(equations, blocks, scores.T):
        slopes = equation.regressors.shape[1]
        np.multiply(equation.regressors, score[:, None], out=expanded[:, block.start : block.start + slopes])
        expanded[:, block.start + slopes : block.stop] = score[:, None]
    return expanded
