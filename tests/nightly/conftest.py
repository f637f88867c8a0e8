import contextlib
import csv
import logging
import textwrap

import pytest
from luigi.configuration import LuigiConfigParser

from tasks.nightly import config
from tasks.nightly.backfill import Backfill
from tests.graphs import command, save


def nightly_in_process(path, caplog, last=None, dry_run=False):
    """Quicker than the command. Gives the exit code and the log."""
    with contextlib.chdir(path), pytest.MonkeyPatch.context() as patch:
        patch.setattr(LuigiConfigParser, "_instance", None)  # so that luigi.cfg is read anew
        caplog.clear()
        with caplog.at_level(logging.INFO, "wedgeflow"):
            backfill = Backfill(None, dry_run, verbose=False)
            backfill.run(config.graphs(), None, last)
    return backfill.exit_code, f"{caplog.text}{backfill.summary}"


class Site:
    """A directory with a luigi.cfg, in which the graph `g` arrives as data/<date>.txt."""

    def __init__(self, path):
        self.path, self.history = path, path / "wedgeflow-history"
        (path / "data").mkdir()
        self.configure()

    def configure(self, more="", **settings):
        defaults = {"input": "data/{date}.txt", "start": "2026-03-01", "end": "2026-03-01"}
        settings = {**defaults, "settle_minutes": 0, "report": "no", **settings}
        lines = "".join(f"{name} = {value}\n" for name, value in settings.items())
        (self.path / "luigi.cfg").write_text(
            f"[wedgeflow.nightly:g]\n{lines}{textwrap.dedent(more)}"
        )

    def deliver(self, day, edges):
        return save(self.path / "data" / f"2026-03-{day:02}.txt", edges)

    def nightly(self, *flags):
        """Gives the exit code and standard error."""
        done = command("nightly", *flags, cwd=self.path)
        assert "Traceback" not in done.stderr and done.stdout == ""
        return done.returncode, done.stderr

    def rows(self):
        return list(csv.DictReader((self.history / "history.csv").read_text().splitlines()))


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)
