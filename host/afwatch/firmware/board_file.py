"""A board file: the TOML that names a board's pins, buses, sensors and model."""

import tomllib
from collections import Counter
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from afwatch.detection.stream import Input
from afwatch.encoding import find_encoding
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.firmware.power_table import Power
from afwatch.recording import Signal, check_rate

_EXAMPLES = resources.files("afwatch.firmware") / "boards"
_MAX_BYTES = 2**20

Pin = Annotated[int, Meta(ge=0, le=255)]
_Bus = Annotated[int, Meta(ge=0, le=7)]

# The pins that each chip leaves free, and those with an ADC.
_PINS = {
    "rp2040": (range(30), range(26, 30)),
    "esp32s3": ([*range(19), 21, *range(33, 49)], range(1, 19)),
}


class _Section(Struct, forbid_unknown_fields=True):
    pass


class I2c(_Section):
    id: _Bus
    sda: Pin
    scl: Pin
    frequency: Annotated[int, Meta(ge=100_000, le=400_000)] = 400_000


class Spi(_Section):
    id: _Bus
    sck: Pin
    mosi: Pin
    miso: Pin
    frequency: Annotated[int, Meta(ge=100_000, le=12_000_000)] = 2_000_000


class _Sensor(_Section, tag_field="chip", tag=str.lower):
    pass


class Max30102(_Sensor):
    led: Literal["red", "ir", "green"] = "ir"
    rate: Literal[25, 50, 100, 200] = 50
    current_ma: Annotated[float, Meta(ge=0.2, le=51)] = 6.0
    max_current_ma: Annotated[float, Meta(ge=0, le=51)] = 25.0  # Zero holds the current steady.


class Max30101(Max30102):
    pass


class Max30003(_Sensor):
    cs: Pin
    rate: Literal[128, 256, 512] = 128


class Analog(_Sensor):
    pins: Annotated[list[Pin], Meta(min_length=1, max_length=3)]
    lead_off: list[list[Pin]] = msgspec.field(default_factory=list)
    rate: Literal[125, 200, 250] = 250


class Custom(_Sensor):
    signal: Literal["ppg", "ecg"]
    rate: int
    channels: Annotated[int, Meta(ge=1, le=3)] = 1


class Accelerometer(_Section):
    chip: Literal["lis2dh12", "lis3dh"]
    address: Literal[0x18, 0x19] = 0x18
    rate: Literal[10, 25, 50, 100] = 25


class BoardFile(_Section):
    sensor: Max30101 | Max30102 | Max30003 | Analog | Custom
    version: Literal[1] = 1
    chip: Literal["rp2040", "esp32s3", "other"] = "other"
    model: str | None = None
    alert_pin: Pin | None = None
    alert: dict[str, int] = msgspec.field(default_factory=dict)  # Changes to the model's rule.
    watchdog: bool = True
    power: Power = msgspec.field(default_factory=Power)
    i2c: I2c | None = None
    spi: Spi | None = None
    accelerometer: Accelerometer | None = None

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
        self._check_pins()

    def _check_pins(self) -> None:
        sensor, i2c, spi = self.sensor, self.i2c, self.spi
        analog = sensor.pins if isinstance(sensor, Analog) else []
        used = [self.alert_pin, getattr(sensor, "cs", None), *analog]
        used += [pin for pins in getattr(sensor, "lead_off", ()) for pin in pins]
        used += ([i2c.sda, i2c.scl] if i2c else []) + ([spi.sck, spi.mosi, spi.miso] if spi else [])
        free, with_adc = _PINS.get(self.chip, (range(256), range(256)))
        for pin, uses in Counter(pin for pin in used if pin is not None).items():
            if uses > 1:
                raise InputError(f"pin {pin} is used twice")
            if pin not in free:
                raise InputError(f"pin {pin} is missing or taken on the {self.chip}")
            if pin in analog and pin not in with_adc:
                raise InputError(f"pin {pin} has no ADC; use {with_adc[0]} to {with_adc[-1]}")
        if self.chip != "rp2040":
            return
        if i2c and (i2c.sda % 4, i2c.scl % 4) != (2 * i2c.id, 2 * i2c.id + 1):
            raise InputError(
                f"the rp2040 has no I2C {i2c.id} on those pins; try id 0, sda 4 and scl 5"
            )
        if spi and [(p % 4, p // 8 % 2) for p in (spi.miso, spi.sck, spi.mosi)] != [
            (i, spi.id) for i in (0, 2, 3)
        ]:
            raise InputError(
                f"the rp2040 has no SPI {spi.id} on those pins; try id 0, miso 16, sck 18, mosi 19"
            )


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
        raise InputError(f"{path}: {error}. See the board file in docs/firmware.md.") from None
    if board.model and (path.parent / board.model).is_file():
        board.model = str(path.parent / board.model)
    return board


def _lower_case(fields: dict[str, Any]) -> dict[str, Any]:
    """Names of chips and keys mean the same in any case. A model's path does not."""
    tidy = {}
    for key, value in fields.items():
        if isinstance(value, dict):
            value = _lower_case(value)
        elif isinstance(value, str) and key.lower() != "model":
            value = value.strip().lower().replace("-", "")
        tidy[key.lower()] = value
    return tidy
