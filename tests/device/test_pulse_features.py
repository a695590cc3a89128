"""The features of the pulses' sizes, and of the rhythm under lost pulses."""

from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from afwatch_codegen.catalogue import ppg
from support import window_of

KERNELS = [kernel for kernel in ppg.KERNELS if kernel.reads != "history"]
RANDOM = np.random.default_rng(0)
AF = RANDOM.integers(500, 1100, 60)


def features(intervals, sizes=None, trust=255):
    """``sizes`` are in the front end's steps of 0.07 nats."""
    intervals = [int(interval) for interval in intervals]
    sizes = np.full(len(intervals), 100) if sizes is None else np.rint(sizes).astype(int)
    trusts = [0, *np.resize(trust, len(intervals)).tolist()]
    window = window_of([x for x, kept in zip(intervals, trusts[1:], strict=True) if kept])
    window.first, window.stop, window.min_trust = 1, len(intervals) + 1, 200
    window.history = SimpleNamespace(
        times=np.cumsum([0, *intervals]).tolist(),
        shape=[int(sizes[0]), *sizes.tolist()],
        trust=trusts,
    )
    values = {}
    for kernel in KERNELS:
        out = array("i", [0] * len(kernel.outputs))
        assert kernel.load()(window, out, 0) == len(out)
        for (name, (low, high)), value in zip(kernel.outputs.items(), out, strict=True):
            assert low <= value <= high, name
            values[name] = value
    return values


def test_sizes_that_follow_the_intervals_leave_nothing_stray():
    sizes = 100 + np.log(AF / 800) / 0.07
    following, shuffled = features(AF, sizes), features(AF, RANDOM.permutation(sizes))
    assert following["size_follows"] > 900
    assert abs(shuffled["size_follows"]) < 300
    assert following["size_stray"] < shuffled["size_stray"] / 2
    assert following["size_step"] == pytest.approx(70 * np.abs(np.diff(sizes)).mean(), rel=0.1)


def test_no_gain_changes_a_feature():
    sizes = RANDOM.integers(90, 110, len(AF))
    assert features(AF, sizes) == features(AF, sizes + 77)


def test_fading_swells_and_bigeminy_alternates():
    assert features([800] * 40, 100 + 8 * np.sin(np.arange(40) / 3))["size_swell"] > 800
    assert features([500, 1100] * 20, [90, 102] * 20)["size_swell"] < -800


def test_full_pulses_show_the_rhythm_under_small_ones():
    intervals = [800, 800, 800, 800, 520, 1080] * 6
    assert features(intervals, [100, 100, 100, 100, 92, 101] * 6)["step_full"] < 10
    assert features(intervals)["step_full"] > 50


def test_an_untrusted_pulse_adds_no_step_in_size():
    assert features([800] * 12, [100, 100, 100, 140] * 3, [255, 255, 255, 0])["size_step"] == 0


def test_lost_and_premature_pulses_stay_on_the_grid():
    lost = features([700, 700, 1400, 700, 2100, 700] * 3)
    premature = features([700, 700, 450, 950, 700] * 3)
    assert (lost["modal"], lost["modal_share"], lost["off_grid"]) == (1000, 666, 0)
    assert premature["off_grid_paired"] == premature["kinship"] == 0 < premature["off_grid"]
    assert features(AF[:15])["off_grid_paired"] > 25
    assert features(AF[:15])["kinship"] > 150


@pytest.mark.parametrize("intervals", [[200] * 900, [200, 3000] * 50, [200, 200, 200, 3000]])
@pytest.mark.parametrize("sizes", [[0], [0, 255], [0, 0, 255, 255]])
def test_extremes_stay_in_range(intervals, sizes):
    assert features(intervals, np.resize(sizes, len(intervals)))
