"""Damages a sound file in many ways. Whatever the damage, the answer is a result or an InputError."""

import random
import re
import warnings

import afwatch

_ODD = (b"", b"-1", b"0", b"nan", b"1e999", b"99999999999999999999", b'"', b"\n", b"\0", b"\xff")


def damaged(data, seed):
    choose, data = random.Random(seed), bytearray(data)
    for _ in range(choose.choice([1, 1, 2, 8])):
        # Half of the damage goes to the first bytes, where a format says what it is.
        at = choose.randrange(min(len(data), choose.choice([400, len(data)])) + 1)
        match choose.randrange(5):
            case 0:
                del data[at:]
            case 1:
                del data[at : at + choose.choice([1, 4, 60])]
            case 2:
                data[at : at + 4] = choose.randbytes(4)
            case 3:
                data[at:at] = data[max(at - choose.choice([3, 40, 300]), 0) : at]
            case _:
                rest = re.sub(rb"[\d.]+", choose.choice(_ODD), bytes(data[at:]), count=1)
                data[at:] = rest
    return bytes(data)


def fuzz(path, cases=60, give=None, **options):
    """Damage the file at ``path``, and read it or else ``give``. Returns how many were refused."""
    sound, refused = path.read_bytes(), 0
    for seed in range(cases):
        path.write_bytes(damaged(sound, seed))
        with warnings.catch_warnings(action="ignore", category=afwatch.AfwatchWarning):
            try:
                for recording in afwatch.read_all(give or path, **options):
                    afwatch.analyze(recording)
            except afwatch.InputError:
                refused += 1
            except Exception as error:
                error.add_note(f"Fuzzing {path.name} with seed {seed}")
                raise
    path.write_bytes(sound)
    return refused
