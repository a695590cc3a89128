"""The report in Chromium."""

import json
import re
from datetime import datetime

import numpy as np
import pytest

import afwatch
from afwatch.datasets import sidecar
from afwatch.output.board_recording import BoardRecording
from afwatch.output.board_recording import save as save_recorded
from afwatch.output.report import page, recording_section
from afwatch.simulation.save import save
from support import STORED

pytestmark = pytest.mark.xdist_group("browser")

STORY = "sinus:120,af:180,sinus:120,af:120"
TIMELINE, SIGNAL = ".timeline .plot", ".figure"


def written(tmp_path, recording):
    result = afwatch.analyze(recording)
    (path := tmp_path / "report.html").write_text(page([recording_section(result, recording)]))
    return path, result


def assert_drawn(tab, name, samples, fs):
    """What is on the screen is the recording's own signal, at its own times."""
    (line,) = tab.drawn("lines", name)
    times, values = np.array([line["xs"], line["ys"]], float) * [[1], [-1]]  # Pixels count down.
    start, end = tab.view()
    shown = (times >= start) & (times <= end) & np.isfinite(values)
    assert shown.sum() > 0.9 * (end - start) * min(fs, 50)
    truth = np.interp(times[shown], np.arange(len(samples)) / fs, samples)
    assert np.corrcoef(truth, values[shown])[0, 1] > 0.995


def test_from_the_timeline_to_any_beat_of_a_ppg(show, tmp_path):
    recording = afwatch.simulate("ppg", STORY, fs=100, seed=3).recording
    upright = recording.samples[:, 0].copy()
    recording.samples = 50000 - 300 * recording.samples  # As a sensor's raw counts.
    recording.accel[20000:23000] += np.random.default_rng(0).normal(0, 0.4, (3000, 3))
    recording.start = datetime(2027, 3, 1, 23, 58)
    path, result = written(tmp_path, recording)
    tab = show(path)
    first, second, third = result.episodes  # Movement parts the first two.
    assert tab.cursor() == first.start

    tab.click(TIMELINE, 60 / 540)
    assert tab.cursor() == pytest.approx(60, abs=1)
    assert_drawn(tab, "Signal 1", upright, 100)
    marked = [dot["x"] for dot in tab.drawn("dots", "Beats")]
    start, end = tab.view()
    in_view = result.beats[(result.beats > start) & (result.beats <= end)]
    np.testing.assert_allclose(marked, in_view, atol=0.001)
    score = result.windows[int(tab.cursor() // 10)].score
    assert re.fullmatch(
        rf"Time 2027-03-01 23:5\d:\d\d Verdict not AF Score {score:.2f} Interval \d+ ms Movement \d+ mg",
        tab.text(".readout"),
    )

    tab.press("u", "ArrowRight")
    assert tab.cursor() == first.end + 10
    assert re.search(r"03-02 00:01:.* unreadable: motion .*Movement \d{3} mg", tab.text(".readout"))
    tab.press("n")
    assert tab.cursor() == third.start > second.end
    assert tab.find("[data-do=nextEpisode]").is_disabled()
    tab.do("previousEpisode")
    assert tab.cursor() == first.start
    tab.press(".", ".")
    assert tab.cursor() == pytest.approx(result.beats[result.beats > first.start][1], abs=0.001)

    tab.drag(TIMELINE, 100 / 540, 200 / 540)
    assert tab.view() == pytest.approx((100, 200), abs=1)
    tab.press("+", "+")
    start, end = tab.view()
    assert end - start == pytest.approx(25, abs=0.5)
    tab.drag(SIGNAL, 0.7, 0.3)
    assert tab.view() == pytest.approx((start + 10, end + 10), abs=0.5)
    assert_drawn(tab, "Signal 1", upright, 100)
    tab.click(SIGNAL, 0.2)
    assert tab.cursor() == pytest.approx(start + 15, abs=0.5)
    tab.page.keyboard.down("Control")
    tab.page.mouse.wheel(0, 100)
    tab.page.keyboard.up("Control")
    tab.page.wait_for_function("/^(49|50)/.test(document.querySelector('.length').textContent)")
    tab.press(*"------")
    assert tab.view() == (0, 540)
    tab.find(".episodes .jump").nth(2).click()
    assert tab.cursor() == third.start


def test_three_leads_lie_on_the_usual_grid_under_their_reference(show, cli, tmp_path):
    made = afwatch.simulate("ecg", STORY, channels=3)
    save(made, tmp_path / "holter.hea")
    assert cli("analyze", tmp_path / "holter.hea", "--report", tmp_path / "r.html")[0] == 0
    tab = show(tmp_path / "r.html")
    tab.press("ArrowRight", "ArrowRight")
    assert tab.text(".readout").endswith("Reference AF")
    assert tab.text(".scale") == "A large square is 0.2 s by 0.5 mV."
    for lead in range(3):
        assert_drawn(tab, f"Signal {lead + 1}", made.recording.samples[:, lead], 250)
    (line,), rules = tab.drawn("lines", "Signal 1"), tab.drawn("rules")
    times, pixels = np.array([line["xs"][1:], line["ys"][1:]], float)
    large = [rule for rule in rules if rule["line_color"] == "#efb5b0"]
    seconds = np.diff([rule["x0"] for rule in large if rule["x0"] == rule["x1"]])
    square = np.diff([rule["y0"] for rule in large if rule["x0"] != rule["x1"]])[0]
    assert seconds == pytest.approx(0.2)
    assert square == pytest.approx((tab.find(".figure").bounding_box()["width"] - 82) / 50)
    millivolts = made.recording.samples[np.rint(250 * times).astype(int), 0]
    assert np.ptp(pixels) / square == pytest.approx(np.ptp(millivolts) / 0.5, rel=0.02)
    assert tab.pixels()["#c24f00"] > 2 * 16 * 850  # Two bands of AF have reached the screen.

    # A correction must not cost the rest of the reference.
    tab.press("4")
    start, end = tab.view()
    labels = sidecar.load(tab.save(tmp_path))
    assert labels.unusable == [(start, end)]
    times = np.arange(1, 539.0)
    expected = np.where((times >= start) & (times < end), "", made.labels.at(times))
    assert labels.at(times).tolist() == expected.tolist()


def test_marks_are_saved_and_trained_on(show, cli, tmp_path):
    study = tmp_path / "study"
    for seed in range(2):
        save(afwatch.simulate("beats", "sinus:200,af:200", seed=seed), study / f"p{seed}.csv")
    assert "no rhythm labels" in cli("evaluate", study)[2]
    assert cli("analyze", *sorted(study.iterdir()), "--report", tmp_path / "r.html")[0] == 0
    tab = show(tmp_path / "r.html", wait=False)
    for seed in range(2):
        tab.find("a").nth(seed).click()
        tab.settle()
        assert tab.find("[data-do=save]").is_disabled()
        tab.drag(TIMELINE, 0.01, 0.99)
        tab.press("3")
        tab.click(SIGNAL, 0.5)
        tab.press("[")
        tab.do("markAf")
        tab.do("toggleSelecting")
        tab.drag(SIGNAL, 0.2, 0.25)
        tab.press("2", "z")
        tab.drag(SIGNAL, 0.3, 0.35)
        tab.do("markUnusable")
        assert "unsaved" in tab.text(".saving") and tab.find(".marked li").count() == 4
        labels = sidecar.load(tab.save(study))
        assert "unsaved" not in tab.text(".saving")
        assert labels.at([1, 90, 130, 190, 210, 399]).tolist() == [
            "",
            "non_af",
            "",
            "non_af",
            "af",
            "",
        ]
        tab.find(".back").click()
        tab.page.wait_for_selector("#index:not(.away)")
    code, _, errors = cli("train", study, "--folds", 0, "-o", tmp_path / "mine.json")
    assert code == 0, errors
    unseen = afwatch.analyze(
        afwatch.simulate("beats", STORY, seed=9).recording, tmp_path / "mine.json"
    )
    assert unseen.burden == pytest.approx(300 / 540, abs=0.1)
    assert cli("evaluate", study)[0] == 0

    assert cli("analyze", study / "p0.csv", "--report", tmp_path / "again.html")[0] == 0
    tab = show(tmp_path / "again.html")
    tab.click(TIMELINE, 130 / 400)
    assert tab.text(".readout").endswith("Reference unusable")


def test_many_files_open_on_a_table_that_sorts_and_names_stay_text(
    show, cli, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    odd = "<img src=x onerror=alert(1)><!--<script>\"'&amp;.csv"
    for name, rhythm in {"b.csv": "af:100", odd: "sinus:1000", "a.csv": "sinus:99,af:99"}.items():
        save(afwatch.simulate("beats", rhythm), tmp_path / name)
    (tmp_path / "flat.csv").write_text("time,ppg\n" + "".join(f"{i / 25},1\n" for i in range(900)))
    names = ["b.csv", "flat.csv", odd, "a.csv"]
    assert cli("analyze", *names, "--report", "r.html")[0] == 0
    tab = show(tmp_path / "r.html", wait=False)

    def sorted_by(column):
        tab.find("th").get_by_text(column).click()
        return tab.find("a").all_inner_texts()

    assert tab.find("a").all_inner_texts() == names and tab.page.locator("h1:visible").count() == 1
    assert sorted_by("AF burden") == [odd, "a.csv", "b.csv", "flat.csv"]
    assert sorted_by("AF burden") == ["b.csv", "a.csv", odd, "flat.csv"]
    assert sorted_by("Duration") == ["flat.csv", "b.csv", "a.csv", odd]
    for row, name in ((3, odd), (0, "flat.csv")):
        tab.find("a").nth(row).click()
        tab.settle()
        assert tab.text("h1") == name and name.removesuffix("csv") in tab.text(".saving")
        tab.page.go_back()
    assert tab.page.locator("img").count() == 0
    tab.page.emulate_media(media="print")
    assert tab.page.locator("h1:visible").count() == 5
    assert tab.page.locator(".viewer:visible").count() == 0


def test_a_log_shows_its_strip_and_saves_marks_for_the_exported_file(show, cli, tmp_path):
    arguments = "--report", tmp_path / "r.html", "--strips", tmp_path / "strips"
    exported = cli("log", STORED / "log-strips", *arguments)[1].strip()
    (strip,) = json.loads((STORED / "log-strips.json").read_text())["strips"]
    tab = show(tmp_path / "r.html")
    assert "Verdict AF" in tab.text(".readout") and tab.cursor() == strip["start"] + 15
    before = [0] * strip["start"] * strip["rate"]
    assert_drawn(tab, "Signal 1", before + strip["samples"][0], strip["rate"])
    tab.click(TIMELINE, 0.9)
    assert tab.find("[data-do=markAf]").is_disabled() and "no signal here" in str(
        tab.drawn("words")
    )
    tab.do("nearestSignal")
    tab.press("-", "-", "1")
    saved = tab.save(tmp_path / "strips")
    assert saved.name == sidecar.path_for(tmp_path / exported).name
    assert sidecar.load(saved).spans == [(0, 30, "af")]


def test_a_log_without_strips_can_be_browsed(show, cli, tmp_path):
    cli("log", STORED / "log-v1", "--report", tmp_path / "r.html")
    tab = show(tmp_path / "r.html")
    tab.press("p")
    assert tab.cursor() == 200 and "Verdict AF" in tab.text(".readout")
    assert not tab.find(".marking").is_visible()


def test_on_a_phone_nothing_overflows_and_a_page_over_its_budget_says_so(
    show, tmp_path, monkeypatch
):
    monkeypatch.setattr("afwatch.output.report.assembly.SIGNAL_BYTES", 200_000)
    recording = afwatch.simulate("ecg", "sinus:3000,af:120,sinus:1000", fs=125).recording
    path, result = written(tmp_path, recording)
    tab = show(path, viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 360
    assert re.search(r"it holds [1-6]\d\.\d% of the signal", tab.text(".trimmed"))
    for time in (result.episodes[0].start - 30, result.episodes[0].end + 30):
        tab.page.evaluate("(time) => viewers.get(shown).goTo(time)", time)
        tab.settle()
        assert_drawn(tab, "Signal 1", recording.samples[:, 0], 125)
    tab.find(TIMELINE).tap(position={"x": 70, "y": 20})
    tab.settle()
    assert 700 < tab.cursor() < 1300
    if tab.find("[data-do=nearestSignal]").is_visible():
        tab.do("nearestSignal")
    assert_drawn(tab, "Signal 1", recording.samples[:, 0], 125)
    assert min(box.bounding_box()["height"] for box in tab.find(".bar button:visible").all()) >= 36


def test_it_reads_and_prints_without_scripts(show, tmp_path):
    path, _ = written(tmp_path, afwatch.simulate("ecg", STORY).recording)
    tab = show(path, wait=False, java_script_enabled=False)
    assert tab.find("article svg:visible").count() == 6
    assert 2 <= len(re.findall(rb"/Type /Page\b", tab.page.pdf())) <= 3


def test_a_recorded_file_shows_what_its_board_said(show, cli, tmp_path):
    made = afwatch.simulate("ppg", "sinus", 300, fs=50).recording.samples
    recording = afwatch.Recording("ppg", np.rint(2000 * made), 50, from_board=True)
    taken = BoardRecording(recording, [afwatch.Window(100, 200, "af")], [190])
    for name in ("worn.edf", "worn.csv"):
        save_recorded(taken, tmp_path / name)
        notes = afwatch.read(tmp_path / name).board_notes
        assert notes == [(100, 200, "af", None), (190, 190, "alert", None)]
    cli("analyze", tmp_path / "worn.edf", "--report", tmp_path / "r.html")
    tab = show(tmp_path / "r.html", has_touch=True)
    assert re.search("Verdict not AF .* Board AF", tab.text(".readout"))
    assert tab.find(".lane .flag").count() == 1

    # A selection that has gone out of sight is not what gets marked.
    tab.press("[")
    tab.click(TIMELINE, 0.1)
    tab.press("3")
    ((*marked, _),) = sidecar.load(tab.save(tmp_path)).spans
    assert marked == pytest.approx(tab.view(), abs=0.001)

    box, touch = tab.find(".figure").bounding_box(), tab.page.context.new_cdp_session(tab.page)
    for kind, apart in (
        ("touchStart", 100),
        ("touchMove", 150),
        ("touchMove", 200),
        ("touchEnd", 0),
    ):
        fingers = [{"x": 500 + side * apart, "y": box["y"] + 99} for side in (-1, 1) if apart]
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    tab.find(".length").get_by_text("10 s").wait_for()
