"""Stands in for bleak's scanner and client, on a Bumble device."""

import asyncio
import contextlib

from bleak.backends.device import BLEDevice
from bleak.backends.scanner import AdvertisementData
from bleak.exc import BleakError
from bumble import core
from bumble.core import AdvertisingData


@contextlib.contextmanager
def _as_bleak():
    try:
        yield
    except core.BaseBumbleError as error:
        raise BleakError(str(error)) from error


class BleakScanner:
    world = phone = None

    @classmethod
    async def discover(cls, timeout=5.0, *, return_adv=False):
        assert return_adv
        heard, device = {}, cls.phone.device

        def note(advertisement):
            address = advertisement.address.to_string(False)
            name = advertisement.data.get(AdvertisingData.COMPLETE_LOCAL_NAME)
            # The virtual controller does not carry the answer to a scan.
            answer = AdvertisingData.from_bytes(cls.world.ble.advertisement[2])
            uuids = answer.get(AdvertisingData.COMPLETE_LIST_OF_128_BIT_SERVICE_CLASS_UUIDS) or ()
            uuids = [uuid.to_hex_str("-").lower() for uuid in uuids]
            said = AdvertisementData(name, {}, {}, uuids, None, -50, ())
            heard[address] = BLEDevice(address, name, None), said

        device.on("advertisement", note)
        await device.start_scanning()
        await asyncio.sleep(timeout)
        await device.stop_scanning()
        device.remove_listener("advertisement", note)
        return heard


class BleakGATTServiceCollection:
    def __init__(self, phone):
        self._phone = phone

    def get_service(self, specifier):
        return next(iter(self._phone.peer.get_services_by_uuid(core.UUID(specifier))), None)


class BleakClient:
    phone = None

    def __init__(self, address_or_ble_device, disconnected_callback=None):
        self._on_drop = disconnected_callback
        self.services = BleakGATTServiceCollection(self.phone)

    async def connect(self):
        with _as_bleak():
            await self.phone.connect()
            self.phone.connection.on("disconnection", lambda _: self._on_drop(self))
            await self.phone.peer.request_mtu(185)

    async def disconnect(self):
        await self.phone.leave()

    async def pair(self):
        """As an operating system does, it uses the keys that it has."""
        connection = self.phone.connection
        known = await self.phone.device.keystore.get(str(connection.peer_address))
        with _as_bleak():
            await (connection.encrypt() if known else connection.pair())

    async def read_gatt_char(self, char_specifier):
        with _as_bleak():
            return bytearray(await self._find(char_specifier).read_value())

    async def write_gatt_char(self, char_specifier, data, response=None):
        with _as_bleak():
            await self._find(char_specifier).write_value(data, with_response=response)

    async def start_notify(self, char_specifier, callback):
        found = self._find(char_specifier)
        with _as_bleak():
            await found.subscribe(lambda data: callback(found, bytearray(data)))

    def _find(self, uuid):
        if not self.phone.is_connected:
            raise BleakError("Not connected")
        return self.phone.peer.get_characteristics_by_uuid(core.UUID(uuid))[0]
