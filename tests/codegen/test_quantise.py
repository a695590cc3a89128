import itertools

import numpy as np
import pytest
from sklearn.ensemble import (
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, PolynomialFeatures, RobustScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from afwatch_codegen import CodegenError
from afwatch_codegen.quantise import Cascade, quantise, report, score_rows
from afwatch_codegen.tables import LEAF, ForestTable, LinearTable, widest_sum

RANGES = [(0, 1000), (-4000, 14000), (0, 3000), (-32767, 32767)]


def rows(count, classes=2, seed=0):
    random = np.random.default_rng(seed)
    features = np.column_stack([random.integers(*limits, count) for limits in RANGES])
    evidence = features @ [2, 0.1, -0.5, 0.01] + random.normal(0, 200, count)
    return features, np.digitize(evidence, [750] if classes == 2 else [400, 1100])


MODELS = {
    "svm": lambda: make_pipeline(StandardScaler(), LinearSVC()),
    "logistic": lambda: make_pipeline(MinMaxScaler(), LogisticRegression()),
    "two scalers": lambda: make_pipeline(RobustScaler(), StandardScaler(), LinearSVC()),
    "tree": lambda: DecisionTreeClassifier(random_state=0),
    "forest": lambda: RandomForestClassifier(12, max_leaf_nodes=64, random_state=0),
    "scaled forest": lambda: make_pipeline(
        StandardScaler(), ExtraTreesClassifier(6, random_state=0)
    ),
    "neighbours": lambda: make_pipeline(StandardScaler(), KNeighborsClassifier(3)),
    "long forest": lambda: RandomForestClassifier(400, max_depth=2, random_state=0),
}


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("name", MODELS)
def test_fixed_point_agrees_with_float(name, classes):
    model = MODELS[name]().fit(*rows(1000, classes))
    measured = report(quantise(model, RANGES), model, rows(5000, seed=1)[0])
    assert measured.agreement >= 0.999
    assert measured.size > 0


def test_boosted_trees_give_their_log_odds():
    features, truth = rows(1000)
    model = GradientBoostingClassifier(n_estimators=30, random_state=0).fit(features, truth)
    table = quantise(model, RANGES)
    scores = (score_rows(table, features)[:, 0] - table.zero) / table.scale
    np.testing.assert_allclose(scores, model.decision_function(features), atol=2e-3)


def test_a_cascade_agrees_with_its_float_stages():
    features, truth = rows(1000, 3)
    first = MODELS["svm"]().fit(features[:, :2], truth > 0)
    cascade = Cascade(((first, [0, 1]), (MODELS["svm"]().fit(features, truth == 2), [0, 1, 2, 3])))
    assert len(set(cascade.predict(features))) == 3
    assert report(quantise(cascade, RANGES), cascade, features).agreement >= 0.999


def test_scores_keep_their_meaning():
    features, truth = rows(1000)
    svm, forest = (MODELS[name]().fit(features, truth) for name in ("svm", "forest"))
    exact = [svm.decision_function(features), forest.predict_proba(features)[:, 1]]
    for model, wanted in zip((svm, forest), exact, strict=True):
        table = quantise(model, RANGES)
        np.testing.assert_allclose(
            score_rows(table, features)[:, 0] / table.scale, wanted, atol=1e-3
        )


@pytest.mark.parametrize("scaled", [False, True])
def test_at_and_beside_each_threshold_the_branch_is_scikit_learns(scaled):
    features, truth = rows(300)
    model = make_pipeline(
        StandardScaler() if scaled else None, DecisionTreeClassifier(random_state=0)
    )
    table = quantise(model.fit(features, truth), RANGES)
    probes = []
    for feature, threshold in (node for node in table.trees[0] if node[0] != LEAF):
        for step in (-1, 0, 1):
            probes.append(features.copy())
            probes[-1][:, feature] = threshold + step
    assert report(table, model, np.vstack(probes)).agreement == 1


def test_the_proof_bounds_every_corner_and_wastes_no_bit():
    table = quantise(MODELS["svm"]().fit(*rows(1000)), RANGES)
    (row,) = table.rows
    sums = [np.cumsum([row[0], *np.multiply(row[1:], c)]) for c in itertools.product(*RANGES)]
    assert 2**28 < np.abs(sums).max() <= widest_sum(row, RANGES) < 2**30


@pytest.mark.parametrize(
    "table",
    [
        LinearTable([[0, 2**21, 0, 0, 0]], 9, 1),
        LinearTable([[0, 1]], 0, 1),
        ForestTable([[[0, 5], [LEAF, 1]]], 1, 1),
        ForestTable([[[9, 5], [LEAF, 1], [LEAF, 1]]], 1, 1),
        ForestTable([[[LEAF, 1], [LEAF, 1]]], 1, 1),
        ForestTable([[[LEAF, 32767]]] * 200, 1, 1),
    ],
)
def test_the_proof_fails_for_an_unsound_table(table):
    with pytest.raises(CodegenError):
        table.prove(RANGES)


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (SVC(), "SVC cannot become fixed-point code. Use one of: LinearSVC"),
        (GradientBoostingClassifier(n_estimators=2, init="zero"), "default loss and init"),
        (make_pipeline(PolynomialFeatures(), DecisionTreeClassifier()), "cannot be folded"),
    ],
)
def test_an_unsupported_estimator_is_refused(model, message):
    with pytest.raises(CodegenError, match=message):
        quantise(model.fit(*rows(100)), RANGES)


def test_an_unfitted_estimator_is_refused():
    with pytest.raises(CodegenError, match="not fitted"):
        quantise(LinearSVC(), RANGES)


def test_histogram_boosting_keeps_its_log_odds():
    from sklearn.ensemble import HistGradientBoostingClassifier

    random = np.random.default_rng(0)
    rows = random.integers(-500, 1000, (3000, 5))
    truth = rows @ random.normal(size=5) + random.normal(0, 300, len(rows)) > 0
    model = HistGradientBoostingClassifier(max_iter=20, random_state=0).fit(rows, truth)
    table = quantise(model, [(-500, 1000)] * 5)
    found = (score_rows(table, rows)[:, 0] - table.zero) / table.scale
    np.testing.assert_allclose(found, model.decision_function(rows), atol=0.002)
