"""Runs the device's objects through the library."""

import ctypes
import functools
import inspect
import json
import struct
from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from afwatch_codegen import CodegenError
from afwatch_codegen.library.build import find_library
from afwatch_codegen.library.helpers import Guest

_Callback = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)
_CODES = {"int": "q", "sink": "PP"}  # All else is a pointer.


class _Listener(ctypes.Structure):
    _fields_ = (("call", _Callback), ("calls", ctypes.c_int64))


@functools.cache
def _library() -> tuple[ctypes.CDLL, dict[str, tuple[int, list[list[str]], struct.Struct]]]:
    library = ctypes.CDLL(str(find_library()))
    library.afwatch_layout.restype = ctypes.c_char_p
    kinds = {
        name: (number, slots, struct.Struct("i" + "".join(_CODES.get(r, "P") for _, r in slots)))
        for name, (number, slots) in json.loads(library.afwatch_layout()).items()
    }
    return library, kinds


def _name_of(value: Any) -> str:
    kind = value if inspect.isfunction(value) else type(value)
    return f"{kind.__module__}.{kind.__name__}"


class Compiled:
    """A copy of ``root`` and all that it holds, in C. The arrays are shared with the original."""

    def __init__(self, root: Any) -> None:
        self._library, self._kinds = _library()
        self._root = root
        self._copies: dict[int, tuple[Any, Any]] = {}
        self._arrays: dict[int, Any] = {}
        self._listeners: list[_Listener] = []
        self._answered = 0
        self._error: BaseException | None = None
        self._address = ctypes.c_void_p(self._object(root))

    def call(self, entry: str, *args: NDArray[np.int32] | int) -> None:
        for arg in args:
            assert isinstance(arg, int) or (arg.dtype == np.int32 and arg.flags.c_contiguous)
        given = (a if isinstance(a, int) else ctypes.c_void_p(a.ctypes.data) for a in args)
        getattr(self._library, f"afwatch_{entry}")(self._address, *given)
        if sum(listener.calls for listener in self._listeners) != self._answered:
            raise self._error or KeyboardInterrupt  # Only that can strike outside the ``try``.

    def _object(self, value: Any) -> int:
        if value is None:
            return 0
        if id(value) not in self._copies:
            if _name_of(value) not in self._kinds:
                raise CodegenError(f"{_name_of(value)} is not in the library. Give it a specimen.")
            number, slots, layout = self._kinds[_name_of(value)]
            fields = [field for name, role in slots for field in self._fields(value, name, role)]
            self._copies[id(value)] = (
                value,
                ctypes.create_string_buffer(layout.pack(number, *fields)),
            )
        return ctypes.addressof(self._copies[id(value)][1])

    def _fields(self, holder: Any, name: str, role: str) -> tuple[int, ...]:
        if not hasattr(holder, name):
            return (len(getattr(holder, name.removesuffix("_count"))),)
        value: Any = getattr(holder, name)
        if role == "int":
            return (value,)
        if role == "object":
            return (self._object(value),)
        if role == "sink":
            return self._sink(value)
        if role == "objects":
            known = (item if _name_of(item) in self._kinds else self._guest(item) for item in value)
            value = (ctypes.c_void_p * len(value))(*map(self._object, known))
        elif isinstance(value, tuple):
            value = array("i", value)
        elif memoryview(value).format != role:
            raise CodegenError(f"{_name_of(holder)}.{name} must be an array of type {role!r}.")
        address = ctypes.addressof(ctypes.c_char.from_buffer(value))
        self._arrays[address] = value
        return (address,)

    def _sink(self, sink: Callable[[Any, int], object]) -> tuple[int, int]:
        def call(address: int, count: int) -> None:
            try:
                if self._error is None:
                    sink(self._arrays[address], count)
                    self._answered += 1
            except BaseException as error:
                self._error = error

        self._listeners.append(_Listener(_Callback(call)))
        relay = ctypes.cast(self._library.afwatch_relay, ctypes.c_void_p).value or 0
        return relay, ctypes.addressof(self._listeners[-1])

    def _guest(self, measure: Any) -> Guest:
        def hand_over(out: Any, at: int) -> None:
            self._read_back()
            guest.end[0] = measure(self._root.open_window, out, at)

        guest = Guest(hand_over)
        return guest

    def _read_back(self) -> None:
        """Bring the integers of the originals up to date."""
        for value, copy in self._copies.values():
            _, slots, layout = self._kinds[_name_of(value)]
            fields = iter(layout.unpack_from(copy)[1:])
            for name, role in slots:
                field = [next(fields) for _ in _CODES.get(role, "P")][0]  # noqa: RUF015
                if role == "int" and hasattr(value, name):
                    setattr(value, name, field)
