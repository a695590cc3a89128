"""The ``afwatch`` command. Commands import what they need when they run, to keep help quick."""

import logging
import os
import sys
import warnings
from typing import Annotated

import typer

from afwatch import __version__, progress
from afwatch.cli import (
    analyze,
    board,
    demo,
    emulate,
    install,
    models,
    power,
    record,
    simulate,
    study,
    wearable,
)
from afwatch.cli.options import BAD_INPUT, complain
from afwatch.errors import DISCLAIMER, AfwatchWarning, InputError
from afwatch_codegen import CodegenError
from afwatch_hil import BoardError

app = typer.Typer(
    help=f"Flag atrial fibrillation in PPG, ECG or beat times.\n\n{DISCLAIMER}",
    no_args_is_help=True,
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (
    demo.demo,
    analyze.analyze,
    simulate.simulate,
    models.models,
    models.train,
    models.evaluate,
    study.features,
    study.align,
    install.build,
    install.flash,
    install.boards,
    power.power,
    wearable.monitor,
    record.record,
    wearable.log,
    board.replay,
    emulate.emulate,
):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"afwatch {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_show_version)
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    logging.basicConfig(format="%(message)s")
    logging.getLogger("afwatch_hil").setLevel(logging.INFO)
    progress.enabled = True
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", AfwatchWarning)
            warnings.showwarning = lambda message, *_, **__: complain(message, "warning")
            app(arguments, prog_name="afwatch")
    except (InputError, CodegenError, BoardError) as error:
        complain(error)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:  # Whoever read the output has had enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    finally:
        progress.enabled = False
