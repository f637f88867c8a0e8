"""How the input will be read, and how it was."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, Protocol

from pipeline.readers.context import ReadContext
from pipeline.readers.pairs import Pairs
from pipeline.readers.streams.source import Source

IdKind = Literal["signed", "unsigned", "names"]
DIRECTION_IS_IGNORED = "declared directed, but read as undirected (see --directed)"


class Split(Protocol):
    """A picklable piece of the input that one mapper reads."""

    @property
    def size(self) -> int:
        """Roughly the bytes of work in it, for balancing the mappers."""

    def read(self, context: ReadContext) -> Iterator[Pairs]: ...


@dataclass(frozen=True)
class Declared:
    """A count of entries that a file's header gives, or seems to give."""

    count: int
    line: int
    meaning: Literal["exactly", "once or twice", "at least", "remark", "perhaps"]
    remedy: str = "--header to pass over it"  # if it is perhaps a count, and is one


@dataclass(frozen=True)
class FilePlan:
    source: Source
    splits: Sequence[Split]
    estimated_records: int
    ids: Literal["integers", "names"] | None  # None if the file has no records
    description: str
    declared: Declared | None = None
    header: tuple[str, ...] = ()  # what the id columns are called, by `Choice.meaning`
    is_bipartite: bool = False
    unit: Literal["byte", "line", "row"] = "byte"  # in which it notes the place of a bad record
    vertices: int | None = None  # as the file declares them, with those that have no edge
    warnings: tuple[str, ...] = ()  # sentences, each to follow the word "Warning:"
    is_directed: bool = False  # the file declares itself so
    # Each direction of a pair has its own entry, so an undirected graph has each edge twice.
    is_matrix: bool = False
    is_table: bool = False  # its ids are two columns that have been chosen
    sets: tuple[str, str] | None = None  # of vertices, to which those two columns belong


@dataclass(frozen=True)
class Plan:
    """How the input will be read, decided from the start of each file."""

    splits: tuple[Split, ...]
    estimated_records: int
    files: tuple[FilePlan, ...]
    notes: tuple[str, ...] = ()  # on what was decided for all the files
    warnings: tuple[str, ...] = ()  # about all the files; each file's own are in its plan

    @property
    def all_warnings(self) -> tuple[str, ...]:
        of_files = (warning for file in self.files for warning in file.warnings)
        return tuple(dict.fromkeys((*self.warnings, *of_files)))

    @property
    def vertices(self) -> int | None:
        """Files that declare their vertices number them alike, so the longest list has them all."""
        declared = [file.vertices for file in self.files if file.ids or file.vertices is not None]
        return None if None in declared else max(filter(None, declared), default=None)


@dataclass(frozen=True)
class Reading:
    """How the input was read, once all of it has been."""

    ids: IdKind
    description: str  # one line: format, columns, header, kind of id
    vertices: int | None  # as the input declares them
    warnings: tuple[str, ...] = ()
