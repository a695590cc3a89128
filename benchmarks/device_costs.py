"""What the default models cost on the emulated Cortex-M3, as viper and as C.

Usage: python -m benchmarks.device_costs DATA
"""

import argparse
from pathlib import Path

import afwatch
from afwatch import Recording
from afwatch_hil.targets import open_target
from benchmarks.tables import Row, table

SECONDS = 90
SAMPLES_A_CALL = 12  # As the wristband's firmware feeds them.


def inputs(data: Path) -> dict[str, tuple[Recording, int | None]]:
    """Each with the samples that viper takes in a call, or else as many as a replay's frame holds."""

    def simulated(signal: str, fs: int, channels: int = 1) -> Recording:
        return afwatch.simulate(signal, "af", SECONDS, rate=100, fs=fs, channels=channels).recording

    band = simulated("ppg", 50)
    assert band.accel is not None
    wristband = Recording.from_ppg(band.samples[:][:, 0], 50, band.accel[:][::2], 25)
    finger = afwatch.read(data / "mimic_perform_af" / "mimic_perform_af_001", "ppg")
    leads = [Recording.from_ecg(simulated("ecg", 250, n).samples[:], 250) for n in (1, 3)]
    return {
        "Wristband: PPG at 50 Hz, acceleration at 25 Hz": (wristband, SAMPLES_A_CALL),
        "Real finger PPG at 125 Hz": (finger, None),
        "One ECG channel at 250 Hz": (leads[0], None),
        "Three channels": (leads[1], None),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    rows: list[Row] = [
        (
            *("Input", "Viper: instructions a second", "Worst call", "Heap, KiB"),
            *("C: instructions a second", "Worst call", "RAM, KiB", "Flash, KiB"),
        )
    ]
    with open_target("qemu") as board:
        for title, (recording, a_call) in inputs(parser.parse_args().data).items():
            viper = afwatch.replay(recording, board, seconds=SECONDS, samples_per_call=a_call)
            c = afwatch.replay(
                recording, "qemu-c", seconds=SECONDS, samples_per_call=SAMPLES_A_CALL
            )
            cells = [title]
            for run, *sizes in ((viper, viper.trace.heap_bytes), (c, c.ram_bytes, c.flash_bytes)):
                assert run.identical and run.instructions and not run.trace.allocated_bytes
                cells.append(f"{round(run.instructions / run.trace.signal_seconds, -2):,.0f}")
                cells.append(f"{run.worst_call_instructions:,}")
                cells += [f"{(size or 0) / 1024:.1f}" for size in sizes]
            rows.append(tuple(cells))
    print(table(rows))


if __name__ == "__main__":
    main()
