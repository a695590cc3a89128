"""The size of long recordings' reports, and how soon Chromium shows them. It needs Playwright.

Usage: python -m benchmarks.report_size DATA [FOLDER TO KEEP THEM IN]
"""

import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from playwright.sync_api import sync_playwright

import afwatch
from benchmarks.long_recording import write_recording
from benchmarks.tables import Row, table

_DRAWN = ".viewer[aria-busy=false]"


def write_real_days(data: Path, folder: Path, days: float) -> Path:
    """The first lead of mitdb's records, end to end and over again, at their 360 Hz."""
    leads = [afwatch.read(file).samples[:][:, 0] for file in sorted(data.glob("mitdb/*.hea"))]
    counts = np.rint(200 * np.concatenate(leads)).astype("<i2")
    total = round(days * 86400 * 360)
    with (folder / "real.dat").open("wb") as file:
        for at in range(0, total, len(counts)):
            file.write(counts[: total - at].tobytes())
    header = f"real 1 360 {total} 09:30:00 01/03/2027\nreal.dat 16 200/mV 16 0 0 0 0 ECG\n"
    (folder / "real.hea").write_text(header)
    return folder / "real.hea"


def opening_times(page: Path) -> tuple[float, float]:
    """Seconds until the overview is painted, and until the signal is. The median of three."""
    found = []
    with sync_playwright() as playwright:
        for _ in range(3):
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            tab = browser.new_page()
            began = time.perf_counter()
            tab.goto(page.as_uri(), wait_until="commit")
            tab.wait_for_selector(_DRAWN)
            drawn = time.perf_counter() - began
            painted = tab.evaluate(
                "performance.getEntriesByName('first-contentful-paint')[0].startTime"
            )
            found.append((painted / 1000, drawn))
            browser.close()
    first, second = (statistics.median(times) for times in zip(*found, strict=True))
    return first, second


def measure(title: str, recording: Path, page: Path) -> Row:
    began = time.perf_counter()
    command = [sys.executable, "-m", "afwatch", "analyze", recording, "--report", page]
    subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - began
    kept = page.read_text().partition("To keep the page small, it holds ")[2].partition("%")[0]
    times = (f"{each:.1f}" for each in opening_times(page))
    return title, f"{seconds:.0f}", f"{page.stat().st_size / 1e6:.1f}", kept or "100", *times


def main() -> None:
    data = Path(sys.argv[1])
    rows: list[Row] = [
        (
            "ECG",
            "Analysis and report, s",
            "MB",
            "Signal kept, %",
            "Overview shown, s",
            "Signal shown, s",
        )
    ]
    with tempfile.TemporaryDirectory() as scratch:
        folder, pages = Path(scratch), Path(sys.argv[2] if sys.argv[2:] else scratch).absolute()
        for title, days in (("Half an hour", 1 / 48), ("A day", 1), ("14 days", 14)):
            recording = write_real_days(data, folder, days)
            rows.append(measure(f"{title}, one lead", recording, pages / f"{days:.0f}.html"))
        recording = write_recording(folder, "edf", 14 * 24)
        title = "14 days, three leads, simulated with 3,360 episodes"
        rows.append(measure(title, recording, pages / "simulated.html"))
    print(table(rows))


if __name__ == "__main__":
    main()
