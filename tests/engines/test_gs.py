"""General MIDI on the GS engine, with the figures of the VE-GS Pro's manual."""

import numpy as np
import pytest
from pytest import approx

from midirack_devices import InputError, Song
from midirack_engines.offline import render_songs
from tests.support.midi import GM_ON, GS_RESET, dt1
from tests.support.sound import (
    RATE,
    between,
    decibels,
    key_of,
    levels,
    pitch_curve,
    play,
    roughness,
    sounding,
    spectrum,
)
from tests.support.soundfont import Sample, numbered_tones, soundfont, tone

GS, GM = GS_RESET.hex(), GM_ON.hex()
A4, DRUM = "90 45 7F", "99 45 7F"
BEND_RANGE, FINE, COARSE = (f"B0 65 00 64 {number} 06" for number in ("00", "01", "02"))


@pytest.mark.parametrize(
    ("messages", "key"),
    [
        (f"{A4} E0 00 00", 67),
        (f"{A4} E0 7F 7F", 69 + 2 * 8191 / 8192),
        (f"{BEND_RANGE} 0C E0 00 20 {A4}", 63),
        (f"{BEND_RANGE} 00 26 32 E0 00 00 {A4}", 68.5),
        (f"{GS} {BEND_RANGE} 24 26 32 E0 00 00 {A4}", 45),
        (f"{FINE} 45 26 03 {A4}", 69.0785),  # the manual's table: 442 Hz
        (f"{COARSE} 3B {A4}", 64),
        (f"{COARSE} 42 65 7F 64 7F 06 50 {A4}", 71),
        (f"{COARSE} 42 63 01 62 08 06 50 {A4}", 71),
        (f"{COARSE} 42 E0 00 00 B0 79 00 06 50 {A4}", 71),
        (f"{COARSE} 42 E0 00 00 B0 00 01 C0 00 {GS} {A4}", 69),
        (f"B0 00 01 {A4}", 69),
        (f"B0 00 01 C0 05 {A4}", 76),
        (f"B0 00 05 C0 05 {A4}", 69),
        (f"{GM} B0 00 01 C0 05 {A4}", 69),
        (f"{GM} {GS} B0 00 01 C0 05 {A4}", 76),
        (f"{A4} B0 00 01 C0 05", 69),
        (DRUM, 81),
        (f"C9 08 {DRUM}", 89),
        (f"C9 09 {DRUM}", 89),
        (f"C9 7F {DRUM}", 81),
        (f"B9 00 01 C9 08 {DRUM}", 81),
        (f"B0 00 78 C0 08 {A4}", 89),
        (f"B9 00 79 C9 00 {DRUM}", 69),
        (f"F0 41 10 42 12 40 11 15 01 19 F7 {A4}", 81),
        (f"F0 41 10 42 12 40 11 15 01 00 F7 {A4}", 69),
        (f"F0 41 11 42 12 40 11 15 01 19 F7 {A4}", 69),
        (f"F0 41 10 42 12 40 10 15 00 1B F7 {DRUM}", 69),
    ],
)
def test_what_pitch_is_heard(gs, messages, key):
    assert key_of(play(gs, {0: messages}, 0.5)) == approx(key, abs=0.002)


@pytest.mark.parametrize(
    ("messages", "factors"),
    [
        (A4, [100]),
        (f"{A4} B0 07 40", [64]),
        (f"{A4} B0 07 40 0B 20", [64, 32]),
        ("90 45 30", [100, 48]),
        (f"{A4} F0 7F 7F 04 01 00 40 F7", [100, 64]),
        (f"{A4} {dt1('42', '40 00 04', [32]).hex()}", [100, 32]),
        (f"B0 07 40 0B 20 79 00 {A4}", [64]),
        (f"B0 07 00 F0 7F 7F 04 01 00 00 F7 F0 41 10 42 12 00 00 7F 00 01 F7 {A4}", [100]),
        (f"B0 43 7F {A4}", [100, 95]),
    ],
)
def test_levels_follow_a_square_law_and_multiply(gs, engine_with, messages, factors):
    full = play(engine_with(numbered_tones()), {0: f"B0 07 7F {A4}"}, 0.3)
    change = decibels(between(play(gs, {0: messages}, 0.3), 0.1, 0.3)) - decibels(
        between(full, 0.1, 0.3)
    )
    assert change == approx(sum(40 * np.log10(factor / 127) for factor in factors), abs=0.02)


def test_the_listeners_gain_is_apart_from_master_volume(gs, engine_with):
    script = {0: f"F0 7F 7F 04 01 7F 7F F7 {A4}"}
    quiet = play(engine_with(numbered_tones(), gain_db=-20), script, 0.2)
    assert decibels(quiet) - decibels(play(gs, script, 0.2)) == approx(-20, abs=0.01)


@pytest.mark.parametrize("pan", [0, 1, 32, 64, 96, 127])
def test_pan_follows_general_midis_sine_law(gs, pan):
    left, right = np.abs(play(gs, {0: f"B0 0A {pan:02X} {A4}"}, 0.1)).max(axis=0)
    assert np.degrees(np.arctan2(right, left)) == approx(90 * max(pan - 1, 0) / 126, abs=0.01)


def test_the_modulation_wheel_adds_vibrato_and_pressure_does_not(gs):
    audio = play(gs, {0: f"{A4} D0 7F", 0.5: "B0 01 7F"}, 1)
    assert np.abs(pitch_curve(between(audio, 0.05, 0.5))[1]).max() < 0.1
    assert np.abs(pitch_curve(between(audio, 0.5, 1))[1]).max() == approx(47, abs=3)


@pytest.mark.parametrize(
    "change",
    [
        *("B0 07 00", "B0 0A 00", "B0 78 00", "80 45 00", "F0 7F 7F 04 01 00 00 F7"),
        GS,
    ],
)
def test_a_sudden_change_makes_no_click(gs, change):
    # Cut off at its peak, the tone would measure 1; left alone, it measures 0.0033.
    assert roughness(between(play(gs, {0: A4, 0.2006: change}, 0.4), 0.1, 0.4)[:, 1]) < 0.03


@pytest.mark.parametrize(
    ("steps", "heard"),
    [
        (["90 45 7F", "90 45 00"], [[69], []]),
        (["B0 40 7F 90 45 7F 80 45 00", "B0 40 3F"], [[69], []]),
        (["90 45 7F B0 42 7F 90 51 7F", "80 45 00 51 00", "B0 42 00"], [[69, 81], [69], []]),
        (["90 45 7F B0 42 7F 40 7F 80 45 00", "B0 40 00", "B0 42 00"], [[69], [69], []]),
        (["90 45 7F B0 40 7F 7B 00", "B0 79 00"], [[69], []]),
        (["90 45 7F B0 40 7F", "B0 78 00"], [[69], []]),
        (["90 45 7F 91 51 7F", "B0 7C 00", "B1 7F 00"], [[69, 81], [81], []]),
        (["90 45 7F B0 00 01 C0 00 90 45 7F", "80 45 00", "80 45 00"], [[69, 76], [76], []]),
        (["90 45 7F B0 40 7F", GM], [[69], []]),
    ],
    ids=[
        *("velocity 0", "hold", "sostenuto", "sostenuto outlasts hold", "all notes off obeys hold"),
        *("all sounds off", "mode messages", "the older note ends first", "reset"),
    ],
)
def test_keys_and_pedals(gs, steps, heard):
    audio = play(gs, {0.2 * number: step for number, step in enumerate(steps)}, 0.2 * len(steps))
    assert [sounding(audio, 0.2 * number + 0.08) for number in range(len(steps))] == heard


@pytest.mark.parametrize(
    ("mute", "end"),
    [("B0 07 00", GS), ("B0 0B 00", "B0 78 00 79 00"), ("F0 7F 7F 04 01 00 00 F7", f"{GM} {GS}")],
)
def test_a_reset_after_a_fade_out_uncovers_nothing(engine_with, mute, end):
    engine = engine_with(numbered_tones(), reverb=True, chorus=True)
    audio = play(engine, {0: f"B0 5D 7F {A4}", 0.2: mute, 4: end, 4.2: A4}, 4.5)
    assert np.abs(between(audio, 3.9, 4.2)).max() < 1e-6
    assert decibels(between(audio, 4.2, 4.5)) > -30


def test_a_reset_at_half_volume_makes_no_click(engine_with):
    script = {0: f"F0 7F 7F 04 01 00 40 F7 {A4}", 0.5006: GS}
    audio = play(engine_with(numbered_tones(), reverb=True), script, 0.6)
    assert roughness(between(audio, 0.4, 0.6)) < 0.05


def test_a_note_of_no_length_still_sounds(gs):
    assert np.abs(play(gs, {0: f"{DRUM} 89 45 00"}, 0.1)).max() > 0.05


def test_there_are_32_independent_parts(gs):
    parts = [(port, channel) for port in (0, 1) for channel in range(16)]
    script = {
        (0, port): " ".join(f"B{c:X} 65 00 64 02 06 {48 + 16 * port + c:02X}" for c in range(16))
        for port in (0, 1)
    }
    for number, (port, c) in enumerate(parts, start=1):
        script |= {
            (0.2 * number, port): f"9{c:X} 45 7F",
            (0.2 * number + 0.15, port): f"8{c:X} 45 00",
        }
    audio = play(gs, script, 6.6)
    expected = [[53 + number + 12 * (channel == 9)] for number, (_, channel) in enumerate(parts)]
    assert [sounding(audio, 0.2 * number + 0.02) for number in range(1, 33)] == expected


@pytest.mark.parametrize(("via", "area"), [(1, "40"), (0, "50")])
def test_part_addresses_are_relative_to_the_port(gs, via, area):
    script = {(0, via): dt1("42", f"{area} 11 15", [1]).hex(), (0.01, 0): A4, (0.01, 1): "90 48 7F"}
    assert sounding(play(gs, script, 0.3), 0.1) == [69, 84]


def test_the_identity_reply_leaves_by_the_port_that_asked(gs):
    gs.receive(bytes.fromhex("F0 7E 7F 06 01 F7"), port=1)
    assert gs.take_sent() == [(1, bytes.fromhex("F0 7E 10 06 02 41 42 00 00 04 00 00 00 00 F7"))]
    assert gs.take_sent() == []


def test_it_gives_up_420_ms_after_active_sensing_stops(gs):
    block, counts = np.empty((480, 2), np.float32), []
    for message in (b"\xfe", b"\x90\x45\x7f"):
        gs.receive(message)
    gs.receive(b"\x90\x48\x7f", port=1)
    for _ in range(50):
        gs.render(block)
        counts.append(gs.voices)
    assert (counts[41], counts[44], counts[49]) == (2, 1, 1)


@pytest.mark.parametrize(
    ("message", "port"), [(b"\x90\x45", 0), (b"\xb0\x07\xff", 0), (b"\xf8", 2)]
)
def test_a_malformed_call_is_refused(gs, message, port):
    with pytest.raises(InputError):
        gs.receive(message, port)


@pytest.fixture
def noise_font():
    noise = np.random.default_rng(1).uniform(-0.5, 0.5, 44_000)
    return soundfont([[tone(initialFilterFc=8000)]], samples=[Sample(noise, (0, 44_000))])


def test_the_reverb_is_a_wide_hall_of_1_8_seconds(engine_with, noise_font):
    audio = play(engine_with(noise_font, reverb=True), {0: A4, 1: "80 45 00"}, 3)
    slope = np.polyfit(np.arange(15) * 0.1, levels(between(audio, 1.2, 2.7), 0.1), 1)[0]
    assert -60 / slope == approx(1.82, rel=0.1)
    assert abs(np.corrcoef(between(audio, 1.1, 1.6).T)[0, 1]) < 0.3
    assert -18 < decibels(between(audio, 1.03, 1.1)) - decibels(between(audio, 0.5, 1)) < -8


def test_the_chorus_detunes_the_sides_in_opposite_directions(gs, engine_with):
    script = {0: f"B0 5D 7F {A4}"}
    wet = play(engine_with(numbered_tones(), chorus=True), script, 1.2) - play(gs, script, 1.2)
    # A triangle that sweeps 6.25 ms, 0.366 times a second, changes the speed by 0.46 %.
    shift = 12 * np.log2(1 + 2 * 0.00625 * 0.366)
    assert [key_of(between(wet, 0.1, 1.2)[:, side]) - 69 for side in (0, 1)] == approx(
        [shift, -shift], abs=0.005
    )


def test_far_too_much_level_is_turned_down_and_not_clipped(engine_with):
    audio = play(engine_with(numbered_tones(), gain_db=24), {0: "B0 07 7F 90 2D 7F"}, 1.2)
    hertz, power = spectrum(between(audio, 0.2, 1.2))
    assert 0.9 < np.abs(audio).max() < 0.98
    assert power[hertz > 150].sum() < 1e-6 * power.sum()


def test_between_songs_notes_end_and_settings_stay(gs):
    first = Song(
        [(0, 0, m) for m in (b"\xb0\x00\x01", b"\xc0\x00", b"\xb0\x40\x7f", b"\x90\x3c\x7f")], 0.3
    )
    second = Song([(0, 0, b"\x90\x45\x7f")], 0.3)
    audio = np.concatenate([block.copy() for block in render_songs(gs, [first, second], 0.2)])
    assert len(audio) == 0.8 * RATE
    assert [sounding(audio, time) for time in (0.1, 0.4, 0.68)] == [[67], [76], []]
