"""Stands in for MicroPython's ``bluetooth`` module, on a Bumble device.

Its secrets behave as in MicroPython's NimBLE glue, and ``PlainBLE`` as its BTstack glue on a Pico W.
"""

import asyncio
import errno
import uuid

from bumble import att, core, gatt, hci
from bumble.pairing import PairingConfig, PairingDelegate

EVENTS = {
    "CENTRAL_CONNECT": 1,
    "CENTRAL_DISCONNECT": 2,
    "GATTS_WRITE": 3,
    "GATTS_READ_REQUEST": 4,
    "MTU_EXCHANGED": 21,
    "ENCRYPTION_UPDATE": 28,
    "GET_SECRET": 29,
    "SET_SECRET": 30,
}
FLAGS = {"READ": 2, "WRITE": 8, "NOTIFY": 16, "READ_ENCRYPTED": 0x200, "WRITE_ENCRYPTED": 0x1000}
OURS, THEIRS, IDENTITY = 1, 2, 10
_BUFFER = 20  # A longer write is cut off.


class UUID:
    def __init__(self, value, /):
        is_short = isinstance(value, int)
        self._bytes = value.to_bytes(2, "little") if is_short else uuid.UUID(value).bytes[::-1]

    def __bytes__(self):
        return self._bytes


class PlainBLE:
    """It cannot pair, and a read that is refused still gets the value."""

    _keys = ("gap_name", "mtu", "addr_mode")
    _obeys_refusals = False

    def __init__(self, device):
        self.settings = {"mtu": 23}
        self.seen = set()  # Each event that was raised, with the length of its data.
        self.notified = []
        self.notify_error = lambda: None  # Returns the errno for the next notification, if any.
        self.tamper = lambda data: data  # Returns what goes on the air, or None.
        self._device = device
        self._active = False
        self._handler = None
        self._values = {}
        self._tasks = set()
        self._turns = asyncio.Lock()
        self._built_in = len(device.gatt_server.attributes), len(device.gatt_server.services)
        device.on("connection", self._on_connection)

    def active(self, active=None, /):
        if active is not None:
            self._active = active
            self._switch(active)
        return self._active

    def config(self, **values):
        self._check_active()
        if set(values) - set(self._keys):
            raise ValueError("unknown config param")
        self.settings |= values
        self._device.gatt_server.max_mtu = self.settings["mtu"]

    def irq(self, handler, /):
        self._handler = handler

    def gap_advertise(self, interval_us, adv_data=None, /, *, resp_data=None, connectable=True):
        self._check_active()
        if max(len(adv_data), len(resp_data)) > 31:
            raise OSError(errno.EINVAL, "")
        self.advertisement = interval_us, bytes(adv_data), bytes(resp_data)
        self._later(self._advertise, *self.advertisement)

    def gap_disconnect(self, conn_handle, /):
        if connection := self._device.connections.get(conn_handle):
            self._later(self._disconnect, connection)
        return connection is not None

    def gatts_register_services(self, services_definition, /):
        self._check_active()
        server = self._device.gatt_server
        del server.attributes[self._built_in[0] :], server.services[self._built_in[1] :]
        server.attributes_by_handle.clear()
        handles = []
        for service, declared in services_definition:
            made = [self._characteristic(*each) for each in declared]
            server.add_service(gatt.Service(core.UUID.from_bytes(bytes(service)), made))
            handles.append(tuple(each.handle for each in made))
            self._values |= dict.fromkeys(handles[-1], b"")
        return tuple(handles)

    def gatts_read(self, value_handle, /):
        return self._values[value_handle]

    def gatts_write(self, value_handle, data, send_update=False, /):
        assert not send_update, "That would notify every subscriber, bonded or not"
        self._values[value_handle] = bytes(memoryview(data))

    def gatts_notify(self, conn_handle, value_handle, data=None, /):
        """As documented, it sends whether or not the peer has subscribed."""
        connection = self._device.connections.get(conn_handle)
        if code := self.notify_error() if connection else errno.ENOTCONN:
            raise OSError(code, "")
        self.notified.append((value_handle, bytes(data)))
        if (sent := self.tamper(bytes(data)[: connection.att_mtu - 3])) is not None:
            pdu = att.ATT_Handle_Value_Notification(value_handle, sent)
            connection.send_l2cap_pdu(att.ATT_CID, bytes(pdu))

    def raise_event(self, name, *data):
        """Buffers last only for the call, and a handler that raises is dropped."""
        lent = tuple(memoryview(each) if isinstance(each, bytes) else each for each in data)
        self.seen.add((name, len(data)))
        try:
            return self._handler(EVENTS[name], lent) if self._handler else None
        except BaseException:
            self._handler = None
        finally:
            for each in lent:
                if isinstance(each, memoryview):
                    each.release()

    def _check_active(self):
        if not self._active:
            raise OSError(errno.ENODEV, "")

    def _switch(self, on):
        if not on:
            self._later(self._device.stop_advertising)
            for handle in self._device.connections:
                self.gap_disconnect(handle)

    def _later(self, call, *arguments):
        async def in_turn():
            async with self._turns:
                await call(*arguments)

        self._tasks.add(asyncio.ensure_future(in_turn()))

    async def _disconnect(self, connection):
        if connection.handle in self._device.connections:
            await connection.disconnect()

    async def _advertise(self, interval_us, data, response):
        await self._device.start_advertising(
            advertising_data=data,
            scan_response_data=response,
            advertising_interval_min=interval_us / 1000,
            advertising_interval_max=interval_us / 1000,
        )

    def _characteristic(self, name, flags):
        def read(connection):
            if not flags & FLAGS["READ"]:
                raise att.ATT_Error(att.ATT_READ_NOT_PERMITTED_ERROR)
            refusal = self.raise_event("GATTS_READ_REQUEST", connection.handle, made.handle)
            if refusal and self._obeys_refusals:
                raise att.ATT_Error(refusal)
            return self._values[made.handle]

        def write(connection, value):
            if not flags & FLAGS["WRITE"]:
                raise att.ATT_Error(att.ATT_WRITE_NOT_PERMITTED_ERROR)
            self._values[made.handle] = value[:_BUFFER]
            self.raise_event("GATTS_WRITE", connection.handle, made.handle)

        rules = att.Attribute.Permissions
        permissions = rules.READABLE | rules.WRITEABLE
        permissions |= rules.READ_REQUIRES_ENCRYPTION if flags & FLAGS["READ_ENCRYPTED"] else 0
        permissions |= rules.WRITE_REQUIRES_ENCRYPTION if flags & FLAGS["WRITE_ENCRYPTED"] else 0
        made = gatt.Characteristic(
            core.UUID.from_bytes(bytes(name)),
            gatt.Characteristic.Properties(flags & 0xFF),
            permissions,
            gatt.CharacteristicValue(read=read, write=write),
        )
        return made

    def _on_connection(self, connection):
        handle, address = connection.handle, connection.peer_address
        who = handle, int(address.address_type), bytes(address)[::-1]
        connection.on("disconnection", lambda _: self.raise_event("CENTRAL_DISCONNECT", *who))
        connection.on(
            "connection_att_mtu_update",
            lambda: self.raise_event("MTU_EXCHANGED", handle, connection.att_mtu),
        )
        self.raise_event("CENTRAL_CONNECT", *who)


class BLE(PlainBLE):
    _keys = (*PlainBLE._keys, "bond", "mitm", "io", "le_secure")
    _obeys_refusals = True

    def __init__(self, device):
        super().__init__(device)
        # Whether it stores a pairing's keys before it reports encryption. The releases that do not
        # include those that give a stored key's size as 0.
        self.keys_first = False
        self.always_bonds = False  # Whether it ignores ``bond=False``.
        device.pairing_config_factory = self._on_pairing_request
        device.smp_manager.on_pairing = self._on_paired
        device.host.long_term_key_provider = self._find_key

    def gap_pair(self, conn_handle, /):
        self._device.connections[conn_handle].request_pairing()

    def _switch(self, on):
        super()._switch(on)
        if on and self.raise_event("GET_SECRET", IDENTITY, 0, b"irk") is None:
            self.raise_event("SET_SECRET", IDENTITY, b"irk", bytes(range(16)))

    def _on_pairing_request(self, connection):
        key = _key(connection.peer_address)
        for _ in range(10):
            if self.raise_event("GET_SECRET", THEIRS, 0, key) is None:
                break
            for kind in (OURS, THEIRS):
                assert not all(self.raise_event("SET_SECRET", kind, key, None) for _ in range(10))
        else:
            raise AssertionError("NimBLE would loop here for ever")
        assert self.settings["io"] == PairingDelegate.NO_OUTPUT_NO_INPUT
        return PairingConfig(
            sc=self.settings["le_secure"],
            mitm=self.settings["mitm"],
            bonding=self.settings["bond"] or self.always_bonds,
            identity_address_type=PairingConfig.AddressType.RANDOM,
        )

    async def _on_paired(self, session, address, keys):
        def store():
            for kind in (OURS, THEIRS) if session.bonding else ():
                value = keys.ltk.value.ljust(88, b"\0")  # As long as NimBLE's.
                assert self.raise_event("SET_SECRET", kind, _key(address), value)

        def report():
            self._report(session.connection, bonded=bool(session.bonding))

        for step in (store, report) if self.keys_first else (report, store):
            step()

    async def _find_key(self, handle, rand, ediv):
        connection = self._device.connections[handle]
        if key := self._device.smp_manager.get_long_term_key(connection, rand, ediv):
            return key
        value = self.raise_event("GET_SECRET", OURS, 0, _key(connection.peer_address))
        if value is None:
            return None
        size = 16 * self.keys_first
        connection.once("connection_encryption_change", lambda: self._report(connection, 1, size))
        return bytes(value[:16])

    def _report(self, connection, bonded, key_size=16):
        encrypted = int(connection.is_encrypted)
        data = connection.handle, encrypted, 0, int(bonded and encrypted), key_size
        self.raise_event("ENCRYPTION_UPDATE", *data)


def _key(address: hci.Address):
    return bytes([address.address_type]) + bytes(address)
