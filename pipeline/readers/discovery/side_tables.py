"""Tells, by their names, the tables of vertices and properties that lie beside a graph's edges."""

import posixpath
import re
from collections.abc import Sequence

_EDGES = re.compile(r"edge|\b(links?|arcs?|relationships?|ties)\b|^out\b|\be( (gz|bz|xz|zst))?$")
_ASIDE = re.compile(
    r"\b(nodes|nodelist|vertices|[gv]props|properties|features?|attributes|labels|communities)\b"
    r"|^(meta|metadata|ent)\b|\b(node|vertex) (labels?|list|data|info|ids?|names?)\b"
    r"|\b(v|feat|featnames|egofeat|circles)( (gz|bz|xz|zst))?$"
)
# These may as well name the machines that wrote parts, so they count only beside "edges".
_ASIDE_OF_EDGES = re.compile(r"\b(node|vertex|target|label|names|types?)\b")
_LISTED = 4


def among(paths: Sequence[str]) -> list[str]:
    """Those to leave out. The nearest name on a file's path that says anything decides."""
    if len(paths) < 2:
        return []
    common = len(common_directory(paths))
    names = {path: _names(path[common:]) for path in paths}
    has_edges = any(_EDGES.search(name) for own in names.values() for name in own)

    def is_aside(path: str) -> bool:
        for name in names[path]:
            if _EDGES.search(name):
                return bool(re.search(r"\bedge (attributes|labels|features?)\b", name))
            if _ASIDE.search(name) or (has_edges and _ASIDE_OF_EDGES.search(name)):
                return True
        return False

    aside = list(filter(is_aside, paths))
    return aside if len(aside) < len(paths) else []


def common_directory(paths: Sequence[str]) -> str:
    """Unlike `commonpath`, it leaves a URL as it is."""
    return posixpath.commonprefix(list(paths)).rpartition("/")[0]


def note(left_out: Sequence[str]) -> str:
    names = ", ".join(map(posixpath.basename, left_out[:_LISTED]))
    more = f" and {len(left_out) - _LISTED:,} more" * (len(left_out) > _LISTED)
    return f"left out as tables of vertices or properties: {names}{more}"


def _names(path: str) -> list[str]:
    """From the file's own outwards, each as words. A partition's name is a value, not a hint."""
    names = (name for name in reversed(path.split("/")) if name and "=" not in name)
    spaced = (re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name) for name in names)
    return [" ".join(re.findall("[a-z]+", name.lower())) for name in spaced]
