"""The client of the firmware's own Bluetooth service. docs/bluetooth.md gives the protocol."""

import asyncio
import binascii
import contextlib
import struct
from collections.abc import Awaitable, Callable
from datetime import UTC, datetime
from typing import Any, TypeVar

from bleak import BleakClient
from bleak.backends.device import BLEDevice
from bleak.exc import BleakError

from afwatch.firmware.faults import parse_fault
from afwatch.firmware.live import describe_status
from afwatch.firmware.records import EPOCH
from afwatch.firmware.wireless_scan import find_board
from afwatch_device.bluetooth import protocol
from afwatch_device.bluetooth.protocol import own_uuid
from afwatch_hil import BoardError

_T = TypeVar("_T")
_TRIES = 5  # In a row, with nothing gained.
# Seconds.
_PAUSE = 1
_PATIENCE = 10
_CONNECTING = 60  # The user may have to agree to the pairing.
_MOST_BYTES = 2**20  # Of one file.


class _DamagedError(Exception):
    """A packet was lost or altered."""


_MISHAPS = (BleakError, OSError, EOFError, _DamagedError)  # A timeout is an OSError.


class Client:
    def __init__(self, name: str | None) -> None:
        self._name = name
        self._device: BLEDevice | None = None
        self._link: BleakClient | None = None
        self._replies: asyncio.Queue[bytes] = asyncio.Queue()  # An empty one: the link has dropped.
        self._tag = 0
        self._admitted = False
        self._failures = 0

    async def open(self) -> None:
        self._device = await find_board(self._name)
        await self.status()

    async def close(self) -> None:
        link, self._link = self._link, None
        if link:
            with contextlib.suppress(*_MISHAPS):
                await asyncio.wait_for(link.disconnect(), _PATIENCE)

    async def set_clock(self) -> None:
        async def write(link: BleakClient) -> None:
            seconds = round((datetime.now(UTC) - EPOCH).total_seconds())
            await _write(link, protocol.OWN_CLOCK, struct.pack("<I", max(seconds, 0)))

        await self._persist(write)

    async def status(self) -> dict[str, Any]:
        async def read(link: BleakClient) -> dict[str, Any]:
            *nine, restarted = _unpack_status(await _read(link, protocol.OWN_STATUS))
            fault = parse_fault(await _read(link, protocol.OWN_FAULT)) if restarted else None
            return describe_status(*nine) | {"fault": fault}

        return await self._persist(read)

    async def list_files(self) -> list[str]:
        # From the start each time, as the names may have changed.
        listing = await self._persist(
            lambda link: self._fetch(link, protocol.ASK_LIST, "", bytearray())
        )
        return (listing or b"").decode(errors="replace").split()

    async def read_file(self, name: str) -> bytes | None:
        """None if it has been deleted. After a mishap it goes on from the last sound block."""
        sound = bytearray()
        return await self._persist(lambda link: self._fetch(link, protocol.ASK_FILE, name, sound))

    async def _persist(self, action: Callable[[BleakClient], Awaitable[_T]]) -> _T:
        self._failures = 0
        while True:
            try:
                return await action(self._link or await self._connect())
            except _MISHAPS as error:
                await self.close()
                self._failures += 1
                if self._failures >= _TRIES:
                    raise BoardError(
                        f"Lost contact with the board over Bluetooth ({str(error) or 'no answer'}). "
                        "Bring it nearer, and try again. If it has forgotten this computer, remove "
                        "it from the computer's Bluetooth devices and pair again."
                    ) from None
                await asyncio.sleep(_PAUSE)

    async def _connect(self) -> BleakClient:
        assert self._device
        if self._failures > 1:  # Linux forgets a device that it has not heard for a while.
            with contextlib.suppress(BoardError):
                self._device = await find_board(self._device.address)
        self._replies = replies = asyncio.Queue[bytes]()
        self._link = link = BleakClient(self._device, lambda _: replies.put_nowait(b""))
        await asyncio.wait_for(link.connect(), _CONNECTING)
        if not link.services.get_service(own_uuid(protocol.OWN_SERVICE)):
            raise BoardError(
                "That board does not offer afwatch's service. A Pico W cannot, as its MicroPython "
                "cannot pair. Use the cable."
            )
        await self._enter(link)
        subscribing = link.start_notify(
            own_uuid(protocol.OWN_REPLY), lambda _, data: replies.put_nowait(bytes(data))
        )
        await asyncio.wait_for(subscribing, _PATIENCE)
        return link

    async def _enter(self, link: BleakClient) -> None:
        try:
            with contextlib.suppress(NotImplementedError):  # macOS pairs at the first read.
                await asyncio.wait_for(link.pair(), _CONNECTING)
            _unpack_status(await _read(link, protocol.OWN_STATUS, _CONNECTING))
        except _MISHAPS:
            if self._admitted or self._failures < 1:  # Once may be the link's fault.
                raise
            raise BoardError(
                "The board is not paired with this computer, and did not accept a pairing. Remove "
                "it from the computer's Bluetooth devices if it is there. Then press the board's "
                "button or switch it off and on, and try again at once."
            ) from None
        self._admitted = True

    async def _fetch(
        self, link: BleakClient, kind: int, name: str, sound: bytearray
    ) -> bytes | None:
        self._tag = tag = (self._tag + 1) % 256
        request = struct.pack(protocol.REQUEST_LAYOUT, kind, tag, len(sound)) + name.encode()
        await _write(link, protocol.OWN_REQUEST, request)
        block = bytearray()
        while len(sound) + len(block) <= _MOST_BYTES:
            packet = await self._next_reply(tag)
            if packet[0] == protocol.REPLY_DATA:
                block += packet[2:]
            elif packet[0] in (protocol.REPLY_CHECK, protocol.REPLY_END):
                ending = len(sound) + len(block), binascii.crc_hqx(block, 0xFFFF)
                if packet != struct.pack(protocol.CHECK_LAYOUT, packet[0], tag, *ending):
                    raise _DamagedError("its packets arrive damaged")
                sound += block
                if packet[0] == protocol.REPLY_END:
                    return bytes(sound)
                if kind == protocol.ASK_FILE and block:
                    self._failures = 0
                block.clear()
            elif packet[0] == protocol.REPLY_MISSING:
                return None
            else:
                break
        raise BoardError(f"The board cannot send {name or 'its list of files'!r}. Use the cable.")

    async def _next_reply(self, tag: int) -> bytes:
        async with asyncio.timeout(_PATIENCE):
            while packet := await self._replies.get():
                if packet[1:2] == bytes([tag]):
                    return packet
        raise ConnectionError("the link dropped")


async def _read(link: BleakClient, number: int, patience: float = _PATIENCE) -> bytes:
    return bytes(await asyncio.wait_for(link.read_gatt_char(own_uuid(number)), patience))


async def _write(link: BleakClient, number: int, data: bytes) -> None:
    await asyncio.wait_for(link.write_gatt_char(own_uuid(number), data, response=True), _PATIENCE)


def _unpack_status(data: bytes) -> tuple[int, ...]:
    if data and data[0] != protocol.SERVICE_VERSION:
        raise BoardError(
            f"The board's Bluetooth service has version {data[0]}, which is newer. Upgrade afwatch."
        )
    if len(data) < struct.calcsize(protocol.STATUS_LAYOUT):
        raise _DamagedError("its status is cut short")
    return struct.unpack_from(protocol.STATUS_LAYOUT, data)[1:]
