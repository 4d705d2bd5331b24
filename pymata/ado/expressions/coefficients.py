"""References to the coefficients in e(b), such as _b[x] and [eq]_se[x]."""

import math
import re
from functools import lru_cache

from pymata.ado.state import State
from pymata.core.coefficient_names import Part, format_name, name_key, parse_name
from pymata.core.errors import StataError
from pymata.core.matrix import Label, Matrix
from pymata.core.text import abbreviates

# What the brackets of _b[] hold, which may have brackets of its own: /var(_cons[id]).
BRACKETED = r"(?:[^\[\]]|\[[^\[\]]*\])*"


def split_coefficient(text: str) -> tuple[str, str]:
    """`_b` or `_se`, and the `equation:name` that any spelling of a coefficient refers to."""
    match = re.fullmatch(rf"(?:\[([^\]]*)\]\s*)?(?:(_b|_se|_coef)?\s*\[({BRACKETED})\]|(.*))", text)
    assert match is not None
    name = (match[3] or match[4] or "").strip()
    return "_se" if match[2] == "_se" else "_b", f"{match[1]}:{name}" if match[1] else name


def coefficient(state: State, kind: str, reference: str) -> float:
    """_b[reference] or _se[reference]."""
    b = state.e.matrix("b")
    variance = state.e.matrix("V")
    if b is None:
        raise StataError(111, f"[{reference}] not found")
    position = coefficient_position(state, b, reference)
    if kind != "_se":
        return float(b.values[0, position])
    square = math.nan if variance is None else variance.values[position, position]
    return math.sqrt(square) if square >= 0 else math.nan


def _key(name: str) -> object:
    """Equal for all spellings of a name, including the `c.x@2.group` of `mean, over()`."""
    return tuple(map(name_key, name.split("@")))


@lru_cache(maxsize=32)
def _positions(stripe: tuple[Label, ...]) -> dict[object, int]:
    return {(label.equation, _key(label.name)): i for i, label in reversed(list(enumerate(stripe)))}


def equation_named(state: State, b: Matrix, text: str) -> str | None:
    """The equation that a name or `#2` means, or the value of an outcome whose label names the equation."""
    equations = b.equations()
    if text in equations:
        return text
    if text == "_" and "" in equations:
        return ""
    if match := re.fullmatch(r"#\s*(\d+)", text):
        return equations[int(match[1]) - 1] if 0 < int(match[1]) <= len(equations) else None
    outcomes = state.e.matrix("out")
    if text.isdigit() and outcomes is not None and outcomes.values.size == len(equations):
        return next((name for name, value in zip(equations, outcomes.values.flat) if value == int(text)), None)
    return None


def coefficient_position(state: State, b: Matrix, reference: str) -> int:
    """The column that `name`, `equation:name`, `#2:name` or `/name` means."""
    typed, _, name = (part.strip() for part in reference.rpartition(":"))
    if name.isidentifier() and (exact := Label(typed or b.columns[0].equation, name)) in b.columns:
        return b.columns.index(exact)
    positions = _positions(tuple(b.columns))
    if name.startswith("/") and not typed:
        wanted = [("/", name[1:]), (name[1:], "_cons")]
    else:
        equation = equation_named(state, b, typed) if typed else b.columns[0].equation
        # A free parameter may still be spelled as the equation that it was before Stata 15.
        wanted = [
            (typed if equation is None else equation, name),
            *([("/", typed), (typed.removeprefix("/"), name)] if name == "_cons" else []),
        ]
        if typed == "/":
            wanted.append((name, "_cons"))
        elif typed.startswith("#") and name == "_cons":
            slots = list(dict.fromkeys(label if label.equation == "/" else label.equation for label in b.columns))
            wanted += [s for i, s in enumerate(slots, 1) if isinstance(s, Label) and typed[1:].strip() == str(i)]
    for attempt in range(2):
        for equation, candidate in wanted:
            key = _key(_unabbreviated(state, candidate) if attempt else candidate.replace(" ", ""))
            if (position := positions.get((equation, key))) is not None:
                return position
    if typed and equation_named(state, b, typed) is None:
        raise StataError(111, f"equation {typed} not found")
    raise StataError(111, f"[{name}] not found")


def _unabbreviated(state: State, name: str) -> str:
    def in_full(part: Part) -> Part:
        found = None if part.variable == "_cons" else state.data.find(part.variable, state.settings.varabbrev)
        if not found and abbreviates(part.variable, "_cons", 4):
            return part._replace(variable="_cons")
        return part._replace(variable=found.name) if found else part

    return format_name([in_full(part) for part in parse_name(name)])
