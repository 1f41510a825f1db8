"""The player as an engine sees it: orders with sample offsets go in, four buses come out."""

from enum import IntEnum
from typing import Final

import numpy as np

from midirack_engines.dsp.arrays import Record, Records, Samples, layout
from midirack_engines.dsp.kernel import entry_kernel, kernel
from midirack_engines.soundfont.allocation import start_note
from midirack_engines.soundfont.bank import Preset, Tables
from midirack_engines.soundfont.mixer import mix_span
from midirack_engines.soundfont.state import BUSES, SPAN, Life, Memory, make_memory
from midirack_engines.soundfont.voice import release_voice

EVERY_KEY: Final = -1

_ORDER: Final = layout(
    *((field, "i8") for field in ("offset", "action", "channel", "index")),
    ("value", "f8"),
    *((field, "i8") for field in ("note", "first_zone", "end_zone")),
)


class _Action(IntEnum):
    START = 0
    RELEASE = 1
    SILENCE = 2
    CONTROL = 3
    PRESSURE = 4


class Player:
    """Plays presets on numbered channels. It knows notes and controllers, but no MIDI rules.

    An order takes effect `offset` frames into the next block.
    """

    def __init__(self, tables: Tables, rate: int, channels: int, voices: int) -> None:
        self.offset = 0
        self.voices = 0
        self._tables = tables
        self._memory = make_memory(rate, channels, voices)
        self._orders = np.zeros(4096, _ORDER)
        self._waiting = 0
        self._notes = 0
        self._buses = np.zeros((BUSES, 0), np.float32)

    def start(self, channel: int, preset: Preset, key: int, velocity: int) -> int:
        """Start a note, and return the number by which to release it."""
        self._notes += 1
        self._order(_Action.START, channel, key, velocity, self._notes, preset)
        return self._notes

    def release(self, channel: int, note: int) -> None:
        self._order(_Action.RELEASE, channel, note=note)

    def silence(self, channel: int, scale: float = 1.0) -> None:
        """Multiply a channel's voices by `scale`, and end them as fast as makes no click."""
        self._order(_Action.SILENCE, channel, value=scale)

    def control(self, channel: int, source: int, value: float) -> None:
        """Set a modulator source, from 0 to 127, or the channel's `TUNING`."""
        self._order(_Action.CONTROL, channel, source, value)

    def press(self, channel: int, key: int, pressure: int) -> None:
        self._order(_Action.PRESSURE, channel, key, pressure)

    def render(self, frames: int) -> Samples:
        """Give the left, right, reverb and chorus buses, each a row of `frames` or more."""
        if frames > self._buses.shape[1]:
            self._buses = np.zeros((BUSES, frames), np.float32)
        self._buses[:, :frames] = 0
        orders = self._orders[: self._waiting]
        self.voices = _play(self._memory, self._tables, orders, self._buses, frames)
        self._waiting = self.offset = 0
        return self._buses

    def _order(
        self,
        action: _Action,
        channel: int,
        index: int = 0,
        value: float = 0,
        note: int = 0,
        zones: tuple[int, int] = (0, 0),
    ) -> None:
        if self._waiting == len(self._orders):
            self._orders = np.concatenate([self._orders, self._orders], dtype=_ORDER)
        self._orders[self._waiting] = (self.offset, action, channel, index, value, note, *zones)
        self._waiting += 1


@kernel
def _obey(memory: Memory, tables: Tables, order: Record) -> None:
    pool, action = memory.pool[0], order.action
    if action == _Action.START:
        start_note(memory, tables, order)
        return
    if action == _Action.CONTROL:
        memory.controls[order.channel, order.index] = order.value
    for voice in memory.voices[: pool.reach]:
        if voice.channel != order.channel or voice.life == Life.FREE:
            continue
        if action == _Action.CONTROL:
            voice.is_stale = True
        elif action == _Action.SILENCE:
            voice.life = Life.FADING.value
            for bus in range(BUSES):
                voice.gain[bus] *= order.value
                voice.mix[bus] *= order.value
                voice.wanted_mix[bus] *= order.value
        elif action == _Action.RELEASE and voice.note == order.note and voice.life == Life.HELD:
            release_voice(voice, pool.rate)
        elif action == _Action.PRESSURE and order.index in (voice.key, EVERY_KEY):
            voice.pressure, voice.is_stale = order.value, True


@entry_kernel
def _play(memory: Memory, tables: Tables, orders: Records, buses: Samples, frames: int) -> int:
    """Render a block in spans that end at each order, and return the count of voices."""
    pool = memory.pool[0]
    done = obeyed = frames - frames  # typed as a variable, so each kernel compiles only once
    while done < frames or obeyed < len(orders):
        until = min(orders[obeyed].offset, frames) if obeyed < len(orders) else frames
        if until <= done:
            _obey(memory, tables, orders[obeyed])
            obeyed += 1
        else:
            span = min(until - done, SPAN - pool.clock % SPAN)
            mix_span(memory, tables, buses, done, span)
            done += span
            pool.clock += span
    sounding = 0
    for voice in memory.voices[: pool.reach]:
        sounding += voice.life != Life.FREE
    return sounding
