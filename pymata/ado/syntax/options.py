"""Options, and the lists of names that commands and options take."""

import math
import operator
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any

from pymata.ado.state import State
from pymata.ado.syntax.spec import LISTS, Element, Option, Spec
from pymata.core.errors import NotSupported, StataError
from pymata.core.missing import ordinal
from pymata.core.numlist import parse_numlist
from pymata.core.text import abbreviates, bracket_end, check_name, parse_number, quote_end, unquote
from pymata.data.design import expand_terms, has_factor_operators, has_time_operators
from pymata.data.varlist import expand_new_varlist, expand_varlist

# An option's name, its argument if it has parentheses, and its whole text.
TypedOption = tuple[str, str | None, str]
_OPTION_NAME = re.compile(r"\s*([^\s(]*)(\s*\()?")
_LARGEST_INTEGER = 2**31 - 1
_BOUNDS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_BOUND_WORDS = {"<": "less than", "<=": "at most", ">": "greater than", ">=": "at least"}
_NUMERIC = ("integer", "real", "numlist")


@lru_cache(maxsize=4096)
def split_option_list(text: str) -> tuple[TypedOption, ...]:
    return tuple(_options_in(text))


def _options_in(text: str) -> Iterator[TypedOption]:
    while text := text.lstrip():
        match = _OPTION_NAME.match(text)
        assert match is not None
        if text.startswith(('"', '`"')) and (end := quote_end(text, 0)) > 0:
            yield text[:end], None, text[:end]
        else:
            end = bracket_end(text, match.end() - 1) if match[2] else match.end()
            yield match[1], text[match.end() : end - 1].strip() if match[2] else None, text[:end]
        text = text[end:]


def parse_options(state: State, spec: Spec, text: str) -> tuple[dict[str, Any], str]:
    """The value of each described option, and the text of those left for `*`."""
    values = _defaults(spec, state.settings.level).copy()
    if not text and not spec.required_options:
        return values, ""
    given, others = given_options(state, spec, text)
    for position in sorted(given):
        values[spec.options[position].name] = given[position]
    return values, others


@lru_cache(maxsize=1024)
def _defaults(spec: Spec, level: float) -> dict[str, Any]:
    given = {o.name: level if o.kind == "cilevel" else _number(o, o.default) for o in spec.options_with_defaults}
    return spec.absent_options | given


def given_options(state: State, spec: Spec, text: str, built_in: bool = True) -> tuple[dict[int, Any], str]:
    """The values of the options that were typed, by their position in the description, and the text left for `*`.

    A built-in command takes an empty number for an absent option, and gets no number that is out of range.
    """
    arguments, others, refusal = _matched(spec, text, built_in)
    given = {}
    for position, argument in arguments.items():
        option = spec.options[position]
        given[position] = True if argument is None else _value(state, option, argument)
        if built_in and option.kind in _NUMERIC:
            _check_range(option, given[position])
    if refusal:
        raise StataError(198, refusal)
    return given, others


@lru_cache(maxsize=4096)
def _matched(spec: Spec, text: str, built_in: bool) -> tuple[dict[int, str | None], str, str]:
    """The argument of each option by its position, the text left for `*`, and the first complaint if there is one."""
    given: dict[int, str | None] = {}
    others = []
    refused = []
    for name, argument, whole in split_option_list(text):
        spelled = spec.spellings.get(name, ())
        if argument and any(spec.options[i].kind == "numlist" for i in spelled):
            argument = unquote(argument).strip()
        matching = [i for i in spelled if (not argument) == (spec.options[i].kind == "flag") or argument == ""]
        position = next((i for i in matching if i not in given), None)
        if matching and argument == "":
            if not built_in and all(spec.options[i].kind in ("real", "integer") for i in matching):
                raise StataError(198, f"option {name}() incorrectly specified")
            continue
        if position is not None and not built_in and _is_left_for_star(spec, position, argument):
            others.append(whole)
        elif position is not None:
            given[position] = argument
        elif argument is None and (matching or _is_default_state(spec, name, built_in)):
            continue
        elif spec.takes_other_options:
            others.append(whole)
        elif spelled and argument is None:
            refused.append(f"option {name} incorrectly specified")
        else:
            refused.append(f"option {name}{'' if argument is None else '()'} not allowed")
    absent = [
        f"option {option.name}{'' if option.kind == 'flag' else '()'} required"
        for position, option in spec.required_options
        if position not in given
    ]
    return given, " ".join(others), next(iter(absent + refused), "")


def _check_range(option: Option, value: Any) -> None:
    """Refuse what no built-in command can work with, and what lies outside the bounds that its description gives."""
    if option.kind == "numlist":
        if option.has("integer", 3) and any(abs(number) > _LARGEST_INTEGER for number in value):
            raise StataError(125, f"{option.name}() invalid -- invalid numlist has elements outside of allowed range")
        return
    if option.kind == "integer" and not abs(value) <= _LARGEST_INTEGER:
        raise StataError(198, f"option {option.name}() incorrectly specified")
    if value != value and option.default not in ("", "."):
        raise StataError(198, f"option {option.name}() incorrectly specified")
    for symbol, bound in option.modifiers.items():
        if symbol in _BOUNDS and not _BOUNDS[symbol](value, float(bound)):
            raise StataError(198, f"{option.name}() must be {_BOUND_WORDS[symbol]} {bound}")


def _is_default_state(spec: Spec, name: str, built_in: bool) -> bool:
    """Whether this is `constant` where the description has `noCONStant`, or `nodetail` where it has `Detail`."""
    negations = [spec.options[i] for i in spec.spellings.get("no" + name, ())]
    if any(option.negative for option in negations):
        return True
    if spec.takes_other_options and built_in:
        return False
    switched_off = [spec.options[i] for i in spec.spellings.get(name[2:], ())] if name.startswith("no") else []
    return any(option.kind == "flag" for option in switched_off + negations * built_in)


def _is_left_for_star(spec: Spec, position: int, argument: str | None) -> bool:
    """An optional number that is given as a temporary name goes to `*`, on which published programs rely."""
    option = spec.options[position]
    is_number = option.kind in ("real", "integer") and position not in dict(spec.required_options)
    return spec.takes_other_options and is_number and (argument or "").startswith("__")


def _value(state: State, option: Option, argument: str) -> Any:
    if option.kind == "string":
        return argument if "asis" in option.modifiers else unquote(argument)
    if option.kind == "passthru":
        return f"{option.name}({argument})"
    try:
        if option.kind == "numlist":
            return checked_numlist(argument, option.modifiers)
        if option.kind in LISTS:
            names, _ = parse_list(state, option, unquote(argument).strip())
            return " ".join(names) if option.kind.endswith("name") else names
    except StataError as error:
        if isinstance(error, NotSupported):
            raise
        if option.kind == "numlist":
            raise StataError(error.rc, f"{option.name}() invalid -- {error.message}") from None
        if error.rc in (102, 103):
            raise StataError(error.rc, f"{option.name}():  {error.message}") from None
        raise StataError(error.rc, f"{error.message}\n(error in option {option.name}())") from None
    return _number(option, argument)


@lru_cache(maxsize=4096)
def _number(option: Option, argument: str) -> float:
    value = parse_number(unquote(argument))
    if value is None or (option.kind == "integer" and value == value and value % 1):
        raise StataError(198, f"option {option.name}() incorrectly specified")
    if option.kind == "cilevel" and not 10 <= value <= 99.99:
        raise StataError(198, f"{option.name}() must be between 10 and 99.99 inclusive")
    return int(value) if option.kind == "integer" and value == value else value


def checked_numlist(text: str, modifiers: dict[str, str]) -> list[float]:
    numbers = parse_numlist(text)
    present = [number for number in numbers if not math.isnan(number)]

    def has(word: str, shortest: int) -> bool:
        return any(abbreviates(modifier, word, shortest) for modifier in modifiers)

    if len(numbers) < int(modifiers.get("min", 1)):
        raise StataError(122, "invalid numlist has too few elements")
    if len(numbers) > int(modifiers.get("max", len(numbers))):
        raise StataError(123, "invalid numlist has too many elements")
    if len(present) < len(numbers) and not has("missingokay", 4):
        raise StataError(127, "invalid numlist has missing values")
    if has("integer", 3) and any(number % 1 for number in present):
        raise StataError(126, "invalid numlist has noninteger elements")
    for symbol, compare in _BOUNDS.items():
        if symbol in modifiers and not all(compare(n, parse_number(modifiers[symbol]) or 0.0) for n in present):
            raise StataError(125, "invalid numlist has elements outside of allowed range")
    steps = [after - before for before, after in zip(present, present[1:])]
    if (has("ascending", 3) and min(steps, default=1) <= 0) or (has("descending", 4) and max(steps, default=-1) >= 0):
        raise StataError(124, "invalid numlist has elements out of order")
    return sorted(numbers, key=ordinal) if has("sort", 4) else numbers


def parse_list(state: State, element: Element, text: str) -> tuple[list[str], list[str]]:
    """The names in a varlist, newvarlist or namelist, and the storage types given for new variables."""
    kind = element.kind
    modifiers = element.modifiers
    if kind == "anything" and text:
        return [], []
    if kind == "varname" and not modifiers and text in state.data.variables:
        return [text], []
    if not text:
        if element.required:
            noun = {"anything": "something", "name": "name", "namelist": "namelist"}.get(kind, "varlist")
            raise StataError(100, f"{modifiers.get('id') or modifiers.get('name') or noun} required")
        default = next((value for key, value in modifiers.items() if abbreviates(key, "default", 3)), "all")
        everything = kind == "varlist" and default not in ("none", "empty") and not isinstance(element, Option)
        if not everything:
            return [], []
        left_out = set(_of_wrong_type(state, state.data.variables, element))
        return [name for name in state.data.variables if name not in left_out], []
    types: list[str] = []
    if kind.startswith("name"):
        names = text.split()
        for name in names:
            check_name("_" + name if "local" in modifiers else name)
    elif kind.startswith("new"):
        pairs = expand_new_varlist(state.data, text)
        names = [name for name, _ in pairs]
        types = [storage for _, storage in pairs]
    else:
        names = _existing(state, text, modifiers)
        if wrong := _of_wrong_type(state, names, element):
            other = "string" if element.only_type == "numeric" else "numeric"
            raise StataError(109, f"{other} variables not allowed in varlist;\n{wrong[0]} is a {other} variable")
    noun = "names" if kind.startswith("name") else "variables"
    if len(names) < int(modifiers.get("min") or kind.endswith("name")):
        raise StataError(102, f"too few {noun} specified")
    if len(names) > int(modifiers.get("max") or (1 if kind.endswith("name") else len(names))):
        raise StataError(103, f"too many {noun} specified")
    return names, types


def _existing(state: State, text: str, modifiers: dict[str, str]) -> list[str]:
    if (names := text.split()) and state.data.has_all(names):
        return names
    if text.count("(") != text.count(")"):
        raise StataError(132, "parentheses unbalanced")
    if not text.strip("() "):
        raise StataError(102)
    if "fv" not in modifiers and "ts" not in modifiers:
        return expand_varlist(state.data, text, state.settings.varabbrev)
    terms = expand_terms(state.data, text, state.settings.varabbrev)
    if "fv" not in modifiers and has_factor_operators(state.data, terms):
        raise StataError(101, "factor-variable operators not allowed")
    if "ts" not in modifiers and has_time_operators(state.data, terms):
        raise StataError(101, "time-series operators not allowed")
    return terms


def _of_wrong_type(state: State, names: Iterable[str], element: Element) -> list[str]:
    if not element.only_type:
        return []
    variables = state.data.variables
    strings_refused = element.only_type == "numeric"
    return [name for name in names if (name in variables and variables[name].is_string) == strings_refused]


def chosen_labels(ctx: State, text: str) -> list[str]:
    """The labels that the text names; all, newest first, if it names none."""
    names = text.split()
    if names in ([], ["_all"]):
        return list(reversed(ctx.data.value_labels))
    for name in names:
        if name not in ctx.data.value_labels:
            raise StataError(111, f"value label {name} not found")
    return names
