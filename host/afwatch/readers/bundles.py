"""A folder or a zip that is no one device's export: every file in it that may be a recording."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePosixPath

from afwatch.errors import InputError
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

_TEXT = (".csv", ".tsv", ".txt", ".log")
_NOTES = ("readme", "license", "manifest", "reference", "records", "sha256sums")


def parts(
    request: Request,
    detect: Callable[[Source], str | None],
    parts_of: Callable[[Request, str], Iterator[Part]],
) -> Iterator[Part]:
    members = request.source.members
    found = [(member, kind) for member in members if (kind := _format_of(member, detect))]
    # Beside a device's own files, plain tables are its step counts, its settings and the like.
    if request.source.is_zip and any(kind != "text" for _, kind in found):
        found = [(member, kind) for member, kind in found if kind != "text"]
    if not found and any(member.suffix in (".zip", ".gz") for member in members):
        raise InputError("It holds other archives. Unpack it, and give those.")
    for number, (member, kind) in enumerate(found, 1):
        # Whoever gives a folder sees its names. Those in a zip may hold a person's or a serial.
        label = str(number if member.packed else member.name)
        try:
            for part in parts_of(replace(request, source=_unwrapped(member)), kind):
                yield Part(" ".join(filter(None, (label, part.label))), part.load)
        except InputError as error:
            yield Part(label, partial(_fail, error))


def _format_of(member: Source, detect: Callable[[Source], str | None]) -> str | None:
    """None for a file that is no recording, or that only belongs to another."""
    name = PurePosixPath(member.name.name.lower().removesuffix(".gz"))
    if name.stem.startswith(_NOTES) or name.name.endswith(".labels.csv"):
        return None
    if member.packed and member.suffix in (".zip", ".gz"):
        return None
    try:
        kind = detect(_unwrapped(member))
    except InputError:
        return "text"  # Reading it gives the error again, under its own name.
    if kind == "wfdb":
        return kind if member.suffix == ".hea" else None
    return kind if kind != "text" or name.suffix in (*_TEXT, ".zip") else None


def _unwrapped(member: Source) -> Source:
    return member if member.packed else member.unwrapped()


def _fail(error: InputError) -> Recording:
    raise error
