"""Analyses a recording by running the device's own code on it."""

import numpy as np
from numpy.typing import NDArray

from afwatch import progress
from afwatch.contradictions import check_result
from afwatch.detection import detector
from afwatch.detection.stream import Input, blocks
from afwatch.errors import InputError
from afwatch.files import PathLike
from afwatch.model import Model, check_signal, default_model, load_model
from afwatch.recording import Recording
from afwatch.result import Alert, Episode, Label, Result, Window
from afwatch_device import codes

REASONS = {
    codes.MISSING: "gap",
    codes.FLAT: "flat",
    codes.CLIPPED: "clipped",
    codes.MOTION: "motion",
    codes.NOISE: "noise",
    codes.FEW_BEATS: "few_beats",
    codes.TOO_SHORT: "too_short",
}
LABELS: dict[int, Label] = {codes.AF: "af", codes.FLUTTER: "flutter"}


def analyze(recording: Recording, model: Model | PathLike | None = None) -> Result:
    """Find the beats in a recording, and give each of its windows a verdict.

    ``model`` is a shipped model's name, a model file's path or a ``Model``. Without one, the
    default for the recording's signal is used.
    """
    model = choose_model(recording, model)
    result = decode(trace(recording, model, detailed=False), recording, model, recording.duration)
    check_result(result, recording)
    return result


def choose_model(recording: Recording, model: Model | PathLike | None) -> Model:
    if not isinstance(recording, Recording):
        raise InputError("Give a Recording: use afwatch.read(path), or a Recording.from_* method.")
    chosen = default_model(recording.signal) if model is None else load_model(model)
    check_signal(chosen, recording.signal)
    return chosen


def trace(recording: Recording, model: Model, detailed: bool = True) -> NDArray[np.int32]:
    """The detector's events for a recording; if ``detailed``, with every feature and score."""
    pipeline = detector.describe(model, Input.of(recording), detector.HOST_BLOCK, detailed)
    return detector.run(pipeline, progress.follow(blocks(recording), recording.duration))


def verdict_window(start: float, end: float, verdict: int) -> Window:
    """A window as a board tells it, without the model that gives its score a meaning."""
    if verdict < 0:
        return Window(start, end, "unreadable", reason=REASONS.get(-verdict))
    return Window(start, end, LABELS.get(verdict, "non_af"))


def decode(
    events: NDArray[np.int32], recording: Recording, model: Model, duration: float
) -> Result:
    """Turn the detector's events for the first ``duration`` seconds into a result."""

    def of_kind(kind: int) -> NDArray[np.int32]:
        return events.compress(events[:, 0] == kind, axis=0)[:, 1:]

    def clip(second: int) -> float:
        return min(float(second), duration)

    found = of_kind(codes.BEAT)
    beats = found[:, 0] + found[:, 1] / 1000
    rhythms = {codes.FLUTTER: "flutter"} | dict(zip(model.codes, model.classes, strict=True))
    zero, scale, length = model.classifier.zero, model.classifier.scale, model.window
    windows = []
    for second, verdict, score in of_kind(codes.WINDOW).tolist():
        start = float(second)
        if start >= duration:
            break
        end = start + length if start + length <= duration else duration
        if verdict < 0:
            windows.append(Window(start, end, "unreadable", reason=REASONS[-verdict]))
        else:
            label = LABELS.get(verdict, "non_af")
            windows.append(Window(start, end, label, (score - zero) / scale, rhythms[verdict]))
    # The detector's clock ticks more coarsely than the samples, and may miss the last few.
    tiled = windows[-1].end if windows else 0.0
    if tiled < duration:
        windows.append(Window(tiled, duration, "unreadable", reason=REASONS[codes.TOO_SHORT]))
    return Result(
        name=recording.name,
        signal=recording.signal,
        model=model.name,
        duration=duration,
        beats=np.minimum(beats[(beats >= 0) & (beats <= duration + 0.001)], duration),
        windows=windows,
        episodes=[
            Episode(float(start), clip(end), LABELS[verdict])
            for start, end, verdict in of_kind(codes.EPISODE).tolist()
        ],
        alerts=[Alert(clip(at), float(onset)) for at, onset, _ in of_kind(codes.ALERT).tolist()],
        start=recording.start,
    )
