"""Arguments that are parsed once, for the commands that evaluators run thousands of times."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache

from pymata.ado.state import State
from pymata.ado.syntax.arguments import Arguments, parse_arguments, split_options
from pymata.ado.syntax.options import split_option_list
from pymata.ado.syntax.spec import Element, Spec, parse_spec
from pymata.data.variable import Variable

_MOST_REMEMBERED = 4096


@dataclass(slots=True)
class _Premise:
    """What must be true of the variables for a text to mean what it meant."""

    existing: set[str] = field(default_factory=set)
    numeric: set[str] = field(default_factory=set)
    new: set[str] = field(default_factory=set)

    def holds(self, variables: dict[str, Variable]) -> bool:
        names = variables.keys()
        if not names >= self.existing or (self.new and not names.isdisjoint(self.new)):
            return False
        return not self.numeric or "s" not in [variables[name].type[0] for name in self.numeric]

    def add(self, element: Element, typed: str, names: list[str]) -> bool:
        """Whether such a premise is enough: the variables of a list must be typed in full."""
        if element.kind.startswith("new"):
            self.new.update(names)
        elif element.kind.startswith("var"):
            self.existing.update(names)
            self.numeric.update(names if element.only_type else ())
            return bool(names) and names == typed.split() and element.only_type != "string"
        return True


@cache
def remembering_parser(description: str) -> Callable[[State, str], Arguments]:
    """As `parse_arguments`, for a command that never changes its arguments."""
    known: dict[str, tuple[Arguments, _Premise]] = {}

    def parse(state: State, text: str) -> Arguments:
        if (found := known.get(text)) and found[1].holds(state.data.variables):
            return found[0]
        args = parse_arguments(state, description, text)
        if premise := _premise_of(state, parse_spec(description), text, args):
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            known[text] = args, premise
        return args

    return parse


def _premise_of(state: State, spec: Spec, text: str, args: Arguments) -> _Premise | None:
    """None if more of the session than its variables bears on the meaning."""
    if args.weight or any(option.kind == "cilevel" for option in spec.options_with_defaults):
        return None
    premise = _Premise()
    head = spec.head
    if head and not premise.add(head, args.anything, args.names):
        return None
    # Words after a clause may be variables next time.
    if (
        head
        and head.kind == "varlist"
        and (" " in args.in_ or state.expressions.end_of_first(args.if_) < len(args.if_))
    ):
        return None
    for name, argument, _ in split_option_list(split_options(text)[1]):
        for option in (spec.options[position] for position in spec.spellings.get(name, ())):
            value = args.options[option.name]
            names = value if isinstance(value, list) else [value]
            if argument and not premise.add(option, argument, names):
                return None
    return premise
