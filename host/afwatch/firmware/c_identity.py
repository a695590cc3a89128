"""Checks what a user's C firmware was built for, so that a replay compares like with like."""

import math

from afwatch.detection.stream import Input
from afwatch.errors import InputError
from afwatch.firmware.c_export import in_words, model_id
from afwatch.model import Model, load_model, shipped_names
from afwatch.recording import SIGNALS
from afwatch_hil import BoardError
from afwatch_hil.c_board import Identity


def match(identity: Identity, model: Model, source: Input) -> tuple[Input, bool]:
    """Return the firmware's input and whether it traces, if it can replay ``source``."""
    built = _input_of(identity)
    suits = (
        (built.signal, built.channels) == (source.signal, source.channels)
        and _same(built.fs, source.fs)
        # An accelerometer that is never fed does no harm.
        and (not source.accel_fs or _same(built.accel_fs, source.accel_fs))
    )
    if not suits:
        raise InputError(
            f"The firmware was built for {in_words(built)}, and the recording is "
            f"{in_words(source)}. Use another recording, or export again with {_flags(source)}."
        )
    if identity.model_id != model_id(model):
        for name in shipped_names():
            if identity.model_id == model_id(load_model(name)):
                raise InputError(
                    f"The firmware holds the model {name}, not this {model.name}. "
                    f"Use --model {name}, or export again."
                )
        raise InputError(
            f"The firmware holds another model or alert rule than {model.name}. "
            "Name its model file with --model, or export again."
        )
    return built, bool(identity.trace)


def _input_of(identity: Identity) -> Input:
    if identity.signal not in range(len(SIGNALS)):
        raise BoardError("The firmware takes a signal that afwatch does not know. Export again.")
    fs, accel_fs = identity.microhertz / 1e6, identity.accel_microhertz / 1e6
    return Input(SIGNALS[identity.signal], fs, identity.channels, accel_fs)


def _same(built: float, recorded: float) -> bool:
    """A rate that comes from timestamps has rounding errors."""
    return math.isclose(built, recorded, rel_tol=1e-6)


def _flags(source: Input) -> str:
    if source.signal == "beats":
        return "--signal beats"
    channels = f" --channels {source.channels}" if source.signal == "ecg" else ""
    return f"--signal {source.signal} --fs {source.fs:.10g}{channels} --accel-fs {source.accel_fs:.10g}"
