"""Very long counts and very small coefficients keep their meaning when they are written out."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.report import notation
from wedgeflow import Estimate


@pytest.mark.parametrize(
    ("estimate", "written"),
    [
        (Estimate.exactly(10**30 + 1), (f"{10**30 + 1:,}", "exact")),
        (Estimate.exactly(0), ("0", "exact")),
        (Estimate(0, 0, 0.3), ("0", "0-1")),
        (Estimate(419, 419, 419.2), ("419", "419-420")),
        (Estimate(10_315.4, 8_459.2, 12_490.7), ("10,300", "8,500-12,500")),
        (
            Estimate(4.2e12, 4.1e12, 4.3e12),
            (f"{42 * 10**11:,}", f"{41 * 10**11:,}-{43 * 10**11:,}"),
        ),
        # The interval of so large a float is lost in rounding, yet the count is not exact.
        (
            Estimate(1e26 / 6, 1e26 / 6, 1e26 / 6),
            (f"{166666666666667 * 10**11:,}", f"+/- {10**11:,}"),
        ),
        (None, ("-", "")),
    ],
)
def test_counts(estimate, written):
    assert notation.count(estimate).in_ascii() == written


@pytest.mark.parametrize(
    ("estimate", "written"),
    [
        (Estimate.exactly(0.0), ("0", "exact")),
        (Estimate.exactly(1.0), ("1.000", "exact")),
        (Estimate.exactly(1.23456e-9), ("1.235e-9", "exact")),
        (Estimate(2.34e-15, 2.1e-15, 2.6e-15), ("2.34e-15", "2.10e-15 to 2.60e-15")),
        (Estimate(0, 0, 3.84e-7), ("0", "0 to 3.8e-7")),
        (Estimate(1.2e-9, 0, 0.25), ("1.2e-9", "0 to 2.500e-1")),
        (Estimate(1.0, 0.99962, 1.0), ("1.00000", "0.99962-1.00000")),
    ],
)
def test_coefficients(estimate, written):
    assert notation.coefficient(estimate).in_ascii() == written


@given(st.lists(st.floats(0, 1), min_size=3, max_size=3).map(sorted), st.integers(0, 27))
def test_the_ends_of_an_interval_are_never_written_the_same(numbers, decades):
    low, value, high = numbers
    scale = 10**decades
    for written in (
        notation.coefficient(Estimate(value, low, high)),
        notation.count(Estimate(value * scale, low * scale, high * scale)),
    ):
        assert written.ends is None or written.ends[0] != written.ends[1]
    assert (notation.coefficient(Estimate(value, low, high)).interval == "exact") == (low == high)
