from array import array

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import afwatch
from afwatch.features import reference
from afwatch_codegen.catalogue.rhythm import KERNELS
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
    for name, value in compute(intervals).items():
        exact = reference.FEATURES[name](np.array(intervals, dtype=float))
        assert abs(value - exact) <= reference.BOUNDS[name], name
        assert ranges[name][0] <= value <= ranges[name][1], name


@given(st.lists(st.integers(200, 3000), min_size=4, max_size=200))
@example([200, 3000] * 200)
@example([200] * 400)
@example([200, 200, 200, 3000])
@example([200] * 8 + [3000] + [200] * 8)
def test_every_feature_is_within_its_bound_and_its_range(intervals):
    check_against_reference(intervals)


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
