"""The tables of a board file that describe buses and sensors."""

from typing import Annotated, Literal

import msgspec
from msgspec import Meta, Struct

from afwatch.errors import InputError

# Some ports name their pins and buses: "PB6", "gpio0.4", "i2c0".
_Name = Annotated[str, Meta(pattern=r"^[A-Za-z][A-Za-z0-9_.@-]{0,39}\Z")]
Pin = Annotated[int, Meta(ge=0, le=255)] | _Name


class Section(Struct, forbid_unknown_fields=True):
    pass


class _Bus(Section):
    """Its pins are left out on ports that fix them, such as stm32, zephyr and renesas-ra."""

    id: Annotated[int, Meta(ge=0, le=7)] | _Name

    @property
    def pins(self) -> dict[str, int | str | None]:
        names = (name for name in self.__struct_fields__ if name not in ("id", "frequency"))
        return {name: getattr(self, name) for name in names}

    def __post_init__(self) -> None:
        missing = [name for name, pin in self.pins.items() if pin is None]
        if 0 < len(missing) < len(self.pins):
            raise InputError(f"{missing[0]} is missing; give all of a bus's pins, or none")


class I2c(_Bus):
    sda: Pin | None = None
    scl: Pin | None = None
    frequency: Annotated[int, Meta(ge=100_000, le=400_000)] = 400_000


class Spi(_Bus):
    sck: Pin | None = None
    mosi: Pin | None = None
    miso: Pin | None = None
    frequency: Annotated[int, Meta(ge=100_000, le=12_000_000)] = 2_000_000


class _Sensor(Section, tag_field="chip", tag=str.lower):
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


class Accelerometer(Section):
    chip: Literal["lis2dh12", "lis3dh"]
    address: Literal[0x18, 0x19] = 0x18
    rate: Literal[10, 25, 50, 100] = 25
