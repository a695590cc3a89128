"""Fits boosted trees on rows from many data sets."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import HistGradientBoostingClassifier

from afwatch.recording import Floats
from afwatch.training.recipe import Fitted
from afwatch.training.rows import Rows

CONTINUOUS = "Boosted trees for continuous wear"
SPOT = "Boosted trees for one reading of 9 to 60 s"
_MEDIAN = "median[5,5]"
_FAST_MS = 750


@dataclass(frozen=True)
class Trees:
    count: int
    leaves: int
    rate: float
    shares: Mapping[str, float]  # How much each data set counts, whatever its length. Any other: 1.
    caution: float = 0.0  # Log-odds that are added to the threshold.
    fast_af: float = 1.0  # How many times a window of AF at over 80 a minute counts.

    def weights(self, rows: Rows) -> Floats:
        names, which, counts = np.unique(rows.datasets, return_inverse=True, return_counts=True)
        weights = (np.array([self.shares.get(name, 1.0) for name in names]) / counts)[which]
        if _MEDIAN in rows.names:
            weights[(rows.rhythms == 1) & (rows.columns([_MEDIAN])[:, 0] < _FAST_MS)] *= (
                self.fast_af
            )
        return weights / weights.mean()

    def fit(self, rows: Rows, seed: int, features: NDArray[np.int32] | None = None) -> Fitted:
        """``features`` stand in for those of the rows."""
        estimator = HistGradientBoostingClassifier(
            max_iter=self.count,
            max_leaf_nodes=self.leaves,
            learning_rate=self.rate,
            max_features=0.4,
            min_samples_leaf=max(len(rows) // 1000, 2),
            l2_regularization=len(rows) / 10_000,
            early_stopping=False,  # type: ignore[arg-type]
            random_state=seed,
        )
        values = rows.features if features is None else features
        estimator.fit(values, rows.rhythms, sample_weight=self.weights(rows))
        return Fitted(estimator, rows.names, rows.features, caution=self.caution)
