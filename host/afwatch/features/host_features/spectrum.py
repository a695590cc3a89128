"""The autoregressive spectrum of an interval series, split into components by its poles."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from afwatch.recording import Floats

BANDS = ((0.03, 0.15), (0.15, 0.40))
_HIGHEST_ORDER = 16


@dataclass(frozen=True, eq=False)
class Autoregression:
    """``polynomial`` is 1, -a1, -a2 and so on; ``variance`` is that of the prediction error."""

    polynomial: Floats
    variance: float


def _autocovariance(series: Floats, lags: int) -> Floats:
    return np.correlate(series, series, "full")[len(series) - 1 :][: lags + 1] / len(series)


def levinson_durbin(covariances: Floats) -> list[Autoregression]:
    """The models of order 1, 2 and so on."""
    polynomial, variance, models = np.ones(1), covariances[0], []
    for order in range(1, len(covariances)):
        reflection = -(polynomial @ covariances[order:0:-1]) / variance
        polynomial = np.append(polynomial, 0)
        polynomial = polynomial + reflection * polynomial[::-1]
        variance *= 1 - reflection**2
        models.append(Autoregression(polynomial, float(variance)))
    return models


def is_white(residuals: Floats) -> bool:
    """Anderson's test: few of the autocorrelations may lie outside their 95% bounds."""
    covariances = _autocovariance(residuals - residuals.mean(), max(len(residuals) // 3, 1))
    outside = np.abs(covariances[1:]) > 1.96 * covariances[0] / np.sqrt(len(residuals))
    return bool(outside.mean() <= 0.05)


def fit(series: Floats) -> Autoregression:
    """The order that Akaike's criterion prefers, among those that leave white residuals if any do."""
    centred = series - series.mean()
    models = levinson_durbin(_autocovariance(centred, min(_HIGHEST_ORDER, len(series) // 3)))
    models.sort(key=lambda model: len(series) * np.log(model.variance) + 2 * len(model.polynomial))
    white = (
        m for m in models if is_white(np.convolve(centred, m.polynomial, "valid").astype(float))
    )
    return next(white, models[0])


def components(model: Autoregression) -> tuple[Floats, Floats]:
    """Each pole's frequency in cycles per beat, and its power by the residue theorem."""
    poles = np.roots(model.polynomial).astype(complex)
    residues = [
        pole ** (len(poles) - 1) / (np.prod(pole - np.delete(poles, i)) * np.prod(1 - pole * poles))
        for i, pole in enumerate(poles)
    ]
    return np.abs(np.angle(poles)) / (2 * np.pi), model.variance * np.real(residues)


def spectrum(window: Any, out: Any, at: int) -> int:
    """For LF and HF: the strongest component's frequency in mHz, then ln(1 + power in ms squared)."""
    series = np.array(window.intervals[: window.count], dtype=float)
    frequencies, powers = components(fit(series)) if series.std() else (np.empty(0), np.empty(0))
    frequencies = frequencies * 1000 / series.mean()
    for i, (low, high) in enumerate(BANDS):
        inside = (low <= frequencies) & (frequencies < high) & np.isfinite(powers)
        out[at + i] = (
            round(1000 * frequencies[inside][powers[inside].argmax()]) if inside.any() else 0
        )
        out[at + 2 + i] = min(round(1000 * np.log1p(max(powers[inside].sum(), 0))), 20000)
    return at + 4
