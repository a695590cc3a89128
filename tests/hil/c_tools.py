"""What the tests of the C export share."""

import os
import subprocess
from pathlib import Path

import numpy as np

from afwatch.firmware.c_export import make_export, save_export

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror"]
HERE = Path(__file__).parent


def run(*command, **options):
    """Return the output of a command that must succeed without a complaint."""
    # Under `make test`, an inner make would complain that it cannot reach the outer one's jobs.
    env = {name: value for name, value in os.environ.items() if not name.startswith("MAKE")}
    done = subprocess.run(list(map(str, command)), capture_output=True, **{"env": env} | options)
    assert (done.returncode, done.stderr.decode()) == (0, "")
    return done.stdout


def export(folder, model, source, trace=True):
    save_export(make_export(model, source, trace), folder)
    return folder


def events_of(program, blocks):
    """Run ``feed.c`` on the blocks."""
    calls = [np.concatenate([[block.motion, len(block.values)], block.values]) for block in blocks]
    output = run(program, input=np.concatenate(calls).astype(np.int32).tobytes())
    return np.frombuffer(output, dtype=np.int32).reshape(-1, 4)
