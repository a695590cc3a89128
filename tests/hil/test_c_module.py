"""The export as a user C module, built into the emulator's MicroPython."""

import numpy as np
import pytest

import afwatch
from afwatch import analysis
from afwatch.detection.stream import Input, blocks
from afwatch_codegen.bundle import compile_module
from afwatch_device import codes
from afwatch_hil import BoardError, deploy, replay
from afwatch_hil.targets import firmware
from afwatch_hil.targets.qemu import QemuBoard
from hil.c_tools import export, run

pytestmark = pytest.mark.xdist_group("c_module")

MODEL = afwatch.load_model("default-ppg")
RECORDING = afwatch.simulate("ppg", "af", 45, fs=50, motion=0.1).recording

# A sawtooth of 75 a minute, and a pipeline whose sink a test can change.
PRELUDE = """
import afwatch_app, gc
from array import array
wave = array('i', (5000 - 100 * (i % 40) for i in range(1000)))
def sink(events, count):
    pass
pipeline = afwatch_app.build(lambda events, count: sink(events, count))
"""


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("module")


@pytest.fixture(scope="module")
def built(cross_compiler, scratch):
    export(scratch / "modules" / "afwatch", MODEL, Input.of(RECORDING))
    with QemuBoard(firmware.build(scratch, scratch / "modules")) as board:
        yield board


@pytest.fixture
def board(built):
    built.reset()
    built.exec(PRELUDE)
    return built


def test_its_events_are_the_hosts_with_the_heap_locked(built):
    built.reset()
    server = compile_module(replay.SERVER_SOURCE, ("Server",), "armv7m")
    deploy.put(built, {"afwatch_server.mpy": server})
    built.exec("import afwatch_app, afwatch_server\nserver = afwatch_server.Server()")
    built.exec("pipeline = afwatch_app.build(server.sink)")
    trace = replay.stream(built, blocks(RECORDING))
    np.testing.assert_array_equal(trace.events, analysis.trace(RECORDING, MODEL))
    assert codes.FEATURE in trace.events[:, 0]
    assert trace.allocated_bytes == 0


def test_it_tells_its_window_and_the_time(board):
    assert board.eval("(pipeline.window, pipeline.second())") == (MODEL.window, 0)
    board.exec("for _ in range(5):\n pipeline.feed(memoryview(wave), 1000)\n gc.collect()")
    assert 97 <= board.eval("pipeline.second()") <= 100


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("pipeline.feed(wave, 1001)", "ValueError: count must be from 0"),
        ("pipeline.feed(wave, -1)", "ValueError: count must be from 0"),
        ("pipeline.feed_motion(wave, 4)", "ValueError: count must be a multiple of 3"),
        ("pipeline.feed(array('h', [1, 2]), 1)", "TypeError: samples must be"),
        ("pipeline.feed_motion(bytes(12), 3)", "TypeError: samples must be"),
        ("pipeline.feed([1, 2], 2)", "TypeError"),
        ("afwatch_app.build(None)", "TypeError: sink must be callable"),
        ("sink = lambda *_: pipeline.finish()\npipeline.feed(wave, 1000)", "already running"),
        ("def sink(e, _):\n e[:] = array('i')\npipeline.feed(wave, 1000)", "must not shorten"),
    ],
)
def test_misuse_raises(board, code, message):
    with pytest.raises(BoardError, match=message):
        board.exec(code)


def test_an_error_in_the_sink_comes_out_and_spoils_no_later_event(board):
    board.exec(
        "ours, theirs = [], []\nother = afwatch_app.build(lambda e, n: theirs.extend(e[:n]))"
    )
    with pytest.raises(BoardError, match="ZeroDivisionError"):
        board.exec("other.feed(wave, 1000)\nsink = lambda *_: 1 // 0\npipeline.feed(wave, 1000)")
    board.exec("theirs.clear()\nsink = lambda e, n: ours.extend(e[:n])")
    board.exec("for each in pipeline, other:\n each.feed(wave, 1000)\n each.finish()")
    ours, theirs = board.eval("(ours, theirs)")
    assert ours == theirs != []


def test_micropythons_cmake_rules_find_its_sources(built, cmake, scratch):
    (rules,) = scratch.glob("tree/*/py/usermod.cmake")
    (scratch / "CMakeLists.txt").write_text(f"""
        cmake_minimum_required(VERSION 3.13)
        project(port NONE)
        include({rules})
        file(WRITE ${{CMAKE_BINARY_DIR}}/sources "${{MICROPY_SOURCE_USERMOD}}")
    """)
    module = scratch / "modules" / "afwatch"
    setting = f"-DUSER_C_MODULES={module / 'micropython.cmake'}"
    run(cmake, "--log-level=WARNING", "-S", scratch, "-B", scratch / "cmake", setting)
    sources = (scratch / "cmake" / "sources").read_text().split(";")
    assert sources == [str(module / "afwatch_module.c"), str(module / "afwatch.c")]
