"""MATLAB's .mat in any version, with the layouts that BIOPAC and LabChart export."""

import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.common import mat5
from afwatch.readers.common.libraries import check_size, guarded, on_disk, optional, unsound
from afwatch.readers.request import UNITS, Part, Request
from afwatch.readers.source import Source, allowance

MAX_BYTES = 2**29  # Before version 7.3, a file can only be loaded whole.
MAX_VARIABLES = 100_000
_NOTHING = np.empty(0)


def recognises(source: Source) -> bool:
    if source.head.startswith(b"MATLAB ") and source.head[126:128] in (b"IM", b"MI"):
        return True
    return source.suffix == ".mat" and b"\0" in source.head  # Octave also saves text as .mat.


def parts(request: Request) -> Iterator[Part]:
    from afwatch.readers.tables import variables

    source = request.source
    with guarded("MATLAB"):
        tree = _load_hdf5(source) if source.head[512:516] == b"\x89HDF" else _load(source)
        if {"data", "isi", "isi_units"} <= tree.keys():
            tree["fs"] = 1 / (UNITS[tree["isi_units"].item().strip()] * np.asarray(tree["isi"]))
        if {"data", "datastart", "dataend", "titles", "samplerate"} <= tree.keys():
            tree = _labchart_blocks(tree)
    return variables.parts(tree, request)


def _load(source: Source) -> dict[str, Any]:
    from scipy.io import loadmat

    data = source.read(MAX_BYTES, "MAT-files before version 7.3")
    if 0 not in data[:4]:  # Version 4 starts with a small number, and has nothing to inflate.
        data = mat5.inflated(data, allowance(len(data), most=MAX_BYTES))
    found = loadmat(io.BytesIO(data), squeeze_me=True)
    return {name: _plain(value) for name, value in found.items() if not name.startswith("__")}


def _plain(value: Any) -> Any:
    array = np.asarray(value)
    if array.dtype.names:
        names = array.dtype.names
        return _gather([{name: _plain(item[name]) for name in names} for item in array.ravel()])
    if array.dtype.hasobject:
        items = (np.ndarray, str, int, float)
        return _gather([_plain(item) for item in array.ravel() if isinstance(item, items)])
    return array


def _gather(items: list[Any]) -> Any:
    """The items of a cell or struct array: labels, numbers, named channels, or recordings."""
    if len(items) < 2:
        return items[0] if items else _NOTHING
    if all(isinstance(item, np.ndarray) and item.size == 1 for item in items):
        return np.array([item.item() for item in items])
    if all(isinstance(item, dict) for item in items):
        labels = [item.get("name", item.get("label")) for item in items]
        names = [str(label.item()) for label in labels if getattr(label, "size", 0) == 1]
        kinds = [channels.named(names, signal) for signal in ("ppg", "ecg")]
        # If all were named as one signal, they might as well be recordings of it.
        if len(set(names)) == len(items) and any(0 < len(found) < len(items) for found in kinds):
            return dict(zip(names, items, strict=True))
    return items


def _labchart_blocks(tree: dict[str, Any]) -> list[Any]:
    """LabChart joins every channel of every block into one vector."""
    titles = [str(title).strip() for title in np.ravel(tree["titles"])]
    starts, ends, rates = (
        np.reshape(tree[name], (len(titles), -1)) for name in ("datastart", "dataend", "samplerate")
    )
    check_size(8 * tree["data"].size, MAX_BYTES, "LabChart's export")
    data = np.ravel(tree["data"][()])
    return [
        {
            title: {"values": data[int(start) - 1 : int(end)], "fs": np.array(rate)}
            for title, start, end, rate in zip(titles, *block, strict=True)
            if start > 0
        }
        for block in zip(starts.T, ends.T, rates.T, strict=True)
    ]


class _Stored:
    """A long array of version 7.3. Its file is open only while a slice is read."""

    def __init__(self, path: Path, node: Any) -> None:
        self.shape, self.dtype, self.size = node.shape, node.dtype, node.size
        self._path, self._name = path, node.name

    def __getitem__(self, index: Any) -> Any:
        with optional("h5py", "matlab").File(self._path, "r") as file:
            return file[self._name][index]


def _load_hdf5(source: Source) -> dict[str, Any]:
    h5py = optional("h5py", "matlab")
    path = on_disk(source)
    visits = itertools.count()
    limit = allowance(path.stat().st_size)

    def follow(node: Any) -> list[Any]:
        return [visit(file[reference]) for reference in node[()].ravel()]

    def visit(node: Any) -> Any:
        if next(visits) > MAX_VARIABLES:
            raise InputError(f"It holds over {MAX_VARIABLES:,} variables. Split it.")
        if isinstance(node, h5py.Group):
            # Links and external storage would read other files, and MATLAB writes neither.
            links = {name: node.get(name, getlink=True) for name in node if name[0] != "#"}
            fields = {n: node[n] for n, link in links.items() if isinstance(link, h5py.HardLink)}
            if fields and all(_is_field_of_array(field) for field in fields.values()):
                rows = zip(*map(follow, fields.values()), strict=True)
                return _gather([dict(zip(fields, row, strict=True)) for row in rows])
            return {name: visit(field) for name, field in fields.items()}
        if node.external or node.is_virtual:
            raise unsound("MATLAB")
        check_size(node.nbytes, limit, "an array in a MAT-file of its size")
        if {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
            return _NOTHING
        if node.dtype.hasobject:
            return _gather(follow(node))
        if node.attrs.get("MATLAB_class") in (b"char", "char"):
            rows = node[()].T if node.size < 2**16 else []
            return np.array(["".join(map(chr, row)) for row in rows])
        return (
            node[()].T if node.size < 1024 or node.dtype.kind not in "iuf" else _Stored(path, node)
        )

    with h5py.File(path, "r") as file:
        return visit(file)


def _is_field_of_array(node: Any) -> bool:
    """An array of structs keeps each field as references, which unlike a cell's have no class."""
    is_references = hasattr(node, "dtype") and node.dtype.hasobject
    return is_references and "MATLAB_class" not in node.attrs and node.size <= MAX_VARIABLES
