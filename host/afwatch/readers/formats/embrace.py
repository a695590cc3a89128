"""Empatica EmbracePlus raw data, in Avro."""

from typing import Any

import numpy as np

from afwatch.errors import InputError, warn
from afwatch.readers.request import Request
from afwatch.readers.slices import Spool
from afwatch.readers.source import Source
from afwatch.recording import MAX_DAYS, Floats, Recording, check_rate

MAX_BYTES = 4 * 2**30


class _Track:
    """One sensor's stretches, laid out from a common start with gaps between them."""

    def __init__(self, width: int, kind: str) -> None:
        self.spool = Spool(width)
        self.fs = 0.0
        self._kind = kind

    def add(self, sensor: dict[str, Any], rows: Floats, origin: int) -> None:
        fs = check_rate(sensor["samplingFrequency"], self._kind)
        self.fs = self.fs or fs
        seconds = (sensor["timestampStart"] - origin) / 1e6
        late = round(seconds * self.fs) - self.spool.length
        if seconds > MAX_DAYS * 86400 or abs(fs / self.fs - 1) > 0.01:
            raise InputError("Its records differ in rate or lie months apart. Split the file.")
        if self.spool.length and late < -self.fs:
            raise InputError("Time runs backward between its records. Download it again.")
        if not self.spool.length or late > 2:  # Less is the clock's own drift.
            self.spool.skip(late)
            rows = rows[max(-late, 0) :]
        self.spool.append(rows)


def recognises(source: Source) -> bool:
    return source.suffix == ".avro" or source.head.startswith(b"Obj\x01")


def read(request: Request) -> Recording:
    import fastavro

    if request.signal not in (None, "ppg"):
        raise InputError("It holds PPG only. Leave --signal out.")
    if request.path.stat().st_size > MAX_BYTES:
        raise InputError(f"It is over the limit of {MAX_BYTES >> 30} GiB for Avro. Split it.")
    pulse, motion = _Track(1, "ppg"), _Track(3, "acceleration")
    origin = None
    with request.path.open("rb") as file:
        try:
            records: Any = fastavro.reader(file)
            for record in records:
                bvp, accel = record["rawData"]["bvp"], record["rawData"].get("accelerometer")
                if not bvp["values"]:
                    continue
                origin = bvp["timestampStart"] if origin is None else origin
                pulse.add(bvp, np.array(bvp["values"], dtype=float)[:, None], origin)
                if accel and accel["x"]:
                    motion.add(accel, _in_g(accel), origin)
        except (InputError, OSError):
            raise
        except KeyError as error:
            raise InputError(
                f"It has no {error}, so it is not EmbracePlus raw data. Check the file."
            ) from None
        except Exception as error:  # fastavro has no one exception for a damaged file.
            raise InputError(f"It is not a sound Avro file ({error}). Download it again.") from None
    if origin is None:
        raise InputError(
            "It holds no PPG samples. The band may not have been worn; try the next file."
        )
    recording = Recording("ppg", pulse.spool.samples(), request.rate(pulse.fs))
    if motion.spool.length:
        recording.accel, recording.accel_fs = motion.spool.samples(), motion.fs
    else:
        warn(f"{request.path}: No acceleration, so only the pulse's shape guards against motion.")
    return recording


def _in_g(accel: dict[str, Any]) -> Floats:
    limits = accel["imuParams"]
    gain = (limits["physicalMax"] - limits["physicalMin"]) / (
        limits["digitalMax"] - limits["digitalMin"]
    )
    counts = np.column_stack([accel[axis] for axis in "xyz"])
    return (counts - limits["digitalMin"]) * gain + limits["physicalMin"]
