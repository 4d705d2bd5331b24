"""The macro function `list`: macros as lists of words."""

import re
from collections import Counter
from collections.abc import Callable
from functools import lru_cache, partial

from pymata.ado.macros.expansion import reference_text
from pymata.ado.macros.table import macro_function
from pymata.ado.state import State
from pymata.core.errors import StataError
from pymata.core.text import quoted_if_needed, unquote, words

# It takes the words of each macro, with their quotes.
Operation = Callable[..., list[str] | bool]
_MACRO = r"((?:local|global|[cres])\(\s*\w+\s*\)|\w+)"
_BINARY = re.compile(rf"{_MACRO}\s*(===|==|[|&-]|(?<=\s)in(?=\s))\s*{_MACRO}")
_UNARY = re.compile(rf"(\w+)\s+{_MACRO}")
_POSITION = re.compile(rf"posof\s*(.*?)\s*\bin\s+{_MACRO}", re.S)


def _contents(state: State, name: str) -> str:
    if "(" not in name:
        return state.frame.locals.get(name, "")
    kind, _, inner = name.partition("(")
    if kind in ("local", "global"):
        return (state.locals if kind == "local" else state.globals).get(inner[:-1].strip(), "")
    return reference_text(state, name)


def _sift(left: list[str], right: list[str]) -> tuple[list[str], list[str]]:
    """The elements of `left` that have a partner in `right`, each partner serving once, and those that have none."""
    available = Counter(map(unquote, right))
    shared = []
    alone = []
    for element in left:
        if available.get(key := unquote(element)):
            available[key] -= 1
            shared.append(element)
        else:
            alone.append(element)
    return shared, alone


def _unique(elements: list[str]) -> list[str]:
    first: dict[str, str] = {}
    for element in elements:
        first.setdefault(unquote(element), element)
    return list(first.values())


_ON_ONE: dict[str, Callable[[list[str]], list[str]]] = {
    "uniq": _unique,
    "dups": lambda elements: _sift(elements, _unique(elements))[1],
    "sort": lambda elements: sorted(elements, key=unquote),
    "rsort": lambda elements: sorted(elements, key=unquote, reverse=True),
    "retokenize": list,
    "retok": list,
    "clean": lambda elements: [quoted_if_needed(unquote(element)) for element in elements],
    "sizeof": lambda elements: [str(len(elements))],
}
_ON_TWO: dict[str, Callable[[list[str], list[str]], list[str] | bool]] = {
    "|": lambda left, right: left + _sift(right, left)[1],
    "&": lambda left, right: _sift(left, right)[0],
    "-": lambda left, right: _sift(left, right)[1],
    "==": lambda left, right: list(map(unquote, left)) == list(map(unquote, right)),
    "===": lambda left, right: sorted(map(unquote, left)) == sorted(map(unquote, right)),
    "in": lambda left, right: not _sift(left, right)[1],
}


def _position(wanted: str, elements: list[str]) -> list[str]:
    unquoted = list(map(unquote, elements))
    return [str(unquoted.index(wanted) + 1 if wanted in unquoted else 0)]


@macro_function("list")
def list_function(state: State, text: str) -> str:
    operation, names = _request(text)
    return _result(operation, *[_contents(state, name) for name in names])


@lru_cache(maxsize=1024)
def _request(text: str) -> tuple[Operation, tuple[str, ...]]:
    """What to do, and with which macros."""
    text = re.sub(r'(?<!\S)(local|global) (?!in )(\w+)(?=[^"]*$)', r"\1(\2)", text)
    if (match := _UNARY.fullmatch(text)) and match[1] in _ON_ONE:
        return _ON_ONE[match[1]], (match[2],)
    if match := _BINARY.fullmatch(text):
        return _ON_TWO[match[2]], (match[1], match[3])
    if match := _POSITION.fullmatch(text):
        return partial(_position, unquote(match[1])), (match[2],)
    raise StataError(198)


@lru_cache(maxsize=256)
def _result(operation: Operation, *lists: str) -> str:
    result = operation(*(words(text, keep_quotes=True) for text in lists))
    return str(int(result)) if isinstance(result, bool) else " ".join(result)
