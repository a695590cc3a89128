"""Copies files to a board, and proves by their hashes that they arrived."""

import contextlib
import hashlib
from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Protocol, runtime_checkable

from afwatch_hil import BoardError
from afwatch_hil.board import Board

Progress = Callable[[float], object]
_WORTH_A_SHORTCUT = 2048  # Bytes.

_HELPERS = """
import os, hashlib
def digest(path):
    try:
        with open(path, 'rb') as file:
            h = hashlib.sha256()
            while True:
                data = file.read(256)
                if not data:
                    return h.digest()
                h.update(data)
    except OSError:
        return None
def make(folder):
    try:
        os.mkdir(folder)
    except OSError:
        pass
"""


@runtime_checkable
class _Emulated(Protocol):
    def write_directly(self, path: str, data: bytes) -> None: ...


def put(board: Board, files: Mapping[str, bytes], progress: Progress = lambda done: None) -> None:
    """Write files by their paths. Those that are there already are skipped, to spare the flash."""
    stale = differing(board, files)
    folders = {str(folder) for path in stale for folder in PurePosixPath(path).parents[:-1]}
    board.exec(f"for folder in {sorted(folders)}: make(folder)")
    total, done = sum(len(files[path]) for path in stale), 0
    for path in stale:
        _write(board, path, files[path], lambda n, _, done=done: progress((done + n) / total))
        done += len(files[path])
    if damaged := differing(board, {path: files[path] for path in stale}):
        raise BoardError(f"{damaged[0]} arrived damaged. Check the cable, and try again.")


def get(board: Board, path: str) -> bytes:
    with board.talking():
        data = bytes(board.transport.fs_readfile(path, chunk_size=512))
    if differing(board, {path: data}):
        raise BoardError(f"{path} was damaged on its way here. Check the cable, and try again.")
    return data


def _write(board: Board, path: str, data: bytes, written: Callable[[int, int], object]) -> None:
    if len(data) >= _WORTH_A_SHORTCUT and isinstance(board, _Emulated):
        with contextlib.suppress(BoardError):  # The REPL's way needs less heap, or else says why.
            board.write_directly(path, data)
            written(len(data), len(data))
            return
    with board.talking():
        try:
            board.transport.fs_writefile(path, data, 512, written)
        except OSError as error:
            if type(error) is not OSError and not isinstance(error, FileNotFoundError):
                raise  # The port failed, not the board's file system.
            raise BoardError(f"The board cannot store {path}. Free some of its flash.") from None


def differing(board: Board, files: Mapping[str, bytes]) -> list[str]:
    """The paths whose contents on the board are not these."""
    board.exec(_HELPERS)
    digests = board.eval(f"[digest(path) for path in {list(files)}]")
    pairs = zip(files.items(), digests, strict=False)
    same = {path for (path, data), digest in pairs if hashlib.sha256(data).digest() == digest}
    return [path for path in files if path not in same]
