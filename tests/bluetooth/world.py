"""The real firmware with its radio, and peers, on Bumble's virtual link and in virtual time."""

import asyncio
import selectors
import struct
from array import array
from types import SimpleNamespace

from bumble import core, hci
from bumble.controller import Controller
from bumble.device import Device, Peer
from bumble.host import Host
from bumble.keys import MemoryKeyStore
from bumble.link import LocalLink
from bumble.pairing import PairingConfig
from bumble.transport.common import AsyncPipeSink
from tests.bluetooth import stack

from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch.firmware.radio import radio_part
from afwatch_device.bluetooth import protocol
from afwatch_device.codes import GAP
from afwatch_device.firmware.loop import Firmware
from afwatch_device.firmware.store import Store
from support import samples_of

ADDRESS = "F0:00:00:00:00:01"
PERIOD = 0.48
RATE = 50
FOLDER = "afwatch_log"


class VirtualLoop(asyncio.SelectorEventLoop):
    """Where it would wait, its clock jumps."""

    def __init__(self):
        self._now = 0.0
        selector = selectors.DefaultSelector()
        selector.select = self._skip
        super().__init__(selector)

    def time(self):
        return self._now

    def _skip(self, timeout):
        assert timeout is not None and self._now < 10_000, "The test is waiting for ever"
        self._now += timeout
        return []


class Script:
    """A pipeline that only keeps time. A test gives the firmware its events."""

    window = 30

    def __init__(self, sink):
        self._sink = sink
        self._rows = 0

    def feed(self, samples, count):
        self._rows += count

    def feed_motion(self, samples, count):
        pass

    def second(self):
        return self._rows // RATE

    def emit(self, *event):
        self._sink(array("i", event), 4)


class Sensor:
    rate, channels = RATE, 1

    def __init__(self, signal):
        self._signal = signal
        self._at = 0

    def start(self):
        pass

    def read(self):
        count = round(PERIOD * RATE)
        rows = [*self._signal[self._at : self._at + count], *[0] * count]
        self.samples = array("i", rows[:count])
        self._at += count
        return count


def pulse_with_a_gap(seconds, at):
    """Samples, and the true beats. One beat is lost, and those beside it are sound."""
    pulse, beats = samples_of(seconds=seconds, rate=75, fs=RATE)
    signal = ((pulse - pulse.mean()) / pulse.std() * 2000).astype(int).tolist()
    lost = round((beats[beats > at][0] - 0.25) * RATE)
    signal[lost : lost + 25] = [GAP] * 25
    return signal, beats


class Pin:
    IN = PULL_UP = 0
    level = 1

    def __init__(self, *_):
        pass

    def value(self):
        return self.level


class World:
    def __init__(self, loop, modules):
        self.loop = loop
        self.link = LocalLink()
        self.volts = 1.9  # On the battery's pin.
        self.button = type("Button", (Pin,), {})
        self.machine = SimpleNamespace(Pin=self.button, WDT_RESET=3, reset_cause=lambda: 1)
        self.machine.ADC = lambda _: SimpleNamespace(read_u16=lambda: int(self.volts / 3.3 * 65535))
        self.ble = self.firmware = self._loop_task = None
        modules["machine"] = self.machine
        modules["bluetooth"] = SimpleNamespace(BLE=lambda: self.ble, UUID=stack.UUID)

    async def device(self, address):
        controller = Controller(address, link=self.link)
        host = Host(controller, AsyncPipeSink(controller))
        device = Device(address=hci.Address(address), host=host)
        device.keystore = MemoryKeyStore()
        await device.power_on()
        return device

    async def start(self, kind=stack.BLE, build=Script, signal=(), model=None, fault="", **table):
        """Power the board up. Its files stay from the last time."""
        if self.firmware:
            await self.cut_power()
        self.ble = self.ble or kind(await self.device(ADDRESS))
        self.radio = radio_part(Bluetooth(**table), model).build()
        clock = SimpleNamespace(
            ticks_ms=lambda: round(1000 * self.loop.time()), ticks_diff=lambda a, b: a - b
        )
        supervisor = SimpleNamespace(calendar=None, fault=fault, may_lock=True)
        absent = dict.fromkeys(("accelerometer", "console", "alert_pin", "watchdog"))
        self.firmware = Firmware(
            *(build, None, Sensor(signal), Store(FOLDER), supervisor),
            **absent,
            period=round(1000 * PERIOD),
            clock=clock,
            radio=self.radio,
        )
        self.journal = self.firmware.journal
        self._loop_task = asyncio.ensure_future(self._run())

    async def cut_power(self):
        self.check()
        self._loop_task.cancel()
        self.ble.irq(None)
        self.ble.active(False)
        await asyncio.sleep(1)

    def check(self):
        """Raise what has stopped the main loop, if anything has."""
        if self._loop_task and self._loop_task.done():
            self._loop_task.result()

    def faults(self):
        server = self.radio._server
        return self.radio.faults + (server.faults if server else 0)

    async def press_button(self):
        for self.button.level in (0, 1):
            await asyncio.sleep(1)

    async def phone(self, number=1, bonding=True):
        device = await self.device(f"E0:00:00:00:00:{number:02X}")
        device.pairing_config_factory = lambda _: PairingConfig(
            mitm=False, bonding=bonding, identity_address_type=PairingConfig.AddressType.RANDOM
        )
        return Phone(device)

    async def paired_phone(self, number=1):
        phone = await self.phone(number)
        await phone.connect()
        await phone.connection.pair()
        return phone

    async def _run(self):
        while True:
            self.firmware.step()
            await asyncio.sleep(PERIOD)


def uuid_of(number):
    return core.UUID(protocol.own_uuid(number)) if number < 256 else core.UUID.from_16_bits(number)


class Phone:
    def __init__(self, device):
        self.device = device

    @property
    def is_connected(self):
        return bool(self.device.connections)

    async def connect(self):
        self.connection = await self.device.connect(hci.Address(ADDRESS))
        self.peer = Peer(self.connection)
        for service in await self.peer.discover_services():
            await service.discover_characteristics()

    async def reconnect(self):
        await self.leave()
        await self.connect()
        await self.connection.encrypt()

    async def leave(self):
        if self.is_connected:
            await self.connection.disconnect()

    def find(self, number):
        (characteristic,) = self.peer.get_characteristics_by_uuid(uuid_of(number))
        return characteristic

    def services(self):
        return [service.uuid for service in self.peer.services]

    async def read(self, number):
        return await self.find(number).read_value()

    async def write(self, number, data):
        """It waits until the firmware has had a turn."""
        await self.find(number).write_value(data, with_response=True)
        await asyncio.sleep(PERIOD)

    async def listen(self, number):
        heard = []
        await self.find(number).subscribe(heard.append)
        return heard

    async def ask(self, kind, name=b"", offset=0, tag=7):
        await self.write(protocol.OWN_REQUEST, struct.pack("<BBI", kind, tag, offset) + name)
