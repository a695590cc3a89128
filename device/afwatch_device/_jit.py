"""Compiles kernels with numba, on a computer. This file never goes to a board."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime.nrt import rtsys

Kernel = TypeVar("Kernel", bound=Callable[..., Any])


class _QuickCache(FunctionCache):
    """numba readies its whole compiler before it looks in its cache, and that takes a second.

    Compiled loops over arrays need only its memory runtime, and a miss readies the rest by itself.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # Another numba, or a damaged file: its own way knows what to do.
            return super().load_overload(sig, target_context)


def compiled(kernel: Kernel) -> Kernel:
    """``NUMBA_DISABLE_JIT=1`` leaves it plain Python."""
    dispatcher: Any = numba.njit(cache=True)(kernel)
    if type(getattr(dispatcher, "_cache", None)) is FunctionCache:
        dispatcher._cache = _QuickCache(kernel)
    return cast(Kernel, dispatcher)
