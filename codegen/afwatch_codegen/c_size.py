"""How much RAM a C export takes, worked out without a C compiler."""

from afwatch_codegen.compiler.ir import SINK, Array
from afwatch_codegen.compiler.shapes import Sink
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.parts import ENTRIES, Part

_WORD = 4


def state_bytes(pipeline: Part) -> int:
    """``sizeof(afwatch)`` on a 32-bit chip, but for a few bytes of padding."""
    root = pipeline.build(Sink())
    total = 0
    for shape in specialise([getattr(root, name) for name in ENTRIES]).shapes:
        for slot in shape.stored:
            if not slot.owned:
                total += len(slot.values) * _WORD * (2 if slot.type == SINK else 1)
            elif isinstance(slot.type, Array):  # An owned object counts under its own shape.
                total += sum(memoryview(value).nbytes for value in slot.values)
    return total
