"""Eight bars in D minor, as a keyboard on channel 1 and a drum pad on channel 2 would send them."""

from collections.abc import Iterator

BEAT_S = 60 / 108
KEYS, PADS = 0, 1
KICK, SNARE, CLOSED_HAT, OPEN_HAT, CRASH = 36, 38, 42, 46, 49

# For each bar: the bass note, the chord, and the tune as (key, beats).
_BARS = (
    (38, (57, 62, 65), ((74, 1.5), (76, 0.5), (77, 1), (81, 1))),
    (34, (58, 62, 65), ((79, 1.5), (77, 0.5), (74, 2))),
    (41, (57, 60, 65), ((72, 1), (77, 1), (81, 1), (84, 1))),
    (36, (55, 60, 64), ((82, 0.5), (81, 0.5), (79, 3))),
    (43, (58, 62, 67), ((82, 1.5), (81, 0.5), (79, 1), (74, 1))),
    (38, (57, 62, 65), ((77, 1.5), (79, 0.5), (81, 2))),
    (33, (55, 61, 64), ((79, 1), (77, 1), (76, 1), (73, 1))),
    (38, (57, 62, 66), ((74, 4),)),
)


def _notes() -> Iterator[tuple[int, int, int, float, float]]:
    """Channel, key, velocity, first beat and length."""
    for number, (bass, chord, tune) in enumerate(_BARS):
        bar = beat = 4.0 * number
        for key, length in tune:
            yield KEYS, key, 100, beat, length * 0.95
            beat += length
        if number == len(_BARS) - 1:
            yield from ((KEYS, key, 85, bar, 4) for key in (bass, *chord))
            yield from ((PADS, drum, 100, bar, 1) for drum in (KICK, CRASH))
            return
        for start, length in ((0, 1.4), (1.5, 0.9), (2.5, 1.4)):
            yield from ((KEYS, key, 70, bar + start, length) for key in chord)
            yield KEYS, bass, 100, bar + start, length
            yield PADS, KICK, 100, bar + start, 0.2
        yield from ((PADS, SNARE, 85, bar + start, 0.2) for start in (1, 3))
        for eighth in range(8):
            hat = OPEN_HAT if eighth == 7 else CLOSED_HAT
            yield PADS, hat, 75 - 20 * (eighth % 2), bar + eighth / 2, 0.2


def events() -> list[tuple[float, bytes]]:
    """Each message with its time in seconds."""
    timed = []
    for channel, key, velocity, beat, length in _notes():
        timed.append((beat * BEAT_S, bytes((0x90 | channel, key, velocity))))
        timed.append(((beat + length) * BEAT_S, bytes((0x80 | channel, key, 64))))
    return sorted(timed)
