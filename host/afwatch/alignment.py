"""Finds how a wearable's clock runs against a reference ECG's, from their beats alone."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import gaussian_filter1d, uniform_filter1d
from scipy.signal import oaconvolve
from sklearn.linear_model import RANSACRegressor

from afwatch.analysis import analyze
from afwatch.errors import InputError
from afwatch.labels import Labels
from afwatch.recording import Floats, Recording

_RATE = 25  # Of the trains of beats that are matched.
_PIECE = 120  # Seconds. A drift of 200 ppm smears a piece by 24 ms.
_PIECES = 40
_AGREEMENT = 0.1
_NO_MATCH = (
    "The two recordings share no rhythm that fixes their clocks. Check that they are of one person "
    "and overlap by several minutes. A paced or very even rhythm cannot be aligned."
)


@dataclass(frozen=True)
class Alignment:
    """``reference time = offset + wearable time * (1 + drift_ppm / 1e6)``.

    For PPG, the offset also takes out the time that a pulse needs to reach the sensor.
    """

    offset: float
    drift_ppm: float
    matched: float  # The share of the wearable's beats within 100 ms of a reference beat.

    def to_reference(self, times: ArrayLike) -> Floats:
        return self.offset + np.asarray(times, dtype=float) * (1 + self.drift_ppm / 1e6)

    def to_wearable(self, times: ArrayLike) -> Floats:
        return (np.asarray(times, dtype=float) - self.offset) / (1 + self.drift_ppm / 1e6)

    def carry(self, labels: Labels, duration: float) -> Labels:
        """The reference's labels on the clock of a wearable's recording of this duration."""
        spans = (
            (*np.clip(self.to_wearable(span[:2]), 0, duration), span[2]) for span in labels.spans
        )
        ectopic = self.to_wearable(labels.ectopic)
        return Labels(spans, ectopic[(ectopic >= 0) & (ectopic <= duration)])  # type: ignore[arg-type]


def align(wearable: Recording, reference: Recording) -> Alignment:
    """Match pieces of the wearable's beats along the reference's, then fit a line by RANSAC.

    Beat times are matched rather than intervals, since a missed pulse spoils an interval but moves
    no other beat.
    """
    own, true = (_beats(recording) for recording in (wearable, reference))
    if min(len(own), len(true)) < 100:
        raise InputError(_NO_MATCH)
    times, offsets = _match_pieces(own, true)
    plausible = lambda line, *_: abs(line.coef_[0]) < 5e-3  # noqa: E731
    ransac = RANSACRegressor(
        residual_threshold=_AGREEMENT, is_model_valid=plausible, max_trials=2000, random_state=0
    )
    try:
        ransac.fit(times[:, None], offsets)
    except ValueError:
        raise InputError(_NO_MATCH) from None
    if ransac.inlier_mask_.sum() < 4:
        raise InputError(_NO_MATCH)

    line = np.polyfit(times[ransac.inlier_mask_], offsets[ransac.inlier_mask_], 1)
    close = np.zeros(len(own), dtype=bool)
    for _ in range(3):  # Refine on every beat that the line pairs.
        moved = own + np.polyval(line, own)
        nearest = true[np.searchsorted((true[1:] + true[:-1]) / 2, moved)]
        close = np.abs(nearest - moved) < _AGREEMENT
        line = np.polyfit(own[close], (nearest - own)[close], 1)
    # By chance alone, a beat lands near one of the reference's this often.
    chance = 2 * _AGREEMENT / np.mean(np.minimum(np.diff(true), 2))
    shared = (own + line[1] > true[0]) & (own + line[1] < true[-1])
    if close[shared].mean() < chance + 0.15 * (1 - chance):
        raise InputError(_NO_MATCH)
    return Alignment(float(line[1]), float(line[0] * 1e6), float(close[shared].mean()))


def _beats(recording: Recording) -> Floats:
    return recording.samples[:][:, 0] if recording.signal == "beats" else analyze(recording).beats


def _train(times: Floats) -> Floats:
    """Beats as bumps, less their local mean, so that a fast rhythm does not match everything."""
    bumps = gaussian_filter1d(np.bincount(np.rint(times * _RATE).astype(int)).astype(np.float32), 1)
    return bumps - uniform_filter1d(bumps, 4 * _RATE)


def _match_pieces(own: Floats, true: Floats) -> tuple[Floats, Floats]:
    """The middle of each piece, and the offset at which it fits the reference best."""
    whole = _train(true)
    length = min(_PIECE, (own[-1] - own[0]) / 4, (true[-1] - true[0]) / 2)
    starts = np.linspace(own[0], own[-1] - length, min(int((own[-1] - own[0]) / length), _PIECES))
    found = []
    for start in starts:
        beats = own[(own >= start) & (own < start + length)]
        if len(beats) > 10:
            fit = oaconvolve(whole, _train(beats - start)[::-1], "valid")
            found.append((start + length / 2, np.argmax(fit) / _RATE - start))
    if len(found) < 4:
        raise InputError(_NO_MATCH)
    return np.array(found).T  # type: ignore[return-value]
