"""What was last worked out from unchanged variables. An evaluator asks for the same cross products at every call."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from pymata.data.dataset import Dataset

Result = TypeVar("Result")
_MOST_RESULTS = 16
# Wider results are too large to keep, and cost too much for the look-up to matter.
_MOST_VARIABLES = 100
_results: dict[Hashable, Any] = {}


def contents_key(dataset: Dataset, names: Sequence[str], sample: NDArray[np.bool_]) -> Hashable | None:
    """Equal only where these variables hold the same values in the same sample; None unless all are variables."""
    if len(names) > _MOST_VARIABLES or not dataset.has_all(names):
        return None
    variables = dataset.variables
    return tuple([variables[name].version for name in names]), np.packbits(sample).tobytes()


def recalled(key: Hashable | None, purpose: Hashable, work_out: Callable[[], Result]) -> Result:
    """Never write to the result."""
    if key is None:
        return work_out()
    result = _results.pop((key, purpose), None)
    if result is None:
        result = work_out()
        if len(_results) >= _MOST_RESULTS:
            del _results[next(iter(_results))]
    _results[key, purpose] = result
    return result
