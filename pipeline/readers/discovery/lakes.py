"""Tables whose directories hold more files than the table has: Delta Lake, Hudi and Iceberg."""

import os
import posixpath
import re
import sys
from collections.abc import Sequence
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from pipeline.errors import InputError
from pipeline.interpreters import called_afresh
from pipeline.storage import Entry, store_for
from pipeline.storage.files import parent_of

DELTA_LOG = "_delta_log"
_REWRITE = "Write the table's current rows to plain Parquet, and name that."
_HARMLESS_FEATURES = {
    *("deletionVectors", "columnMapping"),  # as long as the table makes no use of them
    *("timestampNtz", "v2Checkpoint", "vacuumProtocolCheck", "typeWidening", "variantType"),
}

# deltalake cannot be used in a child of a process that has used it, such as a worker of Luigi's.
_is_inherited: list[bool] = []
os.register_at_fork(after_in_child=lambda: _is_inherited.append("deltalake" in sys.modules))


def current(files: Sequence[Entry], given: Sequence[Entry]) -> list[Entry]:
    """Of the files that were found under the given paths, those that their tables still have."""
    roots = {file.path: _root(parent_of(file.path)) for file in files}
    directories = {_root(entry.path.rstrip("/")) for entry in given if entry.is_directory}
    snapshots = {root: _snapshot(root) for root in sorted({*roots.values(), *directories})}
    kept = [f for f in files if (own := snapshots[roots[f.path]]) is None or f.path in own]
    found = {file.path for file in files}
    for root in directories & {entry.path.rstrip("/") for entry in given}:
        if missing := sorted((snapshots[root] or set()) - found):
            raise InputError(f"{missing[0]}: is missing from its Delta table. Restore it.")
    tables = [root for root, snapshot in snapshots.items() if snapshot is not None]
    # A table without rows is the empty graph, for which its log stands.
    return kept or [store_for(root).children(f"{root}/{DELTA_LOG}")[0] for root in tables[:1]]


def _root(directory: str) -> str:
    while "=" in posixpath.basename(directory):
        directory = posixpath.dirname(directory)
    return directory


def _snapshot(root: str) -> set[str] | None:
    """The files of a Delta table; None for a plain directory."""
    store = store_for(root)
    if store.stat(f"{root}/{DELTA_LOG}"):
        return called_afresh(_delta_files, root) if any(_is_inherited) else _delta_files(root)
    kind = "Hudi" if store.stat(f"{root}/.hoodie") else None
    home = parent_of(root) if posixpath.basename(root) in ("data", "metadata") else root
    if (metadata := store.stat(f"{home}/metadata")) and metadata.is_directory:  # noqa: SIM102
        if any(".metadata.json" in entry.name for entry in store.children(metadata.path)):
            kind, root = "Iceberg", home
    if kind:
        raise InputError(f"{root}: is an Apache {kind} table, which cannot be read. {_REWRITE}")
    return None


def _delta_files(root: str) -> set[str]:
    try:
        import deltalake
    except ImportError:
        raise InputError(
            f"{root}: is a Delta table, which needs deltalake. Run: pip install 'wedgeflow[delta]'"
        ) from None
    try:
        table = deltalake.DeltaTable(root, storage_options=store_for(root).client_options(root))
        problem = _beyond_plain_files(table)
        names = [unquote(path) for path in pa.table(table.get_add_actions())["path"].to_pylist()]
    except (deltalake.exceptions.DeltaError, OSError, pa.ArrowException) as error:
        cause = " ".join(re.sub(r"https?://\S+", "the store", str(error)).split()).rstrip(".")[:200]
        raise InputError(f"{root}: its Delta log cannot be read ({cause}). {_REWRITE}") from None
    columns = list(table.metadata().partition_columns)
    for name in names:
        keys = [unquote(part.partition("=")[0]) for part in name.split("/")[:-1]]
        if keys != columns:
            problem = problem or "files outside its partitions' directories"
    if problem:
        raise InputError(
            f"{root}: is a Delta table with {problem}, which cannot be read. {_REWRITE}"
        )
    return {f"{root}/{name}" for name in names}


def _beyond_plain_files(table: Any) -> str | None:
    features = set(table.protocol().reader_features or ())
    if table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none":
        return "column mapping"
    if "deletionVectors" in features and _has_deletion_vectors(table):
        return "deletion vectors"
    return next((f"the feature {name}" for name in sorted(features - _HARMLESS_FEATURES)), None)


def _has_deletion_vectors(table: Any) -> bool:
    try:
        return any(map(len, table.deletion_vectors()))
    except Exception:  # there is one, but it cannot be loaded
        return True
