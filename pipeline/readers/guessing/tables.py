"""A file of rows and columns, before its two columns of ids are chosen."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from urllib.parse import unquote

from pipeline.readers.guessing import columns
from pipeline.readers.guessing.excerpts import Excerpt
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"


@dataclass(frozen=True)
class Choice:
    """A partition's columns are numbered after the file's own."""

    pair: tuple[int, int]
    names: Sequence[str]  # of all columns, or of as many as have any
    is_guess: bool  # neither the user nor a header has settled it

    @property
    def described(self) -> str:
        """For the user: their positions, and their names if they have any."""
        return f"columns {' and '.join(map(self.column, self.pair))}"

    @property
    def meaning(self) -> tuple[str, ...]:
        """Equal for any two tables whose chosen columns hold the same kind of thing."""
        chosen = [self.names[i] for i in self.pair if i < len(self.names)]
        return ("source", "target") if columns.named_pair(chosen) else (*map(str.casefold, chosen),)

    def column(self, i: int) -> str:
        name = self.names[i] if i < len(self.names) else ""
        return f"{i + 1}{f' ({name if name.isprintable() else ascii(name)[1:-1]})' * bool(name)}"


@dataclass(frozen=True)
class Table:
    source: Source
    width: int
    headings: Sequence[str]
    excerpt: Callable[[int], Excerpt]  # about so many rows, from all over the file if it can seek
    plan: Callable[[Choice], FilePlan]
    problem: str | None = None  # why it seems to be no edge list, whichever columns are chosen
    line: int | None = None  # of its first record, if it is text
    prose: bool = False  # its headings are from a comment, which may be a mere remark
    pair: tuple[int, int] | None = None  # where its format has the ids

    @property
    def place(self) -> str:
        return self.source.name + f", line {self.line}" * bool(self.line)


def partitions_of(source: Source) -> dict[str, str]:
    """The columns that Hive, Spark and others write as directories named KEY=VALUE."""
    found: dict[str, str] = {}
    for name in reversed(source.path.split("/")[:-1]):
        key, equals, value = map(unquote, name.partition("="))
        if not (key and equals):
            break
        found = {key: "" if value == _HIVE_NULL else value} | found
    return found


def constants_of(source: Source, width: int, choice: Choice) -> tuple[str | None, ...]:
    """For each end of the edges, the id that a partition gives to the whole file, or None."""
    values = dict(enumerate(partitions_of(source).values(), width))
    return tuple(map(values.get, choice.pair))
