"""One labelled recording, which is read only when it is needed."""

from collections.abc import Callable
from dataclasses import dataclass, field

from afwatch.labels import Labels
from afwatch.recording import Recording

Labelled = tuple[Recording, Labels]

_KEPT_SAMPLES = 300_000  # Small recordings stay in memory between training and scoring.


@dataclass(eq=False)
class Example:
    name: str
    subject: str  # Examples of one subject never fall on both sides of a split.
    dataset: str
    loader: Callable[[], Labelled]
    donor: str = ""  # For a made-up example, a second subject whose intervals it borrows.
    _kept: Labelled | None = field(default=None, repr=False)

    def load(self) -> Labelled:
        labelled = self._kept or self.loader()
        if len(labelled[0].samples) <= _KEPT_SAMPLES:
            self._kept = labelled
        return labelled
