"""The profile as tables for the terminal, within 80 columns."""

from pipeline.report import wording
from pipeline.results.profile import Estimate, Profile

_WIDTH = 80

Row = tuple[str, ...]


def terminal_table(profile: Profile) -> str:
    interval = f"{wording.percent(profile.parameters.confidence)} interval"
    tables = [_aligned([("", "", interval), *_totals(profile)]), *_by_bin(profile, interval)]
    return "\n\n".join(tables)


def _totals(profile: Profile) -> list[Row]:
    isolated = profile.isolated_vertices or 0
    return [
        ("Vertices", f"{profile.vertices:,}", ""),
        *[("Isolated vertices besides", f"{isolated:,}", "")] * bool(isolated),
        ("Edges", f"{profile.edges:,}", ""),
        ("Wedges", f"{profile.wedges:,}", ""),
        ("Triangles", *_cells(profile.triangles, whole=True)),
        ("Global clustering", *_cells(profile.global_clustering)),
        ("Average clustering", *_cells(profile.average_clustering)),
        *[("  with isolated vertices", *_cells(profile.average_clustering_with_isolated))]
        * bool(isolated),
        ("  without degree 1", *_cells(profile.average_clustering_degree2)),
    ]


def _by_bin(profile: Profile, interval: str) -> list[str]:
    """One table if that fits. Else each figure goes, with its interval, where there is room."""
    bins, shown = profile.bins, 1 if profile.parameters.exact else 2
    degrees: list[Row] = [("Degrees",), *((_span(b.min_degree, b.max_degree),) for b in bins)]
    groups: list[list[Row]] = [
        [("Vertices", "Wedges"), *((f"{b.vertices:,}", f"{b.wedges:,}") for b in bins)],
        [row[:shown] for row in (("Clustering", interval), *(_cells(b.clustering) for b in bins))],
        [
            row[:shown]
            for row in (("Triangles", interval), *(_cells(b.triangles, True) for b in bins))
        ],
    ]
    tables: list[list[Row]] = []
    for group in groups:
        if tables and _fits(wider := _beside(tables[-1], group)):
            tables[-1] = wider
        else:
            tables.append(_beside(degrees, group))
    return [_aligned(table) for table in tables if bins]


def _span(low: int, high: int) -> str:
    return f"{low:,}-{high:,}" if high > low else f"{low:,}"


def _cells(estimate: Estimate | None, whole: bool = False) -> Row:
    if estimate is None:
        return "-", ""
    value, low, high = wording.digits(estimate, whole)
    return value, "exact" if estimate.low == estimate.high else f"{low}-{high}"


def _beside(left: list[Row], right: list[Row]) -> list[Row]:
    return [one + other for one, other in zip(left, right, strict=True)]


def _fits(rows: list[Row]) -> bool:
    return max(map(len, _aligned(rows).splitlines())) <= _WIDTH


def _aligned(rows: list[Row]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]).rstrip()
        for row in rows
    )
