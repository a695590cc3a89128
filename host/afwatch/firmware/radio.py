"""Turns a board file's ``[bluetooth]`` table into the firmware's radio."""

from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch_codegen.parts import Part

HEAP = 6000  # Bytes of state.


def radio_part(table: Bluetooth) -> Part:
    raise NotImplementedError
