"""Lays a program's objects out in one block of memory, which viper reaches by address."""

from array import array
from collections.abc import Iterator
from typing import Any

from afwatch_codegen import CodegenError
from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.ir import Array, Ref, Slot
from afwatch_codegen.compiler.shapes import kind_of

WIDTHS = {"i": 4, "h": 2, "B": 1}
BIAS = 0x8000  # Viper loads 16 bits without their sign, so such tables are stored with this added.


class Memory:
    """A slot that is not inside its holder has a word there, with the distance from holder to value."""

    def __init__(self, program: ir.Program) -> None:
        self._shapes = {shape.kind: shape for shape in program.shapes}
        self.offsets: dict[Slot, int] = {}
        self.sizes: dict[ir.Shape, int] = {}
        nodes = (node for function in program.functions for node in ir.walk(function.body))
        calls = [n for n in nodes if isinstance(n, ir.Call) and isinstance(n.callee, ir.Get)]
        # The sink is Python, and needs a real array.
        self.shared = {getattr(call.args[0], "slot", None) for call in calls}
        if None in self.shared or sum(len(slot.values) for slot in self.shared if slot) > 1:
            raise CodegenError("In viper, the sink must always get the same attribute.")
        for shape in program.shapes:
            self.sizes[shape] = 0
            for slot in sorted(shape.stored, key=self._size):  # Near offsets take less code.
                self.offsets[slot] = self.sizes[shape]
                self.sizes[shape] += self._size(slot)

    def holds(self, slot: Slot) -> bool:
        return slot.owned and slot not in self.shared

    def _size(self, slot: Slot) -> int:
        if not self.holds(slot):
            return 0 if slot.type == ir.SINK else 4
        if isinstance(slot.type, Ref):
            return self.sizes[slot.type.shapes[0]]
        return (memoryview(slot.values[0]).nbytes + 3) & ~3

    def size_of(self, root: Any) -> int:
        return self.sizes[self._shapes[type(root)]]

    def start(self, root: Any) -> Iterator[str]:
        """Viper that gives zeroed ``memory`` its first values. ``owner.buffer`` is the sink's."""
        places = list(self._places(root, 0))
        inside = {id(v): at + self.offsets[s] for at, s, v in places if self.holds(s)} | {
            id(root): 0
        }
        tables: dict[tuple[bytes, int], list[str]] = {}  # Channels share theirs.
        for holder, slot, value in places:
            at, kind = holder + self.offsets[slot], slot.type
            if self.holds(slot) and isinstance(kind, Array):
                width = WIDTHS[str(kind.item)]
                filled = ((at // width + i, item) for i, item in enumerate(value) if item)
                yield from (f"ptr{8 * width}(memory)[{i}] = {item}" for i, item in filled)
            elif kind == ir.INT:
                yield from [f"memory[{at // 4}] = {int(value)}"] if value else []
            elif slot in self.shared:
                yield f"memory[{at // 4}] = int(ptr8(owner.buffer)) - int(memory) - {holder}"
            elif isinstance(kind, Array) and kind.table:
                users = tables.setdefault((_packed(kind, value), WIDTHS[str(kind.item)]), [])
                users.append(f"memory[{at // 4}] = distance - {holder}")
            elif kind != ir.SINK and not slot.owned:
                yield f"memory[{at // 4}] = {inside[id(value)] - holder}"
        for (table, width), users in tables.items():
            yield f"distance = int(owner._reach({table!r}, {width - 1}))"
            yield from users

    def _places(self, holder: Any, at: int) -> Iterator[tuple[int, Slot, Any]]:
        shape = self._shapes[kind_of(holder)]
        which = [id(instance) for instance in shape.instances].index(id(holder))
        for slot in shape.stored:
            yield at, slot, slot.values[which]
            if slot.owned and isinstance(slot.type, Ref):
                yield from self._places(slot.values[which], at + self.offsets[slot])


def reach(wide: bool) -> list[str]:
    """Viper for the method that gives the distance from the memory to a table.

    A constant that is frozen or in ROMFS can lie at any address, and a Cortex-M0+ faults on an
    unaligned load. On a 64-bit machine it can also lie too far off. Only then is it copied.
    """
    distance = "distance = int(ptr8(table)) - int(ptr8(owner.memory))"
    return [
        distance,
        "if distance & mask" + " or distance != distance << 32 >> 32" * wide + ":",
        "    table = bytearray(table)",
        "    owner.copies = (table, owner.copies)",  # Or the collector would free it.
        f"    {distance}",
        "return distance",
    ]


def _packed(kind: Any, values: Any) -> bytes:
    if kind.item == "h":
        return array("H", (value + BIAS for value in values)).tobytes()
    return array(kind.item, values).tobytes()
