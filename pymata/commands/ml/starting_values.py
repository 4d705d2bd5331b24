"""ml init and ml search."""

import re
from dataclasses import replace

import numpy as np

from pymata.ado.running.command_table import command
from pymata.ado.syntax.arguments import Arguments
from pymata.commands.context import MataContext
from pymata.commands.ml.state import current_problem, evaluating
from pymata.core.errors import StataError
from pymata.core.random.streams import note_own_draws
from pymata.core.text import parse_number
from pymata.fitting.maximize_options import initial_values
from pymata.mata.optimization.exact.objective import FormulaObjective
from pymata.mata.optimization.model import Model
from pymata.optimize.search import SearchOptions, random_starts

RANDOM_TRIES = 10
_ML = re.compile(r"(?:(?:qui|quietly|noi|noisily) +)*ml +")
_SEARCH = re.compile(_ML.pattern + "sea")


@command("ml init")
def ml_init(ctx: MataContext, text: str) -> None:
    """ml init {[eq:]name=# | /eq=#}... | # ... , copy | matname [, copy skip]"""
    problem = current_problem(ctx)
    problem.move_to(ctx, initial_values(ctx, text, problem.model.stripe, problem.model.initial_values()))


def set_bounds(model: Model, text: str) -> None:
    """From `[[/]equation[:]] low high ...`; a pair without a name is for the next equation."""
    words = text.replace(":", " ").split()
    names = [spec.name for spec in model.specs]
    number = 0
    while words:
        number += 1
        if parse_number(words[0]) is None:
            if (name := words.pop(0).removeprefix("/")) not in names:
                raise StataError(303, f"equation {name} not found")
            number = names.index(name) + 1
        low, high = [*map(parse_number, words[:2]), None, None][:2]
        words = words[2:]
        if low is None or high is None or number > len(names):
            raise StataError(198, "invalid bounds")
        model.change_equation(number, bounds=(high, low) if low > high else (low, high))


@command("ml sea:rch", syntax="[anything] [, Repeat(integer -1) NOLOg LOg TRace RESTart NORESCale]")
def ml_search(ctx: MataContext, args: Arguments) -> None:
    problem = current_problem(ctx)
    set_bounds(problem.model, args.anything)
    with evaluating(ctx, problem) as model, model.solving(), model.running() as objective:
        start = model.initial_values()
        # From zeros Stata goes straight to its fixed alternatives.
        repeat = args["repeat"] if args["repeat"] >= 0 else RANDOM_TRIES * bool(start.any() or args["restart"])
        if args["restart"]:
            note_own_draws(ctx, "ml search")
            start = next(
                random_starts(model.data.searched_equations, model.uniforms, [spec.bounds for spec in model.specs])
            )
        log = replace(model.log(), shown=not args["nolog"] and (args["log"] or ctx.settings.iterlog))
        options = SearchOptions(rescale=not args["norescale"], random=True, repeat=repeat)
        found = model.search(objective, start, options, log)
        if args["trace"]:
            log.matrix("Starting values:", np.asarray(found))
    problem.move_to(ctx, found)
    problem.searched_formula = objective.formula if isinstance(objective, FormulaObjective) else None


def follows_search(ctx: MataContext) -> bool:
    """Whether `ml search` was the very last command to run."""
    script = ctx.script
    previous = script.previous_command()
    return bool(previous and _SEARCH.match(previous.text) and _ML.match(script.lines[script.position - 1].text))
