"""CSV, TSV and plain lists: whatever no other format claims."""

from afwatch.errors import InputError
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

MAX_BYTES = 128 * 2**30


def recognises(source: Source) -> bool:
    return True


def read(request: Request) -> Recording:
    from afwatch.readers.tables.meaning import read_table
    from afwatch.readers.tables.text import TextTable

    if request.source.size > MAX_BYTES:
        raise InputError(f"It is over the limit of {MAX_BYTES >> 30} GiB for text. Split it.")
    return read_table(TextTable(request.source.open), request)
