"""CSV, TSV and plain lists: whatever no other format claims."""

from afwatch.readers.common.libraries import check_size
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording

MAX_BYTES = 128 * 2**30


def recognises(source: Source) -> bool:
    return True


def read(request: Request) -> Recording:
    from afwatch.readers.tables.meaning import read_table
    from afwatch.readers.tables.text import TextTable

    check_size(request.source.size, MAX_BYTES, "text", "GiB")
    return read_table(TextTable(request.source.open), request)
