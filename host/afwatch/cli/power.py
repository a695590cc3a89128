"""``afwatch power``."""

import json
import textwrap
from typing import TYPE_CHECKING, Annotated

from typer import Option

from afwatch.cli import options as o

if TYPE_CHECKING:
    from afwatch.firmware.battery import Estimate


def power(
    board: Annotated[str, Option(help="A board file, or an example's name.")] = "wristband-rp2040",
    battery: Annotated[
        float, Option(metavar="MAH", help="The capacity of a 3.7 V cell, in mAh.")
    ] = 500,
    as_json: o.Json = False,
) -> None:
    """Estimate a board's current, and the days that a battery lasts."""
    from afwatch.firmware.battery import estimate
    from afwatch.firmware.board_file import load_board

    result = estimate(load_board(board), battery)
    print(json.dumps(result.to_dict()) if as_json else _describe(result))


def _describe(result: "Estimate") -> str:
    lines = [
        f"Estimated: {result.mean_ma:.1f} mA, or {result.days:.1f} days on {result.battery_mah:g} mAh, "
        f"reading {result.reading_share:.0%} of the time",
        f"  {'Part':<18}{'Time':>7}{'Mean mA':>9}",
    ]
    for draw in result.parts:
        doubt = "" if draw.confirmed else "  (unconfirmed figure)"
        lines.append(f"  {draw.part:<18}{draw.share:>7.1%}{draw.ma:>9.3f}{doubt}")
    return "\n".join([*lines, textwrap.fill(" ".join(result.notes), 80)])
