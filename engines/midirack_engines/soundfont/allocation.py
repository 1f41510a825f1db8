"""From a note to its voices: matching zones, exclusive classes, and stealing."""

from typing import Final

from midirack_engines.dsp.arrays import Record, Records
from midirack_engines.dsp.kernel import kernel
from midirack_engines.soundfont.bank import Tables
from midirack_engines.soundfont.contours import is_rising
from midirack_engines.soundfont.generators import Gen
from midirack_engines.soundfont.state import LEFT, RIGHT, Life, Memory
from midirack_engines.soundfont.voice import start_voice

_HELD_WORTH: Final = 8.0
"""How much louder a released voice must be to outrank one whose key is down."""


@kernel
def _covers(zone: Record, key: int, velocity: int) -> bool:
    return bool(
        zone.low_key <= key <= zone.high_key and zone.low_velocity <= velocity <= zone.high_velocity
    )


@kernel
def _worth(voice: Record) -> float:
    """How much a voice would be missed. One in its attack counts as loud as it will be."""
    gains = voice.wanted_mix if is_rising(voice.volume_envelope, float(voice.age)) else voice.gain
    loudness: float = gains[LEFT] + gains[RIGHT]
    return loudness * _HELD_WORTH if voice.life == Life.HELD else loudness


@kernel
def _make_room(voices: Records, limit: int, note: int) -> bool:
    """At the limit, fade the least missed other note: all of it, so a stereo pair stays one."""
    playing, victim, least = 0, -1, 1e30
    for voice in voices:
        playing += voice.life == Life.HELD or voice.life == Life.RELEASED
    if playing < limit:
        return True
    for voice in voices:
        if voice.life != Life.FREE and voice.life != Life.FADING and voice.note != note:
            worth = _worth(voice)
            if worth < least or (worth == least and voice.note < victim):
                victim, least = voice.note, worth
    for voice in voices:
        if voice.note == victim and voice.life != Life.FREE:
            voice.life = Life.FADING.value
    return victim >= 0


@kernel
def _claim(voices: Records, pool: Record) -> int:
    """A free voice or, when a burst has used up the spares, the quietest of those fading."""
    chosen, least = 0, 1e30
    for number in range(len(voices)):
        voice = voices[number]
        if voice.life == Life.FREE:
            pool.reach = max(pool.reach, number + 1)
            return number
        if voice.life == Life.FADING and voice.gain[LEFT] + voice.gain[RIGHT] < least:
            chosen, least = number, voice.gain[LEFT] + voice.gain[RIGHT]
    return chosen


@kernel
def _choke_rivals(voices: Records, new: Record) -> None:
    group = new.generators[Gen.EXCLUSIVE_CLASS]
    if group:
        for voice in voices:
            is_other = voice.life != Life.FREE and voice.note != new.note
            if is_other and voice.channel == new.channel:  # noqa: SIM102
                if voice.generators[Gen.EXCLUSIVE_CLASS] == group:
                    voice.life = Life.FADING.value


@kernel
def start_note(memory: Memory, tables: Tables, order: Record) -> None:
    """Start a voice for each pair of preset zone and instrument zone that covers the note."""
    pool, zones = memory.pool[0], tables.zones
    key, velocity = order.index, int(order.value)
    for preset_zone in range(order.first_zone, order.end_zone):
        if not _covers(zones[preset_zone], key, velocity):
            continue
        for zone in range(zones[preset_zone].first, zones[preset_zone].end):
            sample = tables.samples[zones[zone].first]
            if not _covers(zones[zone], key, velocity) or sample.start == sample.end:
                continue
            if not _make_room(memory.voices[: pool.reach], pool.limit, order.note):
                return
            voice = memory.voices[_claim(memory.voices, pool)]
            voice.note, voice.channel = order.note, order.channel
            voice.key, voice.velocity = key, velocity
            voice.preset_zone, voice.zone = preset_zone, zone
            start_voice(voice, tables, memory.controls[order.channel], pool)
            _choke_rivals(memory.voices[: pool.reach], voice)
