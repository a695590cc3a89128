"""Decision trees and forests, walked in a table of 16-bit integers, in preorder.

- A tree starts with its own length.
- A split is a feature's index, a threshold, and the distance to its right child. Its left child
  follows, and takes values up to the threshold.
- A leaf is ``-1 - vote`` for each output, and so is negative.
"""

from afwatch_device.runtime import TYPE_CHECKING, const

if TYPE_CHECKING:
    from afwatch_device.runtime import Ints

SPLIT_SIZE = const(3)


class Forest:
    def __init__(self, table: "Ints", outputs: int) -> None:
        self.outputs = outputs
        self._table = table
        self._size = len(table)

    def classify(self, features: "Ints", scores: "Ints") -> None:
        table = self._table
        for output in range(self.outputs):
            votes = tree = 0
            while tree < self._size:
                at = tree + 1
                while table[at] >= 0:
                    if table[at + 1] >= features[table[at]]:
                        at += SPLIT_SIZE
                    else:
                        at += table[at + 2]
                votes -= table[at + output] + 1
                tree += table[tree]
            scores[output] = votes
