"""A description of a device object, from which the host builds it and the bundle spells it out.

Both come from the one description, so they cannot drift apart. It holds only integers, arrays and
references to the device's own code: nothing from a model file can become source text.
"""

import re
from array import array
from collections.abc import Callable, Iterator
from typing import Any

from afwatch_codegen import CodegenError

ENTRIES = ("feed", "feed_motion", "finish", "second")  # What a compiled pipeline offers.


class Part:
    """The call ``factory(**arguments)``. An argument may be a part, a kernel or a tuple."""

    def __init__(self, factory: Callable[..., Any], **arguments: Any) -> None:
        self.factory = factory
        self.arguments = arguments

    def build(self, *leading: Any) -> Any:
        """Make the object on the host."""
        return self.factory(*leading, **{k: _build(v) for k, v in self.arguments.items()})

    def spell(self, *leading: str, indent: str = "") -> str:
        """The same call as source text."""
        inner = indent + "    "
        items = [*leading, *(f"{k}={_spell(v, inner)}" for k, v in self.arguments.items())]
        line = f"{self.factory.__name__}({', '.join(items)})"
        if len(inner + line) <= 88:
            return line
        body = "".join(f"{inner}{item},\n" for item in items)
        return f"{self.factory.__name__}(\n{body}{indent})"

    def imports(self) -> list[str]:
        """The import statements that ``spell`` relies on."""
        own = {f"from {c.__module__} import {c.__name__}" for c in _callables(self)}
        return ["from array import array", *sorted(own)]


def _build(value: Any) -> Any:
    if isinstance(value, Part):
        return value.build()
    return tuple(map(_build, value)) if isinstance(value, tuple) else value


def _spell(value: Any, indent: str) -> str:
    if isinstance(value, Part):
        return value.spell(indent=indent)
    if isinstance(value, tuple):
        return "(" + "".join(f"{_spell(item, indent)}, " for item in value).rstrip() + ")"
    if isinstance(value, array):
        return f"array({value.typecode!r}, {value.tobytes()!r})"
    if value is None or type(value) is int:
        return repr(value)
    if isinstance(value, str) and re.fullmatch(r"[\w.@-]+", value):  # The name of a pin or a bus.
        return repr(value)
    if callable(value) and value.__module__.startswith("afwatch_device."):
        return value.__name__
    raise CodegenError(f"A {type(value).__name__} cannot go to the device. Use integers or arrays.")


def _callables(value: Any) -> Iterator[Any]:
    if isinstance(value, Part):
        yield value.factory
        value = tuple(value.arguments.values())
    if isinstance(value, tuple):
        for item in value:
            yield from _callables(item)
    elif callable(value):
        yield value
