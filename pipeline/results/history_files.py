"""Loads the JSON documents of a history, which a later version may have written."""

from pipeline import documents
from pipeline.errors import InputError
from pipeline.storage.files import read_bytes


def load_document(
    kind: type[documents.Record], path: str, version: int, remedy: str
) -> documents.Record | None:
    """Gives None if there is no such file. `remedy` tells the user what to do if it is damaged."""
    try:
        return documents.from_json(kind, read_bytes(path), version)
    except FileNotFoundError:
        return None
    except ValueError as error:
        raise InputError(
            f"{path}: cannot be read ({error}). Upgrade wedgeflow if a later version wrote it; "
            f"else {remedy}."
        ) from None
