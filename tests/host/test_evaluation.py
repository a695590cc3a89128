import json

import numpy as np
import pytest
from sklearn import metrics

import afwatch
from afwatch import Alert, Episode, Result, Window
from afwatch.evaluation import episodes, plots
from afwatch.evaluation.beats import score_beats
from afwatch.evaluation.tally import Rates, tally
from afwatch.labels import Labels
from afwatch.simulation.save import save

TRUTH = Labels(
    [
        (10, 100, "non_af"),
        (100, 200, "af"),
        (200, 260, "flutter"),
        (260, 400, "non_af"),
        (400, 420, "af"),
    ]
)
SPANS = [(0, 90, "non_af"), (90, 150, "af"), (150, 180, "unreadable"), (180, 210, "non_af")]
SPANS += [(210, 240, "af"), (240, 300, "non_af"), (300, 330, "af"), (330, 420, "non_af")]


def result_of(spans, alerts=()):
    found = [Episode(*span) for span in spans if span[2] == "af"]
    return Result(
        "", "beats", "", spans[-1][1], np.empty(0), [Window(*s) for s in spans], found, list(alerts)
    )


def test_rates_match_scikit_learns():
    seconds = np.arange(420) + 0.5
    true, found = TRUTH.at(seconds), Labels(SPANS).at(seconds)
    scored = np.isin(true, ["af", "non_af"]) & (found != "unreadable")
    pair = true[scored] == "af", found[scored] == "af"
    rates = Rates.of([tally(result_of(SPANS), TRUTH)])
    assert rates.sensitivity == pytest.approx(metrics.recall_score(*pair))
    assert rates.specificity == pytest.approx(metrics.recall_score(*pair, pos_label=0))
    assert rates.ppv == pytest.approx(metrics.precision_score(*pair))
    assert rates.f1 == pytest.approx(metrics.f1_score(*pair))
    assert rates.kappa == pytest.approx(metrics.cohen_kappa_score(*pair))
    assert rates.coverage == pytest.approx(320 / 350)


@pytest.mark.parametrize(
    ("flutter", "expected"),
    [
        ("af", (1 / 2, 2 / 3, 80 / 180, 80 / 120)),
        ("non_af", (1 / 2, 1 / 3, 50 / 120, 50 / 120)),
        ("excluded", (1 / 2, 1 / 2, 50 / 120, 50 / 90)),
    ],
)
def test_episode_rates_worked_out_by_hand(flutter, expected):
    rates = episodes.EpisodeRates.of(episodes.overlaps(result_of(SPANS), TRUTH, flutter))
    assert tuple(vars(rates).values()) == pytest.approx(expected)


def test_alerts_against_the_truth():
    truth = Labels(
        [(0, 1000, "non_af"), (1000, 3000, "af"), (3000, 4000, "non_af"), (4000, 6000, "af")]
    )
    result = result_of([(0, 6000, "af")], [Alert(500, 100), Alert(1400, 990), Alert(3100, 2700)])
    assert episodes.alert_delays(result, truth) == [400, np.inf]
    assert episodes.false_alerts(result, truth) == 1
    assert episodes.already_alerted(result, truth) == 1
    assert episodes.already_alerted(result_of([(0, 6000, "af")]), truth) == 0


def test_no_beat_is_matched_twice():
    score = score_beats([1, 2, 3, 4], [0.9, 1.1, 2.2, 4.14])
    assert (len(score.errors), score.missed, score.false) == (2, 2, 2)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed in range(4):
        save(
            afwatch.simulate("beats", "sinus:600,af:1900,pvc:300", seed=seed),
            folder / f"p{seed}.hea",
        )
    save(afwatch.simulate("beats", "af", 600), folder / "mislabelled_sinus.csv")
    return folder


def test_evaluate_finds_the_worst_record_and_draws_its_plots(cli, study, tmp_path):
    code, output, _ = cli("evaluate", study, "--json", "--plots", tmp_path)
    figures = json.loads(output)
    assert code == 0
    assert figures["sensitivity"] > 0.98
    assert figures["intervals"]["specificity"][0] < figures["specificity"] < 0.9
    assert figures["worst"][0]["name"] == "mislabelled_sinus"
    assert (figures["alerts"]["false"], figures["alerts"]["alerted_within_10_min"]) == (1, 1)
    assert [file.read_bytes()[1:4] for file in tmp_path.iterdir()] == [b"PNG"] * 2
    assert "mislabelled_sinus" in cli("evaluate", study)[1]


def test_the_roc_curve_matches_scikit_learns(study):
    evaluation = afwatch.evaluate(study, "svm")
    score, other, af = np.vstack([record.windows for record in evaluation.records]).T
    truth = np.repeat([0, 1], len(score))
    expected = metrics.roc_auc_score(
        truth, np.tile(score, 2), sample_weight=np.concatenate([other, af])
    )
    assert metrics.auc(*plots.roc(evaluation)) == pytest.approx(expected)


@pytest.mark.parametrize("method", ["forest", "spot"])
def test_a_method_is_cross_validated(cli, study, method):
    figures = json.loads(cli("evaluate", study, "--method", method, "--folds", 2, "--json")[1])
    assert figures["folds"] == 2
    assert figures["sensitivity"] > 0.9


def test_scoring_a_model_on_its_own_training_data_warns(cli, study, tmp_path):
    afwatch.train(study, "pnn", folds=0).save(tmp_path / "own.json")
    assert "flatter" in cli("evaluate", study, "--model", tmp_path / "own.json")[2]
