"""The ``[power]`` table of a board file."""

from typing import Annotated, Literal

from msgspec import Meta, Struct


class Power(Struct, forbid_unknown_fields=True):
    mode: Literal["continuous", "periodic"] = "continuous"
    read_seconds: Annotated[int, Meta(ge=30, le=3600)] = 60  # Both round up to whole windows.
    every_seconds: Annotated[int, Meta(ge=60, le=86400)] = 360
    rest_when_moving: bool = True  # A PPG is unreadable then anyway.
    sleep: Literal["auto", "idle"] = "auto"  # As deeply as is safe, or only until an interrupt.
    clock_mhz: Annotated[int, Meta(ge=18, le=240)] | None = None  # By default, what suits the chip.
