"""Copies between arrays. A slice would allocate."""

from afwatch_device.runtime import TYPE_CHECKING, compiled

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints


@compiled
def copy_ints(source: "Ints", start: int, target: "Ints", at: int, count: int) -> None:
    for i in range(count):
        target[at + i] = source[start + i]
