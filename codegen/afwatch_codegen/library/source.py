"""The library's C, with a description of its structs for ``binding``."""

import json

from afwatch_codegen.compiler import ir
from afwatch_codegen.compiler.c import Printer
from afwatch_codegen.compiler.c_data import SINK_TYPE, Data, name_in_c
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.library.helpers import Measurer
from afwatch_codegen.library.specimens import specimens
from afwatch_codegen.parts import ENTRIES

# ctypes cannot pass on an exception from a callback, so calls are counted: none may go missing.
_RELAY = """\
typedef struct { void (*call)(const int32_t *, int); int64_t calls; } listener;

void afwatch_relay(void *user, const int32_t *values, int count) {
    listener *to = user;
    to->calls++;
    to->call(values, count);
}
"""


def _role(slot: ir.Slot) -> str:
    if isinstance(slot.type, ir.Array):
        return "objects" if isinstance(slot.type.item, ir.Ref) else slot.type.item
    return "object" if isinstance(slot.type, ir.Ref) else slot.type


def library_source() -> str:
    pipelines, scorers = specimens()
    entries = [*(getattr(pipelines[0], name) for name in ENTRIES), scorers[0].score]
    measurers = [Measurer(measure) for measure in pipelines[0].measures]
    program = specialise([*entries, measurers[0].measure], [*pipelines, *scorers, *measurers])
    data = Data(program)
    printer = Printer(program, data)
    layout = {
        f"{shape.kind.__module__}.{shape.kind.__name__}": [
            shape.number,
            [[slot.name, _role(slot)] for slot in shape.stored],
        ]
        for shape in program.shapes
    }
    exported = [
        f"{'int32_t' if entry.returns else 'void'} afwatch_{entry.name}{printer.signature(entry)} {{\n"
        f"    {'return ' * entry.returns}{printer.names[entry]}"
        f"({', '.join(name_in_c(param.name) for param in entry.params)});\n}}\n"
        for entry in program.entries
    ]
    described = f"const char *afwatch_layout(void) {{ return {json.dumps(json.dumps(layout))}; }}\n"
    parts = "#include <stdint.h>\n", SINK_TYPE, data.structs(), printer.code(), *exported
    return "\n".join([*parts, _RELAY, described])
