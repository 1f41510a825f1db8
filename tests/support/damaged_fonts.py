"""Plays seeded, damaged SoundFonts. Prints how many played and how many were refused."""

import random
import tempfile
from pathlib import Path

import numpy as np

from midirack_devices import InputError
from midirack_engines import create_engine
from tests.support.sound import play
from tests.support.soundfont import NUMBERS, Sample, sine, soundfont, tone, zone

SCRIPT = {
    0: "90 00 7F 90 45 01 90 7F 7F",
    0.01: "E0 7F 7F B0 01 7F B0 14 7F D0 7F",
    0.03: "80 45 00 80 7F 00",
}
NAMES = sorted(NUMBERS.keys() - {"sampleID", "instrument"})
SOURCES = [0, 2, 3, 14, 127, 0x94, 0x294, 0x494, 0x994, 0xE94]


def damaged_font(dice):
    def amount():
        return dice.choice([-32_768, -1, 1, 3, 200, 32_767, dice.randint(-12_000, 12_000)])

    def generators():
        return {name: amount() for name in dice.sample(NAMES, 6)}

    def modulators():
        targets = [*NAMES, 0x8000, 0x8001, 0x8002]
        return [(dice.choice(SOURCES), dice.choice(targets), amount()) for _ in range(4)]

    font = bytearray(
        soundfont(
            [[tone(*modulators(), **generators()) for _ in range(3)]],
            {(0, 0): [zone(*modulators(), instrument=0, **generators())]},
            [Sample(sine(points=dice.choice([1, 3, 300])), loop=(0, dice.choice([0, 2, 300])))],
            dice.choice(["16-bit", "24-bit"]),
        )
    )
    tables = font.index(b"pdta")
    for _ in range(dice.randrange(5)):
        font[dice.randrange(tables, len(font))] = dice.randrange(256)
    return font


if __name__ == "__main__":
    played = refused = 0
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "damaged.sf2")
        for seed in range(1500):
            path.write_bytes(damaged_font(random.Random(seed)))
            try:
                engine = create_engine("gs", soundfont=path, voices=4)
            except InputError:
                refused += 1
                continue
            audio = play(engine, SCRIPT, 0.05)
            assert np.abs(audio).max() < 1, f"seed {seed}"
            played += 1
    print(played, refused)
