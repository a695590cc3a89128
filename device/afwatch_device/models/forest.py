"""Decision trees and forests, walked in a table of little-endian 16-bit words, in preorder.

- A tree starts with its own length.
- A split is a feature's index, a threshold plus 32768, and the distance to its right child. Its
  left child follows, and takes values up to the threshold.
- A leaf is a vote plus 32768 for each output.
"""

from afwatch_device.runtime import TYPE_CHECKING, ints, micropython, ptr16, ptr32

if TYPE_CHECKING:
    from afwatch_device.roles import Ints


@micropython.viper
def _vote(table: ptr16, features: ptr32, at: int, size: int, scores: ptr32, outputs: int) -> object:
    # `at` is an argument because viper keeps only a function's first three names in registers.
    for output in range(outputs):
        votes = 0
        tree = 0
        while tree < size:
            at = tree + 1
            while table[at] < 32768:
                if table[at + 1] - 32768 >= features[table[at]]:
                    at += 3
                else:
                    at = table[at + 2] + at
            votes = table[at + output] - 32768 + votes
            tree = table[tree] + tree
        scores[output] = votes


class Forest:
    """On the board, ``table`` is a bytes constant. The loader puts those on the heap, aligned."""

    def __init__(self, table: ptr16, size: int, outputs: int) -> None:
        self.scores = ints(outputs)
        self._table = table
        self._size = size
        self._outputs = outputs

    def classify(self, features: "Ints") -> None:
        _vote(self._table, features, 0, self._size, self.scores, self._outputs)
