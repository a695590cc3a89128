"""What afwatch raises and warns with."""

import warnings

DISCLAIMER = "afwatch is a research and engineering tool, not a medical device."


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class AfwatchWarning(UserWarning):
    """Input that was used, but not all of it or not as it stood."""


def warn(message: str) -> None:
    warnings.warn(message, AfwatchWarning, stacklevel=3)
