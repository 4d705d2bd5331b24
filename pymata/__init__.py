"""Run Stata do-files, ado-files and Mata in Python."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from pymata.core.errors import StataError

if TYPE_CHECKING:
    from pymata.session import Session

__all__ = ["Session", "StataError", "fit"]


def __getattr__(name: str) -> Any:
    """Names load when they are asked for: a do-file does not pay for `fit`, and the command can prepare for NumPy."""
    if name == "fit":
        return import_module("pymata.port.result").fit
    if not name.startswith("__"):
        # This also makes attributes of the packages that a session needs.
        globals()["Session"] = import_module("pymata.session").Session
    if name in globals():
        return globals()[name]
    raise AttributeError(f"module 'pymata' has no attribute {name!r}")


def load_ipython_extension(shell: Any) -> None:
    """What `%load_ext pymata` calls."""
    import_module("pymata.notebook.magics").register(shell)
