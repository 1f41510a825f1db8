"""Each generator and kind of modulator, measured against the SoundFont 2.04 specification."""

import numpy as np
import pytest
from pytest import approx

from tests.support.sound import (
    RATE,
    between,
    cents,
    decibels,
    frequency,
    key_of,
    levels,
    pitch_curve,
    play,
    roughness,
    spectrum,
)
from tests.support.soundfont import (
    Sample,
    absolute_cents,
    sine,
    soundfont,
    timecents,
    tone,
    zone,
)

A4 = "B0 07 7F 90 45 7F"
CC_20, FALLING, BIPOLAR, CONCAVE, CONVEX, SWITCH = 0x94, 0x100, 0x200, 0x400, 0x800, 0xC00


@pytest.fixture
def hear(engine_with):
    def hear(*zones, script=None, seconds=0.5, **font):
        return play(engine_with(soundfont([zones], **font)), script or {0: A4}, seconds)

    return hear


@pytest.fixture
def plain_db(hear):
    return decibels(between(hear(tone()), 0.1, 0.5))


def level_at(audio, time):
    return decibels(between(audio, time - 1 / 220, time + 1 / 220))


def pitch_at(audio, time):
    return np.interp(time, *pitch_curve(audio))


@pytest.mark.parametrize(
    ("generators", "key", "heard"),
    [
        ({}, 21, 21),
        ({}, 108, 108),
        ({"coarseTune": -4, "fineTune": 25}, 69, 65.25),
        ({"scaleTuning": 50}, 81, 75),
        ({"overridingRootKey": 57}, 60, 72),
        ({"keynum": 50}, 80, 50),
    ],
)
def test_pitch(hear, generators, key, heard):
    audio = hear(tone(**generators), script={0: f"90 {key:02X} 7F"}, seconds=1)
    assert key_of(audio) == approx(heard, abs=0.001)


def test_a_samples_own_root_and_correction(hear):
    assert key_of(hear(tone(), samples=[Sample(root=60, correction=-30)])) == approx(
        77.7, abs=0.001
    )


@pytest.mark.parametrize("loop", [(1000, 3000), (0, 100), (4300, 4400)])
def test_interpolation_is_clean_across_a_loop(hear, loop):
    audio = hear(tone(), samples=[Sample(loop=loop)], script={0: "90 54 7F"}, seconds=1.5)
    hertz, power = spectrum(between(audio, 0.5, 1.5))
    is_tone = np.abs(hertz - 1046.5) < 60
    # A straight line between points would leave an error of -77 dB; the cubic's is below -90.
    assert 10 * np.log10(power[~is_tone].sum() / power[is_tone].sum()) < -85


def test_24_bit_samples_hold_what_16_bits_cannot(hear, plain_db):
    faint = [Sample(sine(level=0.5e-5))]
    hertz, power = spectrum(hear(tone(), samples=faint, encoding="24-bit"))
    assert power[np.abs(hertz - 440) > 20].sum() < 1e-3 * power.sum()
    assert decibels(hear(tone(), samples=faint, encoding="24-bit")) == approx(
        plain_db - 100, abs=0.2
    )


def test_sf3_samples_play_and_loop(hear, plain_db):
    samples = [Sample(sine(880)), Sample()]
    audio = between(hear(tone(sampleID=1), samples=samples, encoding="vorbis"), 0.2, 0.5)
    assert key_of(audio) == approx(69, abs=0.01)
    assert decibels(audio) == approx(plain_db, abs=0.3)


@pytest.mark.parametrize(
    ("generators", "seconds"),
    [
        ({"sampleModes": 0}, 1.0),
        ({"sampleModes": 2}, 1.0),
        ({"sampleModes": 0, "startAddrsOffset": 232, "startAddrsCoarseOffset": 1}, 0.25),
        ({"sampleModes": 0, "endAddrsOffset": -232, "endAddrsCoarseOffset": -1}, 0.25),
        ({"sampleModes": 3}, 2 + 42_000 / 44_000),
    ],
)
def test_how_long_a_sample_lasts(hear, generators, seconds):
    zones = [tone(releaseVolEnv=8000, **generators)]
    script = {0: A4, 2: "80 45 00"}
    audio = hear(*zones, samples=[Sample(sine(points=44_000))], script=script, seconds=3.2)
    assert np.flatnonzero(np.abs(audio[:, 0]) > 1e-3)[-1] / RATE == approx(seconds, abs=0.002)


def test_loop_offsets_move_the_loop(hear):
    wave = np.concatenate([sine(points=33_000), sine(880)])
    offsets = {f"{end}loopAddrsOffset": 232 for end in ("start", "end")}
    offsets |= {f"{end}loopAddrsCoarseOffset": 1 for end in ("start", "end")}
    audio = hear(tone(**offsets), samples=[Sample(wave)], seconds=2)
    assert key_of(between(audio, 1.5, 2)) == approx(81, abs=0.001)


def test_addresses_outside_the_sample_never_reach_its_neighbour(hear):
    samples = [Sample(), Sample(np.zeros(500), loop=(0, 9000)), Sample()]
    wild = {"startAddrsOffset": -3000, "endAddrsCoarseOffset": 30_000, "startloopAddrsOffset": -999}
    assert np.abs(hear(tone(sampleID=1, **wild), samples=samples)).max() < 1e-12


def test_the_volume_envelope(hear, plain_db):
    times = {"delay": 0.1, "attack": 0.2, "hold": 0.2, "decay": 1.0, "release": 2.0}
    stages = {f"{stage}VolEnv": timecents(time) for stage, time in times.items()}
    audio = hear(tone(sustainVolEnv=240, **stages), script={0: A4, 1.0: "80 45 00"}, seconds=3)
    assert not between(audio, 0, 0.097).any()
    heard = [level_at(audio, time) - plain_db for time in (0.2, 0.4, 0.625, 0.9, 1.5)]
    assert heard == approx([-6, 0, -12, -24, -48], abs=0.2)
    assert np.abs(between(audio, 2.55, 3)).max() < 1e-12


def test_a_release_during_the_attack_falls_from_where_it_is(hear, plain_db):
    zones = [tone(attackVolEnv=timecents(1), releaseVolEnv=timecents(2))]
    audio = hear(*zones, script={0: A4, 0.25: "80 45 00"}, seconds=1)
    assert level_at(audio, 0.5) - plain_db == approx(-12 - 12, abs=0.2)


def test_the_modulation_envelope(hear):
    times = {"delay": 0.1, "attack": 0.2, "hold": 0.2, "decay": 1.0, "release": 2.0}
    stages = {f"{stage}ModEnv": timecents(time) for stage, time in times.items()}
    zones = [tone(modEnvToPitch=1000, sustainModEnv=400, releaseVolEnv=8000, **stages)]
    audio = hear(*zones, script={0: A4, 1.0: "80 45 00"}, seconds=2.5)
    heard = [pitch_at(audio, time) for time in (0.05, 0.2, 0.4, 0.7, 0.95, 1.4, 2.4)]
    convex_half = 1000 * (1 - 12.04 / 96)
    assert heard == approx([0, convex_half, 1000, 800, 600, 400, 0], abs=3)


def test_hold_and_decay_halve_with_each_octave(hear, plain_db):
    common = {"overridingRootKey": 72}
    for envelope in ("Vol", "Mod"):
        common |= {f"hold{envelope}Env": timecents(0.4), f"keynumTo{envelope}EnvHold": 100}
        common |= {f"decay{envelope}Env": timecents(2), f"keynumTo{envelope}EnvDecay": 100}
    script = {0: "B0 07 7F 90 48 7F"}
    volume = hear(tone(sustainVolEnv=960, **common), script=script)
    pitch = hear(tone(sustainModEnv=1000, modEnvToPitch=100, **common), script=script)
    assert level_at(volume, 0.45) - plain_db == approx(-24, abs=0.2)
    assert pitch_at(pitch, 0.45) == approx(75, abs=1)


@pytest.mark.parametrize("lfo", ["Vib", "Mod"])
def test_an_lfo_is_a_triangle_that_starts_upward_after_its_delay(hear, lfo):
    generators = {
        f"{lfo.lower()}LfoToPitch": 100,
        f"delay{lfo}LFO": timecents(0.2),
        f"freq{lfo}LFO": absolute_cents(1),
    }
    audio = hear(tone(**generators), seconds=1.2)
    heard = [pitch_at(audio, time) for time in (0.1, 0.325, 0.45, 0.7, 0.95)]
    assert heard == approx([0, 50, 100, 0, -100], abs=1.5)


def test_tremolo(hear, plain_db):
    audio = hear(tone(modLfoToVolume=60, freqModLFO=absolute_cents(1)), seconds=1)
    assert [level_at(audio, time) - plain_db for time in (0.25, 0.75)] == approx([6, -6], abs=0.2)


@pytest.mark.parametrize(
    ("generators", "change_db"),
    [
        ({"initialFilterFc": absolute_cents(440)}, -3.01),
        ({"initialFilterFc": absolute_cents(110)}, -24.1),
        ({"initialFilterFc": absolute_cents(440), "initialFilterQ": 200}, 20 - 3.01 - 10),
        ({"initialFilterQ": 100}, -5),
        ({"initialFilterFc": absolute_cents(110), "modEnvToFilterFc": 2400}, -3.01),
        ({"initialAttenuation": 150}, -6),
        ({"velocity": 64}, 40 * np.log10(64 / 127)),
    ],
)
def test_filter_and_level(hear, plain_db, generators, change_db):
    assert decibels(between(hear(tone(**generators)), 0.2, 0.5)) - plain_db == approx(
        change_db, abs=0.1
    )


def test_the_lfo_moves_the_cutoff(hear, plain_db):
    sweep = {"modLfoToFilterFc": 1200, "freqModLFO": absolute_cents(0.5)}
    audio = hear(tone(initialFilterFc=absolute_cents(220), **sweep), seconds=2)
    assert [level_at(audio, time) - plain_db for time in (0.5, 1.5)] == approx([-3, -24.1], abs=0.4)


def test_the_filter_stays_stable_at_its_extremes(hear):
    wild = {"initialFilterQ": 960, "modLfoToFilterFc": 12_000, "freqModLFO": 4500}
    assert np.abs(hear(tone(initialFilterFc=7000, **wild), seconds=2)).max() < 1


def test_a_stereo_pair_keeps_its_sides_and_narrows_when_panned(hear):
    samples = [Sample(link=1, kind=4), Sample(sine(880), link=0, kind=2)]
    zones = [tone(pan=-500), tone(pan=500, sampleID=1)]
    audio = hear(*zones, samples=samples, script={0: A4, 0.5: "B0 0A 00"}, seconds=1)
    assert [frequency(between(audio, 0, 0.5)[:, side]) for side in (0, 1)] == approx(
        [440, 880], abs=0.1
    )
    assert np.abs(between(audio, 0.6, 1)[:, 1]).max() < 1e-6


def test_key_and_velocity_ranges_of_both_levels_intersect(hear):
    zones = [tone(velRange=(0, 63)), tone(velRange=(64, 127), coarseTune=12)]
    presets = {(0, 0): [zone(instrument=0, keyRange=(60, 72))]}
    script = {0: "90 45 3F", 0.3: "80 45 00 90 45 40", 0.6: "80 45 00 90 49 7F"}
    audio = hear(*zones, presets=presets, script=script, seconds=1)
    assert [key_of(between(audio, t, t + 0.2)) for t in (0.05, 0.35)] == approx([69, 81], abs=0.01)
    assert np.abs(between(audio, 0.7, 1)).max() < 1e-12


def test_local_zones_replace_global_ones_and_presets_add(hear):
    zones = [zone(coarseTune=1, fineTune=50), tone(coarseTune=2)]
    presets = {
        (0, 0): [zone(coarseTune=4, fineTune=10), zone(instrument=0, coarseTune=8, keynum=3)]
    }
    assert key_of(hear(*zones, presets=presets)) == approx(69 + 2 + 8 + 0.6, abs=0.001)


def test_an_exclusive_class_chokes_other_notes_of_its_channel_without_a_click(hear):
    silent = Sample(np.zeros(4400))
    zones = [
        tone(keyRange=(69, 69), exclusiveClass=1),
        tone(keyRange=(70, 70), exclusiveClass=1, sampleID=1),
    ]
    script = {0: A4, 0.1: "91 46 7F", 0.3005: "90 46 7F"}
    audio = hear(*zones, samples=[Sample(), silent], script=script)
    assert level_at(audio, 0.25) > -30
    assert np.abs(between(audio, 0.31, 0.5)).max() < 1e-12
    assert roughness(between(audio, 0.2, 0.4)) < 0.01


@pytest.mark.parametrize(
    ("shape", "value", "output"),
    [
        (0, 127, 1),
        (0, 32, 32 / 127),
        (FALLING, 32, 95 / 127),
        (BIPOLAR, 0, -1),
        (BIPOLAR, 64, 0),
        (BIPOLAR | FALLING, 127, -1),
        (CONCAVE, 64, -40 / 96 * np.log10(63 / 127)),
        (CONVEX, 64, 1 + 40 / 96 * np.log10(64 / 127)),
        (SWITCH, 63, 0),
        (SWITCH, 64, 1),
        (SWITCH | BIPOLAR, 63, -1),
    ],
)
def test_source_shapes_act_on_a_sounding_note(hear, shape, value, output):
    audio = hear(tone((CC_20 | shape, "fineTune", 1000)), script={0: A4, 0.1: f"B0 14 {value:02X}"})
    assert cents(frequency(between(audio, 0.15, 0.5)), 440) == approx(1000 * output, abs=0.2)


@pytest.mark.parametrize(
    ("modulators", "after", "shift"),
    [
        ([(2, "fineTune", 127)], "", 127),
        ([(3, "fineTune", 127)], "", 69),
        ([(10, "fineTune", 127)], "A0 45 30 A0 46 7F", 0x30),
        ([(13, "fineTune", 127)], "D0 20", 0x20),
        ([(0, "fineTune", 254, CC_20)], "B0 14 10", 0x20),
        ([(CC_20 | BIPOLAR, "fineTune", 100, 0, 2)], "", 100),
        ([(2, "fineTune", 10), (2, "fineTune", 20)], "", 20),
        ([(127, "fineTune", 127), (CC_20, 0x8000, 500)], "B0 14 28", 0x28),
        ([(127, "fineTune", 100)], "", 0),
        ([(127, 0x8001, 100), (127, 0x8000, 100)], "", 0),
        ([(0x86 | FALLING, "fineTune", 100), (5, "fineTune", 100), (2, 999, 100)], "", 0),
    ],
    ids=[
        *("velocity", "key", "key pressure", "channel pressure", "amount source", "absolute"),
        *("duplicate", "linked", "unfed link", "circular link", "undefined"),
    ],
)
def test_modulators(hear, modulators, after, shift):
    audio = hear(tone(*modulators), script={0: f"{A4} {after}"})
    assert cents(frequency(audio), 440) == approx(shift, abs=0.2)


def test_an_instruments_modulator_replaces_the_default_and_a_presets_adds(hear, plain_db):
    no_velocity = (0x0502, "initialAttenuation", 0)
    presets = {(0, 0): [zone((0, "initialAttenuation", 60), instrument=0)]}
    audio = hear(tone(no_velocity), presets=presets, script={0: "B0 07 7F 90 45 10"})
    assert decibels(between(audio, 0.1, 0.5)) - plain_db == approx(-6, abs=0.05)


@pytest.mark.parametrize(("send", "controller"), [("reverb", "5B"), ("chorus", "5D")])
def test_a_zones_own_send_adds_to_the_parts_unless_that_is_zero(engine_with, send, controller):
    def wet(own, value):
        font = soundfont([[tone(**{f"{send}EffectsSend": own})]])
        script = {0: f"B0 {controller} {value} {A4}"}
        return play(engine_with(font, **{send: True}), script, 0.5) - play(
            engine_with(font), script, 0.5
        )

    gain = (0.5 + 40 / 127) / (40 / 127)
    assert decibels(wet(500, "28")) - decibels(wet(0, "28")) == approx(
        20 * np.log10(gain), abs=0.05
    )
    assert np.abs(wet(500, "00")).max() < 1e-9


def test_an_event_takes_effect_at_its_own_sample(engine_with):
    font = soundfont([[tone()]])
    for frame in (1000, 1001, 1023, 8191, 8192):
        audio = play(engine_with(font), {frame / RATE: A4}, 0.2)
        # The wave is a sine, whose first point is zero.
        assert np.argmax(np.abs(audio[:, 0]) > 1e-9) == frame + 1


def test_the_block_size_does_not_change_the_sound(engine_with):
    font = soundfont([[tone(vibLfoToPitch=50, decayVolEnv=0, sustainVolEnv=500)]])

    def in_blocks(size):
        engine, audio = engine_with(font, reverb=True), np.empty((10_240, 2), np.float32)
        engine.receive(b"\x90\x45\x7f", offset=17)
        for start in range(0, len(audio), size):
            engine.render(audio[start : start + size])
        return audio

    assert np.array_equal(in_blocks(128), in_blocks(1024))


def test_voices_side_by_side_sum_as_they_would_alone(engine_with):
    font, keys = soundfont([[tone(initialFilterFc=7000, initialFilterQ=50)]]), range(40, 80)
    alone = sum(play(engine_with(font), {0: f"90 {key:02X} 30"}, 0.1) for key in keys)
    together = play(engine_with(font), {0: " ".join(f"90 {key:02X} 30" for key in keys)}, 0.1)
    assert together == approx(alone, abs=1e-6)


def test_at_the_voice_limit_the_quietest_note_gives_way_without_a_click(engine_with):
    engine = engine_with(soundfont([[tone(attackVolEnv=timecents(0.02))]]), voices=2)
    audio = play(engine, {0: "90 39 7F 90 45 50", 0.5005: "90 34 7F"}, 1)
    hertz, power = spectrum(between(audio, 0.6, 1))
    heard = [power[np.abs(hertz - tone) < 5].sum() > 1 for tone in (220, 440, 164.8)]
    assert heard == [True, False, True]
    assert roughness(between(audio, 0.4, 0.6)) < 0.005


def test_a_flood_of_notes_ends_in_silence(engine_with):
    engine = engine_with(soundfont([[tone(), tone(fineTune=5)]]), voices=32)
    keys = [f"{channel:X} {key:02X} 7F" for channel in range(9) for key in range(128)]
    script = {0: " ".join(f"9{key}" for key in keys), 0.2: " ".join(f"8{key}" for key in keys)}
    loudness = levels(play(engine, script, 0.4), 0.1)
    assert (loudness[1] > -30, loudness[3] < -200, engine.voices) == (True, True, 0)
