"""NumPy's .npy and .npz. Pickles are recognised only to be refused: loading one can run any code."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.common.libraries import check_size, guarded, on_disk, unsound
from afwatch.readers.request import Part, Request
from afwatch.readers.source import Source

MAX_BYTES = 32 * 2**30
MAX_ARRAYS = 200
_MAGIC = b"\x93NUMPY"
_PICKLES = (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05")
_PICKLED = (
    "It holds pickled Python objects, which afwatch never loads, as they can run any code. If you "
    "trust it, load it yourself and save the numbers: numpy.savez('out.npz', ecg=values, fs=250)."
)


def recognises(source: Source) -> bool:
    if source.is_folder:
        return False
    if source.suffix in (".npy", ".npz") or source.head.startswith(_MAGIC) or _is_pickle(source):
        return True
    # A .zip of .npy files is a set of recordings. Under any other name it is a renamed .npz.
    first_name = source.head[30 : 30 + int.from_bytes(source.head[26:28], "little")]
    return source.is_zip and source.suffix != ".zip" and first_name.endswith(b".npy")


def _is_pickle(source: Source) -> bool:
    if source.suffix in (".pkl", ".pickle", ".joblib"):
        return True
    return source.suffix in ("", ".p", ".npy", ".npz") and source.head.startswith(_PICKLES)


def parts(request: Request) -> Iterator[Part]:
    from afwatch.readers.tables import variables

    source = request.source
    if _is_pickle(source):
        raise InputError(_PICKLED)
    files = {"": source}
    if source.is_zip:
        members = Source.at(on_disk(source)).members
        files = {str(m.name.with_suffix("")): m for m in members if m.suffix == ".npy"}
    if len(files) > MAX_ARRAYS:
        raise InputError(f"It holds over {MAX_ARRAYS} arrays. Save each recording on its own.")
    check_size(sum(file.size for file in files.values()), MAX_BYTES, "NumPy arrays")
    arrays = {name: _map(file) for name, file in files.items()}
    plain = {name: array for name, array in arrays.items() if array is not None}
    if len(plain) < len(arrays):
        if all(array.size < 4 for array in plain.values()):
            raise InputError(_PICKLED)
        warn(f"{request.path}: Read without its pickled objects, which afwatch never loads.")
    return variables.parts({name: _fields(array) for name, array in plain.items()}, request)


def _map(source: Source) -> Any:
    """The array, left on disk, or None if it is pickled."""
    npy: Any = np.lib.format
    path = on_disk(source)
    with guarded("NumPy"), path.open("rb") as file:
        is_first = npy.read_magic(file) == (1, 0)
        header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, dtype = header(file)
        if dtype.hasobject:
            return None
        size = math.prod(shape) * dtype.itemsize
        if not 0 <= size <= path.stat().st_size - file.tell():
            raise unsound("NumPy")
        if not size:
            return np.empty(0)
        flat = np.memmap(file, dtype, "r", file.tell(), math.prod(shape))
        return flat.reshape(shape, order="F" if by_column else "C")


def _fields(array: Any) -> Any:
    return (
        {name: _fields(array[name]) for name in array.dtype.names} if array.dtype.names else array
    )
