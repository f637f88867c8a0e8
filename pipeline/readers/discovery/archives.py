"""Finds the graph in a zip archive."""

import zipfile

from pipeline.errors import InputError
from pipeline.readers.discovery import side_tables
from pipeline.readers.discovery.directories import is_hidden


def is_sparse_matrix(archive: zipfile.ZipFile) -> bool:
    """Whether scipy.sparse.save_npz wrote it."""
    return {"format.npy", "shape.npy", "data.npy"} <= set(archive.namelist())


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether it is Excel's xlsx."""
    return {"[Content_Types].xml", "xl/workbook.xml"} <= set(archive.namelist())


def graph_in(archive: zipfile.ZipFile, path: str) -> tuple[zipfile.ZipInfo, list[str]]:
    """The one member with edges, and those named as side tables, whose content planning checks."""
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        raise InputError(
            f"{path}: is an office document, but no xlsx workbook. Save the edges as xlsx or CSV."
        )
    members = [
        member
        for member in archive.infolist()
        if member.filename[-1:] not in ("", "/")
        and not is_hidden(member.filename.rpartition("/")[2])
    ]
    names = [m.filename for m in members if "readme" not in m.filename.rpartition("/")[2].lower()]
    aside = side_tables.named_so(names)
    members = [member for member in members if member.filename in {*names} - {*aside}] or members
    if len(members) != 1:
        listed = ", ".join(member.filename for member in members[:4]) or "none"
        raise InputError(
            f"{path}: the zip archive holds {len(members)} files ({listed}) instead of one graph. "
            "Unpack it and name the files with the edges."
        )
    try:
        archive.open(members[0]).close()
    except RuntimeError:
        raise InputError(
            f"{path}: the zip archive is encrypted or packed by an unusual method. Unpack it first."
        ) from None
    return members[0], aside
