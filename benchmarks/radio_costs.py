"""What the radio costs the wristband on the emulated Pico, with a stub in place of the stack.

Usage: python -m benchmarks.radio_costs
"""

import struct
from pathlib import Path

from msgspec.structs import replace

from afwatch.firmware.assembly import LOG_FOLDER
from afwatch.firmware.bench import playing
from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch.firmware.board_file import BoardFile
from afwatch.firmware.power_table import Power
from afwatch_codegen.bundle import compile_source
from afwatch_device.bluetooth import protocol
from benchmarks.firmware_costs import SETTLING, WRISTBAND, on_battery, worn
from benchmarks.tables import Row, table

_FILE = "000000.v1"
_DOWNLOAD = struct.pack(protocol.REQUEST_LAYOUT, protocol.ASK_FILE, 0, 0) + _FILE.encode()
_SCENES = {
    "Advertising": (0, b""),
    "A bonded peer that listens": (23, b""),
    "A download, in packets of 20 bytes": (23, _DOWNLOAD),
    "A download, in packets of 244 bytes": (247, _DOWNLOAD),
}
_HEAP = """
import gc, machine, bluetooth
bluetooth.sent = 0
def count(uuid, data):
    if uuid == reply and data[0] == 0:
        bluetooth.sent += len(data) - 2
reply, bluetooth.TAP = bluetooth.own(7), count
gc.collect()
before = gc.mem_alloc()
def tell(_):
    gc.collect()
    print(gc.mem_alloc() - before, bluetooth.sent)
import afwatch_app
timer = machine.Timer(period=10000, mode=machine.Timer.PERIODIC, callback=tell)
afwatch_app.run()
"""


def measure(title: str, board: BoardFile, mtu: int, request: bytes) -> Row:
    source = Path(__file__).with_name("radio_stub.py").read_text()
    stub = compile_source(f"{source}MTU, REQUEST = {mtu}, {request!r}\n", "bytecode")
    with playing(board, worn(board)) as pico:
        pico.reset()
        pico.preload("lib", "bluetooth.mpy", stub)
        pico.preload(LOG_FOLDER, _FILE, bytes(16000))
        pico.reset()
        pico.transport.exec_raw_no_follow(_HEAP)
        pico.emulator.set_speed(0)
        pico.emulator.run(21)
        lines = [pico.transport.read_until(1, b"\n").split() for _ in range(2)]
        counts = on_battery(pico, SETTLING)
    (heap, sent), (_, later) = (map(int, line) for line in lines)
    own = (counts["instructions"] - counts["bus_instructions"]) / 1e6
    return title, f"{own:.2f}", f"{heap / 1024:.1f}", f"{(later - sent) // 10:,}"


def main() -> None:
    awake = replace(WRISTBAND, power=Power(sleep="idle"))
    radio = replace(awake, bluetooth=Bluetooth(button_pin=14, battery_pin=26))
    rows: list[Row] = [
        ("Wristband", "M instructions a second", "Heap, KiB", "Log, bytes a second"),
        measure("Without a radio", awake, 0, b""),
        *(measure(title, radio, *scene) for title, scene in _SCENES.items()),
    ]
    print(table(rows))


if __name__ == "__main__":
    main()
