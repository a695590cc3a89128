"""What the page says without a browser."""

import itertools
import json
import re
from datetime import datetime, timedelta, timezone
from html.parser import HTMLParser
from importlib import resources

import numpy as np
import pytest
from benchmarks.report_size import write_real_days

import afwatch
from afwatch import Episode, Recording, Result, Window
from afwatch.firmware.log import load_log
from afwatch.output.report import Report, log_page, page, recording_section
from afwatch.output.report.excerpts import Excerpts
from afwatch.output.report.tally import Stretch
from afwatch.output.summary import REASONS, RHYTHMS
from afwatch.simulation.save import save
from support import STORED

STORY = "sinus:120,af:180,sinus:120,af:120"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.words, self.tables = [], "", {}
        self.feed(re.sub(r"(?s)<(script|style|template)\b.*?</\1>", "", html))

    def handle_starttag(self, tag, attributes):
        named = dict(attributes)
        assert not {"src", "onerror"} & set(named) and named.get("href", "#")[0] == "#"
        assert not re.search("nan|inf", named.get("d", "") + named.get("style", ""))
        self.tags.append(tag)
        if tag == "table":
            self._rows = self.tables[named["class"]] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._rows[-1].append("")
            self._in_cell = True

    _in_cell = False

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("td", "th")

    def handle_data(self, data):
        self.words += f"{data} "
        if self._in_cell:
            self._rows[-1][-1] = f"{self._rows[-1][-1]} {data}".strip()


def page_of(recording):
    return Page(page([recording_section(afwatch.analyze(recording), recording)]))


@pytest.mark.parametrize(
    ("signal", "options"), [("ppg", {}), ("ecg", {"channels": 3}), ("beats", {})]
)
def test_a_report_shows_each_episode_and_the_rest(signal, options):
    shown = page_of(afwatch.simulate(signal, STORY, **options).recording)
    assert (shown.tags.count("article"), shown.tags.count("svg")) == (2, 2 + 2 * 3 + 1)
    wanted = "AF burden", "Coverage", "Heart rate", "Tachogram", "Poincaré", "Not AF: the longest"
    assert all(words in shown.words for words in (*wanted, "not a medical device"))


@pytest.mark.parametrize(
    ("samples", "reason"),
    [([np.nan], ""), (np.zeros(9000), "flat signal"), (np.full(9000, np.inf), "missing samples")],
)
def test_a_report_of_nothing_readable_says_so_and_shows_why(samples, reason):
    words = page_of(Recording.from_ppg(samples, 50)).words
    assert "AF burden unknown" in words
    assert not reason or f"Unreadable, {reason}: the longest" in words


def told(start, *spells):
    """A result with those verdicts, for so many minutes each. AF beats at 120, and the rest at 60."""
    windows, episodes, beats, at = [], [], [], 0
    for label, minutes in spells:
        reason = "motion" if label == "unreadable" else None
        windows += [
            Window(t, t + 10, label, reason=reason) for t in range(at, at + 60 * minutes, 10)
        ]
        beats += np.arange(
            at, at + 60 * minutes, {"af": 0.5, "unreadable": 0.3}.get(label, 1)
        ).tolist()
        episodes += [Episode(at, at + 60 * minutes, label)] * (label in ("af", "flutter"))
        at += 60 * minutes
    return Result("told", "beats", "none", at, np.array(beats), windows, episodes, [], start)


def test_the_figures_follow_the_clock_and_unreadable_time_does_not_part_an_episode():
    start = datetime(2027, 2, 28, 22, 30, tzinfo=timezone(timedelta(hours=5, minutes=45)))
    spells = [("non_af", 45), ("af", 15), ("unreadable", 10), ("af", 15), ("non_af", 5)]
    result = told(start, *spells, ("af", 1), ("unreadable", 29), ("flutter", 30))
    shown = Page(page([recording_section(result, Recording.from_beats(result.beats))]))
    assert len(result.episodes) == 4
    assert [row[1:7] for row in shown.tables["episodes"][1:]] == [
        ["AF", "2027-02-28 23:15:00", "2027-02-28 23:55:00", "0:40:00", "75%", "120"],
        ["AF", "2027-03-01 00:00:00", "2027-03-01 00:01:00", "0:01:00", "100%", "119"],
        ["flutter", "2027-03-01 00:30:00", "2027-03-01 01:00:00", "0:30:00", "100%", "60"],
    ]
    assert shown.tables["days"][1:] == [
        ["Sun 2027-02-28", "1:30:00", "37.5%", "88.9%", "0:30:00", "1", "0"],
        ["Mon 2027-03-01", "1:00:00", "3.2%", "51.7%", "0:01:00", "2", "0"],
    ]
    assert [row[2:] for row in shown.tables["hours"]] == [
        ["00", "22", "23"],
        ["", "0 100", "60 83"],
        ["3 52", "", ""],
    ]
    assert "2027-02-28 22:30:00 to 2027-03-01 01:00:00 UTC+05:45" in shown.words
    assert "Longest episode 0:40:00 from 2027-02-28 23:15:00, 75% readable" in shown.words
    assert "Rate in AF 120 beats a minute Rate out of AF 60 " in shown.words


def test_a_report_from_a_boards_log(cli, tmp_path):
    assert cli("log", STORED / "log-v1", "--report", tmp_path / "r.html")[0] == 0
    shown = Page((tmp_path / "r.html").read_text())
    assert shown.tags.count("article") == 2
    assert "Heart rate" in shown.words
    assert "AF burden 21.7%" in shown.words  # 1,500 s of AF in 6,900 s that were readable.


def test_a_logs_clock_times_are_the_boards_and_not_the_sensors():
    log = load_log(STORED / "log-v1")
    for entry in (*log["hours"], *log["episodes"], *log["alerts"]):
        late = 1.02 * entry.get("start", entry.get("time"))
        entry["date"] = (datetime(2027, 1, 1) + timedelta(seconds=round(late))).isoformat() + "Z"
    assert Page(log_page(log)).tables["episodes"][2][2] == "2027-01-01 01:25:00"


@pytest.mark.parametrize("kept", [(), ("strips",), ("alerts",), ("episodes", "strips")])
def test_a_log_that_has_lost_some_of_its_records_still_has_a_page(kept):
    log = load_log(STORED / "log-strips")
    log |= {kind: [] for kind in ("hours", "episodes", "alerts", "strips") if kind not in kept}
    if kept == ("strips",):
        log["strips"][0] |= {"run": None, "date": None}
    words = Page(log_page(log)).words
    assert ("Signal, with a dot" in words) == ("strips" in kept)
    assert not kept or "Coverage unknown" in words
    assert ("no verdicts yet" in words) == (not kept)


def test_labels_that_cannot_be_read_cost_only_the_reference(cli, tmp_path):
    save(afwatch.simulate("beats", STORY), tmp_path / "a.csv")
    (tmp_path / "a.labels.csv").write_text("start,end,label\n0,5,<b>\n")
    code, _, errors = cli("analyze", tmp_path / "a.csv", "--report", tmp_path / "r.html")
    assert code == 0 and "no reference labels" in errors and (tmp_path / "r.html").is_file()


def test_episodes_come_first_and_the_rest_is_sampled_evenly():
    excerpts = Excerpts(Recording.from_ppg(np.zeros(20 * 60 * 1000), 20))
    episodes = [
        Stretch("af", [Episode(60 * a, 60 * b - 1, "af")]) for a, b in ((100, 130), (700, 702))
    ]
    minutes = [round(piece["start"] / 60) for piece in excerpts.pieces(episodes, [60 * 555])]
    assert sorted(minutes) == list(range(1000))
    assert {555, 99, 100, 129, 130, 699, 700, 701, 702} <= set(minutes[:16])
    assert set(range(100, 130)) <= set(minutes[:60])
    assert np.diff([0, *sorted(minutes[:80]), 1000]).max() < 40


def test_recordings_share_the_budget_and_a_short_one_keeps_all(monkeypatch):
    monkeypatch.setattr("afwatch.output.report.assembly.SIGNAL_BYTES", 250_000)
    recordings = [afwatch.simulate("ppg", "sinus", s, fs=50).recording for s in (4000, 300, 3000)]
    report = Report(recording_section(afwatch.analyze(each), each) for each in recordings)
    long, short, other = (len(section.pieces) for section in report.sections)
    assert short == 5 and 10 < long < 50 and abs(long - other) <= 2
    assert sum(len(section.html(1)) for section in report.sections) < 252_000
    assert report.html().count("To keep the page small") == 2


def test_a_day_of_one_lead_stays_under_25_mb(data, cli, tmp_path):
    assert (
        cli("analyze", write_real_days(data, tmp_path, 1), "--report", tmp_path / "r.html")[0] == 0
    )
    html = (tmp_path / "r.html").read_text()
    assert (tmp_path / "r.html").stat().st_size < 25e6
    pieces = json.loads(re.search(r'(?s)type="application/json">(.*?)</script>', html)[1])["pieces"]
    assert len(pieces) == 24 * 60


def test_a_log_out_of_order_is_sorted_and_one_at_odds_with_itself_is_refused():
    log = load_log(STORED / "log-v1")
    assert log_page(log | {"episodes": log["episodes"][::-1]}) == log_page(log)
    for change in ({"date": "2090-01-01T00:00:00Z"}, {"end": 5}, {"end": 10**10}, {"date": "soon"}):
        with pytest.raises(afwatch.InputError, match="Download it again"):
            log_page(log | {"episodes": [log["episodes"][1] | change]})


def test_a_label_that_training_presumes_is_a_reference_too(cli, tmp_path):
    save(afwatch.simulate("beats", "sinus"), tmp_path / "nsr2db" / "a.csv")
    cli("analyze", tmp_path / "nsr2db" / "a.csv", "--report", tmp_path / "r.html")
    assert "Reference labels" in Page((tmp_path / "r.html").read_text()).words


def asset(name):
    return (resources.files("afwatch.output.report") / name).read_text()


def test_the_script_uses_the_same_words():
    pairs = dict(re.findall(r'(\w+): "([^"]+)"', asset("js/times.js")))
    assert (RHYTHMS | REASONS).items() <= pairs.items()


# In linear RGB, from Machado, Oliveira and Fernandes (2009), and last, grey print.
VISIONS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
    "grey": [[0.2126, 0.7152, 0.0722]] * 3,
}


@pytest.mark.parametrize("vision", VISIONS)
def test_the_rhythms_differ_in_lightness_for_any_reader(vision):
    colours = [re.search(rf"--{label}: #(\w+)", asset("style.css"))[1] for label in RHYTHMS]
    linear = (np.array([list(bytes.fromhex(colour)) for colour in colours]) / 255) ** 2.2
    seen = (linear @ np.transpose(VISIONS[vision])).clip(0, 1)
    lightness = 116 * np.cbrt(seen @ VISIONS["grey"][0]) - 16
    assert min(abs(a - b) for a, b in itertools.combinations(lightness, 2)) > 12
