"""Tables whose two columns are separate sets of vertices."""

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from tests.readers.reading import EDGES, lines, read, refusal
from wedgeflow import InputError


def named(records, left="left", right="right"):
    return [(f"{left}:{v}", f"{right}:{w}") for v, w in records]


@pytest.mark.parametrize(
    "records",
    [
        [(0, 0), (0, -1), (-1, 0), (-(2**63), 2**63 - 1)],
        [(2**64 - 1, 2**64 - 1), (0, 2**63)],
        [("ann", "ann"), ("bob", "ann"), ("ann", "a:b")],
        [(i, i % 7) for i in range(70_000)],
    ],
    ids=["signed", "unsigned", "names", "several batches"],
)
def test_any_ids_stay_apart_and_come_back(write, tmp_path, records):
    assert read(write(lines(records)), bipartite=True).records == named(records)
    kind = pa.uint64() if records[0][0] == 2**64 - 1 else None
    columns = [pa.array(ids, kind) for ids in zip(*records, strict=True)]
    parquet.write_table(pa.table(columns, ["user", "item"]), tmp_path / "table")
    assert read(tmp_path / "table", bipartite=True).records == named(records)


@pytest.mark.parametrize(
    ("header", "sets"),
    [
        (":START_ID(Person)|:END_ID(Movie)", ("Person", "Movie")),
        ("actor:START_ID(Person)|film:END_ID(Movie)", ("Person", "Movie")),
        ("Person.id|Post.id", ("Person", "Post")),
        (":START_ID(Person)|:END_ID(Person)", None),
        (":START_ID|:END_ID", None),
        ("Person.id|Person.id", None),
        ("Person1.id|Person2.id", None),
        ("Source.id|Target.id", None),
        ("User.id|Friend.id", None),
        ("a.id|b.id", None),
    ],
)
def test_a_header_may_declare_two_sets(write, header, sets):
    found = read(write(f"{header}\n" + lines(EDGES, "{}|{}\n")))
    assert found.records == (named(EDGES, *sets) if sets else EDGES)


def test_files_that_declare_several_sets_form_one_graph(write, tmp_path):
    write("Person.id|Person.id\n1|2\n", "g/knows.csv")
    write("Person.id|Post.id\n1|1\n2|1\n", "g/likes.csv")
    assert nx.triangles(nx.Graph(read(tmp_path / "g").records)) == dict.fromkeys(
        ["Person:1", "Person:2", "Post:1"], 1
    )


def test_formats_with_sets_of_their_own(write):
    konect = write("% bip unweighted\n" + lines(EDGES))
    assert read(konect, bipartite=True).records == [(v, -w) for v, w in EDGES]
    pajek = write("*Vertices 5\n*Edges\n" + lines(EDGES))
    assert "Leave out --bipartite" in refusal(pajek, bipartite=True)
    metis = write("3 3\n2 3\n1 3\n1 2\n")
    assert "Leave out --bipartite" in refusal(metis, format="metis", bipartite=True)


def test_from_python(analyze):
    for graph in (EDGES, np.array(EDGES), pd.DataFrame(EDGES)):
        result = analyze(graph, bipartite=True, exact=True)
        vertices = result.table("vertices")["vertex"].to_pylist()
        assert sorted(vertices) == sorted({end for edge in named(EDGES) for end in edge})
        assert (result.edges, result.triangles.value) == (6, 0)
    with pytest.raises(InputError, match="Leave out bipartite"):
        analyze(nx.Graph(EDGES), bipartite=True)


def test_no_bipartite_overrules_a_header(write):
    roles = write("Employee.id|Boss.id\n1|2\n2|3\n3|1\n")
    assert read(roles, bipartite=False).records == [(1, 2), (2, 3), (3, 1)]
    assert read(roles).records[0] == ("Employee:1", "Boss:2")
