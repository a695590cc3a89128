"""What the names of columns say about beats."""

import re

from afwatch.readers.channels import plain

_INTERVAL = re.compile(r"\b(rr[is]?|r r|ibis?|nni?|ppi|(rr|pp)(interval\w*|ms))\b")
_MAYBE_INTERVAL = re.compile(r"\b(interval(s|l|le|len|os?)?|duration)\b")
_NO_INTERVAL = re.compile(r"breath|\bresp|\b(rpm|brpm|rmssd|sdnn|nn 50|error)\b")
_BEAT = re.compile(r"\b(beats?|r ?peaks?|peaks?|qrs)\b")
_RATE = re.compile(
    r"\b(hr|hf|fc|bpm|ppm|lpm|syke|tep|nabiz)\b|heart ?rate|pulse ?rate|^puls[eo]?$|/ ?min"
    r"|\bbeats? (per |a )?min|herzfreq|hartslag|card[ií]a[cq]|pouls|battit|tętno|nab\u0131z"
    r"|пульс|чсс|心率|心拍数|脈拍|심박"
)


def interval_columns(names: list[str]) -> list[int]:
    """Those with the plainest names: "rr" goes before "duration"."""
    words = {i: plain(name) for i, name in enumerate(names)}
    words = {i: word for i, word in words.items() if not _NO_INTERVAL.search(word)}
    return [i for i, word in words.items() if _INTERVAL.search(word)] or [
        i for i, word in words.items() if _MAYBE_INTERVAL.search(word)
    ]


def is_beat_name(name: str) -> bool:
    return bool(_BEAT.search(plain(name))) and not is_rate_name(name)


def is_rate_name(name: str) -> bool:
    return bool(_RATE.search(plain(name)) or _RATE.search(name.lower()))


def are_numbered(names: list[str]) -> bool:
    """Whether they differ only by a number, as rr1, rr2 and rr3 do."""
    words = [plain(name) for name in names]
    stems = {re.sub(r" ?\b\d\b", "", word) for word in words}
    return len(stems) == 1 and len(set(words)) == len(words)
