import numpy as np
import pytest

import afwatch
from afwatch import analysis
from afwatch.detection.stream import blocks
from afwatch_hil import BoardError, replay
from hil.faulty import PATIENT, FaultyPort, after, garble, in_frames, unplugged

pytestmark = pytest.mark.xdist_group("link")

RECORDING = afwatch.simulate("ppg", "af", 70, fs=25).recording
MODEL = afwatch.load_model("pnn")
BRIEF = (0.05, 0.1, 0.2, 0.4, 0.8, 1.0)  # Where the link is to give up.


@pytest.fixture(scope="module")
def loaded(m3):
    assert afwatch.replay(RECORDING, m3, MODEL, seconds=1).identical
    return m3


@pytest.fixture
def port(loaded):
    replay.start(loaded)
    real = loaded.transport.serial
    loaded.transport.serial = FaultyPort(real)
    yield loaded.transport.serial
    loaded.transport.serial = real


def stream(board, waits=PATIENT):
    return replay.stream(board, blocks(RECORDING), waits=waits)


@pytest.mark.parametrize("kind", ["drop", "flip", "duplicate", "text"])
def test_damage_in_both_directions_is_repaired(loaded, port, kind):
    port.on_write = in_frames(garble(kind, 0.001))
    port.on_read = in_frames(garble(kind, 0.003, seed=1))
    trace = stream(loaded)
    assert trace.retries > 3
    np.testing.assert_array_equal(trace.events, analysis.trace(RECORDING, MODEL))


def test_a_frame_that_arrives_twice_is_fed_once(loaded, port):
    port.on_write = lambda data: data * 2 if data.startswith(b"~") and len(data) < 120 else data
    np.testing.assert_array_equal(stream(loaded).events, analysis.trace(RECORDING, MODEL))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (unplugged, "Lost contact"),
        (in_frames(lambda data: data[:20] + data[21:] if len(data) > 20 else data), "damaged"),
    ],
)
def test_a_hopeless_link_ends_in_a_clear_error(loaded, port, fault, message):
    port.on_write = after(20, fault)
    with pytest.raises(BoardError, match=message):
        stream(loaded)


def test_a_dead_link_ends_in_a_clear_error(loaded, port):
    port.on_write = after(20, lambda data: b"")
    with pytest.raises(BoardError, match="stopped answering"):
        stream(loaded, BRIEF)


def test_a_reset_ends_in_a_clear_error(loaded, port):
    def reset(data):
        port.on_write = None
        port.write(b"\x03\x03")
        loaded.transport.read_until(1, b">", timeout=60)
        return b"\x02\x04" + data

    port.on_write = after(20, reset)
    with pytest.raises(BoardError, match="reset during the replay"):
        stream(loaded, BRIEF)


def test_ctrl_c_works_after_a_replay(loaded, port):
    stream(loaded)
    loaded.transport.exec_raw_no_follow("print(end='!')\nwhile True: pass")
    assert port.read(1) == b"!"
    port.write(b"\x03")
    assert b"KeyboardInterrupt" in loaded.transport.follow(timeout=60)[1]


def test_the_handshake_survives_lost_bytes_and_boot_text(loaded, port):
    lost = iter([b"", b""])
    port.on_write = lambda data: next(lost, data)
    noise = iter([b"ets Jul 29 2019\r\n\xff\xfe"])
    port.on_read = lambda data: next(noise, b"") + data
    assert loaded.info().mpy == (6, 3)
