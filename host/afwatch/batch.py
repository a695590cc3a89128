"""Analyses many files: one after another, on several cores, or on a Dask cluster."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from afwatch.analysis import analyze
from afwatch.errors import AfwatchWarning, InputError
from afwatch.model import Model
from afwatch.readers import read
from afwatch.result import Result

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Job:
    """What to do with each file."""

    model: Model | None = None
    reading: dict[str, Any] = field(default_factory=dict)  # Arguments for ``read``.
    report: bool = False


@dataclass(frozen=True)
class Outcome:
    result: Result | None
    fs: float = 0.0
    section: str = ""  # Of the report.
    error: str = ""
    warnings: tuple[str, ...] = ()


def run(job: Job, path: Path, name: str) -> Outcome:
    """Never raises, so that one bad file cannot stop a batch."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AfwatchWarning)
        try:
            recording = read(path, **job.reading)
            recording.name = name
            result, section = analyze(recording, job.model), ""
            if job.report:
                from afwatch.output.report import recording_section

                section = recording_section(result, recording)
        except InputError as error:
            return Outcome(None, error=f"{name}: {str(error).removeprefix(f'{path}: ')}")
        except Exception as error:
            return Outcome(
                None, error=f"{name}: Unexpected {error!r}. Please report it with the file."
            )
    said = (
        str(each.message).replace(str(path), name)
        for each in caught
        if each.category is AfwatchWarning
    )
    return Outcome(result, recording.fs, section, warnings=tuple(said))


def run_all(
    job: Job, files: Sequence[Path], jobs: int = 1, scheduler: str | None = None
) -> Iterator[Outcome]:
    """The outcomes, in the order of the files. ``jobs`` of -1 uses every core."""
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


def _on_cluster(tasks: list[tuple[Job, Path, str]], scheduler: str) -> Iterator[Outcome]:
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
                yield Outcome(
                    None, error=f"{name}: The cluster failed with {error!r}. Check its workers."
                )


def distinct_stems(files: Sequence[Path]) -> list[str]:
    """A name for each file's exports. Two files of one name must not overwrite each other's."""
    seen: Counter[str] = Counter()
    stems = []
    for file in files:
        stem = base = re.sub(r"[^\w.-]+", "_", file.absolute().stem) or "recording"
        while seen[stem.lower()]:
            seen[base.lower()] += 1
            stem = f"{base}_{seen[base.lower()]}"
        seen[stem.lower()] += 1
        stems.append(stem)
    return stems
