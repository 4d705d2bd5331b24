"""Lists of variable names: abbreviations, wildcards, ranges and new variables."""

import re
from functools import lru_cache

from pymata.core.errors import StataError
from pymata.core.text import NAME, bound_words
from pymata.data.dataset import Dataset
from pymata.data.variable import is_storage_type

_NAME = re.compile(NAME)


def expand_varlist(dataset: Dataset, text: str, abbreviations: bool = True) -> list[str]:
    """The full names of the existing variables that the text lists. Parentheses around nothing are refused."""
    if dataset.has_all(words := text.split()):
        return words
    words = _joined_ranges(text.replace("(", " ").replace(")", " ")).split()
    if not words and text.strip():
        raise StataError(198)
    names: list[str] = []
    for word in words:
        if word in dataset:
            names.append(word)
        elif word == "_all":
            names += dataset.variables
        elif "-" in word:
            names += _range(dataset, word, abbreviations)
        elif "*" in word or "?" in word or "~" in word:
            names += _matching(dataset, word)
        else:
            names.append(full_name(dataset, word, abbreviations))
    return names


def _joined_ranges(text: str) -> str:
    return re.sub(r"\s*-\s*", "-", text) if "-" in text else text


def full_name(dataset: Dataset, name: str, abbreviations: bool = True) -> str:
    if "." in name or "#" in name:
        raise StataError(101, "factor-variable and time-series operators not allowed")
    if not _NAME.fullmatch(name):
        raise StataError(198, f"{name} invalid name")
    return (dataset.find(name, abbreviations) or dataset[name]).name


def _range(dataset: Dataset, word: str, abbreviations: bool) -> list[str]:
    order = list(dataset.variables)
    first, last = (order.index(full_name(dataset, end, abbreviations)) for end in word.split("-", 1))
    if first > last:
        raise StataError(111, "variables out of order")
    return order[first : last + 1]


@lru_cache(maxsize=256)
def _wildcard(word: str) -> re.Pattern[str]:
    return re.compile("".join({"*": ".*", "~": ".*", "?": "."}.get(c) or re.escape(c) for c in word))


def _matching(dataset: Dataset, word: str) -> list[str]:
    matches = list(filter(_wildcard(word).fullmatch, dataset.variables))
    if not matches and word != "*":
        raise StataError(111, f"variable {word} not found")
    if "~" in word and len(matches) > 1:
        raise StataError(111, f"{word} ambiguous abbreviation")
    return matches


def expand_new_varlist(dataset: Dataset, text: str) -> list[tuple[str, str]]:
    """The names of variables to create, each with the storage type given for it, or ""."""
    found = [(dataset.check_new_name(name), storage) for name, storage in _declared(text)]
    if len(dict(found)) < len(found):
        raise StataError(110, "a new variable is named twice")
    return found


@lru_cache(maxsize=1024)
def _declared(text: str) -> list[tuple[str, str]]:
    found: list[tuple[str, str]] = []
    storage = ""
    for word in bound_words(_joined_ranges(text).replace("(", " (")):
        if is_storage_type(word) and not (storage and word == "str"):
            storage = word
            continue
        for item in word.strip("()").split():
            found += [(name, storage) for name in numbered_range(item)]
        storage = ""
    return [*found, (storage, "")] if storage == "str" else found


def numbered_range(item: str) -> list[str]:
    """x1-x3 as x1, x2 and x3; any other item as itself."""
    match = re.fullmatch(r"(\w*?)(\d+)-\1(\d+)", item)
    return [f"{match[1]}{i}" for i in range(int(match[2]), int(match[3]) + 1)] if match else [item]
