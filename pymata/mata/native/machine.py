"""Find or make the machine code of a text, and link it with the kernels and with Python."""

import ctypes
import hashlib
import sys
import threading
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol

import llvmlite

from pymata.mata.native import elf
from pymata.mata.native.cache import CodeCache, Compiled
from pymata.mata.native.kernels import interpreter

# Stands in a function's text for the name that it is given here.
UNNAMED = "UNNAMED"
# Calls code that takes the address of some memory, and a list. It keeps the interpreter's lock, and raises whatever
# error the code leaves pending.
ENTRY = ctypes.PYFUNCTYPE(ctypes.c_int64, ctypes.c_void_p, ctypes.py_object)
_FOLDER = Path(__file__).parent
_C_LIBRARIES = {"win32": ("ucrtbase", "ntdll"), "linux": ("libm.so.6", None)}.get(sys.platform, (None,))
# LLVM calls these of its own accord.
_IMPLIED = ("memcpy", "memmove", "memset", "floor", "fma", "__chkstk")
# The optimizer takes about 0.1 ms a line, and a longer text spends its time in kernels.
_MOST_LINES_OPTIMIZED = 1200


class Loader(Protocol):
    def processor(self) -> dict[str, str]: ...

    def load(self, code: bytes, symbol: str, addresses: Mapping[str, int]) -> int: ...


@cache
def _c_libraries() -> list[ctypes.CDLL]:
    return [ctypes.CDLL(name) for name in _C_LIBRARIES]


@cache
def c_function(name: str) -> int:
    """The address of a function of Python's or of the C library's; 0 if there is none."""
    for library in [ctypes.pythonapi] if name.startswith("Py") else _c_libraries():
        if function := getattr(library, name, None):
            return ctypes.cast(function, ctypes.c_void_p).value or 0
    return 0


def _is_kernel(symbol: str) -> bool:
    return "." in symbol and not symbol.startswith(("known.", "llvm."))


def _llvm() -> Any:
    """Imported late, since code that is in the cache may do without it."""
    try:
        return import_module("pymata.mata.native.llvm")
    except (ImportError, OSError) as error:
        raise OSError(f"llvmlite cannot be loaded: {error}".splitlines()[0]) from None


class Machine:
    """Code is loaded once for a process. It holds no address of any session's, so all can share it."""

    def __init__(self) -> None:
        self._loader: Loader = elf if elf.IS_USABLE else _llvm()
        self._implied = {name: c_function(name) for name in _IMPLIED if c_function(name)}
        self._addresses: dict[str, int] = {}
        self._lock = threading.Lock()
        sources = [_FOLDER / name for name in ("llvm.py", "machine.py", "subset.py", "code.py")]
        sources += sorted((_FOLDER / "kernels").glob("*.py"))
        edition = repr((sys.version, sys.platform, llvmlite.__version__, self._loader.processor())).encode()
        self._cache = CodeCache(hashlib.sha256(b"".join([edition, *map(Path.read_bytes, sources)])).digest())

    def entry(self, text: str, needs: list[str]) -> int:
        """The address of the one function that a text defines."""
        symbol = f"mata_{hashlib.sha256(text.encode()).hexdigest()[:32]}"
        with self._lock:
            if symbol not in self._addresses:
                compiled = self._cache.read(symbol) or self._compile(symbol, text.replace(UNNAMED, symbol), needs)
                self._addresses[symbol] = self._load(symbol, compiled)
        return self._addresses[symbol]

    def kernel(self, symbol: str) -> int:
        with self._lock:
            return self._address(symbol)

    def _address(self, symbol: str) -> int:
        if symbol not in self._addresses:
            self._addresses[symbol] = self._find(symbol)
        return self._addresses[symbol]

    def _find(self, symbol: str) -> int:
        if symbol.startswith("known."):
            return int(getattr(interpreter, symbol.removeprefix("known.")).address)
        if _is_kernel(symbol):
            return self._load(symbol, self._cache.read(symbol) or self._compile_kernel(symbol))
        # LLVM would end the process over a symbol that it cannot find.
        if not c_function(symbol):
            raise OSError(f"the C function {symbol}() was not found")
        return c_function(symbol)

    def _load(self, symbol: str, compiled: Compiled) -> int:
        needed = {name: self._address(name) for name in compiled.needs if not name.startswith("llvm.")}
        return self._loader.load(compiled.code, symbol, self._implied | needed)

    def _compile_kernel(self, symbol: str) -> Compiled:
        from pymata.mata.native.subset import is_seldom_run, kernel_text

        text, needs = kernel_text(symbol)
        return self._kept(symbol, Compiled(needs, _llvm().object_file(text, not is_seldom_run(symbol), {})))

    def _compile(self, symbol: str, text: str, needs: list[str]) -> Compiled:
        from pymata.mata.native.subset import is_inlined, kernel_text

        is_optimized = text.count("\n") <= _MOST_LINES_OPTIMIZED
        inlined = {}
        for kernel in [name for name in needs if is_optimized and _is_kernel(name) and is_inlined(name)]:
            inlined[kernel], its_needs = kernel_text(kernel)
            needs = [*needs, *its_needs]
        return self._kept(symbol, Compiled(needs, _llvm().object_file(text, is_optimized, inlined)))

    def _kept(self, symbol: str, compiled: Compiled) -> Compiled:
        self._cache.write(symbol, compiled)
        return compiled


@cache
def machine() -> Machine:
    return Machine()
