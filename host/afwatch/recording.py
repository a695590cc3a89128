"""A recording in memory, whichever file or array it came from."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afwatch.errors import InputError

Signal = Literal["ppg", "ecg", "beats"]
Floats = NDArray[np.float64]
BoardNote = tuple[float, float, str, str | None]  # Start, end, a label or "alert", and a reason.

SIGNALS = ("ppg", "ecg", "beats")
RATES = {"ppg": (20, 2048), "ecg": (100, 2048), "acceleration": (1, 2048)}
BOARD_RATES = RATES | {"ppg": (20, 500)}  # A faster PPG is averaged before the detector sees it.
MAX_CHANNELS = 3
MAX_DAYS = 100


class Samples(Protocol):
    """Rows of samples, a column for each channel: an array, or a file that is read in slices."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __len__(self) -> int: ...
    def __getitem__(self, rows: slice, /) -> Any: ...


@dataclass(frozen=True)
class Stated:
    """What a file says of its own recording. A reading that contradicts it is an error."""

    seconds: float | None = None
    heart_rate: float | None = None  # Typical, in beats a minute.


@dataclass(eq=False)
class Recording:
    """One signal, with acceleration if there is any. Make one with ``read`` or a ``from_*``."""

    signal: Signal
    samples: Samples  # For beats, one column of times in seconds.
    fs: float = 0.0
    accel: Samples | None = None  # In g.
    accel_fs: float = 0.0
    name: str = ""
    inverted: bool | None = None  # Whether the PPG falls at systole. None: find out.
    unseen: NDArray[np.bool_] | None = None  # For beats: whether some may be missing before each.
    start: datetime | None = None  # At time zero. It has a time zone only if the file gives one.
    stated: Stated = Stated()
    from_board: bool = False  # If so, the samples go to the detector unscaled.
    board_notes: Sequence[BoardNote] = ()  # What the board that recorded it made of it.
    millivolts: float | None = None  # What a unit of an ECG's samples is, if the file says.

    def __post_init__(self) -> None:
        if not len(self.samples):
            raise InputError("The recording is empty. A verdict needs at least 10 s of signal.")
        if self.signal != "beats":
            self.fs = check_rate(self.fs, self.signal)
        if self.accel is not None:
            self.accel_fs = check_rate(self.accel_fs, "acceleration")
        if self.duration > MAX_DAYS * 86400:
            raise InputError(
                f"The recording spans {self.duration / 86400:,.0f} days, over the limit of "
                f"{MAX_DAYS}. Check its unit of time, count from its start, or split it."
            )

    @classmethod
    def from_ppg(
        cls,
        samples: ArrayLike,
        fs: float,
        accel: ArrayLike | None = None,
        accel_fs: float | None = None,
    ) -> "Recording":
        """PPG in any unit, offset and polarity. NaN is a gap. ``accel`` is ``(m, 3)`` in g."""
        ppg = _columns(samples, "PPG", 1, 1)
        return cls("ppg", ppg, fs, *_acceleration(accel, accel_fs, len(ppg), fs))

    @classmethod
    def from_ecg(
        cls,
        samples: ArrayLike,
        fs: float,
        accel: ArrayLike | None = None,
        accel_fs: float | None = None,
    ) -> "Recording":
        """ECG as ``(n,)`` or ``(n, channels)``, with up to three channels."""
        ecg = _columns(samples, "ECG", 1, MAX_CHANNELS)
        return cls("ecg", ecg, fs, *_acceleration(accel, accel_fs, len(ecg), fs))

    @classmethod
    def from_beats(cls, times_s: ArrayLike) -> "Recording":
        """Beat times in seconds from the start. A NaN stands where beats went unseen."""
        times = _columns(times_s, "Beat times", 1, 1)[:, 0].astype(np.float64)
        known = np.isfinite(times)
        unseen = np.concatenate([[True], ~known])[:-1][known]
        times = times[known]
        backward = np.flatnonzero(np.diff(times, prepend=0.0) < 0)
        if len(backward):
            raise InputError(
                f"Beat {backward[0] + 1} is at {times[backward[0]]:g} s, so time runs backward. "
                "Give rising times from the start; for intervals, their cumulative sum."
            )
        return cls("beats", times[:, None], unseen=unseen)

    @property
    def duration(self) -> float:
        """In seconds."""
        if self.signal == "beats":
            return float(self.samples[-1:][0, 0])
        return len(self.samples) / self.fs

    @property
    def channels(self) -> int:
        return self.samples.shape[1]


def check_rate(fs: Any, what: str, on_board: bool = False) -> float:
    low, high = (BOARD_RATES if on_board else RATES)[what]
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        raise InputError(f"The sample rate {fs!r} is not a number. Give it in Hz.") from None
    # Timestamps show a sensor's true rate, which may lie just outside its nominal one.
    if not 0.98 * low <= rate <= 1.02 * high:
        name = what if what == "acceleration" else what.upper()
        raise InputError(
            f"{rate:g} Hz is outside the {low} to {high} Hz that afwatch reads for {name}. "
            "Check the rate, or resample."
        )
    return rate


def _columns(values: ArrayLike, what: str, least: int, most: int) -> NDArray[Any]:
    try:
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        array = np.asarray(values)
        if array.dtype.kind not in "iufc":
            array = array.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{what} must be an array of numbers, with NaN for a gap.") from None
    if array.ndim == 1:
        array = array[:, None]
    if array.ndim != 2 or not least <= array.shape[1] <= most or array.dtype.kind == "c":
        wanted = f"{least}" if least == most else f"{least} to {most}"
        raise InputError(
            f"{what} must be real, with a row for each sample and {wanted} column(s), "
            f"but its shape is {array.shape}. Pick the channels, or transpose it."
        )
    return array


def _acceleration(
    accel: ArrayLike | None, accel_fs: float | None, length: int, fs: float
) -> tuple[NDArray[Any] | None, float]:
    if accel is None:
        return None, 0.0
    rows = _columns(accel, "Acceleration", 3, 3)
    if accel_fs is None and len(rows) != length:
        raise InputError("Acceleration differs in length from the signal. Give accel_fs.")
    return rows, fs if accel_fs is None else accel_fs
