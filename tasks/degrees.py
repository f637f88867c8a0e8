"""Phase 1, which sampled and exact runs share."""

from pipeline.bins.binning import SINGLE_BIN, Binning
from pipeline.engines.base import Engine
from pipeline.engines.inputs import StoredTables
from pipeline.phases import (
    p1a_degrees,
    p1b_wedges_per_bin,
    p1c_gather_bins,
    p1d_gather_levels,
    p1e_upward_degrees,
    p1f_vertex_sums,
)
from pipeline.phases.base import Phase
from pipeline.phases.edge_values import EdgeValues
from pipeline.settings import Scope
from tasks.base import takes
from tasks.cleaning import Phase0Clean
from tasks.phase import Needs, PhaseTask


class Phase1aDegrees(PhaseTask):
    label = p1a_degrees.LABEL

    def needs(self) -> Needs:
        return [Phase0Clean]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1a_degrees.Degrees()


class Phase1dGatherLevels(PhaseTask):
    label = p1d_gather_levels.LABEL

    def needs(self) -> Needs:
        return [Phase1aDegrees]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1d_gather_levels.GatherLevels()


class Phase1eUpwardDegrees(PhaseTask):
    label = p1e_upward_degrees.LABEL

    def needs(self) -> Needs:
        return [Phase0Clean, Phase1dGatherLevels]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1e_upward_degrees.UpwardDegrees()


class ValuedTask(PhaseTask):
    """A phase that does more if the edges have directions or weights."""

    @property
    def values(self) -> EdgeValues:
        return EdgeValues.of(self.settings.read_options)

    def if_values(self, *needed: type[PhaseTask]) -> Needs:
        return needed if self.values else ()


class Phase1fVertexSums(ValuedTask):
    label = p1f_vertex_sums.LABEL

    def needs(self) -> Needs:
        return [Phase0Clean, Phase1aDegrees]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1f_vertex_sums.SumAtVertices(self.values)


@takes(Scope.BINS)
class BinnedTask(ValuedTask):
    @property
    def binning(self) -> Binning:
        return SINGLE_BIN if self.single_bin else Binning(self.tau, self.omega)


class Phase1bWedgesPerBin(BinnedTask):
    label = p1b_wedges_per_bin.LABEL

    def needs(self) -> Needs:
        return [Phase1aDegrees]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1b_wedges_per_bin.WedgesPerBin(self.binning)


class Phase1cGatherBins(BinnedTask):
    label = p1c_gather_bins.LABEL

    def needs(self) -> Needs:
        return [Phase1bWedgesPerBin]

    def phase(self, inputs: StoredTables, engine: Engine) -> Phase:
        return p1c_gather_bins.GatherBins(self.binning)


# What a summary needs to know of the degrees.
DEGREE_PHASES = (Phase1aDegrees, Phase1bWedgesPerBin, Phase1cGatherBins)
