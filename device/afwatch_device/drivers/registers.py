"""What the I2C chips share: registers of one byte, and a FIFO of 32 rows."""

from afwatch_device.runtime import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


class Registers:
    def __init__(self, bus: "Any", address: int) -> None:
        self._bus = bus
        self._fetch = bus.readfrom_mem_into
        self._address = address
        self._byte = bytearray(1)
        self._pair = bytearray(2)

    def get(self, register: int) -> int:
        self._fetch(self._address, register, self._byte)
        return self._byte[0]

    def set(self, register: int, value: int) -> None:
        # Not ``writeto_mem``, which joins the two on the heap on several ports.
        self._pair[0] = register
        self._pair[1] = value
        self._bus.writeto(self._address, self._pair)

    def try_to_set(self, register: int, value: int) -> bool:
        """For shutting down, which must not fail because the chip is gone."""
        try:
            self.set(register, value)
        except OSError:
            return False
        return True


def burst_views(data: bytearray, row: int) -> "list[memoryview]":
    """A view for each count of rows. A read fills its whole buffer, and slicing allocates."""
    return [memoryview(data)[:size] for size in range(0, len(data) + 1, row)]
