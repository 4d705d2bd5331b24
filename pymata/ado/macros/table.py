"""The table of extended macro functions: what follows the colon in `local n : word count ...`.

@macro_function("sort:edby")
def sorted_by(state: Interpreter, text: str) -> str: ...
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

from pymata.core.errors import StataError
from pymata.core.table import LazyTable

Body = TypeVar("Body", bound=Callable[[Any, str], str])
MACRO_FUNCTIONS: LazyTable[Callable[[Any, str], str]] = LazyTable("macro_function", "ado/macro_functions", "commands")
_CALL = re.compile(r"\s*(\w*)\s*")


def macro_function(*names: str) -> Callable[[Body], Body]:
    def register(body: Body) -> Body:
        for name in names:
            MACRO_FUNCTIONS.add(name, body)
        return body

    return register


def extended_function(state: Any, text: str) -> str:
    match = _CALL.match(text)
    assert match is not None
    return _named(match[1])(state, text[match.end() :].rstrip())


@cache
def _named(typed: str) -> Callable[[Any, str], str]:
    for key in MACRO_FUNCTIONS.modules_by_name:
        shortest, _, rest = key.partition(":")
        if typed.startswith(shortest) and (shortest + rest).startswith(typed):
            body = MACRO_FUNCTIONS.declared(key)
            assert body is not None
            return body
    raise StataError(198, f"{typed} not allowed" if typed else None)
