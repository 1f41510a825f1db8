"""Zones: a key and velocity range with its generators and modulators, global ones merged in."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from midirack_devices.errors import InputError
from midirack_engines.soundfont.generators import GENERATORS, Gen
from midirack_engines.soundfont.modulators import Modulator, read_modulators, supersede
from midirack_engines.soundfont.riff import Level


class Zone(NamedTuple):
    """A zone of a preset, which plays an instrument; or of an instrument, which plays a sample."""

    plays: int
    generators: dict[int, int]
    modulators: tuple[Modulator, ...]


def read_zones(
    level: Level, plays: Gen, available: int, defaults: tuple[Modulator, ...] = ()
) -> Iterator[list[Zone]]:
    """Yield the zones of each preset or instrument. `plays` is the generator that ends a zone."""
    bags, generators = level.bags.tolist(), level.generators.tolist()
    modulators = level.modulators.tolist()
    for first, end in pairwise(level.headers["bag"].tolist()):
        zones = []
        shared_generators: dict[int, int] = {}
        shared_modulators = defaults
        for place, (bag, following) in enumerate(pairwise(bags[first : end + 1])):
            own = _until(plays, generators[bag[0] : following[0]])
            stated = read_modulators(modulators[bag[1] : following[1]])
            merged = supersede(shared_modulators, stated) if stated else shared_modulators
            if plays in own:
                index = own.pop(plays) & 0xFFFF
                if index >= available:
                    raise InputError(
                        f"A zone of the SoundFont plays {plays.name.lower()} {index}, "
                        f"but there are only {available}."
                    )
                zones.append(Zone(index, shared_generators | own, merged))
            elif place == 0:
                shared_generators, shared_modulators = own, merged
        yield zones


def _until(last: Gen, rows: list[tuple[int, int]]) -> dict[int, int]:
    generators = {}
    for number, amount in rows:
        if number < GENERATORS and number != Gen.PITCH:
            generators[number] = amount
        if number == last:
            break
    return generators
