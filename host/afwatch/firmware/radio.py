"""Turns a board file's ``[bluetooth]`` table into the firmware's radio, if the board has one."""

from array import array

from afwatch.errors import InputError, warn
from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch.model import Model
from afwatch_codegen.parts import Part
from afwatch_device.bluetooth.battery import BatteryService
from afwatch_device.bluetooth.radio import Radio
from afwatch_device.firmware import wiring
from afwatch_hil.board import Board

HEAP = 16000  # Bytes beside its code: the state, and the room that it needs to send.
BONDS_FILE = "afwatch_bonds"  # Outside the log's folder, which peers and computers copy.

_PROBE = """
try:
    import bluetooth
    can_bond = hasattr(bluetooth.BLE, "gap_pair")
except ImportError:
    can_bond = None
"""


def radio_part(table: Bluetooth, model: Model | None = None) -> Part:
    """Intervals go out if ``model`` would use them; without one, if they have any trust at all."""
    is_open = int(table.open_heart_rate)
    button = battery = None
    if table.button_pin is not None:
        button = Part(wiring.input_pin, number=table.button_pin)
    if table.battery_pin is not None:
        adc = Part(wiring.adc_input, number=table.battery_pin)
        divider = round(1000 * table.battery_divider)
        battery = Part(BatteryService, adc=adc, divider=divider, is_open=is_open)
    return Part(
        Radio,
        name=array("B", table.name.encode()),
        open_heart_rate=is_open,
        min_trust=model.gate.min_trust if model else 1,
        pairing_seconds=table.pairing_seconds,
        button=button,
        battery=battery,
        bonds=BONDS_FILE,
    )


def check_radio(table: Bluetooth, target: Board, machine: str) -> None:
    """Refuse a board whose radio would stay off, and warn of one that can do only part."""
    target.exec(_PROBE)
    can_bond = target.eval("can_bond")
    if can_bond is None:
        raise InputError(
            f"This board's MicroPython has no Bluetooth ({machine}), so nothing was changed. "
            "Use an ESP32-S3 or a Pico W with its own MicroPython, or remove [bluetooth]."
        )
    if can_bond:
        return
    if not table.open_heart_rate:
        raise InputError(
            f"This board's MicroPython cannot pair ({machine}), so nothing was changed. Use an "
            "ESP32-S3, or set open_heart_rate = true to give anyone the heart rate, and no more."
        )
    warn(
        "This board's MicroPython cannot pair, so Bluetooth gives only the heart rate and the "
        "battery's level. Status, alerts, the log and the clock need the cable."
    )
