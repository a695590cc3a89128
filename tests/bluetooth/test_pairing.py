import struct
from asyncio import sleep
from pathlib import Path

import pytest
from bumble import att, core, hci
from tests.bluetooth import stack
from tests.bluetooth.world import uuid_of

from afwatch.firmware.radio import BONDS_FILE
from afwatch_device.bluetooth import protocol
from afwatch_device.bluetooth.bonds import MOST_BONDS, Bonds
from afwatch_device.bluetooth.protocol import OWN_CLOCK, OWN_STATUS
from afwatch_device.codes import ALERT
from support import STORED

SOME_TIME = struct.pack("<I", 220_000_000)
PRIVATE = (OWN_STATUS, protocol.OWN_ALERT, protocol.OWN_FAULT, OWN_CLOCK, 0x2A2B, 0x2A0F)


async def is_admitted(phone):
    try:
        return len(await phone.read(OWN_STATUS)) == 20
    except att.ATT_Error:
        return False


async def assert_gets_nothing(world, phone):
    world.ble.notified.clear()
    for number in (0x2A37, OWN_STATUS, protocol.OWN_ALERT, protocol.OWN_REPLY):
        await phone.listen(number)
    for number in PRIVATE:
        with pytest.raises(att.ATT_Error):
            await phone.read(number)
    if phone.connection.is_encrypted:
        await phone.write(OWN_CLOCK, SOME_TIME)
        await phone.ask(protocol.ASK_LIST)
    else:
        with pytest.raises(att.ATT_Error):
            await phone.write(OWN_CLOCK, SOME_TIME)
    world.firmware.pipeline.emit(ALERT, 100, 10, 90)
    await sleep(6)
    assert not world.ble.notified and not world.journal.epoch


@pytest.mark.parametrize("keys_first", [False, True])
async def test_a_bond_outlasts_the_window_and_a_power_cut(world, keys_first):
    await world.start(pairing_seconds=10)
    world.ble.keys_first = keys_first
    phone = await world.paired_phone()
    assert await is_admitted(phone)
    await sleep(2)
    await world.start(pairing_seconds=10)
    await sleep(11)
    await phone.reconnect()
    assert await is_admitted(phone)
    await sleep(30)
    assert phone.is_connected


@pytest.mark.parametrize("bonding", [None, False], ids=["unencrypted", "encrypted"])
async def test_an_open_window_gives_nothing_without_a_bond(world, bonding):
    await world.start()
    phone = await world.phone(bonding=False)
    await phone.connect()
    if bonding is not None:
        await phone.connection.pair()
    await assert_gets_nothing(world, phone)


@pytest.mark.parametrize("keys_first", [False, True])
@pytest.mark.parametrize("always_bonds", [False, True])
@pytest.mark.parametrize("number", [1, 2], ids=["a known address", "a new address"])
async def test_a_late_pairing_gets_nothing_and_harms_no_bond(
    world, number, always_bonds, keys_first
):
    await world.start(pairing_seconds=10)
    owner = await world.paired_phone(1)
    await owner.leave()
    await sleep(11)
    saved = Path(BONDS_FILE).read_bytes()
    world.ble.always_bonds, world.ble.keys_first = always_bonds, keys_first
    # The virtual link tells its controllers apart by their addresses.
    controllers = set(world.link.controllers)
    world.link.controllers -= {
        c for c in controllers if c.random_address == owner.device.random_address
    }
    stranger = await world.paired_phone(number)
    await assert_gets_nothing(world, stranger)
    await sleep(15)
    assert not stranger.is_connected
    assert Path(BONDS_FILE).read_bytes() == saved
    world.link.controllers = controllers
    await owner.reconnect()
    assert await is_admitted(owner)


async def test_a_key_that_was_fetched_does_not_vouch_for_a_later_pairing(world):
    await world.start(pairing_seconds=10)
    phone = await world.paired_phone()
    await phone.leave()
    await sleep(11)
    world.ble.always_bonds = True
    await phone.connect()
    key = b"\x01" + bytes(phone.device.random_address)
    assert world.ble.raise_event("GET_SECRET", stack.OURS, 0, key)  # As for a wrong key.
    await phone.connection.pair()
    await assert_gets_nothing(world, phone)


async def test_the_stacks_word_for_a_bond_is_not_enough(world):
    await world.start()
    phone = await world.phone(bonding=False)
    await phone.connect()
    await phone.connection.pair()
    world.ble.raise_event("ENCRYPTION_UPDATE", world.radio._server.peer.link, 1, 1, 1, 16)
    await assert_gets_nothing(world, phone)


async def test_a_short_key_is_not_trusted(world):
    await world.start()
    phone = await world.paired_phone()
    world.ble.raise_event("ENCRYPTION_UPDATE", world.radio._server.peer.link, 1, 0, 1, 7)
    await assert_gets_nothing(world, phone)


async def test_a_stack_that_ignores_a_refusal_sends_no_earlier_value(world):
    await world.start()
    owner = await world.paired_phone()
    assert await is_admitted(owner)
    await owner.leave()
    world.ble._obeys_refusals = False
    stranger = await world.phone(2, bonding=False)
    await stranger.connect()
    await stranger.connection.pair()
    assert await stranger.read(OWN_STATUS) == b""


async def test_the_button_opens_pairing_once_for_each_press(world):
    await world.start(pairing_seconds=10, button_pin=0, open_heart_rate=True)
    await sleep(11)
    phone = await world.paired_phone()
    assert not await is_admitted(phone)
    world.button.level = 0  # And there it sticks.
    await sleep(2)
    assert not phone.is_connected
    await phone.connect()
    await phone.connection.pair()
    assert await is_admitted(phone)
    await phone.leave()
    await sleep(10)
    assert not await is_admitted(await world.paired_phone(2))


async def test_a_phone_that_lost_its_keys_pairs_again_in_the_window(world):
    await world.start(pairing_seconds=10, button_pin=0)
    phone = await world.paired_phone()
    await phone.leave()
    await sleep(11)
    await world.press_button()
    await phone.connect()
    await phone.connection.pair()
    assert await is_admitted(phone)
    await sleep(11)
    await phone.reconnect()
    assert await is_admitted(phone)


@pytest.mark.parametrize("cause", ["exception", "watchdog"])
async def test_a_restart_that_nobody_asked_for_does_not_open_pairing(world, cause):
    if cause == "watchdog":
        world.machine.reset_cause = lambda: world.machine.WDT_RESET
    await world.start(fault="5\t0\t1\tOSError\t\t" * (cause == "exception"))
    await assert_gets_nothing(world, await world.paired_phone())


async def test_the_oldest_bond_makes_room(world):
    await world.start(pairing_seconds=30)
    phones = []
    for number in range(1, MOST_BONDS + 2):
        phones.append(await world.paired_phone(number))
        await phones[-1].leave()
    await sleep(30)
    await phones[1].reconnect()
    assert await is_admitted(phones[1])
    await phones[1].leave()
    with pytest.raises(hci.HCI_Error):
        await phones[0].reconnect()
    assert Bonds(BONDS_FILE).find(stack.IDENTITY, 0, b"irk")
    assert Path(BONDS_FILE).stat().st_size < 1000


async def test_a_heart_rate_app_is_asked_to_encrypt(world):
    await world.start()
    phone = await world.phone()
    await phone.connect()
    requests = []
    phone.connection.on("security_request", requests.append)
    heard = await phone.listen(0x2A37)
    await sleep(10)
    assert len(requests) == 1 and not heard
    await phone.connection.pair()
    await sleep(2)
    assert heard


async def test_an_open_heart_rate_opens_nothing_else(world):
    await world.start(open_heart_rate=True, battery_pin=4)
    phone = await world.phone()
    await phone.connect()
    requests = []
    phone.connection.on("security_request", requests.append)
    await sleep(90)
    notified = {handle for handle, _ in world.ble.notified}
    assert notified == {phone.find(0x2A37).handle, phone.find(0x2A19).handle}
    assert not requests and not await is_admitted(phone)


async def test_a_port_that_cannot_pair_offers_only_what_is_open(world):
    await world.start(stack.PlainBLE, open_heart_rate=True, battery_pin=26)
    phone = await world.phone()
    await phone.connect()
    heard = await phone.listen(0x2A37)
    await sleep(2)
    assert heard and await phone.read(0x2A19)
    assert not {uuid_of(protocol.OWN_SERVICE), core.UUID("1805")} & set(phone.services())


async def test_a_port_that_cannot_pair_stays_off_unless_heart_rate_is_open(world):
    await world.start(stack.PlainBLE)
    await sleep(2)
    assert not world.ble.active()


def test_a_cut_while_bonds_are_saved_keeps_the_earlier_ones(tmp_path, monkeypatch):
    path = str(tmp_path / "bonds")
    bonds = Bonds(path)
    bonds.keep(1, b"first", b"key")
    bonds.save()
    bonds.keep(1, b"second", b"other")

    def cut(*_):
        raise OSError

    with monkeypatch.context() as patch:
        patch.setattr("os.rename", cut)
        bonds.save()
    assert bonds.unsaved
    assert [Bonds(path).find(1, index, None) for index in (0, 1)] == [b"key", None]
    bonds.save()
    assert [Bonds(path).find(1, index, None) for index in (0, 1)] == [b"key", b"other"]


def test_a_damaged_file_holds_no_bonds(tmp_path):
    path = tmp_path / "bonds"
    bonds = Bonds(str(path))
    bonds.keep(1, b"peer", b"key")
    bonds.save()
    whole = path.read_bytes()
    for at in range(len(whole)):
        for data in (whole[:at], whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]):
            path.write_bytes(data)
            assert Bonds(str(path)).find(1, 0, None) is None


def test_a_version_1_file_of_bonds_opens_whole():
    bonds = Bonds(str(STORED / "bonds-v1"))
    assert [bonds.find(kind, 0, bytes(range(7))) for kind in (1, 2)] == [b"ours", b"theirs"]
