from array import array

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import afwatch
from afwatch.features import reference
from afwatch_codegen.catalogue.rhythm import KERNELS
from afwatch_codegen.features import parse
from support import window_of

ON_INTERVALS = [
    kernel for kernel in KERNELS if kernel.reads in ("intervals", "ordered") and kernel.on_device
]


def compute(intervals):
    values = {}
    for kernel in ON_INTERVALS:
        out = array("i", bytes(256))
        written = kernel.load()(window_of(intervals), out, 0)
        assert written == len(kernel.outputs)
        values |= dict(zip(kernel.outputs, out, strict=False))
    return values


def check_against_reference(intervals):
    ranges = {name: limits for kernel in KERNELS for name, limits in kernel.outputs.items()}
    floats = np.array(intervals, dtype=float)
    for name, value in compute(intervals).items():
        assert abs(value - reference.FEATURES[name](floats)) <= reference.bound(name, floats), name
        assert ranges[name][0] <= value <= ranges[name][1], name


@given(st.lists(st.integers(200, 3000), min_size=4, max_size=200))
@example([200, 3000] * 200)
@example([200] * 400)
@example([200, 200, 200, 3000])
@example([200] * 8 + [3000] + [200] * 8)
def test_every_feature_is_within_its_bound_and_its_range(intervals):
    check_against_reference(intervals)


@pytest.mark.parametrize("rate", [21, 40, 75, 200])
@pytest.mark.parametrize("deviation", [0, 0.2, 1, 4, 15, 40, 90])
def test_steady_and_uneven_hearts_are_within_the_bounds(rate, deviation):
    random = np.random.default_rng(rate)
    for count in (4, 29, 30, 31, 58, 59, 60, 2 * rate, 400):  # Around the ends of a mask, too.
        intervals = np.clip(np.rint(random.normal(60000 / rate, deviation, count)), 200, 3000)
        check_against_reference(intervals.astype(int).tolist())


def test_the_references_keep_the_fractions_of_a_steady_heart():
    # The mean is 800.75 and the variance 3/16. Three pairs match, and one of them continues.
    intervals = np.array([801.0, 801, 801, 800])
    assert reference.cosen_sd(intervals) == pytest.approx(np.log(3 * 3**0.5 / 8 / 800.75))
    assert reference.autocorrelation(intervals) == pytest.approx(-1 / 12)


@pytest.mark.parametrize("name", ["sampen", "sampen2", "sampen60", "cosen", "cosen_sd"])
def test_an_entropy_leaves_the_sorted_intervals_for_the_next_feature(name):
    intervals = np.random.default_rng(0).integers(300, 900, 100).tolist()
    window = window_of(intervals)
    parse(name)[0].load()(window, array("i", [0]), 0)
    assert (window.intervals.tolist(), window.ordered.tolist()) == (intervals, sorted(intervals))


@pytest.mark.parametrize("record", ["mitdb/203", "mitdb/106", "afdb/04015"])
def test_real_intervals_are_within_the_bounds(data, record):
    times = afwatch.read(data / record, "beats").samples[:][:2000, 0]
    intervals = np.clip(np.rint(np.diff(times) * 1000), 200, 3000).astype(int).tolist()
    for start in range(0, 1900, 50):
        check_against_reference(intervals[start : start + 45])


def test_values_worked_out_by_hand():
    # The differences are 40, -41, 71, -70 and 0.
    values = compute([800, 840, 799, 870, 800, 800])
    assert values["pnn40"] == 600
    assert values["pnn70"] == 200
    assert values["rmssd"] == 51  # sqrt(13222 / 5)
    assert values["nrmssd"] == 62  # 51.42 / 818.3
    assert values["shannon"] == 229  # Four in one bin and two in the next: 0.6365 / ln 16.
    # Within 6 ms, three pairs of the first five match, and none continues: ln 3.
    assert values["sampen"] == 1099
