"""A model: the detector's settings and its quantised classifier, stored as versioned JSON."""

import functools
import json
import re
from importlib import resources
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
from msgspec import Meta, Struct

from afwatch.errors import InputError
from afwatch.features import host_features  # noqa: F401  (adds its kernels to the catalogue)
from afwatch.files import PathLike, write_file
from afwatch.recording import Signal
from afwatch_codegen import CodegenError
from afwatch_codegen.features import Layout, range_of
from afwatch_codegen.tables import SCORE_LIMIT, Table

FORMAT = "afwatch-model"
VERSION = 2
MAX_FILE_BYTES = 16 * 2**20
_SHIPPED = resources.files("afwatch") / "models"

Pulses = Literal["upstrokes", "minima", "troughs", "inflections"]
Complexes = Literal["tall", "alike"]
MotionRule = Literal["deviation", "norm", "swing"]
_Byte = Annotated[int, Meta(ge=0, le=255)]
_layout = functools.lru_cache(maxsize=64)(Layout)


class Gate(Struct, frozen=True, forbid_unknown_fields=True):
    """When a window is readable. See ``afwatch_device.gate``."""

    min_trust: Annotated[int, Meta(ge=1, le=255)] = 1
    mean_trust: _Byte = 0
    opening_trust: _Byte = 0
    min_share: Annotated[int, Meta(ge=0, le=100)] = 0
    min_intervals: Annotated[int, Meta(ge=4, le=255)] = 4
    max_motion: Annotated[int, Meta(ge=0, le=510)] = 510
    max_interval: Annotated[int, Meta(ge=200, le=3000)] = 3000
    min_run: _Byte = 0


class Veto(Struct, frozen=True, forbid_unknown_fields=True):
    """A window is unreadable for motion when this feature is over the limit."""

    feature: str
    limit: Annotated[int, Meta(ge=0, le=32767)]


class FlutterRule(Struct, frozen=True, forbid_unknown_fields=True):
    """What a model with one output flags is flutter, not AF, while this feature is over the limit."""

    feature: str
    limit: Annotated[int, Meta(ge=0, le=32767)]


class Smoothing(Struct, frozen=True, forbid_unknown_fields=True):
    """In units of the score. See ``afwatch_device.decisions.verdicts``. The defaults do nothing."""

    inertia: Annotated[int, Meta(ge=0, le=2**26)] = 0
    cap: Annotated[int, Meta(ge=1, le=2**26)] = 2**26
    ahead: Annotated[int, Meta(ge=0, le=32)] = 0
    margin: Annotated[int, Meta(ge=0, le=2**26)] = 0  # The evidence that counts toward an alert.


class AlertRule(Struct, frozen=True, forbid_unknown_fields=True):
    """Alert after ``sustain`` seconds of AF. See ``afwatch_device.decisions.alerts``."""

    sustain: Annotated[int, Meta(ge=1, le=7 * 86400)] = 360
    penalty: _Byte = 2
    forget: Annotated[int, Meta(ge=1, le=7 * 86400)] = 1800
    quiet: Annotated[int, Meta(ge=0, le=7 * 86400)] = 4 * 3600


DEFAULT_GATES: dict[Signal, Gate] = {
    "ppg": Gate(min_trust=204, mean_trust=240, opening_trust=240, min_share=60, max_motion=100),
    "ecg": Gate(min_trust=50, mean_trust=60, opening_trust=76, min_share=55),
    "beats": Gate(min_share=50),
}


class Model(Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Get one from ``load_model`` or ``train``. docs/models.md describes the fields."""

    format: Literal["afwatch-model"] = FORMAT
    version: int = VERSION
    name: str
    description: str = ""
    signal: Signal
    window: Annotated[int, Meta(ge=5, le=120)]
    pulses: Pulses = "upstrokes"
    complexes: Complexes = "tall"
    motion: MotionRule = "deviation"
    gate: Gate
    veto: Veto | None = None
    flutter: FlutterRule | None = None
    smoothing: Smoothing = Smoothing()
    threshold: Annotated[int, Meta(ge=-SCORE_LIMIT, le=SCORE_LIMIT)]
    alert: AlertRule = AlertRule()
    features: Annotated[tuple[str, ...], Meta(min_length=1)]
    classes: tuple[str, ...] = ("non_af", "af")
    training: dict[str, Any] = msgspec.field(default_factory=dict)
    tables: dict[str, list[int]] = msgspec.field(default_factory=dict)
    classifier: Table

    def __post_init__(self) -> None:
        layout = self.layout
        layout.check_tables(self.tables)
        if layout.before + self.window + layout.after > 190 and self.reads_movement:
            raise InputError("features of movement can span at most 190 s")
        if len(set(layout.slots[: len(self.features)])) < len(self.features):
            raise InputError("it lists a feature twice")
        if layout.before > 180 or self.window + layout.after > 180:
            raise InputError("its features look further than 180 s from the start of a window")
        self.classifier.prove([range_of(feature) for feature in self.features])
        if len(self.classes) != max(self.classifier.outputs, 2) or self.classes[1] != "af":
            raise InputError('it needs a class for each output, with "af" as the second')
        if self.classifier.outputs > 1 and self.smoothing != Smoothing():
            raise InputError("only a model with one output can have smoothing")
        if self.flutter and (
            self.classifier.outputs > 1 or self.flutter.feature not in self.features
        ):
            raise InputError("its rule for flutter needs one output, and one of its own features")
        if len(set(self.classes)) < len(self.classes) or self.classes[0] == "flutter":
            raise InputError("its classes must differ, and the first must be a normal rhythm")

    @property
    def layout(self) -> Layout:
        """Its features, and then the one that can veto a window."""
        return _layout(self.features + ((self.veto.feature,) if self.veto else ()))

    @property
    def reads_movement(self) -> bool:
        return any(kernel.module == "movement" for kernel in self.layout.kernels)

    @property
    def codes(self) -> tuple[int, ...]:
        """The device's index for each class. Index 2 is always flutter."""
        return tuple(2 if name == "flutter" else i + (i > 1) for i, name in enumerate(self.classes))

    @property
    def trained_on(self) -> list[Any]:
        """The names of the data sets that it was fitted on."""
        names = self.training.get("data")
        return names if isinstance(names, list) else []

    def replace(self, **changes: Any) -> "Model":
        """A copy with some fields changed, checked as a file would be."""
        fields = msgspec.to_builtins(msgspec.structs.asdict(self) | changes)
        try:
            return msgspec.convert(fields, Model)
        except (msgspec.ValidationError, CodegenError) as error:
            raise InputError(f"That change breaks the model: {error}.") from None

    def to_json(self) -> str:
        text = json.dumps(msgspec.to_builtins(self), indent=1, ensure_ascii=False)
        # A line for each row of weights and each tree, not for each number.
        rows = re.compile(r"\[\n[-\d,\s]+\]|\[\n(?:\s*\[[-\d,]+\],?)+\s*\]")
        for _ in range(2):
            text = rows.sub(lambda match: "".join(match[0].split()), text)
        return text + "\n"

    def save(self, path: PathLike) -> None:
        write_file(path, self.to_json())


def shipped_names() -> list[str]:
    files = (file.name for file in _SHIPPED.iterdir())
    return sorted(name.removesuffix(".json") for name in files if name.endswith(".json"))


def load_model(source: "Model | PathLike") -> Model:
    """Load a shipped model by its name, or a model file by its path."""
    if isinstance(source, Model):
        return source
    if source in shipped_names():
        return _load_shipped(str(source))
    path = Path(source)
    if not path.is_file():
        raise InputError(
            f"{path} is neither a model file nor a shipped model. "
            f"The shipped ones are: {', '.join(shipped_names())}."
        )
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(f"{path} is over 16 MiB, too large for a model file. Check the path.")
    return _parse(path.read_bytes(), str(path))


@functools.cache
def _load_shipped(name: str) -> Model:
    return _parse((_SHIPPED / f"{name}.json").read_bytes(), name)


def check_signal(model: Model, signal: str) -> None:
    """A model that looks only at intervals takes any signal."""
    if model.signal != signal and not model.layout.portable:
        raise InputError(
            f"{model.name} needs {model.signal.upper()}, and this is {signal}. "
            f"Use --signal {model.signal}, or another model."
        )


def default_model(signal: Signal) -> Model:
    return load_model(f"default-{signal}")


def _from_version_1(fields: dict[str, Any]) -> dict[str, Any]:
    """Spell out what version 1 took for granted, so that the model behaves as it did."""
    alert = fields.get("alert", {})
    return fields | {"version": 2, "alert": alert | {"quiet": 0} if type(alert) is dict else alert}


def _parse(data: bytes, origin: str) -> Model:
    remedy = "Restore the file, or make it again with `afwatch train`."
    try:
        fields = json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{origin} is not a JSON model file ({error}). {remedy}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise InputError(f"{origin} is not an afwatch model file. {remedy}")
    if fields.get("version") == 1:
        fields = _from_version_1(fields)
    if fields.get("version") != VERSION:
        raise InputError(
            f"{origin} has format version {fields.get('version')!r}, and this afwatch reads "
            f"up to version {VERSION}. Upgrade afwatch."
        )
    try:
        return msgspec.convert(fields, Model)
    except msgspec.ValidationError as error:
        raise InputError(f"{origin} is a broken model file: {error}. {remedy}") from None
