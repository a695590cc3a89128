"""Stand-ins for MicroPython's built-ins on a computer. This file never goes to a board."""

from collections.abc import Callable
from typing import Any, Protocol, TypeVar, cast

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
        """Compile a kernel with numba. ``NUMBA_DISABLE_JIT=1`` leaves it plain Python."""
        import numba

        return cast(_Kernel, numba.njit(cache=True)(kernel))
