"""A result in words."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from afwatch.result import Result

RHYTHMS = {"af": "AF", "flutter": "flutter", "non_af": "not AF", "unreadable": "unreadable"}
REASONS = {
    "gap": "missing samples",
    "flat": "flat signal",
    "clipped": "clipped signal",
    "motion": "motion",
    "noise": "noise",
    "few_beats": "too few beats",
    "too_short": "too short",
}
_LISTED = 20


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def percent(share: float) -> str:
    """Never rounds some to none, nor most to all."""
    return "<0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def summarise(result: "Result") -> str:
    lost = [f"{clock(s)} {REASONS[why]}" for why, s in result.unreadable.items() if s >= 0.5]
    burden = result.burden
    lines = [
        result.name,
        *([f"  Start       {result.start.isoformat(' ', 'seconds')}"] if result.start else []),
        f"  Signal      {result.signal}, {clock(result.duration)}, {len(result.beats):,} beats",
        f"  Model       {result.model}",
        f"  Coverage    {percent(result.coverage)}",
        f"  Unreadable  {', '.join(lost) or 'none'}",
        "  AF burden   "
        + (
            "unknown: nothing was readable"
            if burden is None
            else f"{percent(burden)} of readable time"
        ),
        f"  Alerts      {', '.join(clock(a.time) for a in result.alerts[:_LISTED]) or 'none'}"
        + (", ..." if len(result.alerts) > _LISTED else ""),
        f"  Episodes    {len(result.episodes) or 'none'}",
    ]
    for episode in result.episodes[:_LISTED]:
        span = f"{clock(episode.start)} to {clock(episode.end)}"
        lines.append(f"    {span}  {RHYTHMS[episode.label]}, {clock(episode.end - episode.start)}")
    if len(result.episodes) > _LISTED:
        lines.append(f"    and {len(result.episodes) - _LISTED} more; --json lists them all")
    if burden is None and result.duration < 30:
        lines.append("  A verdict needs at least 10 s of clean signal, and 30 s is better.")
    return "\n".join(lines)
