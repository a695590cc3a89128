"""Surveys objects that their constructors have finished with, and groups them by class."""

import inspect
from array import array
from collections.abc import Iterator, Sequence
from typing import Any

from afwatch_codegen import CodegenError
from afwatch_codegen.compiler.ir import INT, SINK, Array, Ref, Shape, Slot, Type


class Sink:
    """Stands for the function from outside that compiled code will call."""


def kind_of(value: Any) -> Any:
    return value if inspect.isfunction(value) else type(value)


def array_type(value: Any) -> Array | None:
    """Buffers come from ``ints`` and ``bytearray``. Other arrays and tuples of integers are tables."""
    if isinstance(value, bytearray):
        return Array("B")
    if isinstance(value, array) and value.typecode in "ihB":
        return Array(value.typecode, table=value.typecode != "i")
    if isinstance(value, tuple) and value and isinstance(value[0], int):
        return Array("i", table=True)
    return None


def _attributes(value: Any) -> dict[str, Any]:
    if inspect.isfunction(value):
        return {}
    shared = {name: item for name, item in vars(type(value)).items() if isinstance(item, int)}
    return shared | vars(value)


def _is_row(value: Any) -> bool:
    return isinstance(value, tuple) and not array_type(value)


class Survey:
    """With ``general``, the roots are only specimens: no value, size or nesting is built in."""

    def __init__(self, roots: Sequence[Any], general: bool) -> None:
        self.shapes: dict[Any, Shape] = {}
        self.ordered: list[Shape] = []
        self._general = general
        self._owners: dict[int, tuple[int, str]] = {}  # Whoever is first to hold a thing owns it.
        for root in roots:
            self._owners[id(root)] = 0, ""
            self._visit(root)
        for shape in self.ordered:
            self._fill(shape)

    def _visit(self, holder: Any) -> None:
        kind = kind_of(holder)
        shape = self.shapes.setdefault(kind, Shape(kind, len(self.shapes)))
        shape.instances.append(holder)
        for name, value in self._held(holder):
            is_object = hasattr(value, "__dict__") and not isinstance(value, Sink)
            if (is_object or array_type(value)) and id(value) not in self._owners:
                self._owners[id(value)] = id(holder), name
                if is_object:
                    self._visit(value)
        if shape not in self.ordered:
            self.ordered.append(shape)

    def _held(self, holder: Any) -> Iterator[tuple[str, Any]]:
        for name, value in _attributes(holder).items():
            if _is_row(value):
                yield from ((f"{name}_{i}", item) for i, item in enumerate(value))
            else:
                yield name, value

    def _fill(self, shape: Shape) -> None:
        attributes = [_attributes(instance) for instance in shape.instances]
        for name, first in attributes[0].items():
            values = [each[name] for each in attributes]
            if not _is_row(first):
                self._add(shape, name, values)
            elif self._general:
                items = self._type([item for row in values for item in row], shape, name)
                assert isinstance(items, Ref)
                shape.slots[name] = Slot(name, Array(items), values)
                self._add(shape, f"{name}_count", [len(row) for row in values])
            elif len(set(map(len, values))) > 1:
                raise CodegenError(f"{shape.kind.__name__}.{name} must always have one length.")
            else:
                columns = enumerate(zip(*values, strict=True))
                shape.rows[name] = [self._add(shape, f"{name}_{i}", list(c)) for i, c in columns]

    def _add(self, shape: Shape, name: str, values: list[Any]) -> Slot:
        kind = self._type(values, shape, name)
        slot = shape.slots[name] = Slot(name, kind, values)
        if kind == INT:
            slot.varies = self._general or len(set(values)) > 1
        elif not self._general and not (inspect.isfunction(values[0]) or kind == Ref((), True)):
            places = zip(shape.instances, values, strict=True)
            owned = {self._owners.get(id(value)) == (id(holder), name) for holder, value in places}
            sizes = {len(value) for value in values if isinstance(kind, Array)}
            slot.owned = True in owned and not (isinstance(kind, Array) and kind.table)
            if slot.owned and (False in owned or len(sizes) > 1):
                raise CodegenError(f"Each {shape.kind.__name__} needs its own {name}, of one size.")
        return slot

    def _type(self, values: list[Any], shape: Shape, name: str) -> Type:
        if all(isinstance(value, int) for value in values):
            return INT
        if all(isinstance(value, Sink) for value in values):
            return SINK
        arrays = set(map(array_type, values))
        if len(arrays) == 1 and (only := arrays.pop()):
            return only
        kinds = dict.fromkeys(kind_of(value) for value in values if value is not None)
        optional = any(value is None for value in values)
        if kinds.keys() <= self.shapes.keys() and (self._general or len(kinds) + optional == 1):
            return Ref(tuple(self.shapes[kind] for kind in kinds), optional)
        raise CodegenError(
            f"{shape.kind.__name__}.{name} cannot be compiled. Make it an integer, an array, an "
            "object or a tuple of objects, and the same in every instance."
        )
