"""The papers' ways to rank and select features, and to choose a cut-off."""

import itertools
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from sklearn.metrics import mutual_info_score, roc_curve

Array = NDArray[Any]


def youden_cut(scores: Array, truth: Array) -> float:
    """The cut-off with the greatest sensitivity + specificity, midway between two scores."""
    false, true, cuts = roc_curve(truth, scores, drop_intermediate=False)
    best = max(int(np.argmax(true - false)), 1)
    return float((cuts[best] + cuts[min(best + 1, len(cuts) - 1)]) / 2)


def holm(p_values: Array) -> Array:
    """p-values adjusted for their number."""
    order = np.argsort(p_values)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1)


def kruskal_holm(values: Array, classes: Array) -> tuple[float, dict[tuple[int, int], float]]:
    """The Kruskal-Wallis p-value of a feature, and Holm-adjusted rank-sum ones for each pair."""
    groups = {int(kind): values[classes == kind] for kind in np.unique(classes)}
    pairs = list(itertools.combinations(groups, 2))
    if np.ptp(values) == 0:
        return 1.0, dict.fromkeys(pairs, 1.0)
    pairwise = np.array([stats.ranksums(groups[a], groups[b]).pvalue for a, b in pairs])
    return float(stats.kruskal(*groups.values()).pvalue), dict(
        zip(pairs, holm(pairwise), strict=True)
    )


def floating_forward(
    candidates: Sequence[int], merit: Callable[[list[int]], float], most: int
) -> list[int]:
    """Pudil's sequential floating forward search. Of sets within 1% of the best, the smallest wins."""
    chosen: list[int] = []
    best: dict[int, tuple[float, list[int]]] = {}
    while len(chosen) < min(most, len(candidates)):
        value, chosen = max(
            (merit([*chosen, c]), [*chosen, c]) for c in candidates if c not in chosen
        )
        best[len(chosen)] = max(best.get(len(chosen), (-np.inf, [])), (value, chosen))
        while len(chosen) > 2:  # Drop any but the newest, while that beats the best of that size.
            smaller = ([c for c in chosen if c != dropped] for dropped in chosen[:-1])
            value, reduced = max((merit(subset), subset) for subset in smaller)
            if value <= best[len(reduced)][0]:
                break
            chosen, best[len(reduced)] = reduced, (value, reduced)
    top = max(value for value, _ in best.values())
    return next(best[size][1] for size in sorted(best) if best[size][0] >= top - 0.01)


def mrmr(features: Array, truth: Array) -> list[int]:
    """Rank by relevance less mean redundancy, on three states cut at one deviation from the mean."""
    deviations = features - features.mean(axis=0)
    states = (np.sign(deviations) * (np.abs(deviations) > features.std(axis=0))).astype(int).T
    merit = np.array([mutual_info_score(truth, column) for column in states])
    shared = np.zeros(len(states))
    ranked: list[int] = []
    for _ in states:
        left = [i for i in range(len(states)) if i not in ranked]
        ranked.append(max(left, key=lambda i: merit[i] - shared[i] / max(len(ranked), 1)))
        shared += [mutual_info_score(states[ranked[-1]], column) for column in states]
    return ranked


def ilfs(features: Array, truth: Array, tokens: int = 6) -> list[int]:
    """Rank by infinite latent feature selection (Roffo et al. 2017).

    Each value becomes a token for how well it points to its own class. A two-topic latent model of
    the tokens gives each feature's chance of being relevant. Those weigh a graph of the features,
    and a feature's score is the sum over all paths through it, of any length.
    """
    members = [features[truth == kind] for kind in (0, 1)]
    variance = sum(part.var(axis=0) for part in members) + 1e-9
    distances = np.array([(features - part.mean(axis=0)) ** 2 / variance for part in members])
    own = distances[truth.astype(int), np.arange(len(truth))]
    fit = 1 - own / (distances.sum(axis=0) + 1e-12)
    words = np.minimum((fit * tokens).astype(int), tokens - 1)
    counts = np.array([np.bincount(column, minlength=tokens) for column in words.T])

    rising = np.arange(1.0, tokens + 1)
    topics = np.array([rising, rising[::-1]]) / rising.sum()  # Relevant first.
    mixtures = np.full((len(counts), 2), 0.5)
    for _ in range(15):
        joint = mixtures[:, :, None] * topics
        expected = counts[:, None, :] * joint / (joint.sum(axis=1, keepdims=True) + 1e-300)
        topics = expected.sum(axis=0) / expected.sum(axis=(0, 2))[:, None]
        mixtures = expected.sum(axis=2) / len(truth)
    graph = np.outer(mixtures[:, 0], mixtures[:, 0])
    damped = 0.9 * graph / np.linalg.eigvalsh(graph).max()
    paths = np.linalg.inv(np.eye(len(graph)) - damped) - np.eye(len(graph))
    return np.argsort(-paths.sum(axis=1), kind="stable").tolist()
