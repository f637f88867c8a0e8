"""Phases 0 and 1, which sampled and exact runs share."""

import contextlib
import functools
from collections.abc import Iterator

from pipeline import readers
from pipeline.bins.binning import SINGLE_BIN, Binning
from pipeline.engines.base import Engine
from pipeline.engines.inputs import StoredTables
from pipeline.errors import InputError
from pipeline.phases import (
    p0_clean,
    p0_merge,
    p1a_degrees,
    p1b_wedges_per_bin,
    p1c_gather_bins,
    p1d_gather_levels,
    p1e_upward_degrees,
    p1f_vertex_sums,
)
from pipeline.phases.base import Phase
from pipeline.phases.edge_values import EdgeValues
from pipeline.readers.discovery import copies, fingerprints
from pipeline.settings import Scope
from pipeline.storage.output import Output
from tasks.base import takes
from tasks.phase import Needs, PhaseTask


class Phase0Clean(PhaseTask):
    label = p0_clean.LABEL

    @functools.cached_property
    def version(self) -> int | str:
        """1 if that version's output is there and was read as it would be today.

        The fingerprint knows files by their names alone. What their directories say, as partitions
        and as the homes of vertex tables, therefore goes in here.
        """
        with contextlib.suppress(InputError, FileNotFoundError):  # running the phase will tell
            files = readers.find_files(self.inputs)
            if stored := Output.find(self.path_under({})):
                plan = readers.plan(files, self.settings.read_options)
                if readers.reads_as_described(plan, stored.manifest.notes["description"]):
                    return 1
            return f"{self.label.version} {fingerprints.arrangement(files)}"
        return self.label.version

    @contextlib.contextmanager
    def prepared(self, inputs: StoredTables, engine: Engine, staging: str) -> Iterator[Phase]:
        options = self.settings.read_options
        try:
            with copies.brought(readers.find_files(self.inputs), engine.reaches, staging) as files:
                yield p0_merge.phase_for(readers.plan(files, options, engine.split_bytes), options)
        except Exception:
            with contextlib.suppress(OSError):
                self.check_input_unchanged()  # a file that is being written looks malformed
            raise
        self.check_input_unchanged()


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
