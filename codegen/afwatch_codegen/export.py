"""A pipeline as C source, for any firmware."""

from collections.abc import Mapping

from afwatch_codegen.compiler.c import Printer
from afwatch_codegen.compiler.c_data import SINK_TYPE, Data
from afwatch_codegen.compiler.shapes import Sink
from afwatch_codegen.compiler.specialise import specialise
from afwatch_codegen.parts import ENTRIES, Part
from afwatch_device import codes

_NOTICE = """\
/* The afwatch detector, compiled for one model and one input. Build it again rather than edit it.
   afwatch is a research and engineering tool, not a medical device. */
"""

_HEADER = """\
{notice}
#ifndef AFWATCH_H
#define AFWATCH_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {{
#endif

{defines}

/* Takes count integers, four for each event: its kind, a second, and two values. */
{sink}

/* All the detector's state. The caller owns it, and must not move it once it is started. */
typedef struct afwatch afwatch;

/* Starts the detector afresh. The sink is called from inside afwatch_feed and afwatch_finish. */
void afwatch_init(afwatch *detector, afwatch_sink sink, void *user);

/* Takes count samples of up to 24 bits, in whole rows of channels. AFWATCH_GAP marks a lost one. */
void afwatch_feed(afwatch *detector, const int32_t *samples, int count);

/* Takes count values of acceleration in mg: x, y, z, x, y, z and so on. */
void afwatch_feed_motion(afwatch *detector, const int32_t *samples, int count);

/* Ends the recording, and settles every window that is still open. */
void afwatch_finish(afwatch *detector);

/* How many seconds of signal it has taken in. */
int32_t afwatch_second(afwatch *detector);

/* The rest is private. It is here so that the state's size is known. */

{structs}
#ifdef __cplusplus
}}
#endif

#endif
"""

_SOURCE = """\
{notice}
#include "afwatch.h"

#include <string.h>

{tables}
{code}
void afwatch_init(afwatch *detector, afwatch_sink sink, void *user) {{
    memset(detector, 0, sizeof *detector);
{start}}}

void afwatch_feed(afwatch *detector, const int32_t *samples, int count) {{
    {feed}(detector, samples, count);
}}

void afwatch_feed_motion(afwatch *detector, const int32_t *samples, int count) {{
    {feed_motion}(detector, samples, count);
}}

void afwatch_finish(afwatch *detector) {{
    {finish}(detector);
}}

int32_t afwatch_second(afwatch *detector) {{
    return {second}(detector);
}}
"""


def export_c(pipeline: Part, defines: Mapping[str, int | float] | None = None) -> dict[str, str]:
    """``afwatch.h`` and ``afwatch.c``, by name. The header also gets ``defines``, behind ``AFWATCH_``."""
    root = pipeline.build(Sink())
    program = specialise([getattr(root, name) for name in ENTRIES])
    data = Data(program, root)
    printer = Printer(program, data)
    values = {**(defines or {}), "window_seconds": root.window}
    values |= {name: value for name, value in vars(codes).items() if type(value) is int}
    macros = [
        f"#define AFWATCH_{name.upper()} {value if value >= 0 else f'({value})'}"
        for name, value in values.items()
    ]
    structs = data.structs().replace("typedef struct afwatch afwatch;\n", "")
    tables, start = data.start()
    names = {entry.name: printer.names[entry] for entry in program.entries}
    return {
        "afwatch.h": _HEADER.format(
            notice=_NOTICE, defines="\n".join(macros), sink=SINK_TYPE, structs=structs
        ),
        "afwatch.c": _SOURCE.format(
            notice=_NOTICE, tables=tables, code=printer.code(), start=start, **names
        ),
    }
