import math
from array import array
from fractions import Fraction
from statistics import pvariance

from hypothesis import given
from hypothesis import strategies as st

from afwatch_device.fixed import isqrt, ln, sort, variance


@given(st.integers(0, 2**30 - 1))
def test_isqrt_is_exact(value):
    assert isqrt(value) == math.isqrt(value)


@given(st.integers(1, 2**30 - 1))
def test_ln_is_within_a_thousandth(value):
    assert abs(ln(value) - 1000 * math.log(value)) < 1


@given(st.lists(st.integers(200, 3000), min_size=1, max_size=900))
def test_variance_is_exact(values):
    assert variance(array("i", values), len(values)) == math.floor(pvariance(map(Fraction, values)))


@given(st.integers(0, 500).flatmap(lambda n: st.lists(st.integers(0, 999), min_size=n, max_size=n)))
def test_sort_sorts(values):
    out = array("i", [-1] * len(values))
    sort(array("i", values), out, len(values))
    assert out.tolist() == sorted(values)
