"""FluidSynth as a peer: the same notes through both players, and how far they differ."""

import subprocess
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np
import soundfile

from midirack_devices import read_song
from midirack_engines import create_engine
from midirack_engines.gs.output import HEADROOM
from tests.support import sound

HELD_S, SLOT_S = 1.5, 2.5
_TICKS_PER_S = 960
_WINDOW_S = 0.05
_RANGE_DB = 40
_THIRD_OCTAVES = 50 * 2 ** (np.arange(26) / 3)
# FluidSynth lifts an unresonant filter by 1.5 dB, which the specification does not ask for.
_PEER_GAIN = HEADROOM * 10 ** (-1.505 / 20)


class Difference(NamedTuple):
    """Ours against the peer's, for one note. The last two are worst cases."""

    pitch_cents: float
    level_db: float
    envelope_db: float
    spectrum_db: float


def render_both(soundfont, folder: Path, key=55, velocity=100, programs=range(128)):
    """One note of each program, dry, by us and by FluidSynth. Gives pairs of stereo arrays."""
    track = mido.MidiTrack()
    for program in programs:
        track += [
            mido.Message("program_change", program=program),
            mido.Message("note_on", note=key, velocity=velocity),
            mido.Message("note_off", note=key, time=round(HELD_S * _TICKS_PER_S)),
            mido.Message("control_change", control=120, time=round(0.9 * _TICKS_PER_S)),
            mido.Message("control_change", control=121, time=round(0.1 * _TICKS_PER_S)),
        ]
    song, wav = folder / "notes.mid", folder / "peer.wav"
    mido.MidiFile(tracks=[track]).save(song)
    options = f"-ni -q -R 0 -C 0 -O float -r {sound.RATE} -g {_PEER_GAIN}".split()
    subprocess.run(["fluidsynth", *options, "-F", wav, soundfont, song], check=True)
    theirs = soundfile.read(wav, dtype="float32")[0]
    engine = create_engine("gs", soundfont=soundfont, reverb=False, chorus=False)
    ours = sound.render(engine, read_song(song))
    return [
        tuple(_from_onset(audio, slot * SLOT_S) for audio in (ours, theirs))
        for slot in range(len(programs))
    ]


def _from_onset(audio, start):
    """FluidSynth starts a note some blocks late, so each is cut from its own first sound."""
    note = sound.between(audio, start, start + SLOT_S)
    onset = np.argmax(np.abs(note).max(axis=1) > 1e-9)
    return sound.between(note[onset:], 0, HELD_S + 0.8)


def difference(ours, theirs):
    held = [sound.between(audio, 0, HELD_S) for audio in (ours, theirs)]
    level = sound.decibels(held[0]) - sound.decibels(held[1])
    return Difference(
        _pitch_shift(*held),
        level,
        _worst(*(sound.levels(audio, _WINDOW_S) for audio in (ours, theirs)), level),
        _worst(*(_bands(audio) for audio in held), level),
    )


def _pitch_shift(ours, theirs):
    """The shift in cents that best lays our spectrum over the peer's. It suits noises too."""
    step = 0.1
    axis = 30 * 2 ** (np.arange(0, 9600, step) / 1200)
    size = 1 << 18
    one, other = (
        np.fft.rfft(np.sqrt(np.interp(axis, *sound.spectrum(audio, padding=4))), size)
        for audio in (ours, theirs)
    )
    lag = np.argmax(np.fft.irfft(one * other.conj()))
    return step * ((lag + size // 2) % size - size // 2)


def _bands(audio):
    hertz, power = sound.spectrum(audio)
    return 10 * np.log10(np.histogram(hertz, _THIRD_OCTAVES, weights=power)[0] + 1e-30)


def _worst(ours, theirs, level):
    """The largest gap between two curves, wherever either is within 40 dB of the top."""
    ours, theirs = (curve[: min(len(ours), len(theirs))] for curve in (ours - level, theirs))
    floor = theirs.max() - _RANGE_DB
    return np.abs(np.maximum(ours, floor) - np.maximum(theirs, floor)).max()
