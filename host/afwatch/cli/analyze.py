"""``afwatch analyze``."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

import afwatch
from afwatch import progress
from afwatch.cli import options as o
from afwatch.errors import DISCLAIMER, InputError
from afwatch.files import write_file
from afwatch.output.summary import summarise

_SPOT_SECONDS = 60


def analyze(
    files: Annotated[
        list[Path], Argument(help="Recordings, or folders and zips of them.", metavar="FILE...")
    ],
    signal: o.Signal = None,
    model: o.ModelName = None,
    as_json: o.Json = False,
    report: Annotated[Path | None, Option(help="Write one self-contained HTML page.")] = None,
    export: Annotated[
        Path | None, Option(help="A folder for windows and episodes as CSV, and WFDB annotations.")
    ] = None,
    channel: o.Channel = None,
    fs: o.Rate = None,
    annotator: o.Annotator = None,
    unit: o.Unit = None,
    inverted: o.Inverted = None,
    format: o.Format = None,
    jobs: Annotated[
        int, Option("--jobs", "-j", help="Files at a time; -1 for one on each core.")
    ] = 1,
    scheduler: Annotated[str | None, Option(help="The address of a Dask scheduler to use.")] = None,
) -> None:
    """Find AF in recordings."""
    from afwatch import batch
    from afwatch.output.export import export as write_exports

    if report and report.resolve() in {file.resolve() for file in files}:
        raise InputError(f"The report would overwrite {report}. Give it another name.")
    reading = {"signal": signal, "channel": channel, "fs": fs, "annotator": annotator}
    reading |= {"unit": unit, "inverted": inverted, "format": format}
    job = batch.Job(afwatch.load_model(model) if model else None, reading, report is not None)
    outcomes = batch.run_all(job, files, jobs, scheduler)
    stems, succeeded, failed, short = batch.Stems(), False, False, set()
    page = None
    if report:
        from afwatch.output.report import Report

        page = Report()
    tracked = progress.track(files, "Analysing") if len(files) > 1 else files
    for file, outcome in (
        (f, each) for f, all_of in zip(tracked, outcomes, strict=True) for each in all_of
    ):
        for warning in outcome.warnings:
            o.complain(warning, "warning")
        if outcome.result is None:
            o.complain(outcome.error)
            failed = True
            continue
        result = outcome.result
        print(
            json.dumps(result.to_dict()) if as_json else o.printable(summarise(result)) + "\n",
            flush=True,
        )
        succeeded = True
        if page and outcome.section:
            page.add(outcome.section)
        if export:
            write_exports(result, export, stems.take(file, outcome.label), outcome.fs)
        if model is None and result.duration < _SPOT_SECONDS and result.signal != "beats":
            short.add(result.signal)
    for kind in sorted(short):
        o.complain(f"For a reading of under a minute, use --model spot-{kind}.", "hint")
    if succeeded and not as_json:
        print(DISCLAIMER)
    if succeeded and report and page:
        write_file(report, page.html().encode(errors="replace"))
    if failed:
        raise Exit(o.BAD_INPUT)
