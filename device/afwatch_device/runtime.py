"""The few names that let one source run as viper, as bytecode and under numba.

Rules for kernels, the functions marked ``@micropython.viper``:

- Every value stays inside 31 bits, MicroPython's small integer on a 32-bit board.
- A call's result and an imported constant are objects to viper: wrap them in ``int()``.
- Write ``0 - x``. Unary minus changed its operand in some MicroPython releases.
- A kernel that returns nothing is annotated ``-> object``, as viper refuses ``None`` there.

Nothing that runs after start-up may allocate: no slices, and no ``a, b = x, y``.
"""

import sys
from array import array

TYPE_CHECKING = False

if TYPE_CHECKING or sys.implementation.name != "micropython":
    from afwatch_device._host import const, micropython, ptr8, ptr16, ptr32
else:
    import micropython
    from micropython import const

    ptr8 = ptr16 = ptr32 = None  # Viper reads these by name while it compiles.

__all__ = ["TYPE_CHECKING", "const", "ints", "micropython", "ptr8", "ptr16", "ptr32"]


def ints(count: int) -> "array[int]":
    """Allocate 32-bit integers, all zero."""
    return array("i", bytes(4 * count))
