"""The first ``afwatch analyze`` after an install, beside later ones.

Usage: python -m benchmarks.start_up RECORDING
"""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
import venv
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("recording", type=Path)
    recording = parser.parse_args().recording
    with tempfile.TemporaryDirectory() as folder:
        venv.create(folder, with_pip=True)
        checkout = Path(__file__).parents[1]
        subprocess.run([f"{folder}/bin/pip", "install", "--quiet", checkout], check=True)
        command = [f"{folder}/bin/afwatch", "analyze", recording]
        env = os.environ | {"AFWATCH_CACHE": f"{folder}/cache"}
        times = []
        for _ in range(6):
            start = time.perf_counter()
            subprocess.run(command, env=env, check=True, capture_output=True)
            times.append(time.perf_counter() - start)
    later = statistics.median(times[1:])
    print(f"First {times[0]:.2f} s, later {later:.2f} s: a ratio of {times[0] / later:.1f}")


if __name__ == "__main__":
    main()
