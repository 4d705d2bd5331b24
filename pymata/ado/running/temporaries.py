"""Temporary names, and the dropping of what bears them."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any

from pymata.data.dataset import Dataset

_BASE_36 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_LENGTH = 8
# A program that holds more than this many names probably takes new ones in each round of a loop.
MANY_TEMPORARIES = 100
_ROUND = 36**2


@cache
def numbered_name(count: int) -> str:
    return "__" + "".join(_BASE_36[count // 36**place % 36] for place in (5, 4, 3, 2, 1, 0))


def next_round_number(count: int) -> int:
    """Where the programs that such a loop calls begin their names, so that their lines stay as they were parsed."""
    return (count // _ROUND + 1) * _ROUND


def erase(path: Path) -> None:
    """Windows refuses while the file is open. It then goes with the session's temporary folder, as a folder does."""
    with suppress(OSError):
        path.unlink()


def drop_named(names: list[str], datasets: Iterable[Dataset], *tables: dict[str, Any]) -> None:
    """A temporary name may also have served as a stub, as in `tabulate x, generate(`v')`."""
    if not names:
        return
    wanted = set(names)
    first = min(names)
    beyond = max(names) + "\uffff"

    def bearing(among: Iterable[str]) -> list[str]:
        near = filter(beyond.__gt__, filter(first.__le__, among))
        return [name for name in near if name in wanted or name[:_LENGTH] in wanted]

    for data in datasets:
        if variables := bearing(data.variables):
            data.drop(variables)
        for name in wanted.intersection(data.value_labels):
            del data.value_labels[name]
    for table in tables:
        found = table.keys() & wanted
        newest = reversed(table)
        # A loop may hold thousands of older ones, so the search for stubs ends at a long stretch that has none.
        while stubs := bearing(islice(newest, MANY_TEMPORARIES)):
            found.update(stubs)
        for name in found:
            del table[name]
