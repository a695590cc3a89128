"""Parquet tables."""

from afwatch.readers.common.libraries import on_disk
from afwatch.readers.request import Request
from afwatch.readers.source import Source
from afwatch.recording import Recording


def recognises(source: Source) -> bool:
    return source.head.startswith(b"PAR1\x15") or (
        source.suffix == ".parquet" and not source.is_folder
    )


def read(request: Request) -> Recording:
    from afwatch.readers.tables.meaning import read_table
    from afwatch.readers.tables.parquet import ParquetTable

    return read_table(ParquetTable(on_disk(request.source)), request)
