"""Time and peak memory for long three-channel ECG recordings at 250 Hz, which it simulates.

Usage: python -m benchmarks.long_recording [DAYS...]
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

import edfio
import numpy as np

import afwatch
from benchmarks.tables import table

_PIECE = 360  # Seconds, repeated.

# A fresh process in between, because a child's peak memory starts from its parent's.
_MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, "-m", "afwatch", "analyze", sys.argv[1]], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))
"""


def write_recording(folder: Path, kind: str, hours: float) -> Path:
    samples = afwatch.simulate("ecg", "sinus:240,af:120", channels=3).recording.samples[:]
    repeats = round(hours * 3600 / _PIECE)
    if kind == "wfdb":
        path, head, body = folder / "long.dat", b"", np.rint(1000 * samples).astype("<i2").tobytes()
        lines = [
            f"long 3 250 {repeats * len(samples)}",
            *(f"long.dat 16 1000/mV 16 0 0 0 0 ECG{i}" for i in range(3)),
        ]
        (folder / "long.hea").write_text("\n".join(lines) + "\n")
    else:
        path = folder / "long.edf"
        data = edfio.Edf(
            [edfio.EdfSignal(x, 250, label=f"ECG {i}") for i, x in enumerate(samples.T)]
        ).to_bytes()
        head, body = data[:236] + b"%-8d" % (repeats * _PIECE) + data[244:1024], data[1024:]
    with path.open("wb") as file:
        file.write(head)
        for _ in range(repeats):
            file.write(body)
    return path


def analyse(path: Path) -> tuple[float, float, str]:
    """Seconds of processor time, peak MiB, and what the command printed."""
    output = subprocess.check_output(
        [sys.executable, "-c", _MEASURE, path], text=True, stderr=subprocess.DEVNULL
    )
    seconds, mebibytes = map(float, output.splitlines()[-1].split())
    return seconds, mebibytes, output


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", type=float, nargs="*", default=[2, 14])
    rows = [("Format", "Days", "Processor time, s", "Peak memory, MiB")]
    for kind in ("wfdb", "edf"):
        for days in parser.parse_args().days:
            with tempfile.TemporaryDirectory() as folder:
                seconds, mebibytes, _ = analyse(write_recording(Path(folder), kind, 24 * days))
            rows.append((kind.upper(), f"{days:g}", f"{seconds:.0f}", f"{mebibytes:.0f}"))
    print(table(rows))


if __name__ == "__main__":
    main()
