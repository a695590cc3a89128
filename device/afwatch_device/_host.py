"""Stand-ins for MicroPython's built-ins on a computer. This file never goes to a board."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar

_Kernel = TypeVar("_Kernel", bound=Callable[..., Any])


class Pointer(Protocol):
    """An array of integers, which viper indexes without checking bounds."""

    def __getitem__(self, index: int, /) -> int: ...
    def __setitem__(self, index: int, value: int, /) -> None: ...


ptr8 = Pointer
ptr16 = Pointer
ptr32 = Pointer


def const(value: int) -> int:
    return value


class micropython:
    @staticmethod
    def viper(kernel: _Kernel) -> _Kernel:
        from afwatch_device._jit import compiled  # Only now, as numba is slow to import.

        return compiled(kernel)
