import contextlib
import struct

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from midirack_devices import InputError, read_song
from midirack_devices.files import song as song_module
from midirack_devices.files.smf import parse_smf
from tests.support.midi import END, GM_ON, GS_RESET, chunk, smf

NOTE = f"00 90 3C 64 60 80 3C 00 {END}"
PLAYED = [(0.0, 0, "903c64"), (0.5, 0, "803c00")]


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "song").write_bytes(data)
        return read_song(tmp_path / "song")

    return read


def events(song):
    return [(round(time, 6), port, message.hex()) for time, port, message in song.events]


def riff(data):
    body = b"RMID" + b"JUNK\x03\0\0\0abc\0" + b"data" + struct.pack("<I", len(data)) + data
    return b"RIFF" + struct.pack("<I", len(body)) + body + b"LIST\x04\0\0\0INFO"


@pytest.mark.parametrize(
    "data",
    [
        smf(NOTE, layout=0),
        riff(smf(NOTE)),
        bytes(128) + smf(NOTE),
        smf(NOTE) + b"\x1a" * 100,
        smf(NOTE)[:14] + chunk(b"XFIH", b"MTrk\0\0\0\x04\0\x91\x01\x01") + smf(NOTE)[14:],
        smf("00 FF 05 04 82 A0 FF 00  00 FF 59 02 40 09 " + NOTE),
    ],
    ids=["format 0", "RIFF", "MacBinary", "trailing garbage", "unknown chunk", "odd text and key"],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, data):
    song = read(data)
    assert (events(song), song.duration, song.warnings) == (PLAYED, 0.5, ())


def test_tempo_in_one_track_governs_all(read):
    song = read(smf(f"30 FF 51 03 0F 42 40 {END}", NOTE))
    assert events(song)[1] == (0.75, 0, "803c00")


def test_format_2_plays_its_tracks_in_turn_each_from_the_default_tempo(read):
    song = read(smf("00 FF 51 03 0F 42 40 " + NOTE, NOTE, layout=2))
    assert [time for time, _, _ in events(song)] == [0, 1, 1, 1.5]


@pytest.mark.parametrize(("division", "seconds"), [(0xE728, 0.096), (0xE360, 1001 / 30_000)])
def test_smpte_time_ignores_tempo(read, division, seconds):
    song = read(smf("00 FF 51 03 0F 42 40 " + NOTE, division=division))
    assert song.duration == pytest.approx(seconds)


def test_the_port_may_change_within_a_track(read):
    song = read(smf(f"00 C0 01 00 FF 21 01 01 00 C0 02 00 FF 21 01 00 00 C0 03 {END}", NOTE))
    assert [port for _, port, _ in events(song)] == [0, 1, 0, 0, 0]


def test_device_names_are_ports_in_order_of_appearance(read):
    song = read(smf(*(f"00 FF 09 01 {name} 00 C0 00 {END}" for name in ("58", "41", "58"))))
    assert [port for _, port, _ in events(song)] == [0, 1, 0]


@pytest.mark.parametrize(
    ("track", "expected"),
    [
        ("00 F0 02 7E 7F  60 F7 03 09 01 F7", [(0.5, 0, GM_ON.hex())]),
        ("00 F0 04 7E 7F 09 01  60 C0 00", [(0.0, 0, GM_ON.hex()), (0.5, 0, "c000")]),
        ("00 F7 06 F0 7E 7F 09 01 F7", [(0.0, 0, GM_ON.hex())]),
        ("00 F7 02 FA FE", [(0.0, 0, "fa")]),
    ],
    ids=["split", "without F7", "escaped", "escaped real time"],
)
def test_sysex_events(read, track, expected):
    assert events(read(smf(f"{track} {END}"))) == expected


def test_a_truncated_track_plays_up_to_the_cut_with_a_warning(read):
    song = read(smf("00 90 3C 64 60 3C 00 10 90 3E 64", NOTE)[:31])
    assert events(song) == [(0.0, 0, "903c64"), (0.5, 0, "903c00")]
    assert song.warnings == (
        "Track 1 is truncated; it plays up to there.",
        "The file is truncated: it has 1 of its 2 tracks.",
    )


def test_a_track_length_that_is_too_long_does_not_swallow_the_next_track(read):
    data = bytearray(smf(NOTE, NOTE))
    data[21] += 3
    assert len(read(data).events) == 4


def test_data_over_127_is_clipped_with_a_warning(read):
    song = read(smf(f"00 B0 07 FF {END}"))
    assert events(song) == [(0.0, 0, "b0077f")]
    assert "over 127" in song.warnings[0]


@pytest.mark.parametrize(
    "data",
    [
        GS_RESET + GM_ON,
        f"{GS_RESET.hex(' ')}\r\n{GM_ON.hex(' ')}\r\n".upper().encode("utf-8-sig"),
        f"; réinitialiser\n{GS_RESET.hex(',')} # GS\n{GM_ON.hex()}".encode("cp1252"),
        f"{GS_RESET.hex(' ')} {GM_ON.hex(' ')}".encode("utf-16"),
    ],
)
def test_syx_in_binary_or_hex_text(read, data):
    assert [event.message for event in read(data).events] == [GS_RESET, GM_ON]


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "is empty"),
        (b"RIFF\0\0\0\0WAVE", "not a MIDI file"),
        (b"RIFF\0\0\0\0RMID", "holds no MIDI data"),
        (b"MThd\0\0", "ends inside its header"),
        (smf(), "no track"),
        (smf(NOTE, layout=7), "format 7"),
        (smf(NOTE, division=0), "0 ticks"),
        (smf(NOTE, division=0x8001), "SMPTE"),
        (smf(f"FF FF FF 7F 90 3C 64 {END}"), "hours; the limit is 4"),
        (b"\xf0\x41\x10", "no complete SysEx"),
        (b"F0 41 1G F7", "'1G' is not a hex byte"),
        (b"\xf0" + bytes(1 << 20) + b"\xf7", "limit of 1 MiB"),
        (smf(NOTE) + bytes(16 << 20), "limit of 16 MiB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_is_one_line_with_the_file_and_the_cause(read, data, cause):
    with pytest.raises(InputError, match=rf"^\S+song: [^\n]*{cause}[^\n]*\.$"):
        read(data)


def test_events_are_limited(read, monkeypatch):
    monkeypatch.setattr(song_module, "MAX_EVENTS", 100)
    with pytest.raises(InputError, match="more events than the limit of 100"):
        read(smf("00 C0 00 " + "00 01 " * 100))


@given(st.lists(st.tuples(st.integers(4, 69), st.integers(0, 255)), max_size=6), st.integers(4, 70))
def test_damage_gives_whole_messages_or_a_refusal(changes, length):
    data = bytearray(smf(f"00 F0 02 7E 7F 00 F7 01 F7 00 FF 51 03 07 A1 20 {NOTE}", NOTE))
    for place, byte in changes:
        data[place] = byte
    with contextlib.suppress(InputError):
        for event in parse_smf(bytes(data[:length])).events:
            assert bytes(mido.Message.from_bytes(event.message).bytes()) == event.message


def test_real_songs_read_as_an_independent_reader_reads_them(openmsx):
    for path in openmsx[::5]:
        song, peer = read_song(path), mido.MidiFile(path)
        assert [e.message for e in song.events] == [bytes(m.bytes()) for m in peer if not m.is_meta]
        assert song.duration == pytest.approx(peer.length)
