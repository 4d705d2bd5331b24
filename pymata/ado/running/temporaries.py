"""Temporary names, and the dropping of what bears them."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import cache
from os.path import commonprefix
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
    if not names:
        return
    for data in datasets:
        if variables := _bearing(names, data.variables):
            data.drop(variables)
        if data.value_labels:
            for name in names:
                data.value_labels.pop(name, None)
    for table in filter(None, tables):
        for name in _bearing(names, table):
            del table[name]


def _bearing(names: list[str], among: Collection[str]) -> set[str]:
    """A temporary name may also have served as a stub, as in `tabulate x, generate(`v')`."""
    first = min(names)
    last = max(names)
    # One search of all the names together is far quicker than even two comparisons of each.
    if len(among) > MANY_TEMPORARIES and commonprefix([first, last]) not in "".join(among):
        return set()
    near = filter((last + "\uffff").__gt__, filter(first.__le__, among))
    wanted = set(names)
    return {name for name in near if name in wanted or name[:_LENGTH] in wanted}
