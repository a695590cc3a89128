"""The third of every training set that no choice of design may look at."""

import hashlib

# Known failures, which were studied and so can test nothing.
STUDIED = ("nsr2db/nsr014", "mmash/user_15", "svdb/854", "svdb/866", "cinc2015/a514s")


def is_locked(subject: str) -> bool:
    """``subject`` is as in ``Example``: the set's name, a slash, and the subject's own."""
    if not subject or subject in STUDIED:
        return False
    return int.from_bytes(hashlib.sha256(subject.encode()).digest()) % 3 == 0
