"""Decision trees and forests, walked in a table of bytes.

Nodes stand in preorder, and 16-bit fields are big-endian. Bytes need no alignment, so the table can
stay wherever the loader puts it.

- A tree starts with its own length (2 bytes).
- A split is a feature index below 128, a threshold plus 32768 (2 bytes), and the distance to its
  right child (2 bytes). Its left child follows, and takes values up to the threshold.
- A leaf is a 15-bit vote for each output, with the top bit set.
"""

from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr8, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints


@micropython.viper
def _vote(table: ptr8, features: ptr32, size: int, scores: ptr32, outputs: int) -> object:
    for output in range(outputs):
        scores[output] = 0
    tree = 0
    while tree < size:
        at = tree + 2
        while table[at] < 128:
            if features[table[at]] + 32768 <= (table[at + 1] << 8) + table[at + 2]:
                at += 5
            else:
                at += (table[at + 3] << 8) + table[at + 4]
        for output in range(outputs):
            scores[output] += ((table[at] & 127) << 8) + table[at + 1]
            at += 2
        tree += (table[tree] << 8) + table[tree + 1]


class Forest:
    def __init__(self, table: bytes, outputs: int) -> None:
        self.scores = ints(outputs)
        self._table = table

    def classify(self, features: "Ints") -> None:
        table = self._table
        _vote(table, features, len(table), self.scores, len(self.scores))  # type: ignore[arg-type]
