"""Recognises a file's format by its content, and hands it to that format's module."""

import re

from pipeline.readers.discovery.files import is_marker
from pipeline.readers.formats import unsupported
from pipeline.readers.formats.adjacency import plan_adjacency_lists, plan_sif
from pipeline.readers.formats.dimacs import is_dimacs, plan_dimacs
from pipeline.readers.formats.gml import plan_gml
from pipeline.readers.formats.matrix_market import is_matrix_market, plan_matrix_market
from pipeline.readers.formats.metis import is_metis, plan_metis
from pipeline.readers.formats.pajek import plan_pajek
from pipeline.readers.formats.text import plan_text
from pipeline.readers.formats.typed_tables import TypedFile, TypedTable, seekable
from pipeline.readers.formats.xml_graphs import plan_xml
from pipeline.readers.guessing.head import Head, read_head
from pipeline.readers.guessing.tables import Table
from pipeline.readers.plans import FilePlan
from pipeline.readers.streams.source import Source, source_of
from pipeline.settings.reading import ReadOptions
from pipeline.storage import Entry

_MAGIC = {
    "parquet": rb"PAR1[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\xa0]",
    "arrow": rb"ARROW1\0|\xff\xff\xff\xff",
    "orc": rb"(?s)ORC.{0,40}?[\x00-\x08]",
    "npy": rb"\x93NUMPY",
}
_XML_PROLOGUE = r"(?is)(<\?.*?\?>\s*|<!--.*?-->\s*|<!doctype[^[>]*(\[.*?\])?\s*>\s*)*+<(\w+:)?"
_OPENINGS = {
    "pajek": r"(?i)\*\s*(vertices\s+\d|network\b|(edges|arcs)(list)?[ \t]*(\n|$))",
    "graphml": _XML_PROLOGUE + "graphml",
    "gexf": _XML_PROLOGUE + "gexf",
    "gml": r'(?i)((creator|version)\s+("[^"]*"|\S+)\s+)*+graph\s*\[',
}


def plan_file(
    entry: Entry, known: Source | None, has_properties: bool, options: ReadOptions, split_bytes: int
) -> FilePlan | Table:
    """A plan, or a table whose columns must be chosen first. `known` spares finding its source."""
    if is_marker(entry):
        return FilePlan(Source(entry.path, 0), (), 0, None, "text without records")
    if options.format == "bv" or (has_properties and not options.format):
        from pipeline.readers.formats.bv import plan_bv

        return plan_bv(Source(entry.path, entry.size))
    source = known or source_of(entry)
    if options.format == "npz" or (source.compression == "zip" and not source.member):
        from pipeline.readers.formats.npz import plan_npz

        return plan_npz(source)
    with source.open() as stream:
        magic = stream.read(1024)
    chosen = options.format or next(
        (name for name in _MAGIC if re.match(_MAGIC[name], magic)), None
    )
    if chosen in _MAGIC:
        return TypedTable(_typed_file(chosen, source), options, split_bytes).table()
    unsupported.refuse_binary(source, magic)
    head = read_head(source, magic, options.encoding)
    unsupported.refuse_controls(head, options.skip_bad_lines)
    is_blank = not any(line.text.strip() for line in head.lines)
    return _plan_text_format(
        "text" if is_blank else chosen or _text_format(head, options), head, options, split_bytes
    )


def _typed_file(name: str, source: Source) -> TypedFile:
    """Each loads only when it is needed."""
    if name == "parquet":
        from pipeline.readers.formats.parquet import ParquetFile

        return ParquetFile(seekable(source, "Parquet"))
    if name == "orc":
        from pipeline.readers.formats.orc import OrcFile

        return OrcFile(seekable(source, "ORC"))
    if name == "arrow":
        from pipeline.readers.formats.arrow import ArrowFile

        return ArrowFile(seekable(source, "Arrow"))
    from pipeline.readers.formats.npy import NpyFile

    return NpyFile(source)


def _plan_text_format(
    name: str, head: Head, options: ReadOptions, split_bytes: int
) -> FilePlan | Table:
    match name:
        case "mtx":
            return plan_matrix_market(head, options, split_bytes)
        case "dimacs":
            return plan_dimacs(head, options, split_bytes)
        case "pajek":
            return plan_pajek(head, options)
        case "metis":
            return plan_metis(head)
        case "adjlist":
            return plan_adjacency_lists(head, options)
        case "sif":
            return plan_sif(head, options)
        case "graphml" | "gexf":
            return plan_xml(head, "GEXF" if name == "gexf" else "GraphML", options)
        case "gml":
            return plan_gml(head, options)
        case "jsonl":
            from pipeline.readers.formats.json_lines import plan_json_lines

            return plan_json_lines(head, options)
    return plan_text(head, options, split_bytes)


def _text_format(head: Head, options: ReadOptions) -> str:
    if is_matrix_market(head):
        return "mtx"
    if name := next((name for name in _OPENINGS if re.match(_OPENINGS[name], head.opening)), None):
        return name
    if head.opening[:1] in ("{", "["):
        from pipeline.readers.formats.json_lines import is_json_lines

        if is_json_lines(head):
            return "jsonl"
    is_table = options.delimiter or options.columns or options.header is not None
    unsupported.refuse_text(head, bool(options.columns))
    if is_dimacs(head):
        return "dimacs"
    if head.source.suffix in ("sif", "adjlist") and not options.columns:  # nothing else marks them
        return head.source.suffix
    return "metis" if not is_table and is_metis(head) else "text"
