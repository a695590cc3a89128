"""Turns a board file into the source of the firmware's ``run`` function."""

from afwatch.firmware.board_file import Analog, BoardFile, Custom, Max30003, Max30102
from afwatch.firmware.evidence import stream_part, strips_part
from afwatch.firmware.radio import radio_part
from afwatch.firmware.schedule import schedule_part
from afwatch.firmware.sleep import sleeper_part, speed_part
from afwatch.model import Model
from afwatch_codegen.parts import Part
from afwatch_device.drivers import analog, lis2dh12, max3010x, max30003
from afwatch_device.firmware import wiring
from afwatch_device.firmware.console import open_console
from afwatch_device.firmware.loop import Firmware
from afwatch_device.firmware.rtc import Calendar
from afwatch_device.firmware.supervisor import Supervisor

LOG_FOLDER = "afwatch_log"
_LEDS = {"red": max3010x.RED, "ir": max3010x.IR, "green": max3010x.GREEN}
_SPARE_MS = 160  # Of room in the fullest FIFO.
_LONGEST_MS = 480  # The accelerometer is held within half a second of the signal.
_WATCHDOG_MS = 8000  # The most that an RP2040 allows.


class _Local(Part):
    """An argument that the generated function has at hand."""

    def __init__(self, name: str) -> None:
        self._name = name
        super().__init__(wiring.board_machine)

    def spell(self, *leading: str, indent: str = "") -> str:
        return self._name


_I2C = _Local("i2c")  # Two sensors may share it.


def _i2c(board: BoardFile) -> Part | None:
    bus = board.i2c
    if not bus or not (board.accelerometer or isinstance(board.sensor, Max30102)):
        return None
    return Part(wiring.i2c_bus, number=bus.id, scl=bus.scl, sda=bus.sda, frequency=bus.frequency)


def _sensor(board: BoardFile) -> Part | None:
    sensor = board.sensor
    if isinstance(sensor, Max30102):
        currents = {
            "current": round(5 * sensor.current_ma),
            "max_current": round(5 * sensor.max_current_ma),
        }
        return Part(
            max3010x.Max3010x, bus=_I2C, rate=sensor.rate, led=_LEDS[sensor.led], **currents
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


def _period(board: BoardFile) -> int:
    """Most of a turn's cost is the same however little it brings, so turns are few.

    A FIFO holds 32 rows, and the ADC's ring 128. The turns keep to the clock, so a slow one overflows
    them no sooner for a longer period.
    """
    sensor = board.sensor
    rate = max(sensor.rate / (4 if isinstance(sensor, Analog) else 1), board.source.accel_fs)
    third = int(12_000 / rate)
    if isinstance(sensor, Analog | Custom):  # The detector holds up a timer for as long as it runs.
        return min(third, 250)
    return min(max(third, int(32_000 / rate) - _SPARE_MS), _LONGEST_MS)


def _firmware(board: BoardFile, model: Model) -> Part:
    accelerometer = board.accelerometer
    return Part(
        Firmware,
        accelerometer=accelerometer
        and Part(
            lis2dh12.Lis2dh12,
            bus=_I2C,
            address=accelerometer.address,
            rate=accelerometer.rate,
        ),
        period=_period(board),
        clock=Part(wiring.board_clock),
        console=Part(open_console),
        alert_pin=None
        if board.alert_pin is None
        else Part(wiring.output_pin, number=board.alert_pin, level=0),
        watchdog=_Local("supervisor.watchdog"),
        schedule=schedule_part(board, model),
        sleeper=None if board.bluetooth else sleeper_part(board),
        stream=stream_part(board, model),
        strips=strips_part(board, model),
        radio=board.bluetooth and radio_part(board.bluetooth, model),
    )


def emit_run(board: BoardFile, model: Model) -> str:
    """``run(on_alert=None, sensor=None, alone=False)``, for a module that has ``build``."""
    i2c, sensor, speed = _i2c(board), _sensor(board), speed_part(board)
    firmware = _firmware(board, model)
    supervisor = Part(
        Supervisor,
        clock=Part(wiring.board_clock),
        calendar=Part(Calendar, rtc=Part(wiring.board_rtc)),
        watchdog=Part(wiring.Watchdog, timeout=_WATCHDOG_MS) if board.watchdog else None,
    )
    parts = [part for part in (i2c, sensor, firmware, supervisor, speed) if part]
    leading = "build", "on_alert", "driver", f"Store({LOG_FOLDER!r})", "supervisor", "background"
    missing = "raise ValueError('pass your own driver to run(sensor=...)')"
    # The user's own buses and PWM derive from the clock, so only the board file may change it then.
    unless = " if not background else None" if speed and not board.power.clock_mhz else ""
    settings = f"folder={LOG_FOLDER!r}", f"speed={speed and speed.spell()}{unless}"
    return "\n".join(
        [
            *(line for part in parts for line in part.imports()),
            "from afwatch_device.firmware.store import Store",
            "def run(on_alert=None, sensor=None, alone=False):",
            "    background = not alone or sensor is not None",
            "    def make(supervisor):",
            f"        i2c = {i2c and i2c.spell()}",
            "        driver = sensor",
            "        if driver is None:",
            f"            {f'driver = {sensor.spell()}' if sensor else missing}",
            f"        return {firmware.spell(*leading)}",
            f"    {supervisor.spell('make', *settings)}.run()",
            "",
        ]
    )
