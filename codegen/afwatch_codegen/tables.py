"""Quantised classifiers, as a model file stores them, with the proof that each fits 31 bits."""

from array import array
from collections.abc import Sequence
from typing import Annotated

from msgspec import Meta, Struct

from afwatch_codegen import CodegenError
from afwatch_codegen.parts import Part

SMALL_INT = 2**30 - 1
SCORE_LIMIT = 2**22  # Leaves room for the evidence of many windows to add up.
LEAF = -1
VOTE_LIMIT = 2**15 - 1

Range = tuple[int, int]
_Positive = Annotated[int, Meta(ge=1)]


def widest_sum(row: Sequence[int], ranges: Sequence[Range]) -> int:
    """The largest magnitude of any product or partial sum, by interval arithmetic."""
    low = high = row[0]
    widest = abs(low)
    for weight, (least, most) in zip(row[1:], ranges, strict=True):
        products = weight * least, weight * most
        low, high = low + min(products), high + max(products)
        widest = max(widest, -low, high, *map(abs, products))
    return widest


class LinearTable(Struct, tag="linear", tag_field="kind", forbid_unknown_fields=True):
    """Each row is a bias, then weights. ``(row . features) >> shift`` is the margin in ``scale``."""

    rows: Annotated[list[list[int]], Meta(min_length=1, max_length=8)]
    shift: Annotated[int, Meta(ge=0, le=30)]
    scale: _Positive
    cascade: bool = False  # Two rows in turn. See ``afwatch_device.models.linear``.

    @property
    def outputs(self) -> int:
        return 3 if self.cascade else len(self.rows)

    @property
    def zero(self) -> int:
        return 0

    @property
    def boundary(self) -> int:
        """The score above which the float model picks the second of two classes."""
        return -1

    @property
    def size(self) -> int:
        """Bytes on the board."""
        return 4 * sum(map(len, self.rows))

    def prove(self, ranges: Sequence[Range]) -> None:
        """Raise unless the table is whole and no features in ``ranges`` can overflow it."""
        if self.cascade and len(self.rows) != 2:
            raise CodegenError("a cascade needs two rows")
        for row in self.rows:
            if len(row) != 1 + len(ranges):
                raise CodegenError("a row of weights does not match the list of features")
            widest = widest_sum(row, ranges)
            if max(widest, *map(abs, row)) > SMALL_INT or widest >> self.shift > SCORE_LIMIT:
                raise CodegenError("its weights could overflow 31 bits")

    def part(self, slots: Sequence[int], width: int) -> Part:
        """The device's classifier, for features that sit at ``slots`` of ``width`` values."""
        from afwatch_device.models.linear import Cascade, Linear

        rows: list[int] = []
        for bias, *weights in self.rows:
            placed = dict(zip(slots, weights, strict=True))
            rows += [bias, *(placed.get(slot, 0) for slot in range(width))]
        linear = Part(Linear, rows=tuple(rows), shift=self.shift, outputs=len(self.rows))
        return Part(Cascade, stages=linear) if self.cascade else linear


class ForestTable(Struct, tag="forest", tag_field="kind", forbid_unknown_fields=True):
    """Trees in preorder. A split is ``[feature, threshold]`` and a leaf ``[-1, vote, ...]``.

    The votes, less ``zero``, add up to a probability in units of ``scale``, or to log-odds.
    """

    trees: Annotated[list[list[list[int]]], Meta(min_length=1)]
    outputs: Annotated[int, Meta(ge=1, le=8)]
    scale: _Positive
    zero: Annotated[int, Meta(ge=-SCORE_LIMIT, le=SCORE_LIMIT)] = 0
    log_odds: bool = False

    @property
    def boundary(self) -> int:
        return self.zero if self.log_odds else self.scale // 2

    @property
    def size(self) -> int:
        return sum(map(self._tree_size, self.trees))

    def prove(self, ranges: Sequence[Range]) -> None:
        highest = 0
        for tree in self.trees:
            wanted = 1
            for node in tree:
                if not wanted or not self._is_sound(node, len(ranges)):
                    raise CodegenError(f"a tree has the malformed node {node[:9]}")
                wanted += -1 if node[0] == LEAF else 1
            if wanted:
                raise CodegenError("a tree is incomplete")
            if self._tree_size(tree) > 0xFFFF:
                raise CodegenError("a tree is larger than 64 KiB; limit it with max_leaf_nodes")
            highest += max(max(node[1:]) for node in tree if node[0] == LEAF)
        if highest > SCORE_LIMIT:
            raise CodegenError("its votes could overflow 31 bits")

    def part(self, slots: Sequence[int], width: int) -> Part:
        from afwatch_device.models.forest import Forest

        table = array("h", (word for tree in self.trees for word in _pack_tree(tree, slots)))
        return Part(Forest, table=table, outputs=self.outputs)

    def _is_sound(self, node: list[int], features: int) -> bool:
        if node[:1] == [LEAF]:
            return len(node) == 1 + self.outputs and all(0 <= v <= VOTE_LIMIT for v in node[1:])
        return len(node) == 2 and 0 <= node[0] < features and -(2**15) <= node[1] < 2**15

    def _tree_size(self, tree: list[list[int]]) -> int:
        return 2 + sum(2 * self.outputs if node[0] == LEAF else 6 for node in tree)


def _pack_tree(tree: list[list[int]], slots: Sequence[int]) -> list[int]:
    subtrees: list[list[int]] = []
    for feature, *values in reversed(tree):
        if feature == LEAF:
            subtrees.append([-1 - vote for vote in values])
        else:
            left, right = subtrees.pop(), subtrees.pop()
            subtrees.append([slots[feature], values[0], 3 + len(left), *left, *right])
    return [1 + len(subtrees[0]), *subtrees[0]]


class NeighbourTable(Struct, tag="neighbours", tag_field="kind", forbid_unknown_fields=True):
    """A point is its features, then its class. Differences are multiplied by ``gains / 4096``."""

    points: Annotated[list[list[int]], Meta(min_length=1)]
    gains: list[Annotated[int, Meta(ge=0, le=32768)]]
    outputs: Annotated[int, Meta(ge=1, le=8)]
    scale: Annotated[int, Meta(ge=1, le=32)]  # How many neighbours vote.

    @property
    def zero(self) -> int:
        return 0

    @property
    def boundary(self) -> int:
        return self.scale // 2

    @property
    def size(self) -> int:
        return 2 * sum(map(len, self.points))

    def prove(self, ranges: Sequence[Range]) -> None:
        bounds = [*ranges, (0, max(self.outputs - 1, 1))]
        if len(self.gains) != len(ranges) or len(self.points) < self.scale:
            raise CodegenError("it needs a gain for each feature, and a point for each neighbour")
        for point in self.points:
            if len(point) != len(bounds) or any(
                not a <= x <= b for x, (a, b) in zip(point, bounds, strict=True)
            ):
                raise CodegenError(f"the point {point[:9]} does not fit the features and classes")
        widest = ((b - a) * gain >> 12 for (a, b), gain in zip(ranges, self.gains, strict=True))
        if sum(width**2 for width in widest) >= SMALL_INT:
            raise CodegenError("its distances could overflow 31 bits")

    def part(self, slots: Sequence[int], width: int) -> Part:
        from afwatch_device.models.neighbours import Neighbours

        points = array("h", (value for point in self.points for value in point))
        axes = {"slots": tuple(slots), "gains": tuple(self.gains)}
        return Part(Neighbours, points=points, **axes, k=self.scale, outputs=self.outputs)


Table = LinearTable | ForestTable | NeighbourTable
