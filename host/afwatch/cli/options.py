"""Options and conventions that several commands share."""

import sys
from typing import Annotated, Literal

from typer import Argument, Option

FAILED_COMPARISON = 1
BAD_INPUT = 2

SignalName = Literal["ppg", "ecg", "beats"]

Signal = Annotated[SignalName | None, Option(help="What to read. Detected if left out.")]
Channel = Annotated[
    str | None, Option(help="A name or an index from 0; for ECG, up to three, with commas.")
]
Rate = Annotated[float | None, Option(help="The sample rate in Hz, if the file does not show it.")]
Annotator = Annotated[str | None, Option(help="The WFDB annotation file to take beats from.")]
Unit = Annotated[
    Literal["s", "ms", "us", "ns"] | None, Option(help="The unit of intervals or times.")
]
Inverted = Annotated[
    bool | None,
    Option("--inverted/--upright", help="Whether the PPG falls at systole. Detected if left out."),
]
Format = Annotated[str | None, Option(help="Such as wfdb, edf or text. Detected if left out.")]
ModelName = Annotated[str | None, Option(help="A shipped model's name, or a model file.")]
Port = Annotated[str | None, Argument(help="A serial port, qemu or rp2040. Found if left out.")]
Json = Annotated[bool, Option("--json", help="Print JSON, one object on each line.")]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]
Label = Annotated[
    Literal["af", "non_af", "flutter"] | None,
    Option(help="The rhythm of recordings that have no label of their own."),
]


def printable(text: object) -> str:
    """Names come from files, and must not steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else "?" for c in str(text))


def complain(message: object, kind: str = "error") -> None:
    print(f"{kind}: {printable(message)}", file=sys.stderr)
