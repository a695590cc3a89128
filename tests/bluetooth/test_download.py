import binascii
import errno
import itertools
import random
import struct
from asyncio import sleep
from pathlib import Path

import pytest
from tests.bluetooth.world import FOLDER, PERIOD

from afwatch_device.bluetooth import protocol
from afwatch_device.bluetooth.download import BLOCK_BYTES, PACKETS_A_TURN
from afwatch_device.bluetooth.protocol import ASK_FILE, ASK_LIST

DATA = random.Random(1).randbytes(2 * BLOCK_BYTES + 100)


async def begin(world, mtu=None):
    Path(FOLDER).mkdir()
    Path(FOLDER, "strip000003.v1").write_bytes(DATA)
    await world.start()
    phone = await world.paired_phone()
    if mtu:
        await phone.peer.request_mtu(mtu)
    return phone, await phone.listen(protocol.OWN_REPLY)


def unpack(packets, offset=0):
    """The bytes of an answer, read as docs/bluetooth.md says."""
    data, start = b"", 0
    for packet in packets:
        if packet[0] == 0:
            data += packet[2:]
        else:
            crc = binascii.crc_hqx(data[start:], 0xFFFF)
            assert struct.unpack("<IH", packet[2:]) == (offset + len(data), crc)
            start = len(data)
    assert packets[-1][0] == 2
    return data


@pytest.mark.parametrize(("mtu", "largest"), [(None, 20), (517, 244)])
@pytest.mark.parametrize("offset", [0, 100, len(DATA) + 5])
async def test_a_file_comes_from_any_offset(world, mtu, largest, offset):
    phone, packets = await begin(world, mtu)
    await phone.ask(ASK_FILE, b"strip000003.v1", offset)
    assert len(packets) <= PACKETS_A_TURN
    await sleep(8)
    assert unpack(packets, offset) == DATA[offset:]
    assert max(map(len, packets)) == (largest if DATA[offset:] else 8)


async def test_a_full_stack_loses_nothing(world):
    phone, packets = await begin(world, 100)
    errors = itertools.cycle([None, None, errno.ENOMEM, None, errno.EALREADY, errno.EBUSY, None])
    world.ble.notify_error = lambda: next(errors)
    await phone.ask(ASK_FILE, b"strip000003.v1")
    await sleep(40)
    assert unpack(packets) == DATA


async def test_only_the_logs_finished_files_are_within_reach(world):
    phone, packets = await begin(world)
    for name in ("000001.v2", "faults.v1", "faults.v1.new", "strip.new", "gave_up", "../000009.v2"):
        Path(FOLDER, name).write_text("x")
    await phone.ask(ASK_LIST)
    assert unpack(packets) == b"000001.v2\nfaults.v1\nstrip000003.v1\n"
    names = (b"../000009.v2", b"faults.v1.new", b"gave_up", b"", b"\xff" * 14, b"000001.v2\0")
    for name in names:
        await phone.ask(ASK_FILE, name)
        assert packets[-1] == bytes([protocol.REPLY_REFUSED, 7])
        packets.clear()


async def test_a_file_that_is_deleted_halfway_is_reported_missing(world):
    phone, packets = await begin(world, 247)
    await phone.ask(ASK_FILE, b"strip000003.v1")
    Path(FOLDER, "strip000003.v1").unlink()
    await sleep(2)
    assert packets[-1] == bytes([protocol.REPLY_MISSING, 7])


async def test_a_download_ends_with_its_link(world):
    phone, _ = await begin(world)
    await phone.ask(ASK_FILE, b"strip000003.v1")
    await phone.reconnect()
    packets = await phone.listen(protocol.OWN_REPLY)
    await sleep(5)
    assert not packets


async def test_a_flood_of_garbage_changes_no_file_and_costs_one_answer_a_turn(world):
    phone, packets = await begin(world)
    request, chance = phone.find(protocol.OWN_REQUEST), random.Random(2)
    for _ in range(20):
        for _ in range(10):
            tail = chance.randbytes(chance.randrange(20))
            await request.write_value(bytes([chance.randrange(4)]) + tail, with_response=True)
        await sleep(PERIOD)
    assert 0 < len(packets) <= 20
    assert {path.name: path.read_bytes() for path in Path(FOLDER).iterdir()} == {
        "strip000003.v1": DATA
    }
