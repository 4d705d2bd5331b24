"""Settings of the whole process, which the command may choose but a library must leave alone."""

import ctypes
import gc
import sys
from contextlib import suppress

# At Python's own (700, 10, 10), looking for cycles takes a tenth of a short run. The first stays low, since a young
# cycle may hold a large array.
_COLLECTION_THRESHOLDS = (3000, 20, 50)
# glibc gives the memory of a large array back as soon as it is free, and an evaluator's next one is then zeroed page by
# page. By the numbers of mallopt(): how much free memory it keeps, and the largest array that is taken from that.
_ALLOCATION_LIMITS = {-1: 128 << 20, -3: 32 << 20}


def tune_process() -> None:
    gc.set_threshold(*_COLLECTION_THRESHOLDS)
    if sys.platform == "linux":
        with suppress(OSError, AttributeError):
            for parameter, size in _ALLOCATION_LIMITS.items():
                ctypes.CDLL(None).mallopt(parameter, size)
