"""What the whole firmware costs on the emulated Pico. Rewrites the duty cycles of `afwatch power`.

Usage: python -m benchmarks.firmware_costs
"""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import msgspec
from msgspec.structs import replace

import afwatch
from afwatch import Recording
from afwatch.firmware import duty
from afwatch.firmware.bench import playing
from afwatch.firmware.board_file import Analog, BoardFile, Max30003, Max30102, Spi, load_board
from afwatch.firmware.duty import Duty, Measured, kind_of
from afwatch.firmware.power_table import Power
from afwatch_hil.targets.pico.board import PicoBoard, Status
from benchmarks.tables import Row, table

SETTLING = 10  # Seconds on a battery before it sleeps, and before the detector has its pace.
SECONDS = 30  # Whole windows.
_RARELY = Power(mode="periodic", read_seconds=30, every_seconds=3600)
_UNTIL_AT_REST = 50
_HEAP = """
import gc, machine
gc.collect()
before = gc.mem_alloc()
def tell(_):
    gc.collect()
    print(gc.mem_alloc() - before)
import afwatch_app
timer = machine.Timer(period=3000, mode=machine.Timer.ONE_SHOT, callback=tell)
afwatch_app.run()
"""

WRISTBAND, ARMBAND = load_board("wristband-rp2040"), load_board("armband-rp2040")
PATCH = BoardFile(Max30003(cs=17), chip="rp2040", spi=Spi(id=0, sck=18, mosi=19, miso=16))
TITLES = {
    "Wristband: PPG at 50 Hz, acceleration at 25 Hz": WRISTBAND,
    "Armband: three ECG channels at 250 Hz": ARMBAND,
    "MAX30003: one channel at 128 Hz": PATCH,
}
# From these, the estimate learns what a rate, a channel and the accelerometer cost.
VARIANTS = [
    *(replace(WRISTBAND, sensor=Max30102(rate=r), accelerometer=None) for r in (25, 50, 200)),
    *(replace(ARMBAND, sensor=Analog([26], [[10, 11]], rate)) for rate in (125, 250)),
    replace(PATCH, sensor=Max30003(cs=17, rate=512)),
]


def worn(board: BoardFile) -> Recording:
    """A still wearer in sinus rhythm, at the board's own rates."""
    source = board.source
    made = afwatch.simulate(
        source.signal, "sinus", 120, rate=75, fs=source.fs, channels=source.channels
    ).recording
    if made.accel is None or not source.accel_fs:
        return Recording(source.signal, made.samples, source.fs)
    accel = made.accel[:][:: round(source.fs / source.accel_fs)]
    return Recording(source.signal, made.samples, source.fs, accel, source.accel_fs)


def on_battery(pico: PicoBoard, settling: float, seconds: float = SECONDS) -> dict[str, float]:
    """How much each count grows in a second, with those of the chips as ``chip.count``."""
    pico.emulator.set_speed(0)
    pico.emulator.power_cycle(usb=False)
    pico.emulator.rewind()
    before = _flat(pico.emulator.run(settling))
    after = _flat(pico.emulator.run(seconds))
    assert not after["watchdog_resets"]
    return {key: (after[key] - before[key]) / seconds for key in after}


def _flat(status: Status) -> dict[str, Any]:
    chips = status["chips"].items()
    flat = status | {f"{chip}.{key}": count for chip, own in chips for key, count in own.items()}
    return {key: count for key, count in flat.items() if isinstance(count, int | float)}


def duty_of(board: BoardFile, counts: dict[str, float]) -> Duty:
    running = counts["running_seconds"] + counts["flash_seconds"]
    bus = counts["running_seconds"] * counts["bus_instructions"] / counts["instructions"]
    awake = counts["running_seconds"] + counts["idle_seconds"]
    values = (
        *(running, bus, counts["idle_seconds"], counts["asleep_seconds"]),
        (counts["running_cycles"] + counts["idle_cycles"]) / awake / 1e6,
        1000 * counts.get("sensor.led_coulombs", 0) / getattr(board.sensor, "current_ma", 1),
        min(counts["sensor.on_seconds"] or counts["sensor.samples"], 1),  # An ADC only has samples.
        counts.get("accelerometer.on_seconds", 0),
    )
    return Duty(*(round(float(value), 5) for value in values))


def measure(board: BoardFile, resting: bool = False) -> tuple[Measured, dict[str, float]]:
    with playing(replace(board, power=_RARELY) if resting else board, worn(board)) as pico:
        counts = on_battery(pico, _UNTIL_AT_REST if resting else SETTLING)
    source, spent = board.source, duty_of(board, counts)
    assert spent.sensor_on == (0 if resting else 1), spent
    rates = int(source.fs), source.channels, int(source.accel_fs)
    return Measured(kind_of(board), *rates, resting, spent), counts


def heap_of(pico: PicoBoard) -> int:
    pico.reset()
    pico.transport.exec_raw_no_follow(_HEAP)
    pico.emulator.run(4)
    return int(pico.transport.read_until(1, b"\n"))


def heap_and_pipeline(board: BoardFile) -> tuple[int, float]:
    """The running firmware's heap, and the instructions a second of its pipeline alone."""
    with playing(board, worn(board)) as pico:
        heap = heap_of(pico)
        alone = afwatch.replay(worn(board), pico, seconds=SECONDS, samples_per_call=12)
    assert alone.identical and alone.instructions
    return heap, alone.instructions / alone.trace.signal_seconds


def main() -> None:
    boards = list(TITLES.values())
    cases = [(board, False) for board in boards + VARIANTS] + [(board, True) for board in boards]
    with ProcessPoolExecutor() as pool:
        results = list(pool.map(measure, *zip(*cases, strict=True)))
        lines = ",\n".join(msgspec.json.encode(row).decode() for row, _ in results)
        duty.FILE.write_text(f"[\n{lines}\n]\n")
        others = list(pool.map(heap_and_pipeline, boards))
    rows: list[Row] = [
        ("Board", "Firmware, M a second", "Bus waits", "Pipeline alone", "Asleep, %", "Heap, KiB")
    ]
    for title, (row, counts), (heap, alone) in zip(TITLES, results, others, strict=False):
        waits = counts["bus_instructions"]
        millions = (
            f"{count / 1e6:.3f}" for count in (counts["instructions"] - waits, waits, alone)
        )
        rows.append((title, *millions, f"{100 * row.duty.asleep:.1f}", f"{heap / 1024:.1f}"))
    print(table(rows))


if __name__ == "__main__":
    main()
