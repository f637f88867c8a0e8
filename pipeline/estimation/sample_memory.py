"""The memory that the client needs for a run's samples.

Phase 4c holds every centre and every closed sample. The bytes were measured on cnr-2000.
"""

from dataclasses import dataclass

_PROCESS_BYTES, _CENTRE_BYTES, _CLOSED_BYTES = 160 << 20, 64, 230
_VALUE_BYTES = 150  # more for each closed sample if it has directions, and again if it has weights


@dataclass(frozen=True)
class SampleMemory:
    directed: bool
    weighted: bool

    def needed(self, centres: int, closed: float) -> int:
        """The bytes of the whole process."""
        closed_bytes = _CLOSED_BYTES + _VALUE_BYTES * (self.directed + self.weighted)
        return round(_PROCESS_BYTES + _CENTRE_BYTES * centres + closed_bytes * closed)

    def further_samples(self, memory: int, samples: int, closed_fraction: float) -> int:
        """How many fit beside so many others, even if each has a centre of its own."""
        each = self.needed(1, closed_fraction) - _PROCESS_BYTES
        return max(0, memory - self.needed(samples, samples)) // each
