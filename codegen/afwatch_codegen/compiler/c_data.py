"""Prints a program's objects as C99: a struct for each class, the tables, and the first values."""

import inspect
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.ir import Array, Ref, Shape
from afwatch_codegen.compiler.shapes import kind_of
from afwatch_codegen.compiler.source import attribute_comment

SINK_TYPE = "typedef void (*afwatch_sink)(void *user, const int32_t *events, int count);"
_ITEMS = {"i": "int32_t", "h": "int16_t", "B": "uint8_t"}
_RESERVED = """auto case char const default do double enum extern float goto inline int long register
restrict short signed sizeof static struct switch typedef union unsigned void volatile memset
bool catch delete explicit friend namespace new operator private protected public template this throw
typename using virtual"""  # C++ includes the header too.


def snake(name: str) -> str:
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", name).lower().strip("_")


def name_in_c(name: str) -> str:
    if name == "_result":
        return "result_"
    name = name.lstrip("_") or "turn"
    return name + "_" * (name in _RESERVED.split())


def comment(text: str) -> str:
    words = text.replace("``", "").replace("*/", "* /").replace("/*", "/ *").split()
    return f"/* {' '.join(words)} */" if words else ""


class Data:
    """The struct of ``root`` is called ``afwatch``. Without one, each struct starts with its kind."""

    def __init__(self, program: ir.Program, root: Any = None) -> None:
        self._root = root
        self._shapes = {shape.kind: shape for shape in program.shapes}
        self._tables: dict[str, str] = {}

    def type_name(self, shape: Shape) -> str:
        is_root = self._root is not None and shape.kind is type(self._root)
        return "afwatch" if is_root else f"afwatch_{snake(shape.kind.__name__)}"

    def declare(self, kind: ir.Type, name: str, constant: bool = False) -> str:
        """An integer, or else a pointer."""
        if isinstance(kind, Array):
            item = "void *" if isinstance(kind.item, Ref) else _ITEMS[kind.item] + " "
            return f"{'const ' * (constant or kind.table)}{item}*{name}"
        if isinstance(kind, Ref):
            return f"{self.type_name(kind.shapes[0]) if len(kind.shapes) == 1 else 'void'} *{name}"
        return f"int32_t {name}"

    def structs(self) -> str:
        classes = [shape for shape in self._shapes.values() if inspect.isclass(shape.kind)]
        names = [self.type_name(shape) for shape in classes]
        parts = ["".join(f"typedef struct {name} {name};\n" for name in names)]
        for shape, name in zip(classes, names, strict=True):
            members = ["int32_t kind;"] * (self._root is None) + list(self._members(shape))
            about = comment((shape.kind.__doc__ or "").partition("\n\n")[0])
            lines = "".join(f"    {member}\n" for member in members or ["char unused;"])
            parts.append(f"{textwrap.fill(about, 100)}\nstruct {name} {{\n{lines}}};\n".lstrip())
        return "\n".join(parts)

    def _members(self, shape: Shape) -> Iterator[str]:
        for slot in shape.stored:
            name, kind = name_in_c(slot.name), slot.type
            if kind == ir.SINK:
                yield from (f"afwatch_sink {name};", f"void *{name}_user;")
                continue
            member = self.declare(kind, name)
            if kind == ir.INT and self._root is None:
                member = (
                    f"int64_t {name}"  # No array has this type, so no store to one forces a reload.
                )
            if slot.owned:
                size = f"[{len(slot.values[0])}]" if isinstance(kind, Array) else ""
                member = member.replace("*", "") + size
            yield f"{member};  {comment(attribute_comment(shape.kind, slot.name))}".rstrip()

    def start(self) -> tuple[str, str]:
        """The tables; and statements that give a zeroed ``detector`` its values, ``sink`` and ``user``."""
        places = list(self._places(self._root, "detector->"))
        addresses = {
            id(value): "&" * isinstance(slot.type, Ref) + place
            for place, slot, value in places
            if slot.owned
        } | {id(self._root): "detector"}
        lines = []
        for place, slot, value in places:
            if slot.type == ir.SINK:
                lines += [f"{place} = sink;", f"{place}_user = user;"]
            elif slot.type == ir.INT:
                lines += [f"{place} = {int(value)};"] if value else []
            elif isinstance(slot.type, Array) and slot.type.table:
                lines.append(f"{place} = {self._table(place, slot.type, value)};")
            elif not slot.owned:
                lines.append(f"{place} = {addresses[id(value)]};")
            elif isinstance(slot.type, Array):
                lines += [f"{place}[{i}] = {item};" for i, item in enumerate(value) if item]
        return "\n".join(self._tables.values()), "".join(f"    {line}\n" for line in lines)

    def _places(self, holder: Any, path: str) -> Iterator[tuple[str, ir.Slot, Any]]:
        shape = self._shapes[kind_of(holder)]
        which = [id(instance) for instance in shape.instances].index(id(holder))
        for slot in shape.stored:
            place = path + name_in_c(slot.name)
            yield place, slot, slot.values[which]
            if slot.owned and isinstance(slot.type, Ref):
                yield from self._places(slot.values[which], place + ".")

    def _table(self, place: str, kind: Array, values: Any) -> str:
        name = place.removeprefix("detector->").replace(".", "_") + "_values"
        items = textwrap.indent(textwrap.fill(", ".join(map(str, values)), 96), "    ")
        declared = self.declare(kind, name).replace("*", "")
        self._tables[name] = f"static {declared}[{len(values)}] = {{\n{items}\n}};\n"
        return name
