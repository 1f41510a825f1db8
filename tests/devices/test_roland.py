import pytest
from hypothesis import given
from hypothesis import strategies as st

from midirack_devices.roland import DataSet, is_reset
from tests.support.midi import counting, dt1

ADDRESS_BYTES = {"42": 3, "16": 3, "62": 3, "00 00 71": 4, "00 34": 4}


def split(message, limit):
    return [bytes(packet) for packet in DataSet.parse(message).split(limit)]


def apply(packets, model):
    """What a device's memory holds after the packets, read as the manuals describe them."""
    memory, start, size = {}, 4 + len(bytes.fromhex(model)), ADDRESS_BYTES[model]
    for packet in packets:
        assert packet[:start] == bytes.fromhex(f"F0 41 10 {model} 12")
        assert sum(packet[start:-1]) % 128 == 0
        assert max(packet[1:-1]) < 128
        address = int("".join(f"{digit:07b}" for digit in packet[start : start + size]), 2)
        memory.update(enumerate(packet[start + size : -2], address))
    return memory


def test_the_manuals_example_is_read_and_written_back():
    room_3 = bytes.fromhex("F0 41 10 42 12 40 01 30 02 0D F7")
    write = DataSet.parse(room_3)
    assert (write.model.name, write.data, bytes(write)) == ("GS", b"\x02", room_3)


def test_a_checksum_of_zero_is_valid():
    assert DataSet.parse(bytes.fromhex("F0 41 10 42 12 40 1D 23 00 00 F7")).data == b"\0"


@pytest.mark.parametrize(
    "text",
    [
        "F0 41 10 42 12 40 01 30 02 0E F7",  # a wrong checksum
        "F0 41 10 42 11 40 01 30 00 00 01 0E F7",  # RQ1
        "F0 41 10 6A 12 00 00 00 00 01 7F F7",  # a model whose address length we do not know
        "F0 43 10 42 12 40 01 30 02 0D F7",
        "F0 41 10 42 F7",
        "F0 F7",
    ],
)
def test_anything_else_is_no_data_set(text):
    assert DataSet.parse(bytes.fromhex(text)) is None


def test_the_address_carries_in_seven_bits():
    data = counting(300)
    assert split(dt1("42", "48 7F 10", data), 128) == [
        dt1("42", "48 7F 10", data[:128]),
        dt1("42", "49 00 10", data[128:256]),
        dt1("42", "49 01 10", data[256:]),
    ]


@pytest.mark.parametrize(
    ("address", "limit", "first_size"),
    [("0C 00 00 00", 256, 256), ("0C 00 00 00", 101, 100), ("0C 05 00 00", 0x6E, 0x6C)],
)
def test_a_vga_7_patch_is_never_cut_inside_a_parameter(address, limit, first_size):
    first = DataSet.parse(dt1("00 34", address, bytes(280))).split(limit)[0]
    assert len(first.data) == first_size


@pytest.mark.parametrize(("model", "address"), [("16", "7E 7F 00"), ("42", "7F 7F 00")])
def test_splitting_makes_up_neither_a_reset_nor_an_address(model, address):
    message = dt1(model, address, bytes(300))
    assert split(message, 128) == [message]


@given(
    st.sampled_from(sorted(ADDRESS_BYTES)),
    st.tuples(st.sampled_from([0x05, 0x0C, 0x19, 0x48]), *[st.integers(0, 127)] * 3),
    st.integers(1, 1500),
    st.sampled_from([16, 17, 128, 256]),
    st.randoms(use_true_random=True),
)
def test_splitting_preserves_the_effect(model, digits, size, limit, random):
    data = [random.randrange(128) for _ in range(size)]
    message = dt1(model, bytes(digits[: ADDRESS_BYTES[model]]).hex(), data)
    packets = split(message, limit)
    assert apply(packets, model) == apply([message], model)
    assert all(0 < len(apply([packet], model)) <= limit for packet in packets)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("F0 41 10 42 12 40 00 7F 00 41 F7", True),
        ("F0 41 10 42 12 00 00 7F 01 00 F7", True),
        ("F0 7E 7F 09 01 F7", True),
        ("F0 7E 7F 09 03 F7", True),
        ("F0 41 10 16 12 7F 00 00 01 00 F7", True),
        ("F0 41 10 16 12 7F 01 F7", True),
        ("F0 41 10 42 12 40 00 7F 00 40 F7", False),
        ("F0 41 10 42 12 40 00 04 00 3C F7", False),
        ("F0 7E 7F 06 01 F7", False),
    ],
)
def test_resets(text, expected):
    assert is_reset(bytes.fromhex(text)) is expected
