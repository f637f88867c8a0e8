"""What is measured, and how precisely."""

from dataclasses import dataclass

from pipeline.settings.declaration import Scope, setting
from pipeline.settings.values import number, one_of, switch, whole

ESTIMATORS = ("pooled", "paper")
SEED = whole(-(2**63), 2**64 - 1)
_MOST_SAMPLES = 10**12
_SHARE = number("from 0.00001 to below 1", lambda x: 1e-5 <= x < 1)
_CONFIDENCE = number("between 0 and 1, such as 0.95", lambda x: 0 < x <= 1 - 1e-15)
_GROWTH = number("above 1 and at most 1e18", lambda x: 1 < x <= 1e18)


@dataclass(frozen=True)
class MethodOptions:
    exact: bool = setting(False, Scope.RESULTS, switch, "Count every triangle instead of sampling.")
    samples: int = setting(
        10_000, Scope.SAMPLES, whole(1, _MOST_SAMPLES), "Sample wedges for each bin.", "K", "-k"
    )
    error: float | None = setting(
        None, Scope.CALL, _SHARE, "Set k so that each bin's coefficient is within E.", "E"
    )
    upward_samples: int | None = setting(
        None,
        Scope.SAMPLES,
        whole(0, _MOST_SAMPLES),
        "Sample wedges whose ends outrank their centre; 0 to sample by bin alone.  "
        "[250000, and more for a large graph]",
        "N",
    )
    precision: float | None = setting(
        None, Scope.RESULTS, _SHARE, "Go on until the triangle total is within this share.", "P"
    )
    confidence: float = setting(
        0.95, Scope.INTERVALS, _CONFIDENCE, "Of the intervals and of --error.", "C"
    )
    seed: int = setting(0, Scope.SAMPLES, SEED, "Fixes every random choice.", "N")
    tau: int = setting(2, Scope.BINS, whole(1, 2**62), "Bins of a single degree.", "N")
    omega: float = setting(2.0, Scope.BINS, _GROWTH, "Growth factor of the other bins.", "X")
    single_bin: bool = setting(False, Scope.BINS, switch, "One bin for all degrees from 2 up.")
    estimator: str = setting(
        "pooled",
        Scope.ESTIMATES,
        one_of(ESTIMATORS),
        "Let a sampled triangle count in all its corners' bins, or only in its own.",
        "|".join(ESTIMATORS),
    )
    skip_2b: bool = setting(
        False,
        Scope.WEDGES,
        switch,
        "Shuffle every edge, instead of sending each task a list of the sampled vertices. Slower, "
        "with the same figures; only for a k so large that the list outgrows memory.",
    )
    skip_3a: bool = setting(
        False,
        Scope.CLOSURE,
        switch,
        "The same for the list of the edges that would close the samples.",
    )
    skip_4ab: bool = setting(
        False,
        Scope.ESTIMATES,
        switch,
        "Do not look up the degrees of the samples' ends. A little quicker, but far less "
        "precise, and without triangles by degree.",
    )

    @property
    def samples_upward(self) -> bool:
        """Only the pooled estimator has a use for upward samples, and it needs 4a and 4b."""
        return self.upward_samples != 0 and self.estimator == "pooled" and not self.skip_4ab
