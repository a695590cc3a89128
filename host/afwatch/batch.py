"""Analyses many files: one after another, on several cores, or on a Dask cluster."""

import itertools
import re
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from afwatch.analysis import analyze
from afwatch.errors import AfwatchWarning, InputError, warn
from afwatch.model import Model
from afwatch.readers import parts
from afwatch.readers.request import Part
from afwatch.recording import Recording
from afwatch.result import Result

if TYPE_CHECKING:
    from afwatch.output.report import Section

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Job:
    """What to do with each file."""

    model: Model | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # Arguments for ``read``.
    report: bool = False


@dataclass(frozen=True)
class Outcome:
    """Of one recording."""

    result: Result | None
    fs: float = 0.0
    section: "Section | None" = None  # Of the report.
    error: str = ""
    warnings: tuple[str, ...] = ()
    label: str = ""  # Tells it from the others in its file.


def run(job: Job, path: Path, name: str) -> list[Outcome]:
    """Never raises, so that one bad file or recording cannot stop a batch."""
    outcomes = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AfwatchWarning)
        for outcome in _outcomes(job, path, name):
            ours = (str(each.message) for each in caught if each.category is AfwatchWarning)
            said = tuple(message.replace(str(path), name) for message in ours)
            outcomes.append(replace(outcome, warnings=said))
            caught.clear()
    return outcomes


def _outcomes(job: Job, path: Path, name: str) -> Iterator[Outcome]:
    try:
        for number, part in enumerate(parts(path, **job.reading)):
            tail = f"#{part.label}" if part.label else ""
            try:
                yield _analysed(job, part, name + tail, path, is_first=not number)
            except Exception as error:
                yield _failed(error, f"{path}{tail}", name + tail)
    except Exception as error:
        yield _failed(error, str(path), name)


def _analysed(job: Job, part: Part, name: str, path: Path, is_first: bool) -> Outcome:
    recording = part.load()
    recording.name = name
    result, section = analyze(recording, job.model), None
    if job.report:
        section = _section(result, recording, path, "" if is_first else part.label)
    return Outcome(result, recording.fs, section, label=part.label)


def _section(result: Result, recording: Recording, path: Path, label: str) -> "Section":
    """A file's labels are those of its first recording, which has no ``label`` here."""
    from afwatch.datasets import sidecar, truth
    from afwatch.output.report import recording_section

    if label:
        name = Stems().take(path, label) + sidecar.SUFFIX
        return recording_section(result, recording, None, name, trains=False)
    try:
        reference = truth.reference(path, recording)
    except (InputError, OSError) as error:
        reference = None
        warn(f"{error} The report has no reference labels for it.")
    return recording_section(result, recording, reference, sidecar.path_for(path).name)


def _failed(error: Exception, path: str, name: str) -> Outcome:
    if isinstance(error, InputError):
        return Outcome(None, error=f"{name}: {str(error).removeprefix(f'{path}: ')}")
    # Its text may quote the file, and so a person's name.
    kind = type(error).__name__
    return Outcome(None, error=f"{name}: Unexpected {kind}. Please report it with the file.")


def run_all(
    job: Job, files: Sequence[Path], jobs: int = 1, scheduler: str | None = None
) -> Iterator[list[Outcome]]:
    """The outcomes of each file, in order. ``jobs`` of -1 uses every core."""
    tasks = [(job, file.absolute(), str(file)) for file in files]
    if jobs == 0:
        raise InputError(
            "Zero jobs would do nothing. Give a number of processes, or -1 for all cores."
        )
    if scheduler:
        return _on_cluster(tasks, scheduler)
    if jobs == 1 or len(tasks) == 1:
        return (run(*task) for task in tasks)
    from joblib import Parallel, delayed

    return Parallel(min(jobs, len(tasks)), return_as="generator")(
        delayed(run)(*task) for task in tasks
    )  # type: ignore[return-value]


def _on_cluster(tasks: list[tuple[Job, Path, str]], scheduler: str) -> Iterator[list[Outcome]]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install afwatch with its dask extra.") from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS)  # type: ignore[arg-type]
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {scheduler}. Check its address.") from None
    with client:
        futures = [client.submit(run, *task, pure=False) for task in tasks]
        for _, _, name in tasks:
            try:
                yield futures.pop(0).result()
            except Exception as error:  # A worker died, or does not have afwatch.
                message = f"{name}: The cluster failed with {error!r}. Check its workers."
                yield [Outcome(None, error=message)]


class Stems:
    """Names for exports. Two recordings of one name must not overwrite each other's."""

    def __init__(self) -> None:
        self._taken: set[str] = set()

    def take(self, file: Path, label: str = "") -> str:
        whole = "_".join(filter(None, (file.absolute().stem, label)))
        base = re.sub(r"[^\w.-]+", "_", whole) or "recording"
        numbered = (f"{base}_{number}" for number in itertools.count(2))
        stem = next(s for s in itertools.chain([base], numbered) if s.lower() not in self._taken)
        self._taken.add(stem.lower())
        return stem
