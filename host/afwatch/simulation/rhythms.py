"""When a simulated heart beats."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afwatch.errors import InputError
from afwatch.labels import Labels
from afwatch.recording import Floats

RATES = {"sinus": 70, "af": 95, "flutter": 85, "pac": 72, "pvc": 72, "bigeminy": 72}
_LABELS = {"af": "af", "flutter": "flutter"}

Plan = list[tuple[str, float]]


@dataclass(eq=False)
class Heart:
    times: Floats
    ventricular: NDArray[np.bool_]
    labels: Labels
    seconds: float


def parse(rhythm: str, seconds: float) -> Plan:
    plan = []
    parts = rhythm.split(",")
    for part in parts:
        name, _, given = part.strip().lower().partition(":")
        try:
            length = float(given) if given else seconds / len(parts)
        except ValueError:
            length = math.nan
        if name not in RATES:
            raise InputError(f"{name!r} is not a rhythm. Choose from: {', '.join(RATES)}.")
        if not length >= 1:
            raise InputError("Each rhythm needs at least a second, as in sinus:120,af:300.")
        plan.append((name, length))
    return plan


def invent(plan: Plan, rate: float | None, random: np.random.Generator) -> Heart:
    if rate is not None and not 20 <= rate <= 250:
        raise InputError(f"A rate of {rate:g} cannot be simulated. Give 20 to 250 beats a minute.")
    times, ventricular, spans = [0.4], [False], []
    start = 0.0
    for name, length in plan:
        for interval, wide in _intervals(name, 60 / (rate or RATES[name]), random):
            if times[-1] + interval >= start + length:
                break
            times.append(times[-1] + interval)
            ventricular.append(wide)
        spans.append((start, start + length, _LABELS.get(name, "non_af")))
        start += length
    return Heart(
        np.array(times), np.array(ventricular), Labels(spans, np.array(times)[ventricular]), start
    )


def follow(name: str, intervals: ArrayLike) -> Heart:
    steps = np.asarray(intervals, dtype=np.float64).ravel()
    if not len(steps) or not np.all(steps > 0) or not 0.2 <= np.median(steps) <= 3:
        raise InputError("Intervals must be positive and in seconds. Divide milliseconds by 1000.")
    times = 0.4 + np.concatenate([[0], np.cumsum(steps)])
    end = float(times[-1]) + 0.6
    labels = Labels([(0.0, end, _LABELS.get(name, "non_af"))])
    return Heart(times, np.zeros(len(times), dtype=bool), labels, end)


def _intervals(name: str, mean: float, random: np.random.Generator) -> Iterator[tuple[float, bool]]:
    """Each interval, and whether a ventricular beat ends it."""
    if name == "af":
        while True:  # The AV node's refractory time, then a random wait for an impulse to pass.
            yield max(mean * (0.55 + random.gamma(4, 0.45 / 4)), 0.25), False
    if name == "flutter":
        ratio = base = max(round(mean / 0.22), 1)
        while True:  # Atrial waves come like clockwork, and the node lets every nth through.
            if random.random() < 0.15:
                ratio = max(base + int(random.integers(-1, 2)), 2)
            yield ratio * mean / base + random.normal(0, 0.005), False
    time, breath, drift = 0.0, random.uniform(3.3, 5), 0.0
    while True:
        drift = 0.95 * drift + random.normal(0, 0.006)
        sinus = mean * (1 + drift + 0.025 * math.sin(2 * math.pi * time / breath))
        time += sinus
        if name == "bigeminy" or (name != "sinus" and random.random() < 0.1):
            early = sinus * random.normal(0.64, 0.015)
            yield early, name != "pac"
            # An atrial beat resets the sinus node. After a ventricular one, it keeps its time.
            yield (1.08 * sinus if name == "pac" else 2 * sinus - early), False
        else:
            yield sinus, False
