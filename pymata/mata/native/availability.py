"""Whether native code can run here, and whether the user lets it."""

import os
import sys
from importlib.util import find_spec

from pymata.mata.host import Host


def obstacle() -> str:
    """Why it cannot; "" if it can."""
    if os.environ.get("PYMATA_NATIVE") == "off":
        return "PYMATA_NATIVE is off"
    # Kernels read CPython's objects, whose head has another form in free-threaded and debugging builds.
    if sys.implementation.name != "cpython" or object.__basicsize__ != 16 or sys.byteorder != "little":
        return "this build of Python cannot run native code"
    return "" if "llvmlite" in sys.modules or find_spec("llvmlite") else "llvmlite is not installed"


def is_eager() -> bool:
    """Whether all is compiled when it is first reached, as for tests."""
    return os.environ.get("PYMATA_NATIVE") == "eager"


def is_switched_on(host: Host) -> bool:
    return host.settings.inert.get("mataoptimize") != "off"
