from array import array

from hypothesis import given
from hypothesis import strategies as st

from afwatch_device.link import frames
from afwatch_hil import wire
from afwatch_hil.link import WAITS, Link

VALUES = st.lists(st.integers(-(2**30), 2**30 - 1) | st.integers(-130, 130), max_size=48)


@given(st.integers(0, 255), VALUES)
def test_the_host_reads_what_the_board_writes(sequence, values):
    frame, line = bytearray(200), bytearray(402)
    length = frames.pack(sequence, frames.DONE, array("i", values), len(values), frame)
    size = frames.escape(frame, length, line)
    assert wire.decode(bytes(line[1 : size - 1])) == (sequence, frames.DONE, values)
    back = array("i", bytes(4 * 80))
    assert frames.unpack(frame, length, back) == len(values)
    assert back[: len(values)].tolist() == values


@given(VALUES, st.data())
def test_a_flipped_bit_never_decodes(values, draw):
    body = bytearray(wire.encode(7, frames.SIGNAL, values)[1:-1])
    original = wire.decode(bytes(body))
    body[draw.draw(st.integers(0, len(body) - 1))] ^= 1 << draw.draw(st.integers(0, 7))
    assert original == (7, frames.SIGNAL, values)
    assert wire.decode(bytes(body)) is None


def test_no_request_can_drive_a_repl():
    sent = wire.encode(3, frames.SIGNAL, range(-128, 128))
    assert not set(sent) & set(b"\x01\x02\x03\x04\x05\r\n")


@given(st.lists(st.sampled_from([0x7E7E7E, 0x030303, 5, -1]), min_size=80, max_size=80))
def test_under_256_bytes_are_ever_unacknowledged(values):
    count = Link(None).fit(frames.SIGNAL, values, 3)
    polls = (len(WAITS) - 1) * len(wire.encode(3, frames.POLL, [3]))
    assert count % 3 == 0 < count
    assert len(wire.encode(0, frames.SIGNAL, values[:count])) + polls + 10 < 256
