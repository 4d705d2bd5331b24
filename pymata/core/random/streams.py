"""A session's random numbers: which generator is in use, and its state."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pymata.core.errors import NotSupported, StataError
from pymata.core.missing import Floats
from pymata.core.random.generators import Generator, Kiss, MersenneTwister
from pymata.core.random.normal import draw_rows

_KINDS: dict[str, Callable[[], Generator]] = {"mt64": MersenneTwister, "kiss32": Kiss}


class Streams:
    """Each generator keeps its own state."""

    def __init__(self) -> None:
        # What `set rng` chose.
        self.choice = "default"
        # What was drawn ahead for the calls of the expression in hand, the next one last.
        self.planned: list[Floats] = []
        self.generators: dict[str, Generator] = {}

    def named(self, name: str) -> Generator:
        if name not in self.generators:
            self.generators[name] = _KINDS[name]()
        return self.generators[name]


def generator(session: Any) -> Generator:
    """The generator in use. A do-file's `version` chooses it, and a program's does not."""
    streams: Streams = session.state(Streams)
    by_version = "mt64" if session.user_version >= 14 else "kiss32"
    return streams.named(by_version if streams.choice == "default" else streams.choice)


def uniforms(session: Any, count: int) -> Floats:
    """The next values of runiform()."""
    return generator(session).uniforms(count)


def normals(session: Any, count: int) -> Floats:
    """The next values of rnormal()."""
    return draw_rows(generator(session), [True], count)[0]


def set_seed(session: Any, seed: float | str) -> None:
    """Seed the generator in use with a number, or restore a state."""
    streams: Streams = session.state(Streams)
    if not isinstance(seed, str):
        if not 0 <= seed < 2**31:
            raise StataError(198, "seed must be between 0 and 2^31-1")
        generator(session).seed(int(seed))
    elif not any(streams.named(name).restore(seed) for name in _KINDS):
        if seed.startswith("XA") and len(seed) > 4992:
            raise NotSupported("a state of mt64 that Stata wrote", 198)
        raise StataError(198, "invalid random-number state")


def use_own_stream(session: Any, key: Sequence[int]) -> None:
    """Go over to a stream that depends on the key alone, and is independent of every other key's."""
    streams: Streams = session.state(Streams)
    streams.choice = "mt64"
    words: Any = np.random.SeedSequence(list(key)).generate_state(312, np.uint64)
    streams.generators["mt64"] = MersenneTwister(words)


def note_own_draws(session: Any, what: str) -> None:
    """Say once that Stata may draw other numbers from the same distribution."""
    session.console.note_once(
        f"{what} draws from the right distribution, but may not give the numbers that Stata would"
    )
