"""A board file: the TOML that names a board's pins, buses, sensors and model."""

import re
import tomllib
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec

from afwatch.detection.stream import Input
from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.firmware import pin_check
from afwatch.firmware.bluetooth_table import Bluetooth
from afwatch.firmware.chips import CHIPS, Chip
from afwatch.firmware.pin_check import Use
from afwatch.firmware.power_table import Power
from afwatch.firmware.sections import (
    Accelerometer,
    Analog,
    Custom,
    I2c,
    Max30003,
    Max30101,
    Max30102,
    Pin,
    Section,
    Spi,
)
from afwatch.model import Model, default_model, load_model
from afwatch.recording import Signal, check_rate

_EXAMPLES = resources.files("afwatch.firmware") / "boards"
_MAX_BYTES = 2**20

# Their values name files, pins or buses, in which case matters.
_VERBATIM = {"model", "name", "id", "cs", "sda", "scl", "sck", "mosi", "miso"}


class BoardFile(Section):
    sensor: Max30101 | Max30102 | Max30003 | Analog | Custom
    version: Literal[1] = 1
    chip: str = "other"
    model: str | None = None
    alert_pin: Pin | None = None
    alert: dict[str, int] = msgspec.field(default_factory=dict)  # Changes to the model's rule.
    watchdog: bool = True
    # These two are on by default, where the heap has room for them.
    stream: bool | None = None
    strip_kib: Annotated[int, msgspec.Meta(ge=0, le=4096)] | None = None
    power: Power = msgspec.field(default_factory=Power)
    i2c: I2c | None = None
    spi: Spi | None = None
    accelerometer: Accelerometer | None = None
    bluetooth: Bluetooth | None = None

    @property
    def signal(self) -> Signal:
        if isinstance(self.sensor, Custom):
            return self.sensor.signal
        return "ppg" if isinstance(self.sensor, Max30102) else "ecg"

    @property
    def source(self) -> Input:
        sensor = self.sensor
        channels = (
            len(sensor.pins) if isinstance(sensor, Analog) else getattr(sensor, "channels", 1)
        )
        accel_fs = self.accelerometer.rate if self.accelerometer else 0
        return Input(self.signal, sensor.rate, channels, accel_fs)

    def own_model(self) -> Model:
        """The one that it names, or else its signal's default."""
        return load_model(self.model) if self.model else default_model(self.signal)

    def model_to_run(self, given: Model | None = None) -> Model:
        """``given``, or else its own, with this file's changes to the alert rule."""
        model = given or self.own_model()
        return model.replace(alert=msgspec.structs.asdict(model.alert) | self.alert)

    def __post_init__(self) -> None:
        sensor = self.sensor
        check_rate(sensor.rate, self.signal, on_board=True)
        if self.signal == "ppg" and self.source.channels > 1:
            raise InputError("PPG has one channel")
        if (isinstance(sensor, Max30102) or self.accelerometer) and not self.i2c:
            raise InputError("its I2C sensors need an [i2c] section")
        if isinstance(sensor, Max30003) and not self.spi:
            raise InputError("the MAX30003 needs an [spi] section")
        if type(sensor) is Max30102 and sensor.led == "green":
            raise InputError('the MAX30102 has no green LED; use "ir", or chip = "max30101"')
        if isinstance(sensor, Analog) and len(sensor.lead_off) not in (0, len(sensor.pins)):
            raise InputError("lead_off needs a list of pins for each channel")
        pin_check.check_distinct(self.uses)
        if self.bluetooth:
            self.bluetooth.check(self.chip)
        if self.chip in CHIPS:
            self.check_against(CHIPS[self.chip])
        elif self.chip != "other":
            raise InputError(f"{self.chip!r} is not a known chip; use {', '.join(CHIPS)} or other")

    @property
    def uses(self) -> list[Use]:
        """Every pin that it names."""
        sensor = self.sensor
        pins = {"alert": self.alert_pin, "cs": getattr(sensor, "cs", None)}
        for bus in filter(None, (self.i2c, self.spi)):
            pins |= bus.pins
        uses = [
            Use(pin, "input" if name == "miso" else "output")
            for name, pin in pins.items()
            if pin is not None
        ]
        if isinstance(sensor, Analog):
            uses += [Use(pin, "analog") for pin in sensor.pins]
            uses += [Use(pin, "input") for channel in sensor.lead_off for pin in channel]
        return uses + (self.bluetooth.uses if self.bluetooth else [])

    def check_against(self, chip: Chip) -> None:
        pin_check.check_pins(self.uses, chip)
        pin_check.check_buses(self.i2c, self.spi, chip)
        pin_check.check_clock(self.power.clock_mhz, chip)


def example_names() -> list[str]:
    return sorted(file.name.removesuffix(".toml") for file in _EXAMPLES.iterdir())


def example_text(name: str) -> str:
    if name not in example_names():
        raise InputError(
            f"{name} is neither a board file nor an example. The examples are: {', '.join(example_names())}."
        )
    return (_EXAMPLES / f"{name}.toml").read_text()


def load_board(source: PathLike) -> BoardFile:
    """Load a board file by its path, or an example by its name."""
    path = Path(source)
    try:
        if path.is_file():
            with path.open("rb") as file:
                data = file.read(_MAX_BYTES)
            text = data.decode(find_encoding(data), "replace")
        else:
            text = example_text(str(source))
        fields = tomllib.loads("\n".join(text.rstrip("\x1a\0").splitlines()))
        board = msgspec.convert(_lower_case(fields), BoardFile)
    except (tomllib.TOMLDecodeError, msgspec.ValidationError, OSError, RecursionError) as error:
        fault = re.sub("`str` matching regex '.*'", '`int`, or a name such as "PB6"', str(error))
        raise InputError(f"{path}: {fault}. See the board file in docs/firmware.md.") from None
    if board.model and (path.parent / board.model).is_file():
        board.model = str(path.parent / board.model)
    return board


def _is_verbatim(key: str) -> bool:
    return key in _VERBATIM or key.endswith("_pin")


def _lower_case(fields: dict[str, Any]) -> dict[str, Any]:
    """Names of chips and keys mean the same in any case."""
    tidy = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            value = _lower_case(value)
        elif isinstance(value, str) and not _is_verbatim(key.lower()):
            value = value.strip().lower().replace("-", "")
        tidy[key.lower()] = value
    return tidy
