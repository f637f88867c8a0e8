"""Fills the pages' templates. Every value is escaped, so users' text stays text."""

import functools
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from pipeline import __version__
from pipeline.report import chance, measures, notation, triad_shapes, wording
from pipeline.results.files import SIGNATURE
from pipeline.storage.files import write_bytes


@dataclass(frozen=True)
class Panel:
    """A plot on a page."""

    image: str
    title: str
    caption: str


def render(template: str, **values: Any) -> str:
    return _environment().get_template(template).render(values)


def write_page(path: Path, **values: Any) -> None:
    """Fill the template that has the file's name."""
    write_bytes(str(path), render(path.name, **values).encode())


@functools.cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=_printable,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["grouped"] = "{:,}".format
    environment.globals |= {
        "wording": wording,
        "chance": chance,
        "measures": measures,
        "notation": notation,
        "triad_shapes": triad_shapes,
        "signature": SIGNATURE,
        "version": __version__,
    }
    return environment


def _printable(value: Any) -> Any:
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return wording.printable(value) if is_text else value
