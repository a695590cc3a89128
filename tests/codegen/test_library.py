"""The host's library: that it is never stale, and that it loses no error."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest

import afwatch
from afwatch.detection import detector
from afwatch.detection.stream import Input
from afwatch_codegen.library.binding import Compiled
from support import ROOT

COUNT_WINDOWS = """
import afwatch, numpy
print(afwatch.analyze(afwatch.Recording.from_beats(numpy.arange(0, 100, 0.25))).coverage)
"""


def test_an_edit_to_the_device_takes_effect_at_once(tmp_path):
    for folder in ("device", "codegen"):  # With whatever library has been built there.
        shutil.copytree(ROOT / folder, tmp_path, dirs_exist_ok=True)
    history = tmp_path / "afwatch_device" / "history.py"
    history.write_text(history.read_text().replace("if SHORTEST <= interval", "if 300 <= interval"))
    env = os.environ | {"AFWATCH_CACHE": str(tmp_path / "cache")}
    edited = subprocess.check_output([sys.executable, "-c", COUNT_WINDOWS], cwd=tmp_path, env=env)
    assert float(edited) == 0
    assert afwatch.analyze(afwatch.Recording.from_beats(np.arange(0, 100, 0.25))).coverage > 0.9


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_an_error_in_the_sink_reaches_the_caller(error):
    def sink(events, count):
        raise error

    pipeline = detector.describe(afwatch.load_model("pnn"), Input("beats")).build(sink)
    with pytest.raises(error):
        Compiled(pipeline).call("feed", np.full(100, 800, dtype=np.int32), 100)
