"""The last check of every reader: what was read must agree with what the file says of itself."""

import numpy as np

from afwatch.errors import InputError
from afwatch.recording import Floats, Recording
from afwatch.result import Result

_SHARE, _SECONDS = 0.05, 2.0  # By which a duration may differ: the larger of the two.
# A wrong unit or sample rate is out by more. A device's own averaging, or pulses lost in AF, by less.
_RATE_FACTOR = 1.4
_LEAST_INTERVALS = 8


def check_reading(recording: Recording) -> None:
    stated, seconds = recording.stated.seconds, recording.duration
    if stated and abs(seconds - stated) > max(_SHARE * stated, _SECONDS):
        raise InputError(
            f"It reads as {seconds:,.0f} s, but says that it lasts {stated:,.0f} s. "
            "Export it again whole, and leave out any --fs or --unit."
        )
    if recording.signal == "beats":
        steps = np.diff(recording.samples[:][:, 0])
        seen = slice(None) if recording.unseen is None else ~recording.unseen[1:]
        _check_rate(steps[seen], recording)


def check_result(result: Result, recording: Recording) -> None:
    """A waveform's heart rate is known only once its beats are, and only where it is readable."""
    if recording.stated.heart_rate and recording.signal != "beats" and result.windows:
        starts = [window.start for window in result.windows]
        readable = np.array([window.reason is None for window in result.windows])
        inside = readable[np.searchsorted(starts, result.beats, "right") - 1]
        _check_rate(np.diff(result.beats)[inside[1:] & inside[:-1]], recording)


def _check_rate(intervals: Floats, recording: Recording) -> None:
    stated, intervals = recording.stated.heart_rate, intervals[intervals > 0]
    if not stated or len(intervals) < _LEAST_INTERVALS:
        return
    # In bigeminy the median is far from the mean, and a device may report either.
    rates = 60 / np.array([np.mean(intervals), np.median(intervals)])
    if not rates.min() / _RATE_FACTOR < stated < rates.max() * _RATE_FACTOR:
        raise InputError(
            f"Its beats come at {rates[1]:.0f} a minute, but it states a heart rate of {stated:.0f}. "
            "Check any --fs, --unit or --channel. If the stated rate is the wrong one, "
            "save the signal in a file without it."
        )
