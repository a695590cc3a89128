"""Locks the heap.

While it is open, MicroPython puts the frame of every larger function on it, and the search for room
costs more than the function. While it is locked, frames go on the stack.
"""

try:
    from micropython import heap_lock, heap_unlock
except ImportError:  # A computer has no such lock.
    heap_lock = heap_unlock = int


def open_heap() -> int:
    """Unlock it, whatever its state. Return what ``lock_heap`` takes to bring that back."""
    heap_lock()
    depth = heap_unlock() or 0  # Only this call tells how many locks there are.
    for _ in range(depth):
        heap_unlock()
    return depth


def lock_heap(depth: int) -> None:
    for _ in range(depth):
        heap_lock()


def reserve_for_exceptions() -> None:
    """Without this, an exception under the lock has neither a message nor a place."""
    try:
        __import__("micropython").alloc_emergency_exception_buf(256)
    except (ImportError, AttributeError):
        pass
