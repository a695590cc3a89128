"""Turns a board file into the source of the firmware's ``run`` function."""

from afwatch.firmware.board_file import Analog, BoardFile, Max30003, Max30102
from afwatch_codegen.parts import Part
from afwatch_device.drivers import analog, lis2dh12, max3010x, max30003
from afwatch_device.firmware import wiring
from afwatch_device.firmware.console import Console
from afwatch_device.firmware.loop import Firmware

LOG_FOLDER = "afwatch_log"
_LEDS = {"red": max3010x.RED, "ir": max3010x.IR, "green": max3010x.GREEN}
_WATCHDOG_MS = 8000  # The most that an RP2040 allows.


def _i2c(board: BoardFile) -> Part:
    assert board.i2c
    bus = board.i2c
    return Part(wiring.i2c_bus, number=bus.id, scl=bus.scl, sda=bus.sda, frequency=bus.frequency)


def _sensor(board: BoardFile) -> Part | None:
    sensor = board.sensor
    if isinstance(sensor, Max30102):
        currents = {
            "current": round(5 * sensor.current_ma),
            "max_current": round(5 * sensor.max_current_ma),
        }
        return Part(
            max3010x.Max3010x, bus=_i2c(board), rate=sensor.rate, led=_LEDS[sensor.led], **currents
        )
    if isinstance(sensor, Max30003) and (spi := board.spi):
        pins = {"sck": spi.sck, "mosi": spi.mosi, "miso": spi.miso}
        bus = Part(wiring.spi_bus, number=spi.id, frequency=spi.frequency, **pins)
        select = Part(wiring.output_pin, number=sensor.cs, level=1)
        return Part(max30003.Max30003, bus=bus, select=select, rate=sensor.rate)
    if isinstance(sensor, Analog):
        lead_off = sensor.lead_off or [[] for _ in sensor.pins]
        return Part(
            analog.AnalogEcg,
            adcs=tuple(Part(wiring.adc_input, number=pin) for pin in sensor.pins),
            lead_off=tuple(
                tuple(Part(wiring.input_pin, number=p) for p in pins) for pins in lead_off
            ),
            timer=Part(wiring.sample_timer),
            clock=Part(wiring.board_clock),
            rate=sensor.rate,
        )
    return None


def emit_run(board: BoardFile) -> str:
    """``run(on_alert=None, sensor=None)``, for a module that already has ``build``."""
    accelerometer = board.accelerometer
    # Wake when the fullest FIFO, of 32 rows or the ADC's 128, is a good third full.
    rates = [
        board.sensor.rate / (4 if isinstance(board.sensor, Analog) else 1),
        board.source.accel_fs,
    ]
    firmware = Part(
        Firmware,
        accelerometer=accelerometer
        and Part(
            lis2dh12.Lis2dh12,
            bus=_i2c(board),
            address=accelerometer.address,
            rate=accelerometer.rate,
        ),
        period=min(int(12_000 / max(rates)), 250),
        clock=Part(wiring.board_clock),
        console=Part(Console),
        alert_pin=None
        if board.alert_pin is None
        else Part(wiring.output_pin, number=board.alert_pin, level=0),
        watchdog=Part(wiring.Watchdog, timeout=_WATCHDOG_MS) if board.watchdog else None,
    )
    sensor = _sensor(board)
    leading = "build", "on_alert", "sensor", f"Store({LOG_FOLDER!r})"
    missing = "raise ValueError('pass your own driver to run(sensor=...)')"
    return "\n".join(
        [
            *firmware.imports(),
            *(sensor.imports() if sensor else ()),
            "from afwatch_device.firmware.store import Store",
            "def run(on_alert=None, sensor=None):",
            "    if sensor is None:",
            f"        sensor = {sensor.spell(indent=' ' * 8)}" if sensor else f"        {missing}",
            f"    {firmware.spell(*leading, indent=' ' * 4)}.run()",
            "",
        ]
    )
