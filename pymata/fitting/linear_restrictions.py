"""Linear expressions in the coefficients, as `test`, `lincom` and `constraint` take them."""

import re
from fnmatch import fnmatchcase

import numpy as np

from pymata.ado.expressions.coefficients import coefficient_position, equation_named, split_coefficient
from pymata.ado.running.interpreter import Interpreter
from pymata.core.coefficient_names import is_omitted, name_key, parse_name
from pymata.core.errors import StataError
from pymata.core.matrix import Matrix
from pymata.core.missing import Floats
from pymata.core.text import NUMBER, bound_words, bracket_end, parse_number
from pymata.data.design_terms import Operand, parse_terms

_PIECE = r"(?:\w+\.)*[^\W\d]\w*"
_NAME = rf"(?:\w+:)?{_PIECE}(?:[#@]{_PIECE})*"
_SUBSCRIPTED = r"(?:_b|_coef)\s*\[[^\]]*\]"
_FREE = rf"/\w+(?:\([^()]*\))?(?::{_PIECE})?"
_COEFFICIENT = re.compile(rf"\[[^\]]*\]\s*:?\s*(?:{_SUBSCRIPTED}|\[[^\]]*\]|{_NAME})|{_SUBSCRIPTED}|{_FREE}|{_NAME}")
_NUMBER = re.compile(rf"{NUMBER}(?![\w.])")
_LISTED = re.compile(rf"(?!\w+:){_NAME}|[\w*?~]*[*?~]|i?\(.*\)\.\w+")
_EQUATIONS = re.compile(r"\[([^\]]*)\]\s*(?::(.*))?", re.S)


def _not_linear() -> StataError:
    return StataError(131, "not possible with test")


class _Parser:
    """An expression's value is a vector: a weight for each coefficient, and then a constant."""

    def __init__(self, ctx: Interpreter, b: Matrix, text: str) -> None:
        self.ctx = ctx
        self.b = b
        self.rest = text.strip()

    def take(self, *symbols: str) -> str:
        symbol = next((symbol for symbol in symbols if self.rest.startswith(symbol)), "")
        self.advance(len(symbol))
        return symbol

    def advance(self, length: int) -> str:
        taken = self.rest[:length]
        self.rest = self.rest[length:].lstrip()
        return taken

    def vector(self, position: int, value: float) -> Floats:
        vector = np.zeros(self.b.shape[1] + 1)
        vector[position] = value
        return vector

    def sum(self) -> Floats:
        total = self.product()
        while sign := self.take("+", "-"):
            total = total + self.product() if sign == "+" else total - self.product()
        return total

    def product(self) -> Floats:
        left = self.signed()
        while operator := self.take("*", "/"):
            right = self.signed()
            if right[:-1].any() and (operator == "/" or left[:-1].any()):
                raise _not_linear()
            if operator == "/":
                left = left * (1 / right[-1] if right[-1] else np.nan)
            else:
                left = right * left[-1] if right[:-1].any() else left * right[-1]
        return left

    def signed(self) -> Floats:
        if sign := self.take("+", "-"):
            return self.signed() * (1 if sign == "+" else -1)
        value = self.operand()
        while self.take("^"):
            power = -self.operand() if self.take("-") else self.operand()
            if value[:-1].any() or power[:-1].any():
                raise _not_linear()
            value = self.constant(f"({float(value[-1])!r})^({float(power[-1])!r})")
        return value

    def constant(self, expression: str) -> Floats:
        return self.vector(-1, self.ctx.expressions.number(expression))

    def operand(self) -> Floats:
        if self.take("("):
            inner = self.sum()
            if not self.take(")"):
                raise StataError(132, "too few ')' or ']'")
            return inner
        if literal := _NUMBER.match(self.rest):
            return self.vector(-1, parse_number(self.advance(literal.end())) or 0.0)
        if (call := re.match(r"(?!_b\b|_coef\b)\w+[(\[]", self.rest)) is not None:
            text = self.advance(bracket_end(self.rest, call.end() - 1))
            if re.search(r"_b\s*\[|_coef\s*\[", text) or self.names_a_coefficient(text[call.end() : -1]):
                raise _not_linear()
            return self.constant(text)
        if (match := _COEFFICIENT.match(self.rest)) is None:
            raise StataError(198)
        # The colon of [equation]:name says nothing.
        text = re.sub(r"\]\s*:\s*", "]", self.advance(match.end()))
        try:
            return self.vector(coefficient_position(self.ctx, self.b, split_coefficient(text)[1]), 1.0)
        except StataError as error:
            if text in self.ctx.scalars or text == "_pi":
                return self.constant(text)
            if error.message.startswith("equation"):
                raise StataError(303, error.message) from None
            raise StataError(111, f"{split_coefficient(text)[1].rpartition(':')[2]} not found") from None

    def names_a_coefficient(self, text: str) -> bool:
        names = {label.name for label in self.b.columns} - {"N"}
        return any(word in names for word in re.findall(_NAME, text) if word in self.ctx.data)


def linear_combination(ctx: Interpreter, text: str, b: Matrix) -> Floats:
    """The weight of each coefficient in one expression, and then its constant."""
    parser = _Parser(ctx, b, text)
    vector = parser.sum()
    if parser.rest:
        raise StataError(198)
    return vector


def restrictions(ctx: Interpreter, text: str, b: Matrix, constant: bool = False, common: bool = False) -> Floats:
    """The rows (C, c) of Cb = c for `exp = exp`, a list of coefficients, `[eq]`, `[eq1 = eq2]: list` and so on."""
    text = text.strip()
    if (match := _EQUATIONS.fullmatch(text)) and "=" not in (match[2] or ""):
        rows = _of_equations(ctx, b, match[1], match[2] or "", constant, common)
    elif "=" in text:
        parser = _Parser(ctx, b, text)
        first = parser.sum()
        rows = []
        while parser.take("==", "="):
            rows.append(first - parser.sum())
        if parser.rest:
            raise StataError(198)
    else:
        rows = _of_list(ctx, b, text)
    table = np.array(rows).reshape(-1, b.shape[1] + 1)
    if np.isnan(table).any():
        raise StataError(504, "the restriction evaluates to missing")
    table[:, -1] = 0.0 - table[:, -1]
    return table


def _of_list(ctx: Interpreter, b: Matrix, text: str) -> list[Floats]:
    parser = _Parser(ctx, b, text)
    rows = []
    words = bound_words(text)
    if any(word[0] in "+-*" or word[-1] in "+-/" for word in words):
        words = [text]
    equations = b.equations()
    for word in words:
        if _LISTED.fullmatch(word) and word not in ctx.scalars:
            found = [i for equation in equations for i in _named(ctx, b, equation, word)]
            if not found:
                raise StataError(111, f"{word} not found")
            rows += [parser.vector(position, 1.0) for position in found]
        else:
            parser.rest = word
            while parser.rest:
                rows.append(parser.sum())
    # In a list, x1-x5 is meant as a range, and must not pass for a difference.
    if len(rows) > 1 and np.count_nonzero(rows, axis=1).max() > 1:
        raise StataError(111, f"{next((sign for sign in '-+' if sign in text), text)} not found")
    return rows


def _named(ctx: Interpreter, b: Matrix, equation: str, word: str) -> list[int]:
    """The columns of one equation that a word of a coefficient list means."""
    try:
        return [coefficient_position(ctx, b, f"{equation}:{word}")] if equation != "/" else []
    except StataError:
        pass
    if re.fullmatch(_NAME, word) and not re.search(r"(^|#)i\.", word):
        return []
    try:
        return [i for i in matching_columns(ctx, b, word) if b.columns[i].equation == equation]
    except StataError:
        return []


def matching_columns(ctx: Interpreter, b: Matrix, varlist: str) -> list[int]:
    """The columns of `term_columns` that are not base or omitted ones."""
    return [position for position in term_columns(ctx, b, varlist) if not is_omitted(b.columns[position].name)]


def term_columns(ctx: Interpreter, b: Matrix, varlist: str) -> list[int]:
    """The columns, in any equation, that belong to the terms of a varlist."""

    def belongs(name: str, term: tuple[Operand, ...]) -> bool:
        parts = sorted(parse_name(name), key=lambda part: (part.operand, part.is_factor))
        operands = sorted(term, key=lambda operand: (operand.name, operand.kind == "i"))
        return len(parts) == len(operands) and all(
            part.operand == operand.name
            and part.is_factor == (operand.kind == "i")
            and operand.level in (None, part.level)
            for part, operand in zip(parts, operands)
        )

    found: set[int] = set()
    for word in bound_words(re.sub(r"\s*([-#])\s*", r"\1", varlist)):
        if re.fullmatch(r"[\w*?]+", word) and (
            direct := [i for i, c in enumerate(b.columns) if fnmatchcase(c.name, word)]
        ):
            found.update(i for i in direct if b.columns[i].name != "_cons" or word == "_cons")
            continue
        for term in parse_terms(ctx.data, word, ctx.settings.varabbrev):
            found.update(i for i, label in enumerate(b.columns) if belongs(label.name, term))
    return sorted(found)


def _of_equations(ctx: Interpreter, b: Matrix, text: str, listed: str, constant: bool, common: bool) -> list[Floats]:
    blocks = []
    for typed in (name.strip() for name in text.split("=")):
        if (equation := equation_named(ctx, b, typed)) is None:
            raise StataError(303, f"equation {typed} not found")
        if listed.strip():
            columns = []
            for word in bound_words(listed):
                if not (found := _named(ctx, b, equation, word)):
                    raise StataError(111, f"{word} not found")
                columns += found
        else:
            own = (i for i, label in enumerate(b.columns) if label.equation == equation)
            columns = [i for i in own if constant or b.columns[i].name != "_cons"]
        blocks.append({name_key(b.columns[i].name): i for i in columns})
    unit = np.eye(b.shape[1] + 1)
    if len(blocks) == 1:
        return [unit[position] for position in blocks[0].values()]
    shared = [key for key in blocks[0] if all(key in block for block in blocks)]
    if not common and any(len(block) != len(shared) for block in blocks):
        advice = "(to test equality of the coefficients in common, specify option common)"
        raise StataError(111, f"variables differ between equations\n{advice}")
    return [unit[blocks[0][key]] - unit[block[key]] for block in blocks[1:] for key in shared]
