"""Tells, by their names, the tables of vertices and properties that lie beside a graph's edges."""

import posixpath
import re
from collections.abc import Sequence

_EDGES = re.compile(r"edge|\b(links?|arcs?|relationships?|ties)\b|^out\b|\be( (gz|bz|xz|zst))?$")
_SIDE = re.compile(
    r"\b(nodes|nodelist|vertices|[gv]props|properties|features?|attributes|labels|communities)\b"
    r"|^(meta|metadata|ent)\b|\b(node|vertex) (labels?|list|data|info|ids?|names?)\b"
    r"|(\.v|\b(feat|featnames|egofeat|circles))( (gz|bz|xz|zst))?$"
)
# These may as well name the machines that wrote parts, so they count only beside "edges".
_SIDE_OF_EDGES = re.compile(r"\b(node|vertex|target|label|names|types?)\b")
# These may as well name edges, so they earn only a warning.
_PERHAPS_SIDE = re.compile(r"(users|people|persons|groups|clusters|degrees|ground truth)\b")


def perhaps_named_so(paths: Sequence[str]) -> list[str]:
    """The files that are named for vertices in looser words, among others that are not."""
    names = {path: " ".join(_names(posixpath.basename(path))) for path in paths}
    found = [p for p in paths if _PERHAPS_SIDE.match(names[p]) and not _EDGES.search(names[p])]
    return found if len(found) < len(paths) else []


def named_so(paths: Sequence[str]) -> list[str]:
    """The nearest name on a file's path that says anything decides. Some file is always left."""
    common = len(common_directory(paths))
    names = {path: _names(path[common:]) for path in paths}
    with_edges = {path for path in paths if any(map(_EDGES.search, names[path]))}

    def is_side_table(path: str) -> bool:
        for name in names[path]:
            if _EDGES.search(name):
                return bool(re.search(r"\bedge (attributes|labels|features?)\b", name))
            if _SIDE.search(name) or (with_edges and _SIDE_OF_EDGES.search(name)):
                return True
        # graph_v stands beside graph_e, whereas part_v is one of many from part_a on.
        return bool(re.search(r"[-_/]v(\.gz)?$", path)) and len(with_edges) == len(paths) - 1

    found = list(filter(is_side_table, paths))
    return found if len(found) < len(paths) else []


def common_directory(paths: Sequence[str]) -> str:
    """Unlike `commonpath`, it leaves a URL as it is."""
    return posixpath.commonprefix(list(paths)).rpartition("/")[0]


def _names(path: str) -> list[str]:
    """From the file's own outwards, each as words. A partition's name is a value, not a hint."""
    names = (name for name in reversed(path.split("/")) if name and "=" not in name)
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) for name in names)
    return [" ".join(re.findall(r"\.v\b|[a-z]+", name.lower())) for name in spaced]
