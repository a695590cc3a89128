"""Writes a simulation as CSV, or as a WFDB record with its beats and rhythm."""

from pathlib import Path

import numpy as np
import pandas as pd
import wfdb

from afwatch.errors import InputError
from afwatch.files import staged, write_file
from afwatch.output.annotations import check_record_name, write_annotations
from afwatch.simulation import Simulation


def save(simulation: Simulation, path: Path) -> None:
    if path.suffix.lower() == ".csv":
        write_file(path, _table(simulation).to_csv(index=False, float_format="%.6f"))
    elif path.suffix == ".hea":
        _save_record(simulation, path)
    else:
        raise InputError(f"Cannot tell a format from {path.name!r}. End the name in .csv or .hea.")


def _table(simulation: Simulation) -> pd.DataFrame:
    recording = simulation.recording
    if recording.signal == "beats":
        return pd.DataFrame({"beat_time_s": simulation.beats})
    assert recording.accel is not None
    leads = [""] if recording.channels == 1 else range(1, recording.channels + 1)
    names = ["time_s", *(f"{recording.signal}{lead}" for lead in leads), "acc_x", "acc_y", "acc_z"]
    time = np.arange(len(recording.samples)) / recording.fs
    return pd.DataFrame(
        np.column_stack([time, recording.samples[:], recording.accel[:]]), None, names
    )


def _save_record(simulation: Simulation, path: Path) -> None:
    recording = simulation.recording
    check_record_name(path.stem)
    fs = recording.fs or 1000
    with staged(path.parent) as scratch:
        if recording.signal == "beats":
            (scratch / path.name).write_text(f"{path.stem} 0 {fs}\n# Simulated by afwatch.\n")
        else:
            table = _table(simulation).drop(columns="time_s")
            wfdb.wrsamp(
                path.stem,
                fs,
                units=["mV" if recording.signal == "ecg" else "NU"] * recording.channels
                + ["g"] * 3,
                sig_name=list(table.columns),
                p_signal=table.to_numpy(),
                fmt=["16"] * table.shape[1],
                comments=["Simulated by afwatch."],
                write_dir=str(scratch),
            )
        write_annotations(
            scratch / f"{path.stem}.atr", simulation.beats, simulation.labels.spans, fs
        )
