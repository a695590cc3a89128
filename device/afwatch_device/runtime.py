"""The few names that differ between MicroPython and a computer.

The detector keeps to the subset of Python in docs/architecture.md, so that it can be compiled. In
short: every value stays inside 31 bits, and nothing allocates once the constructors have run.
"""

from array import array

TYPE_CHECKING = False

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeAlias, TypeVar

    Ints: TypeAlias = "array[int]"
    Sink: TypeAlias = Callable[[Ints, int], object]
    _Function = TypeVar("_Function")


def const(value: int) -> int:
    """MicroPython's compiler knows this name, and puts the value wherever the constant is used."""
    return value


def compiled(function: "_Function") -> "_Function":
    """Marks a function outside the detector that a board should run as machine code too."""
    return function


def ints(count: int) -> "Ints":
    """Allocate 32-bit integers, all zero."""
    return array("i", bytes(4 * count))
