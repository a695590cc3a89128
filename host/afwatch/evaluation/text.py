"""An evaluation in words."""

from typing import Any

from afwatch.output.summary import clock

_RATES = {
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "ppv": "PPV",
    "f1": "F1",
    "kappa": "Kappa",
    "coverage": "Coverage",
}
_EPISODES = ("episode_sensitivity", "episode_ppv", "duration_sensitivity", "duration_ppv")
_FLUTTER = {"excluded": "left out", "af": "as AF", "non_af": "as not AF"}


def _show(value: float | None, name: str = "") -> str:
    if value is None:
        return "-"
    return f"{value:.3f}" if name in ("f1", "kappa") else f"{value:.2%}"


def describe(figures: dict[str, Any]) -> str:
    """``figures`` is from ``Evaluation.to_dict``."""
    hours, alerts = figures["hours"], figures["alerts"]
    how = f", in {figures['folds']} folds by subject" if figures["folds"] else ""
    lines = [
        f"{figures['model']} on {figures['records']:,} recordings of {figures['subjects']:,} subjects{how}",
        f"  {hours['af']:.1f} h AF, {hours['flutter']:.1f} h flutter, {hours['non_af']:.1f} h other",
        "",
        "By duration, over readable time, flutter left out (95% interval over subjects)",
    ]
    for name, title in _RATES.items():
        low, high = (_show(value, name) for value in figures["intervals"][name])
        interval = f"  ({low} to {high})" if low != "-" else ""
        lines.append(f"  {title:<12}{_show(figures[name], name):>8}{interval}")
    if readings := figures["by_reading"]:
        rates = ", ".join(
            f"{_RATES[n]} {_show(readings[n], n)}" for n in ("sensitivity", "specificity", "f1")
        )
        lines += ["", f"By reading, an unreadable one counted as not AF: {rates}"]
    else:
        lines += ["", "Flutter       Episode Se  Episode PPV  Duration Se  Duration PPV"]
        for way, title in _FLUTTER.items():
            cells = "".join(f"{_show(figures['flutter'][way][name]):>13}" for name in _EPISODES)
            lines.append(f"  {title:<9}{cells}")
        daily = alerts["false_per_day"]
        lines += [
            "",
            f"Burden is off by {_show(figures['mean_burden_error'])} of the time, on average",
            f"{alerts['raised']} alerts, {alerts['false']} of them false"
            + ("" if daily is None else f" ({daily:.2f} a day without AF)"),
        ]
    if alerts["long_episodes"]:
        median = alerts["median_seconds_to_alert"]
        lines.append(
            f"{_show(alerts['alerted_within_10_min'])} of {alerts['long_episodes']} episodes of 30 min "
            f"or more alert within 10 min; median {'never' if median is None else clock(median)}"
        )
    if alerts["already_alerted"]:
        lines.append(f"{alerts['already_alerted']} more began while an earlier alert still stood")
    if figures["worst"]:
        lines += ["", f"{'Worst recordings':<32}False AF  Missed AF"]
    for row in figures["worst"]:
        lines.append(
            f"  {row['name']:<30}{clock(row['false_af_seconds']):>8}{clock(row['missed_af_seconds']):>11}"
        )
    return "\n".join(lines)
