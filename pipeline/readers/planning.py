"""Plans several files as one graph, and refuses files that do not belong together."""

from collections.abc import Sequence

from pipeline.errors import InputError
from pipeline.readers.discovery import side_tables
from pipeline.readers.discovery.files import properties_of
from pipeline.readers.formats.recognition import plan_file
from pipeline.readers.guessing.choosing import choose
from pipeline.readers.guessing.similar_files import AlikeFiles
from pipeline.readers.guessing.tables import Table, partitions_of
from pipeline.readers.plans import FilePlan, Plan
from pipeline.settings.reading import ReadOptions
from pipeline.storage import Entry


def plan_files(files: Sequence[Entry], options: ReadOptions, split_bytes: int) -> Plan:
    paths = {file.path for file in files}
    compressed = {p for p in paths if p.endswith(".graph") and properties_of(p) in paths}
    paths -= set(map(properties_of, compressed))
    aside = side_tables.among(sorted(paths))
    alike = AlikeFiles(
        lambda f, known: plan_file(f, known, f.path in compressed, options, split_bytes),
        split_bytes,
    )
    paths -= set(aside)
    drafts = [alike.draft(file) for file in files if file.path in paths]
    plans = {draft.source: draft for draft in drafts if isinstance(draft, FilePlan)}
    notes: list[str] = []
    suspicions: list[str] = []
    for tables in _by_shape([draft for draft in drafts if isinstance(draft, Table)]):
        chosen = choose(tables, options)
        plans |= {table.source: table.plan(chosen.choice) for table in tables}
        notes += filter(None, [chosen.note])
        suspicions += filter(None, [chosen.suspicion])
    ordered = tuple(plans[draft.source] for draft in drafts)
    _check_alike([plan for plan in ordered if plan.ids], options)
    if left_out := [*aside, *(name for plan in ordered for name in plan.source.left_out)]:
        notes.append(side_tables.note(left_out))
    return Plan(
        splits=tuple(split for plan in ordered for split in plan.splits),
        estimated_records=sum(plan.estimated_records for plan in ordered),
        files=ordered,
        notes=tuple(dict.fromkeys(notes)),
        suspicions=tuple(dict.fromkeys(suspicions)),
    )


def _by_shape(tables: Sequence[Table]) -> list[list[Table]]:
    """The parts of each table. One without a header goes with the first of its width."""
    shapes: dict[tuple[object, ...], dict[tuple[str, ...], list[Table]]] = {}
    for table in sorted(tables, key=lambda table: table.prose or not table.headings):
        shape = table.width, table.line is None, table.pair, *partitions_of(table.source)
        groups = shapes.setdefault(shape, {})
        is_bare = table.prose or not table.headings
        groups.setdefault(next(iter(groups), ()) if is_bare else (*table.headings,), []).append(
            table
        )
    return [group for groups in shapes.values() for group in groups.values()]


def _check_alike(plans: Sequence[FilePlan], options: ReadOptions) -> None:
    """A directory may hold a list of vertices or a README, which would pass for more edges."""
    headed = [plan for plan in plans if plan.header]
    for plan in plans:
        if plan.ids != plans[0].ids:
            raise InputError(
                f"{plan.source.name}: has {plan.ids} as ids, but {plans[0].source.name} has "
                f"{plans[0].ids}. Name only the files with edges; if all are, use --ids names."
            )
        if plan.is_bipartite != plans[0].is_bipartite:
            raise InputError(
                f"{plan.source.name}: either it or {plans[0].source.name} is bipartite, but not "
                "both. Name only the files of one graph."
            )
    for plan in headed:
        if plan.header != headed[0].header and not options.columns:
            raise InputError(
                f"{plan.source.name}: has the columns {' and '.join(plan.header)}, but "
                f"{headed[0].source.name} has {' and '.join(headed[0].header)}. Name only the "
                "files with edges; if all are, choose their ids with --columns."
            )
