"""The whole chain, samples to episodes, beside the peers' beat detection alone, on one core.

Usage: python -m benchmarks.speed DATA
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path

from threadpoolctl import threadpool_limits

import afwatch
from afwatch.recording import Recording
from benchmarks import beats
from benchmarks.tables import table

ROUNDS = 3


def race(recordings: list[Recording], *runners: Callable[[Recording], object]) -> list[float]:
    """Mean milliseconds for a recording: the best of a few rounds, with the runners taking turns."""
    totals = [0.0] * len(runners)
    for recording in recordings:
        best = [float("inf")] * len(runners)
        for _ in range(ROUNDS):
            for i, run in enumerate(runners):
                start = time.process_time()
                run(recording)
                best[i] = min(best[i], time.process_time() - start)
        totals = [total + seconds for total, seconds in zip(totals, best, strict=True)]
    return [1000 * total / len(recordings) for total in totals]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    leads = [beats.first_lead(path) for path in sorted((data / "mitdb").glob("*.hea"))]
    fingers = [
        afwatch.read(path, "ppg") for path in sorted((data / "mimic_perform_af").glob("*.hea"))
    ]
    races = {
        "`mitdb`, first lead, against sleepecg": (leads, beats.with_sleepecg),
        "`mimic_perform_af` PPG, against neurokit2": (fingers, beats.with_neurokit),
    }
    rows = [("Recordings", "Peer, ms each", "afwatch, ms each", "Ratio")]
    with threadpool_limits(1):
        for title, (recordings, peer) in races.items():
            # Gaps are filled beforehand, so that the peers are not timed doing it.
            whole = [Recording(r.signal, beats.filled(r)[:, None], r.fs) for r in recordings]
            theirs, ours = race(whole, peer, afwatch.analyze)
            rows.append((title, f"{theirs:.1f}", f"{ours:.1f}", f"{theirs / ours:.2f}"))
    print(table(rows))


if __name__ == "__main__":
    main()
