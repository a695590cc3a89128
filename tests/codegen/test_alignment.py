"""Tables that lie where a frozen module or ROMFS may put them."""

import ast

import numpy as np
import pytest

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from afwatch.model import default_model
from afwatch_codegen.bundle import compile_module, emit_module
from afwatch_hil import replay
from afwatch_hil.targets import open_target
from support import run_plain

# The unix port lets an unaligned load pass. So once the pipeline is built, every table that
# is unaligned for its width is wiped: to read one where it lies changes the events.
_MISPLACE = """
import gc
kept = []
def misplace(table, mask):
    place = memoryview(bytearray(SHIFT) + table)[SHIFT:]
    kept.append((place, SHIFT & mask))
    return place
def build(sink):
    pipeline = Pipeline(sink)
    for place, unaligned in kept:
        if unaligned:
            place[:] = bytes(len(place))
    copies, count = pipeline.copies, 0
    while copies:
        copies, count = copies[1], count + 1
    if count != sum(1 for _, unaligned in kept if unaligned):
        raise ValueError('it copied %d tables' % count)
    gc.collect()
    return pipeline
"""


def misplaced(source, shift):
    tree, masks = ast.parse(source), set()
    for node in list(ast.walk(tree)):
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") == "_reach":
            masks.add(node.args[1].value)
            node.args[0] = ast.Call(ast.Name("misplace"), list(node.args), [])
    constants = [n for n in ast.walk(tree) if isinstance(getattr(n, "value", None), bytes)]
    assert len(constants) == source.count("._reach(")
    assert 1 in masks
    return f"{ast.unparse(tree)}\nSHIFT = {shift}{_MISPLACE}"


@pytest.mark.parametrize(
    ("target", "arch", "shift"),
    [("rp2040", "armv6m", 1), ("unix", "x64", 0), ("unix", "x64", 2), ("unix", "x64", 3)],
)
def test_tables_are_copied_only_if_unaligned_and_give_the_same_events(request, target, arch, shift):
    request.getfixturevalue(target)
    recording = afwatch.simulate("ppg", "af", 70, fs=25).recording
    pipeline = detector.describe(default_model("ppg"), Input.of(recording))
    module = compile_module(misplaced(emit_module(pipeline, arch), shift), ("build",), arch)
    with open_target(target) as board:
        server = compile_module(replay.SERVER_SOURCE, ("Server",), arch)
        replay.install(board, module, server, lambda done: None)
        events = replay.stream(board, blocks(recording), replay.start(board)).events
    np.testing.assert_array_equal(events, run_plain(pipeline, blocks(recording)))
