"""A running board's status, in words."""

from typing import Any

from afwatch.output.summary import REASONS, RHYTHMS, clock

HEADING = "  Uptime  Rate  Quality  Verdict"


def verdict_words(status: dict[str, Any]) -> str:
    notes = {
        RHYTHMS.get(status["label"], "waiting for the first verdict"): True,
        REASONS.get(status["reason"], ""): status["reason"],
        "ALERT": status["alert"],
        "the sensor is resting": status["resting"],
        "the sensor does not answer": not status["sensor_ok"],
        "the accelerometer does not answer": not status["accelerometer_ok"],
        "the log cannot be written": status["log_failures"],
    }
    return ", ".join(note for note, applies in notes.items() if applies)


def line(status: dict[str, Any]) -> str:
    figures = f"{clock(status['uptime']):>8}  {status['rate'] or '-':>4}  {status['quality']:>7.0%}"
    return f"{figures}  {verdict_words(status)}"
