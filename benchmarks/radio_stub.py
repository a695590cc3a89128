"""A ``bluetooth`` module for MicroPython that has no radio, and plays a peer that pairs at once.

It does as little as it can, so that what is measured is the firmware's side.
"""

MTU = 23  # Or 0, if no peer comes.
REQUEST = b""  # What the peer asks for, again and again.
TAP = None  # Called with the UUID and the data of each notification.


def UUID(value: "int | str") -> bytes:
    if isinstance(value, int):
        return value.to_bytes(2, "little")
    digits = value.replace("-", "")
    return bytes(int(digits[at : at + 2], 16) for at in range(30, -2, -2))


def own(number: int) -> bytes:
    return UUID(f"af3a{number:04x}-7c1e-4b8d-9f52-6d1e3a90c4b7")


class _Stack:
    def __init__(self) -> None:
        self.uuids: list[bytes] = []  # By handle.
        self.values: dict[int, bytes] = {}
        self._active = False

    def active(self, active: "bool | None" = None) -> bool:
        self._active = self._active if active is None else active
        return self._active

    def config(self, **_: object) -> None:
        pass

    def irq(self, handler: "Callable[[int, tuple], object]") -> None:  # noqa: F821  # pyright: ignore
        self._raise = handler

    def gap_pair(self, link: int) -> None:
        pass

    def gatts_register_services(self, services: tuple) -> list[range]:
        handles = []
        for _, characteristics in services:
            handles.append(range(len(self.uuids), len(self.uuids) + len(characteristics)))
            self.uuids += [uuid for uuid, _ in characteristics]
        self._request, self._reply = own(6), self.uuids.index(own(7))
        return handles

    def gap_advertise(self, interval: int, data: bytes, resp_data: bytes) -> None:
        if MTU:
            self._raise(1, (0, 0, memoryview(bytes(6))))
            self._raise(21, (0, MTU))
            self._raise(28, (0, 1, 0, 1, 16))
            for kind in (1, 2):
                self._raise(30, (kind, memoryview(bytes(7)), memoryview(bytes(88))))
            self.write(self._request, REQUEST)

    def gatts_read(self, handle: int) -> bytes:
        return self.values[handle]

    def gatts_write(self, handle: int, data: bytes) -> None:
        self.values[handle] = data

    def gatts_notify(self, link: int, handle: int, data: bytes) -> None:
        if TAP:
            TAP(self.uuids[handle], bytes(data))
        if handle == self._reply and data[0] > 1:
            self.write(self._request, REQUEST)

    def write(self, uuid: bytes, data: bytes) -> None:
        handle = self.uuids.index(uuid)
        self.values[handle] = data
        self._raise(3, (0, handle))

    def read(self, uuid: bytes) -> bytes:
        handle = self.uuids.index(uuid)
        assert not self._raise(4, (0, handle))
        return self.values[handle]


_STACK = _Stack()


def BLE() -> _Stack:
    return _STACK
