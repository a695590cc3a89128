"""The MAX30003 single-channel ECG front end, on SPI in mode 0."""

from afwatch_device.codes import GAP, LOST
from afwatch_device.runtime import TYPE_CHECKING, const, ints

if TYPE_CHECKING:
    from typing import Any

_STATUS = const(0x01)
_SW_RST = const(0x08)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_INFO = const(0x0F)
_CNFG_GEN = const(0x10)
_CNFG_EMUX = const(0x14)
_CNFG_ECG = const(0x15)
_ECG_FIFO = const(0x21)

_GENERAL = const(0x081217)  # ECG on, 10 nA lead-off detection, and bias on both inputs.
# 0.5 to 40 Hz, at a gain of 20, which leaves room for electrode offsets.
_FILTERS = const(0x005000)
_EOVF = const(0x400000)
_DCLOFFINT = const(0x100000)
_TAG_FAST = const(1)
_TAG_LAST = const(2)
_TAG_EMPTY = const(6)
_EIO = const(5)


class Max30003:
    """``rate`` is 128, 256 or 512 Hz. ``select`` is the chip-select pin."""

    channels = 1

    def __init__(self, bus: "Any", select: "Any", rate: int) -> None:
        self.rate = rate
        self.samples = ints(32)
        self._bus = bus
        self._select = select.value
        self._out = bytearray(4)
        self._in = bytearray(4)

    def start(self) -> None:
        self._set(_SW_RST, 0)
        self._get(_STATUS)  # INFO is not valid as the first command after a reset.
        if self._get(_INFO) >> 20 != 5:
            raise OSError(_EIO)
        self._set(_CNFG_GEN, _GENERAL)
        self._set(_CNFG_EMUX, 0)  # The default leaves the electrodes disconnected.
        self._set(_CNFG_ECG, (512, 256, 128).index(self.rate) << 22 | _FILTERS)
        self._set(_SYNCH, 0)

    def stop(self) -> None:
        self._set(_SW_RST, 0)  # The channel, its bias and lead-off detection are off by default.

    def read(self) -> int:
        # SPI has no acknowledgement. A chip that is gone, or has reset, shows only in a read-back.
        if self._get(_CNFG_GEN) != _GENERAL:
            raise OSError(_EIO)
        status = self._get(_STATUS)
        count = 0
        while not status & _EOVF and count < 32:
            word = self._get(_ECG_FIFO)
            tag = word >> 3 & 7
            if tag == _TAG_EMPTY:
                break
            if tag > 3:
                status = _EOVF
                break
            spoilt = tag & _TAG_FAST or status & _DCLOFFINT
            self.samples[count] = GAP if spoilt else (word >> 6 ^ 0x20000) - 0x20000
            count += 1
            if tag & _TAG_LAST:
                break
        if status & _EOVF:
            self._set(_FIFO_RST, 0)  # An overflow stays set until this.
            return LOST
        return count

    def _set(self, register: int, value: int) -> None:
        out = self._out
        out[1] = value >> 16
        out[2] = value >> 8 & 255
        out[3] = value & 255
        self._get(register, 0)

    def _get(self, register: int, reading: int = 1) -> int:
        """One frame. In a read, the chip ignores the data that go out."""
        select = self._select
        word = self._in
        self._out[0] = register << 1 | reading
        select(0)
        try:
            self._bus.write_readinto(self._out, word)
        finally:
            select(1)
        return word[1] << 16 | word[2] << 8 | word[3]
