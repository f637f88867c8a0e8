"""Settings for tasks: from flags or arguments, then from luigi.cfg, then the defaults.

Importing this does not import Luigi, which would trip over a malformed luigi.cfg.
"""

import configparser
import dataclasses
from collections.abc import Mapping
from typing import Any

from pipeline.errors import InputError
from pipeline.estimation.hoeffding import samples_for
from pipeline.settings import SECTION, Settings


def resolve(given: Mapping[str, Any]) -> Settings:
    """Checked settings, with k worked out if an error bound was given in its place."""
    settings = Settings.of(given, configured())
    _check_places(settings)
    if settings.error is None:
        return settings
    samples = samples_for(settings.error, settings.confidence)
    return dataclasses.replace(settings, samples=samples, error=None)


def _check_places(settings: Settings) -> None:
    """Refuse a path that no store holds, even in a setting that this run would not use."""
    from pipeline.storage import absolute, writable

    writable(settings.out, "--out")
    writable(settings.work, "--work")
    if settings.archive:
        absolute(settings.archive)


def configured() -> dict[str, str]:
    """Our section of luigi.cfg."""
    try:
        from luigi.configuration import get_config

        config = get_config()
        if not config.has_section(SECTION):
            return {}
        names = set(config.options(SECTION)) - set(config.defaults())
        values = {name.replace("-", "_"): config.get(SECTION, name) for name in names}
    except configparser.Error as error:
        raise InputError(f"luigi.cfg cannot be read: {' '.join(str(error).split())}") from None
    return {name: value for name, value in values.items() if value != ""}
