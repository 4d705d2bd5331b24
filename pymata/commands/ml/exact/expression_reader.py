"""Follow an evaluator's macros and expressions, in which some variables and scalars depend on the indexes."""

import re
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from pymata.ado.expressions.closures import Closure, compile_tree
from pymata.ado.expressions.evaluator import Shape
from pymata.ado.expressions.scope import Scope
from pymata.ado.macros.expansion import reference_text
from pymata.ado.system_values import split_stored
from pymata.commands.context import Context
from pymata.core.functions.table import FUNCTIONS, is_text
from pymata.data.variable import ALL, Rows
from pymata.mata.optimization.exact.formula import FormulaWriter, Opaque, Operand, Term
from pymata.mata.optimization.exact.rules import CHOOSE, OPERATORS, TAKE, function_rule, operation

_INNERMOST_REFERENCE = re.compile(r"`([^`'$]*)'|\$\{(\w+)\}|\$([^\W\d]\w*)")
# The macro functions that read only what no evaluator with a formula can change.
STEADY_FUNCTION = re.compile(r"\s*(word|(row|col)(names|eq|fullnames|sof))\b.*")
_HARMLESS_REFERENCE = re.compile(rf"(\+\+|--)?\w*(\+\+|--)?|e\((?P<result>\w+)\)|:{STEADY_FUNCTION.pattern}")
# What changes from one call to the next without the evaluator's doing.
CHANGING = re.compile(r"\b(ML_ic|ML_b|S_TIME|S_DATE)\b|\bc\((?!pi\)|eps|(min|max|smallest)double)")
# Only the first row matters to `scalar` and its kin.
FIRST_ROW = 0


class _Part:
    """A node of an expression, with what can be told of it before any evaluator runs."""

    def __init__(self, tree: Any, parts: dict[Any, "_Part"]) -> None:
        """Parts that are alike are made once, and kept in `parts`."""
        self.tree = tree
        self.kind: str = tree.data
        self.children: list[Any] = [
            child if isinstance(child, str) else parts.get(child) or parts.setdefault(child, _Part(child, parts))
            for child in tree.children
        ]
        first = tree.children[0]
        if self.kind == "call" and first != "scalar":
            function = FUNCTIONS.declared(first)
            # Those that need the session include the random numbers and the running sum.
            if function is None or function.needs:
                raise Opaque
        is_scalar = self.kind == "stored" and first.startswith("scalar")
        self.name = first if self.kind == "name" else split_stored(first)[1] if is_scalar else ""
        # The variables and scalars within it.
        self.named: set[_Part] = {self} if self.name else set()
        self.named.update(*(child.named for child in self.children if isinstance(child, _Part)))

    @cached_property
    def closure(self) -> Closure:
        return compile_tree(self.tree)


@lru_cache(maxsize=1024)
def _whole(shape: Shape) -> _Part:
    return _Part(shape.tree, {})


class ExpressionReader:
    """The variables and scalars that hold terms are kept here and not in the session, where nothing can read them."""

    def __init__(self, ctx: Context, writer: FormulaWriter, sample: Rows) -> None:
        self.ctx = ctx
        self.writer = writer
        self.sample = sample
        self.variables: dict[str, Term] = {}
        self.scalars: dict[str, Term] = {}

    def expanded(self, text: str) -> str:
        while reference := _INNERMOST_REFERENCE.search(text):
            text = text[: reference.start()] + self._referent(reference) + text[reference.end() :]
        if "`" in text or "$" in text or "\\" in text or CHANGING.search(text):
            raise Opaque
        return text

    def _referent(self, reference: re.Match[str]) -> str:
        content = reference[1] or ""
        if CHANGING.search(reference[0]):
            raise Opaque
        harmless = _HARMLESS_REFERENCE.fullmatch(content)
        if content.startswith("="):
            self.require_known(content[1:])
        elif not harmless:
            raise Opaque
        # A macro that holds further references could hide anything in them.
        if harmless and harmless["result"]:
            held = reference_text(self.ctx, content)
        elif content:
            held = self.ctx.locals.get(content, "")
        else:
            held = self.ctx.globals.get(reference[2] or reference[3], "")
        if "`" in held or "$" in held:
            raise Opaque
        return self.ctx.expand(reference[0])

    def is_known(self, text: str) -> bool:
        """Whether the expression is the same at every call."""
        return not text or not self._terms_in(_whole(self.ctx.expressions.compile(text)[0]))

    def require_known(self, text: str) -> None:
        if not self.is_known(text):
            raise Opaque

    def _terms_in(self, expression: _Part) -> dict[_Part, Term]:
        return {part: term for part in expression.named if (term := self._term_named(part))}

    def _term_named(self, part: _Part) -> Term | None:
        if part.kind == "stored":
            return self.scalars.get(part.name)
        return None if part.name in self.ctx.data else self.variables.get(part.name) or self.scalars.get(part.name)

    def column(self, text: str, chosen: Rows = ALL) -> Operand:
        """The expression in these rows of the sample."""
        rows = chosen if self.sample is ALL else np.asarray(self.sample)[chosen]
        return self._read(text, rows, chosen)

    def scalar(self, text: str) -> Term:
        """An expression that is not known, which must be the same in every row."""
        term = self._read(text, FIRST_ROW, ALL)
        if not term.is_uniform:
            raise Opaque
        return term

    def _read(self, text: str, rows: Rows | int, chosen: Rows) -> Operand:
        shape, numbers = self.ctx.expressions.compile(text)
        scope = Scope(self.ctx, numbers, rows, None)
        terms = self._terms_in(_whole(shape))
        apply = self.writer.apply

        # A variable that is named twice gives one array, by which the writer knows a step that it has taken.
        @cache
        def known(part: _Part) -> Operand:
            if is_text(value := part.closure(scope)):
                raise Opaque
            return value

        def operand(part: _Part) -> Operand:
            if part.named.isdisjoint(terms):
                return known(part)
            if term := terms.get(part):
                return term if chosen is ALL or term.is_uniform else apply(TAKE, term, chosen)
            match part.kind, part.children:
                case "binary", [left, symbol, right] if symbol in OPERATORS:
                    return operation(self.writer, symbol, operand(left), operand(right))
                case "unary", ["-", inner]:
                    return apply(OPERATORS["*"], -1.0, operand(inner))
                case ("unary", ["+", inner]) | ("call", ["scalar", inner]):
                    return operand(inner)
                case "subscript", [base, position] if self._is_in_sample(operand(position)):
                    if isinstance(term := operand(base), Term) and term.is_uniform:
                        return term
                case "call", ["cond", test, yes, no] if test.named.isdisjoint(terms):
                    if np.ndim(holds := operand(test) != 0):
                        return apply(CHOOSE, holds, operand(yes), operand(no))
                    return operand(yes if holds else no)
                case "call", [name, *arguments]:
                    return apply(function_rule(name, in_mata=False), *map(operand, arguments))
            raise Opaque

        return operand(_whole(shape))

    def _is_in_sample(self, position: Operand) -> bool:
        return isinstance(position, float) and position - 1 in np.arange(self.ctx.data.rows)[self.sample]
