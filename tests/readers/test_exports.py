"""Files in the layouts of devices and apps, against the values that come with them."""

import csv
import json

import numpy as np
import pytest

import afwatch
from support import DATA

EXPECTED = DATA / "exports/expected.csv"
ROWS = list(csv.DictReader(EXPECTED.read_text().splitlines())) if EXPECTED.is_file() else [{}]


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.get("file"))
def test_an_export_comes_out_right(data, cli, row):
    path, seconds = data / "exports" / row["file"], float(row["seconds"])
    flags = ["--fs", row["rate_hz"]] * int(row["needs_fs"])
    if seconds < 60 and row["signal"] in ("ppg", "ecg"):
        flags += ["--model", f"spot-{row['signal']}"]
    code, output, errors = cli("analyze", path, "--json", *flags)
    if row["rhythm"] == "refuse":
        assert (code, output) == (2, "") and "beat-to-beat intervals" in errors
        return
    assert code == 0, errors
    result = json.loads(output)
    assert result["signal"] == row["signal"]
    assert result["duration"] == pytest.approx(seconds, rel=0.01, abs=0.05)
    assert "Anonymous" not in output + errors and "1970" not in str(result["start"]) + errors
    if row["rhythm"] == "too_short":
        assert set(result["unreadable"]) == {"too_short"} and result["coverage"] == 0
        return
    intervals = np.diff(result["beats"])
    assert 60 / intervals[intervals < 2].mean() == pytest.approx(float(row["mean_bpm"]), rel=0.05)
    assert result["coverage"] > 0.5
    assert result["burden"] == pytest.approx(float(row["rhythm"] == "af"), abs=0.2)


@pytest.mark.filterwarnings("ignore::afwatch.AfwatchWarning")
@pytest.mark.parametrize("row", ROWS, ids=lambda row: row.get("file"))
def test_an_export_shows_its_rate_or_asks_for_it(data, row):
    path = data / "exports" / row["file"]
    if row["needs_fs"] == "1" or row["rhythm"] == "refuse":
        with pytest.raises(afwatch.InputError, match=r"--fs|beat-to-beat"):
            afwatch.read(path)
    else:
        assert afwatch.read(path).fs == pytest.approx(float(row["rate_hz"] or 0), rel=0.003)
