import math

import numpy as np
import pytest

from afwatch.detection import conditioning
from afwatch.detection.conditioning import SWING, Scale, find_scale
from afwatch.recording import Recording
from afwatch_device.codes import GAP, SAMPLE_LIMIT


def one_at_a_time(samples, scale):
    counts = np.full(samples.shape, GAP)
    for channel, column in enumerate(samples.T.tolist()):
        last = None
        for i, sample in enumerate(column):
            value = (sample - float(scale.offset[channel])) * float(scale.gain[channel])
            if not math.isfinite(value):
                continue
            counts[i, channel] = round(min(max(value, -SAMPLE_LIMIT), SAMPLE_LIMIT))
            if last is not None and i - last <= scale.bridge + 1:
                before, after = counts[last, channel], counts[i, channel]
                for j in range(last + 1, i):
                    counts[j, channel] = before + (after - before) * (j - last) // (i - last)
            last = i
    return counts.ravel()


@pytest.mark.parametrize("channels", [1, 2, 3])
@pytest.mark.parametrize("bridge", [0, 1, 4, 11])
def test_counts_are_those_of_a_plain_loop(monkeypatch, channels, bridge):
    monkeypatch.setattr(conditioning, "_PIECE", 50)  # So that gaps cross from piece to piece.
    rng = np.random.default_rng([channels, bridge])
    for length in (0, 1, 2, 50, 51, *rng.integers(3, 400, 20)):
        samples = rng.integers(-9000, 9000, (length, channels)) / 4  # Some round from a half.
        for _ in range(length // 15):
            start, channel = max(rng.integers(-5, length), 0), rng.integers(channels)
            odd = rng.choice([np.nan, np.nan, np.inf, -np.inf, 1e9, -1e9, 1e308])
            samples[start : start + rng.integers(1, bridge + 3), channel] = odd
        scale = Scale(np.array([1, -0.3, 7])[:channels], np.array([2, -3.7, 9])[:channels], bridge)
        assert scale.apply(samples).tolist() == one_at_a_time(samples, scale).tolist()


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.uint16, np.int64, ">i2"])
def test_any_array_is_converted_in_double_precision_and_left_alone(kind):
    samples = np.random.default_rng(0).uniform(0, 30000, (2, 500)).astype(kind).T
    samples.flags.writeable = False
    scale = Scale(np.array([15000.1, 3.3]), np.array([512.3, -270.7]))
    assert scale.apply(samples).tolist() == one_at_a_time(samples, scale).tolist()


def test_the_scale_ignores_flat_and_lost_stretches():
    samples = np.tile([2.0, 3.0, 4.0, 3.0], 2000)  # Ten excerpts at 100 Hz.
    samples[:3200], samples[3200:4000], samples[4000:5600] = 9, np.inf, np.nan
    samples[5601:7900:4] = np.nan
    given = samples.copy()
    scale = find_scale(Recording.from_ecg(given, 100))
    assert (scale.offset[0], scale.gain[0]) == (3, SWING / 2)
    assert np.array_equal(given, samples, equal_nan=True)
