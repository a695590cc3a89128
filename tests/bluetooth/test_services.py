import errno
import struct
import sys
from array import array
from asyncio import sleep
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from bumble import att
from bumble.profiles.battery_service import BatteryServiceProxy
from bumble.profiles.heart_rate_service import HeartRateServiceProxy
from tests.bluetooth.world import FOLDER, RATE, pulse_with_a_gap, uuid_of

from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch.firmware.records import EPOCH, records_in
from afwatch.model import default_model
from afwatch_device.bluetooth import protocol
from afwatch_device.bluetooth.gaps import count_lost_rows
from afwatch_device.codes import ALERT, BEAT, GAP

TIME, ZONE = 0x2A2B, 0x2A0F
NOON = datetime(2028, 2, 29, 12, tzinfo=UTC)


async def heart_rates(world):
    """What Bumble's own client makes of the measurements."""
    phone = await world.paired_phone()
    heard = []
    await phone.peer.create_service_proxy(HeartRateServiceProxy).heart_rate_measurement.subscribe(
        heard.append
    )
    await sleep(2)  # The signal begins with a gap, while the sensor starts.
    return heard


def intervals_in(heard):
    return [round(1024 * each) for one in heard for each in one.rr_intervals or ()]


def beat(world, *times, trust=255):
    start = 1000 * world.journal.signal_second
    for time in times:
        world.firmware.pipeline.emit(BEAT, *divmod(start + time, 1000), trust)


async def test_intervals_are_the_detectors_and_none_crosses_a_gap(world):
    signal, beats = pulse_with_a_gap(50, at=25)
    signal[40 * RATE :] = [GAP] * 30 * RATE
    model = default_model("ppg")
    build = detector.describe(model, Input("ppg", RATE), trace=False).build
    await world.start(build=build, signal=signal, model=model)
    heard = await heart_rates(world)
    await sleep(37)
    assert heard[-1].sensor_contact_detected and heard[-1].heart_rate == pytest.approx(75, abs=5)
    sent = np.array(intervals_in(heard)) / 1024
    assert len(sent) > 30 and sent.max() < 1.1
    assert sent.mean() == pytest.approx(np.diff(beats[beats < 37]).mean(), abs=0.01)
    await sleep(12)
    assert (heard[-1].sensor_contact_detected, heard[-1].heart_rate) == (False, 0)


async def test_a_trusted_interval_over_a_gap_is_withheld(world):
    await world.start(signal=[0] * 20 * RATE + [GAP])
    heard = await heart_rates(world)
    await sleep(23 - world.journal.signal_second)
    second = world.journal.signal_second
    beat(world, *(1000 * (time - second) for time in (16, 17, 18, 21, 22, 23)))
    await sleep(2)
    assert intervals_in(heard) == [1024] * 4


def test_a_row_is_lost_only_with_all_its_leads():
    assert count_lost_rows(array("i", [GAP, 5, GAP, GAP, 1, 2, GAP, GAP]), 6, 2) == 1


async def test_only_intervals_that_the_model_would_use_go_out(world):
    await world.start(model=default_model("ppg"))
    heard = await heart_rates(world)
    beat(world, 0, 1000, 1801)
    beat(world, 2500, trust=203)
    beat(world, 3000, 3100, 6200)
    await sleep(2)
    assert intervals_in(heard) == [1024, 820, 512]


async def test_a_fast_rhythm_fits_twenty_bytes_and_waits_for_room(world):
    await world.start()
    heard = await heart_rates(world)
    world.ble.notify_error = lambda: errno.ENOMEM
    steps = range(201, 221)
    beat(world, 0, *np.cumsum(steps).tolist())
    await sleep(2)
    world.ble.notify_error = lambda: None
    await sleep(4)
    assert intervals_in(heard) == [round(1.024 * step) for step in steps]
    assert heard[-1].heart_rate == 277
    assert max(len(data) for _, data in world.ble.notified) == 20


async def test_the_battery_follows_the_cell_and_is_never_made_up(world):
    await world.start(battery_pin=4)
    phone = await world.paired_phone()
    level = phone.peer.create_service_proxy(BatteryServiceProxy).battery_level
    heard = []
    await level.subscribe(heard.append)
    for world.volts in (2.1, 1.912, 1.6, 0):
        await sleep(31)
    assert heard[-3:] == [100, 50, 0]
    with pytest.raises(att.ATT_Error):
        await level.read_value()


async def test_there_is_no_battery_service_without_a_pin(world):
    await world.start()
    services = (await world.paired_phone()).services()
    assert uuid_of(0x180D) in services and uuid_of(0x180F) not in services


def local(hour, minute=0, day=29):
    return struct.pack("<H8B", 2028, 2, day, hour, minute, 0, 0, 0, 1)


def error_from_noon(world):
    return abs(world.journal.epoch + world.journal.uptime - (NOON - EPOCH).total_seconds())


@pytest.mark.parametrize("order", [1, -1])
async def test_local_time_and_its_zone_give_utc_in_either_order(world, order):
    await world.start()
    phone = await world.paired_phone()
    assert await phone.read(TIME) == bytes(10)
    for number, data in [(ZONE, struct.pack("<bB", -20, 4)), (TIME, local(8))][::order]:
        await phone.write(number, data)
    assert error_from_noon(world) <= 2
    read = await phone.read(TIME)
    assert read[:6] == local(8)[:6] and read[7] == NOON.isoweekday()


async def test_local_time_alone_does_not_move_a_right_clock_by_its_zone(world):
    await world.start()
    phone = await world.paired_phone()
    await phone.write(protocol.OWN_CLOCK, struct.pack("<I", int((NOON - EPOCH).total_seconds())))
    await phone.write(TIME, local(17, 45))
    assert error_from_noon(world) <= 2
    assert await phone.read(ZONE) == bytes([23, 255])


async def test_what_is_no_time_sets_nothing(world):
    await world.start()
    phone = await world.paired_phone()
    for data in (b"", local(12)[:7], local(24), local(12, day=30), bytes(10), b"\xff" * 10):
        await phone.write(TIME, data)
    for data in (b"", bytes(4), b"\xff" * 4, b"\x00\x00\x00\x0d\x00"):
        await phone.write(protocol.OWN_CLOCK, data)
    for data in (b"\x00", bytes([57, 0]), bytes([0, 3])):
        await phone.write(ZONE, data)
    assert not world.journal.epoch and await phone.read(ZONE) == b"\x80\xff"


async def test_a_peer_that_keeps_setting_the_clock_cannot_fill_the_log(world):
    await world.start()
    phone = await world.paired_phone()
    for step in range(40):
        await phone.write(protocol.OWN_CLOCK, struct.pack("<I", 220_000_000 + 1000 * step))
    assert len(list(records_in(Path(FOLDER, "000000.v2").read_bytes()))) == 8
    await phone.leave()
    await sleep(900)
    assert world.journal.epoch == pytest.approx(220_039_000, abs=30)


async def test_an_alert_is_told_at_once_or_when_a_peer_comes_back(world):
    await world.start()
    phone = await world.paired_phone()
    await phone.write(protocol.OWN_CLOCK, struct.pack("<I", 220_000_000))
    heard, statuses = [await phone.listen(n) for n in (protocol.OWN_ALERT, protocol.OWN_STATUS)]
    await sleep(5)
    world.firmware.pipeline.emit(ALERT, 400, 40, 330)
    await sleep(2)
    (alert,) = (struct.unpack("<HIIII", each) for each in heard)
    assert alert == (1, 400, 40, 330, pytest.approx(220_000_005, abs=1))
    assert [statuses[at][13] for at in (0, -1)] == [0, 1]
    await phone.leave()
    world.firmware.pipeline.emit(ALERT, 900, 500, 360)
    await sleep(20)
    await phone.reconnect()
    await sleep(1)
    heard = await phone.listen(protocol.OWN_ALERT)
    await sleep(8)
    assert heard == [await phone.read(protocol.OWN_ALERT)] and heard[0][0] == 2


def fail(*_, **__):
    raise RuntimeError


async def test_a_stack_that_raises_stops_neither_detection_nor_the_checks(world, monkeypatch):
    await world.start()
    phone = await world.paired_phone()
    with monkeypatch.context() as patch:
        for name in ("gatts_notify", "gatts_write", "gatts_read", "gap_advertise"):
            patch.setattr(world.ble, name, fail)
        await phone.ask(protocol.ASK_LIST)
        with pytest.raises(att.ATT_Error):
            await phone.read(protocol.OWN_STATUS)
        await sleep(3)
        await phone.leave()
        await sleep(10)
    assert world.journal.signal_second >= 13 and world.faults()
    world.radio.faults = world.radio._server.faults = 0
    await phone.reconnect()
    assert await phone.read(protocol.OWN_STATUS)


async def test_detection_runs_without_the_module(world, monkeypatch):
    monkeypatch.setitem(sys.modules, "bluetooth", None)
    await world.start()
    beat(world, 0)
    await sleep(3)
    assert world.journal.signal_second >= 2 and world.radio.faults == 1
    world.radio.faults = 0


async def test_ctrl_c_in_the_interrupt_reaches_the_main_loop(world, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    await world.start()
    phone = await world.paired_phone()
    handle, link = phone.find(protocol.OWN_STATUS).handle, world.radio._server.peer.link
    with monkeypatch.context() as patch:
        patch.setattr(world.firmware, "status", interrupt)
        assert world.ble.raise_event("GATTS_READ_REQUEST", link, handle)
    with pytest.raises(KeyboardInterrupt):
        world.firmware.step()
    world.firmware.close()
    await sleep(1)
    assert not world.ble.active() and not phone.is_connected


async def test_nothing_is_sent_while_the_heap_is_low(world, monkeypatch):
    monkeypatch.setattr("gc.mem_free", lambda: 4000, raising=False)
    monkeypatch.setattr("gc.collect", int)
    await world.start()
    heard = await heart_rates(world)
    await sleep(5)
    assert not heard
    monkeypatch.setattr("gc.mem_free", lambda: 40000)
    await sleep(20)
    assert heard
