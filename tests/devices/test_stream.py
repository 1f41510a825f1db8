from itertools import pairwise

import mido
import pytest
from hypothesis import given
from hypothesis import strategies as st

from midirack_devices import InputError, StreamParser
from midirack_devices.stream import whole_messages
from tests.support.midi import hexes


def parse(*reads):
    drops = []
    parser = StreamParser(drops.append)
    return [message for data in reads for message in parser.feed(data)], drops


@pytest.mark.parametrize(
    ("stream", "messages", "drops"),
    [
        ("90 3C 64 3E 64 3C 00", ["903C64", "903E64", "903C00"], []),
        ("C0 05 06 D1 10 11", ["C005", "C006", "D110", "D111"], []),
        ("90 F8 3C FE 64 F8 3E 64", ["F8", "FE", "903C64", "F8", "903E64"], []),
        ("F0 41 F8 10 F7", ["F8", "F04110F7"], []),
        ("F2 01 02 F6 F1 20", ["F20102", "F6", "F120"], []),
        ("90 3C 64 F3 01 3E 64", ["903C64", "F301"], ["stray_byte"] * 2),
        ("90 3C 64 F0 7D F7 3E", ["903C64", "F07DF7"], ["stray_byte"]),
        ("3C 64 F7 90 3C 64", ["903C64"], ["stray_byte"] * 3),
        ("90 3C 80 3C 00", ["803C00"], ["incomplete"]),
        ("F0 41 10 90 3C 64", ["903C64"], ["incomplete"]),
        ("F0 41 F0 7D F7", ["F07DF7"], ["incomplete"]),
        ("90 3C FD 64 F4 3E", ["903C64"], ["stray_byte"] * 3),
    ],
)
def test_framing(stream, messages, drops):
    assert parse(bytes.fromhex(stream)) == (hexes(*messages), drops)


def test_a_sysex_of_one_mebibyte_passes_and_one_byte_more_is_counted_once():
    largest = b"\xf0" + bytes((1 << 20) - 2) + b"\xf7"
    assert parse(largest) == ([largest], [])
    reads = [b"\xf0", bytes((1 << 20) - 1), b"\xf8", bytes(5000), b"\xf7\x90\x3c\x64"]
    assert parse(*reads) == (hexes("F8", "903C64"), ["sysex_too_long"])


def test_strict_parsing_refuses_an_unfinished_message():
    with pytest.raises(InputError, match="cut short"):
        whole_messages(b"\x90\x3c\x64\xf0\x41")


midi_like = st.lists(
    st.integers(0, 127) | st.integers(0, 255) | st.sampled_from([0x90, 0xC0, 0xF0, 0xF7, 0xF8]),
    max_size=80,
).map(bytes)


@given(midi_like, st.sets(st.integers(0, 80)))
def test_any_way_of_cutting_a_stream_parses_alike(stream, cuts):
    pieces = [stream[start:end] for start, end in pairwise([0, *sorted(cuts), 80])]
    byte_by_byte = [bytes([byte]) for byte in stream]
    assert parse(*pieces) == parse(stream) == parse(*byte_by_byte)


@given(midi_like)
def test_whatever_comes_out_is_a_message_to_an_independent_decoder(stream):
    for message in parse(stream)[0]:
        assert bytes(mido.Message.from_bytes(message).bytes()) == message


@given(midi_like)
def test_the_first_whole_message_after_garbage_is_delivered(garbage):
    assert parse(garbage, b"\x85\x3c\x00")[0][-1] == b"\x85\x3c\x00"
