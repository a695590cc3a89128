"""Which of a device's columns to read."""

from collections.abc import Sequence

import numpy as np

from afwatch.errors import InputError
from afwatch.readers import channels
from afwatch.readers.request import Request
from afwatch.recording import MAX_CHANNELS, RATES, Floats

_SPIKY = 5.0  # The kurtosis of the slope. Noise and brain waves have about 3.


def choose(
    names: Sequence[str], request: Request, known: dict[str, list[int]]
) -> tuple[str | None, list[int]]:
    """What was asked for, or else the first ``known`` signal. None is a signal of unknown kind."""
    if request.signal == "beats":
        raise InputError("It holds a waveform, not beats. Leave --signal out.")
    if chosen := channels.asked(names, request):
        signal = request.signal or next((s for s in known if chosen[0] in known[s]), None)
        if len(chosen) > (1 if signal == "ppg" else MAX_CHANNELS):
            raise InputError("Too many channels. Choose one for PPG, or up to three for ECG.")
        return signal or ("ecg" if len(chosen) > 1 else None), chosen
    for signal, found in known.items():
        if found and request.signal in (None, signal):
            return signal, found[: 1 if signal == "ppg" else MAX_CHANNELS]
    if any(known.values()):
        raise InputError(f"It holds no {str(request.signal).upper()}. Leave --signal out.")
    raise InputError(
        f"No channel is plainly {request.signal.upper() if request.signal else 'PPG or ECG'}. "
        f"Choose one with --channel from: {channels.listed(names)}."
    )


def like_ecg(samples: Floats, columns: Sequence[int], fs: float) -> list[int]:
    """Those ``columns`` that have sharp spikes most of the time, the sharpest first."""
    if fs < RATES["ecg"][0]:
        return []
    scores = [_spikiness(values[: round(120 * fs)], fs) for values in samples.T]
    return [c for score, c in sorted(zip(scores, columns, strict=True))[::-1] if score > _SPIKY]


def _spikiness(values: Floats, fs: float) -> float:
    length = round(3 * fs)
    if len(values) < 2 * length:
        return 0.0
    # A rail or a switched-off input moves by rare steps, which would pass for spikes.
    if np.mean(np.diff(values) != 0) < 0.1:
        return 0.0
    for mains in (50, 60):
        values = np.convolve(values, np.ones(round(fs / mains)), "valid")
    lag = round(fs / 50)
    slope = values[lag:] - values[:-lag]
    windows = slope[: len(slope) // length * length].reshape(-1, length)
    power = (windows - windows.mean(axis=1, keepdims=True)) ** 2
    power = power[power.mean(axis=1) > 1e-30]
    return float(np.median((power**2).mean(axis=1) / power.mean(axis=1) ** 2)) if len(power) else 0
