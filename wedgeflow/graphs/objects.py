"""The graphs of NetworkX, igraph and NetworKit. They declare their vertices, isolated ones too."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import pyarrow as pa

from pipeline import records
from pipeline.readers.formats.typed_tables import VERTICES_KEY
from wedgeflow.graphs.given import Edges
from wedgeflow.graphs.nodes import Nodes, native_type


def from_networkx(graph: Any) -> Edges:
    return _edges(graph.nodes, graph.edges())


def from_igraph(graph: Any) -> Edges:
    """Vertices are known by their names, if they have distinct ones, and else by their numbers."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    if len(set(names)) < graph.vcount():
        return _edges(range(graph.vcount()), graph.get_edgelist())
    return _edges(names, ((names[v], names[w]) for v, w in graph.get_edgelist()))


def from_networkit(graph: Any) -> Edges:
    return _edges(list(graph.iterNodes()), graph.iterEdges())


def declared_schema(kind: pa.DataType, vertices: int) -> pa.Schema:
    return pa.schema([("source", kind), ("target", kind)], {VERTICES_KEY: str(vertices)})


def _edges(vertices: Collection[Any], edges: Iterable[tuple[Any, Any]]) -> Edges:
    kind, nodes = native_type(vertices), None
    if kind is None:
        nodes = Nodes()
        edges = ((nodes.text(v), nodes.text(w)) for v, w in edges)
    schema = declared_schema(kind or pa.string(), len(vertices))
    return Edges(schema, _batches(iter(edges), schema), nodes, is_table=False)


def _batches(edges: Iterator[tuple[Any, Any]], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
    while chunk := list(itertools.islice(edges, records.BATCH_ROWS)):
        yield pa.record_batch(list(zip(*chunk, strict=True)), schema=schema)
