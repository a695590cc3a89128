"""Turns a fitted scikit-learn classifier into a fixed-point table."""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from afwatch_codegen import CodegenError
from afwatch_codegen.interpreter import Boosted, Split, Sum, Tree, interpret
from afwatch_codegen.library.binding import Compiled
from afwatch_codegen.library.helpers import Scorer
from afwatch_codegen.tables import (
    LEAF,
    SCORE_LIMIT,
    SMALL_INT,
    VOTE_LIMIT,
    ForestTable,
    LinearTable,
    NeighbourTable,
    Range,
    Table,
    widest_sum,
)

SCALERS = ("StandardScaler", "MinMaxScaler", "MaxAbsScaler", "RobustScaler")
_LOWEST, _HIGHEST = -(2**15), 2**15 - 1


@dataclass(frozen=True)
class Report:
    size: int  # Bytes of table on the board.
    agreement: float  # The share of rows on which the table and the float model pick alike.
    rows: int


@dataclass(frozen=True)
class Cascade:
    """Two fitted linear models, each with the columns that it takes.

    Class 0 is what the first rejects, 1 what both accept, and 2 what only the first accepts.
    """

    stages: tuple[tuple[Any, list[int]], tuple[Any, list[int]]]
    classes_ = np.arange(3)

    def predict(self, features: NDArray[Any]) -> NDArray[Any]:
        first, second = (model.predict(features[:, columns]) > 0 for model, columns in self.stages)
        return np.where(first, np.where(second, 1, 2), 0)


def quantise(model: Any, ranges: Sequence[Range]) -> Table:
    """Make the table for an estimator, a pipeline of scalers that ends in one, or a ``Cascade``.

    ``ranges`` bound the integer features. The table takes them unscaled, and is proven not to
    overflow for any values within the bounds.
    """
    if any(not _LOWEST < least <= most <= _HIGHEST for least, most in ranges):
        raise CodegenError("Features must be integers within ±32767. Rescale the wider ones.")
    table = _cascade(model, ranges) if isinstance(model, Cascade) else _single(model, ranges)
    try:
        table.prove(ranges)
    except CodegenError as error:
        raise CodegenError(f"This model does not fit the device: {error}.") from None
    return table


def _single(model: Any, ranges: Sequence[Range]) -> Table:
    estimator, seen = _unwrap(model, len(ranges))
    if type(estimator).__name__ == "KNeighborsClassifier":
        return _neighbours(estimator, seen, ranges)
    form = interpret(estimator)
    if isinstance(form, list):
        return _linear(_fold(form, seen), ranges)
    return _boosted(form, seen) if isinstance(form, Boosted) else _forest(form, seen)


def _cascade(model: Cascade, ranges: Sequence[Range]) -> LinearTable:
    exact = np.zeros((2, 1 + len(ranges)))
    for row, (stage, columns) in zip(exact, model.stages, strict=True):
        estimator, seen = _unwrap(stage, len(columns))
        form = interpret(estimator)
        if not isinstance(form, list) or len(form) > 1:
            raise CodegenError("Each stage of a cascade must be a linear model for two classes.")
        row[[0, *(1 + column for column in columns)]] = _fold(form, seen)[0]
    table = _linear(exact, ranges)
    table.cascade = True
    return table


def _unwrap(model: Any, width: int) -> tuple[Any, NDArray[Any]]:
    """The estimator, and what it sees for every value that a feature can take."""
    steps = [step for _, step in getattr(model, "steps", [("", model)])]
    *scalers, estimator = (step for step in steps if step not in (None, "passthrough"))
    for scaler in scalers:
        if type(scaler).__name__ not in SCALERS or getattr(scaler, "clip", False):
            raise CodegenError(
                f"{scaler!r} cannot be folded into fixed-point code. "
                f"Use one of these, without clipping: {', '.join(SCALERS)}."
            )
    if (wanted := getattr(estimator, "n_features_in_", width)) != width:
        raise CodegenError(f"The model takes {wanted} features. Give a range for each.")
    seen = np.repeat(np.arange(_LOWEST, _HIGHEST + 1.0)[:, None], width, axis=1)
    for scaler in scalers:
        seen = scaler.transform(seen)
    return estimator, seen


def _scaling(seen: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """The offset and the gain of the scalers together."""
    return seen[-_LOWEST], (seen[-1] - seen[-_LOWEST]) / _HIGHEST


def _fold(sums: list[Sum], seen: NDArray[Any]) -> NDArray[Any]:
    """For each output, the bias and the weights that act on unscaled features."""
    offset, gain = _scaling(seen)
    weights = np.array([[output.weights[i] for i in range(len(gain))] for output in sums])
    return np.column_stack([[output.bias for output in sums] + weights @ offset, weights * gain])


def _neighbours(estimator: Any, seen: NDArray[Any], ranges: Sequence[Range]) -> NeighbourTable:
    """m2cgen has no syntax tree for these, but a fitted model is only its points."""
    if estimator.weights != "uniform" or getattr(estimator, "effective_metric_", "") != "euclidean":
        raise CodegenError("KNeighborsClassifier must be fitted, with uniform weights and p=2.")
    offset, gain = _scaling(seen)
    points = np.column_stack([np.rint((estimator._fit_X - offset) / gain), estimator._y])
    reach = np.linalg.norm(gain * np.ptp(np.array(ranges), axis=1))
    gains = np.floor(gain / gain.max() * min(32768, 4096 * 32000 * gain.max() / reach)).astype(int)
    outputs = len(estimator.classes_) if len(estimator.classes_) > 2 else 1
    return NeighbourTable(
        points.astype(int).tolist(), gains.tolist(), outputs, estimator.n_neighbors
    )


def _linear(exact: NDArray[Any], ranges: Sequence[Range]) -> LinearTable:
    for bits in range(40, -1, -1):  # The finest Q format that cannot overflow.
        rows = [[round(float(value) * 2**bits) for value in row] for row in exact]
        widest = max(max(widest_sum(row, ranges), *map(abs, row)) for row in rows)
        shift = max(widest.bit_length() - SCORE_LIMIT.bit_length() + 1, 0)
        if widest <= SMALL_INT and shift <= bits:
            return LinearTable(rows, shift, 2 ** (bits - shift))
    raise CodegenError("The weights are too large for 31 bits. Regularise the model more strongly.")


def _forest(trees: tuple[Tree, ...], seen: NDArray[Any]) -> ForestTable:
    unit = min(VOTE_LIMIT, SCORE_LIMIT // len(trees)) // 12 * 12  # Halves to quarters stay exact.

    def votes(shares: Any) -> list[int]:
        return [round(share.bias * unit) for share in (shares[1:] if len(shares) == 2 else shares)]

    tables = [_flatten(tree, seen, votes) for tree in trees]
    return ForestTable(tables, len(tables[0][-1]) - 1, unit * len(trees))


def _boosted(model: Boosted, seen: NDArray[Any]) -> ForestTable:
    def leaves(node: Any) -> list[float]:
        return leaves(node.left) + leaves(node.right) if isinstance(node, Split) else [node.bias]

    spans = [(min(leaves(tree)), max(leaves(tree))) for tree in model.trees]
    widths = [model.rate * (high - low) + 1e-9 for low, high in spans]
    scale = max(int(min((VOTE_LIMIT - 1) / max(widths), SCORE_LIMIT / 2 / sum(widths), 2**14)), 1)
    gain = model.rate * scale
    # Votes cannot be negative, so each tree's count from its lowest leaf.
    tables = [
        _flatten(tree, seen, lambda leaf, low=low: [round((leaf.bias - low) * gain)])
        for tree, (low, _) in zip(model.trees, spans, strict=True)
    ]
    zero = -round(model.bias * scale + gain * sum(low for low, _ in spans))
    return ForestTable(tables, 1, scale, zero, log_odds=True)


def _flatten(node: Tree, seen: NDArray[Any], votes: Callable[[Any], list[int]]) -> list[list[int]]:
    if not isinstance(node, Split):
        return [[LEAF, *votes(node)]]
    # scikit-learn rounds a feature to float32 before it compares it with a float64 threshold.
    passing = bisect_right(
        seen[:, node.feature], node.threshold, key=lambda x: float(np.float32(x))
    )
    branches = _flatten(node.left, seen, votes) + _flatten(node.right, seen, votes)
    return [[node.feature, _LOWEST + max(passing - 1, 0)], *branches]


def score_rows(table: Table, features: ArrayLike) -> NDArray[np.int32]:
    """Run the device's classifier on rows of integer features: one column for each output."""
    rows = np.ascontiguousarray(features, dtype=np.int32)
    width = rows.shape[1]
    scores = np.empty((len(rows), table.outputs), dtype=np.int32)
    scorer = Scorer(table.part(range(width), width).build(), width)
    Compiled(scorer).call("score", rows, len(rows), scores)
    return scores


def report(table: Table, model: Any, features: ArrayLike) -> Report:
    """Measure a table against the float model that it came from."""
    scores = score_rows(table, features)
    picked = scores[:, 0] > table.boundary if table.outputs == 1 else scores.argmax(axis=1)
    same = model.classes_[picked.astype(int)] == model.predict(np.asarray(features, dtype=float))
    return Report(table.size, float(same.mean()), len(scores))
