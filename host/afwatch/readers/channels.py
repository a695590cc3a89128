"""Recognises channels by their names."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.request import Request
from afwatch.recording import MAX_CHANNELS, RATES, Samples

# For each signal, patterns from the most to the least preferred.
_PATTERNS = {
    "ppg": (r"\bgreen", r"ppg|pleth|\bbvp", r"\b(ir|infrared)\b", r"\bred\b", r"^pulse( wave)?$"),
    "ecg": (r"e[ck]g|\blead\b(?! off)|^(ml ?)?i{1,3}\b|^(v|mcl|cm|cc) ?\d?$|^v \d\b|^a ?v[rlf]\b",),
}
_NOT_A_SIGNAL = re.compile(r"time|status|quality|index|label|peak|\b(rate|hr|rr|sqi|flag|off)\b")
_AXIS = r"^(?:.*acc\w* ?|a ?)?{}(?: axis)?(?: (?:m ?g|g|m s.*|raw))?$|^{} acc"
# The only words of a name that a message repeats: any other may be a person's, or a serial number.
_HARMLESS = re.compile(
    r"[a-z]|\d{1,2}|[mun][svg]|ml|i{2,3}|mlii+|a?v[rlf]|mcl|ppg|e[cekmo]g|bvp|pleth|pulse|ir|led|"
    r"infrared|red|green|blue|ambient|leads?|ch|chan|channel|col|column|signal|wave|data|value|raw|"
    r"filtered|adc|analog|sensor|samples?|index|counts?|time|timestamp|stamp|date|datetime|phone|"
    r"elapsed|sec|seconds|millis|hz|fs|hr|bpm|heart|rate|rri?|ibi|nn|ppi|intervals?|duration|"
    r"beats?|peaks?|acc|accel|a[xyz]|gyro?|temp|eda|gsr|resp|abp|bp|spo|status|quality|label|"
    r"marker|type|left|right|voltage|amplitude|exg|cal"
)
_MILLIVOLTS = {"v": 1000.0, "mv": 1.0, "uv": 0.001}
GRAVITY = 9.80665


def plain(name: str) -> str:
    """Lower-case words: ``phoneTimestamp[ms]`` becomes ``phone timestamp ms``."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?=\d)", " ", name)
    return " ".join(re.findall(r"[a-z0-9]+", re.sub("[µμ]", "u", spaced).lower()))


def named(names: Sequence[str], signal: str) -> list[int]:
    """The channels whose names say that they hold this signal."""
    words = [plain(name) for name in names]
    for pattern in _PATTERNS[signal]:
        found = [i for i, word in enumerate(words) if re.search(pattern, word)]
        found = [i for i in found if not _NOT_A_SIGNAL.search(words[i])] or [
            i
            for i in found
            if len(words[i].split()) > 4  # A description, not a name.
        ]
        if found:
            return found
    return []


def axes(names: Sequence[str]) -> list[int]:
    """The x, y and z channels of an accelerometer, or none."""
    words = [plain(name) for name in names]
    found = [
        next((i for i, word in enumerate(words) if re.search(_AXIS.format(axis, axis), word)), -1)
        for axis in "xyz"
    ]
    return [] if -1 in found else found


def asked(names: Sequence[str], request: Request) -> list[int]:
    """The channels that the request names."""
    wanted = request.channel
    if wanted is None:
        return []
    if isinstance(wanted, str) and wanted not in names:
        wanted = wanted.split(",")
    items = [wanted] if isinstance(wanted, str | int | np.integer) else wanted
    return [_find(names, str(item).strip()) for item in items]


def _find(names: Sequence[str], wanted: str) -> int:
    lower = [name.strip().lower() for name in names]
    if wanted.lower() in lower:
        return lower.index(wanted.lower())
    if wanted.isdecimal() and int(wanted) < len(names):
        return int(wanted)
    partial = [i for i, name in enumerate(lower) if name.startswith(wanted.lower())]
    if len(partial) != 1:
        raise InputError(f"No single channel is called {wanted!r}. It has: {listed(names)}.")
    return partial[0]


def pick(
    names: Sequence[str], request: Request, usable: Sequence[int]
) -> tuple[str | None, list[int]]:
    """Choose among the ``usable`` channels. The signal is None where no name gives it away."""
    by_name = {signal: [i for i in named(names, signal) if i in usable] for signal in _PATTERNS}
    signal, chosen = request.signal, asked(names, request)
    if chosen:
        signal = signal or next((s for s in _PATTERNS if named([names[chosen[0]]], s)), None)
        if len(chosen) > (1 if signal == "ppg" else MAX_CHANNELS):
            raise InputError("Too many channels. Choose one for PPG, or up to three for ECG.")
        return signal or ("ecg" if len(chosen) > 1 else None), chosen
    for kind, found in by_name.items():
        if found and signal in (None, kind):
            return kind, found[: 1 if kind == "ppg" else MAX_CHANNELS]
    taken = {*axes(names), *by_name["ppg"], *by_name["ecg"]}
    rest = [i for i in usable if i not in taken]
    if len(rest) == 1 or (signal == "ecg" and 1 <= len(rest) <= MAX_CHANNELS):
        return signal, rest
    raise InputError(
        f"No channel is named as {signal.upper() if signal else 'PPG or ECG'}. "
        f"Choose one with --channel from: {listed(names)}."
    )


def listed(names: Sequence[str]) -> str:
    """The channels for a message: their numbers, and as much of their names as is harmless."""
    shown = enumerate(map(_discreet, names[:20]))
    return ", ".join(f"{i} {name!r}" if name else str(i) for i, name in shown)


def _discreet(name: str) -> str:
    """The start of a name, up to its first unknown word. ``--channel`` takes such a start."""
    end = numbers = 0
    for word in re.finditer(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|[^\W_]", name):
        numbers += word[0].isdigit()
        if not _HARMLESS.fullmatch(word[0].lower()) or numbers > 1:
            return name[:end] if re.search("[A-Za-z]{2}", name[:end]) else ""
        end = word.end()
    return name[:30]


def guess_signal(samples: Samples, fs: float) -> str:
    """Tell ECG from PPG by its spikes, for a channel whose name says nothing."""
    if fs < RATES["ecg"][0]:
        return "ppg"
    values = np.asarray(samples[: round(120 * fs)][:, 0], dtype=float)
    lag, length = round(fs / 50), round(4 * fs)
    bends = np.abs(values[2 * lag :] - 2 * values[lag:-lag] + values[: -2 * lag])
    rows = np.nan_to_num(bends[: len(bends) // length * length]).reshape(-1, length)
    spiky = len(rows) and np.median(rows.max(axis=1) / (rows.mean(axis=1) + 1e-300)) > 7
    signal = "ecg" if spiky else "ppg"
    warn(f"No name says what the signal is. It looks like {signal.upper()}; --signal overrides.")
    return signal


def millivolts(units: Iterable[str | None]) -> float | None:
    """What the channels' unit is, if they share one of voltage."""
    sizes = {_MILLIVOLTS.get(plain(unit or "").replace(" ", "")) for unit in units}
    return sizes.pop() if len(sizes) == 1 else None


def counts_per_g(accel: Samples) -> float:
    """The accelerometer's unit, from gravity itself."""
    size = np.linalg.norm(np.asarray(accel[:100_000], dtype=float), axis=1)
    typical = float(np.median(size[np.isfinite(size)])) if np.isfinite(size).any() else 1.0
    if typical < 3:
        return 1.0
    return next((unit for unit in (GRAVITY, 1000.0) if abs(typical / unit - 1) < 0.2), typical)
