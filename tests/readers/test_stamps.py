"""Clocks as loggers really keep them: coarse, late, shared by a packet, or missing."""

from datetime import UTC, datetime

import numpy as np
import pytest

import afwatch
from afwatch import InputError
from afwatch.readers import slices
from afwatch.readers.tables import grid, text


def late(times, most):
    return times + np.random.default_rng(1).uniform(0, most, len(times))


def packets(times, size):
    return np.repeat(times[::size], size)[: len(times)]


def arrivals(times, size=10):
    """Each packet comes late, and its rows are stamped as they are parsed."""
    sent = late(times[::size], 0.3 * size * times[1])
    return np.repeat(sent, size)[: len(times)] + 2e-5 * (np.arange(len(times)) % size)


def stalled(times):
    return np.where((times > 7) & (times < 8.5), 8.5, times)


def stepping_back(times):
    return times - 2.5 * times[1] * (np.arange(len(times)) % 97 == 50)


CLOCKS = {
    "exact": lambda t: t,
    "milliseconds": lambda t: np.floor(1000 * t + 1e-6) / 1000,
    "windows ticks": lambda t: np.floor(64 * t) / 64,
    "whole seconds": lambda t: np.floor(t + 0.4),
    "packets": lambda t: packets(t, 20),
    "arrivals": arrivals,
    "counted back from arrivals": lambda t: t + packets(late(0 * t, 5 * t[1]), 20),
    "a stall": stalled,
    "steps back": stepping_back,
    "jitter past the next": lambda t: late(t, 3 * t[1]),
    "one stamp a packet": lambda t: np.where(np.arange(len(t)) % 10, np.nan, t),
    "empty cells": lambda t: np.where(np.isin(np.arange(len(t)), [0, 500, len(t) - 1]), np.nan, t),
}


def read(tmp_path, stamps, values=None, header="time,ppg", **options):
    values = np.arange(len(stamps)) if values is None else values
    rows = (f"{t},{v}".replace("nan", "") for t, v in zip(stamps, values, strict=True))
    (tmp_path / "file.csv").write_text("\n".join([header, *rows]) + "\n")
    return afwatch.read(tmp_path / "file.csv", **options)


@pytest.mark.parametrize("fs", [25, 50, 99.7, 400])
@pytest.mark.parametrize("clock", CLOCKS)
def test_an_untidy_clock_gives_the_rate_and_no_gap(tmp_path, clock, fs):
    times = np.arange(round(40 * fs)) / fs
    recording = read(tmp_path, CLOCKS[clock](times))
    assert recording.fs == pytest.approx(fs, rel=0.003)
    np.testing.assert_array_equal(recording.samples[:][:, 0], np.arange(len(times)))


@pytest.mark.parametrize("blocks", [False, True])
@pytest.mark.parametrize("clock", CLOCKS)
def test_a_real_loss_stays_a_gap(tmp_path, monkeypatch, clock, blocks):
    if blocks:
        monkeypatch.setattr(grid, "_BLOCK", 2100)
        monkeypatch.setattr(text, "_CHUNK_ROWS", 777)
        monkeypatch.setattr(slices, "IN_MEMORY", 100)
    kept = np.r_[:2060, 2360:4060, 4160:6000]
    recording = read(tmp_path, CLOCKS[clock](np.arange(6000) / 100)[kept], kept)
    samples = recording.samples[:][:, 0]
    assert recording.fs == pytest.approx(100, rel=0.003)
    assert np.isnan(samples[[2200, 4110]]).all()
    np.testing.assert_allclose(np.flatnonzero(np.isfinite(samples)), kept, atol=6)


@pytest.mark.parametrize("size", [1, 20])
@pytest.mark.parametrize("share", [0.02, 0.1, 0.25])
def test_scattered_losses_do_not_pass_for_a_slower_rate(tmp_path, share, size):
    kept = np.flatnonzero(np.repeat(np.random.default_rng(2).random(4000 // size) > share, size))
    recording = read(tmp_path, packets(np.arange(4000) / 100, size)[kept], kept)
    assert recording.fs == 100
    found = np.flatnonzero(np.isfinite(recording.samples[:][:, 0]))
    np.testing.assert_allclose(found, kept - kept[0], atol=size - 1)


def test_a_change_of_rate_is_an_error(tmp_path):
    with pytest.raises(InputError, match="more than one sample rate"):
        read(tmp_path, np.r_[np.arange(3000) / 50, 60 + np.arange(2500) / 100])


def test_a_clock_that_stands_still_needs_the_rate(tmp_path):
    with pytest.raises(InputError, match="--fs"):
        read(tmp_path, [1709631000] * 500)
    assert read(tmp_path, [1709631000] * 500, fs=50).duration == 10


@pytest.mark.parametrize("per_second", [10**3, 10**6, 10**9])
def test_unix_times_give_the_start_and_the_exact_rate(tmp_path, per_second):
    recording = read(
        tmp_path, [1709631000 * per_second + i * per_second // 125 for i in range(900)]
    )
    assert (recording.fs, recording.start) == (125, datetime(2024, 3, 5, 9, 30, tzinfo=UTC))


@pytest.mark.parametrize(
    ("spelling", "start"),
    [
        ("2024-03-05 09:30:{}", "2024-03-05T09:30:00"),
        ("2024-03-05T09:30:{}+01:00", "2024-03-05T09:30:00+01:00"),
        ("25/03/2024 09:30:{}", "2024-03-25T09:30:00"),
        ("05/03/2024 09:30:{}", None),
        ("09:30:{}", None),
        ("{}", None),
    ],
)
def test_a_start_is_given_only_beyond_doubt(tmp_path, spelling, start):
    stamps = [spelling.format(f"{i / 50:06.3f}") for i in range(500)]
    stamps[70] = ""
    recording = read(tmp_path, stamps)
    assert (recording.fs, recording.start and recording.start.isoformat()) == (50, start)
