"""Small SoundFonts of pure tones, written by the numbers of the specification."""

import io
import struct
from dataclasses import dataclass, field

import numpy as np
import soundfile

NUMBERS = {
    "startAddrsOffset": 0, "endAddrsOffset": 1, "startloopAddrsOffset": 2,
    "endloopAddrsOffset": 3, "startAddrsCoarseOffset": 4, "modLfoToPitch": 5, "vibLfoToPitch": 6,
    "modEnvToPitch": 7, "initialFilterFc": 8, "initialFilterQ": 9, "modLfoToFilterFc": 10,
    "modEnvToFilterFc": 11, "endAddrsCoarseOffset": 12, "modLfoToVolume": 13,
    "chorusEffectsSend": 15, "reverbEffectsSend": 16, "pan": 17, "delayModLFO": 21,
    "freqModLFO": 22, "delayVibLFO": 23, "freqVibLFO": 24, "delayModEnv": 25, "attackModEnv": 26,
    "holdModEnv": 27, "decayModEnv": 28, "sustainModEnv": 29, "releaseModEnv": 30,
    "keynumToModEnvHold": 31, "keynumToModEnvDecay": 32, "delayVolEnv": 33, "attackVolEnv": 34,
    "holdVolEnv": 35, "decayVolEnv": 36, "sustainVolEnv": 37, "releaseVolEnv": 38,
    "keynumToVolEnvHold": 39, "keynumToVolEnvDecay": 40, "instrument": 41, "keyRange": 43,
    "velRange": 44, "startloopAddrsCoarseOffset": 45, "keynum": 46, "velocity": 47,
    "initialAttenuation": 48, "endloopAddrsCoarseOffset": 50, "coarseTune": 51, "fineTune": 52,
    "sampleID": 53, "sampleModes": 54, "scaleTuning": 56, "exclusiveClass": 57,
    "overridingRootKey": 58,
}  # fmt: skip
SAMPLE_RATE = 44_000


def timecents(seconds):
    return round(1200 * np.log2(seconds))


def absolute_cents(hertz):
    return round(1200 * np.log2(hertz / 8.176))


def sine(hertz=440, points=4400, level=0.5):
    return level * np.sin(2 * np.pi * hertz * np.arange(points) / SAMPLE_RATE)


@dataclass
class Sample:
    """By default, key 69 gives 440 Hz, and the loop is a whole number of cycles."""

    wave: np.ndarray = field(default_factory=sine)
    loop: tuple = (1000, 3000)
    root: int = 69
    correction: int = 0
    link: int = 0
    kind: int = 1


def zone(*modulators, **generators):
    """A modulator is (source, generator's name or link, amount[, amount source[, transform]])."""
    return generators, modulators


def tone(*modulators, **generators):
    """An instrument zone that loops the first sample."""
    return zone(*modulators, **({"sampleModes": 1, "sampleID": 0} | generators))


def _chunk(name, body):
    return name + struct.pack("<I", len(body)) + body + bytes(len(body) % 2)


def _level(zone_lists, names):
    starts, bags, mods, gens = [], [], [], []
    for zones in zone_lists:
        starts.append(len(bags))
        for generators, modulators in zones:
            bags.append(struct.pack("<HH", len(gens), len(mods)))
            order = {"keyRange": 0, "velRange": 1, "sampleID": 3, "instrument": 3}
            for name in sorted(generators, key=lambda name: order.get(name, 2)):
                value = generators[name]
                amount = bytes(value) if isinstance(value, tuple) else struct.pack("<h", value)
                gens.append(struct.pack("<H", NUMBERS[name]) + amount)
            for source, target, *rest in modulators:
                fields = (source, NUMBERS.get(target, target), *rest, 0, 0)[:5]
                mods.append(struct.pack("<HHhHH", *fields))
    starts.append(len(bags))
    bags.append(struct.pack("<HH", len(gens), len(mods)))
    tables = (bags, [*mods, bytes(10)], [*gens, bytes(4)])
    return starts, b"".join(_chunk(n, b"".join(t)) for n, t in zip(names, tables, strict=True))


def _sample_data(samples, encoding):
    data, low, headers = b"", b"", b""
    for sample in samples:
        if encoding == "vorbis":
            stream = io.BytesIO()
            soundfile.write(stream, sample.wave, SAMPLE_RATE, "VORBIS", format="OGG")
            places = (len(data), len(data) + len(stream.getvalue()), *sample.loop)
            data += stream.getvalue()
        else:
            start = len(data) // 2
            places = [start + offset for offset in (0, len(sample.wave), *sample.loop)]
            points = np.rint(np.append(sample.wave, np.zeros(46)) * 2**23).astype(np.int32)
            data += (points >> 8).astype("<i2").tobytes()
            low += (points & 0xFF).astype(np.uint8).tobytes()
        kind = sample.kind | (0x10 if encoding == "vorbis" else 0)
        rest = (SAMPLE_RATE, sample.root, sample.correction, sample.link, kind)
        headers += struct.pack("<20s5IBbHH", b"tone", *places, *rest)
    extra = _chunk(b"sm24", low) if encoding == "24-bit" else b""
    return _chunk(b"smpl", data) + extra, _chunk(b"shdr", headers + bytes(46))


def soundfont(instruments, presets=None, samples=None, encoding="16-bit"):
    """By default, instrument n is program n. `presets` maps (bank, program) to zones."""
    presets = presets or {(0, n): [zone(instrument=n)] for n in range(len(instruments))}
    preset_starts, preset_tables = _level(presets.values(), (b"pbag", b"pmod", b"pgen"))
    instrument_starts, instrument_tables = _level(instruments, (b"ibag", b"imod", b"igen"))
    preset_headers = b"".join(
        struct.pack("<20sHHH12x", b"preset", program, bank, start)
        for (bank, program), start in zip([*presets, (0, 0)], preset_starts, strict=True)
    )
    instrument_headers = b"".join(struct.pack("<20sH", b"inst", s) for s in instrument_starts)
    data, sample_headers = _sample_data(samples or [Sample()], encoding)
    version = struct.pack("<HH", 3 if encoding == "vorbis" else 2, 4)
    tables = _chunk(b"phdr", preset_headers) + preset_tables
    tables += _chunk(b"inst", instrument_headers) + instrument_tables + sample_headers
    lists = (b"INFO" + _chunk(b"ifil", version), b"sdta" + data, b"pdta" + tables)
    return _chunk(b"RIFF", b"sfbk" + b"".join(_chunk(b"LIST", body) for body in lists))


def numbered_tones():
    """Pure tones for every program. Variation 1 sounds a fifth up; kit n, n + 12 semitones up."""
    presets = {(0, program): [zone(instrument=0)] for program in range(128)}
    presets |= {(1, program): [zone(instrument=0, coarseTune=7)] for program in range(128)}
    presets |= {(128, kit): [zone(instrument=0, coarseTune=12 + kit)] for kit in (0, 8, 16)}
    return soundfont([[tone()]], presets)
