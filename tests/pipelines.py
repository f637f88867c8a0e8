"""A user's Luigi pipeline with two workers, whose files may be on any store."""

import subprocess
import sys

from wedgeflow import Result

PROGRAM = """
import itertools, sys
import deltalake, luigi, pyarrow, wedgeflow
from pipeline.storage import store_for
from pipeline.storage.files import write_bytes
from tasks.targets import file_target

root, kind = sys.argv[1:]
edges = list(itertools.combinations(range(10), 2))

class Export(luigi.Task):
    def output(self):
        return file_target(f"{root}/edges")

    def run(self):
        path = self.output().path
        if kind == "delta":
            table = pyarrow.table(list(zip(*edges)), names=["src", "dst"])
            options = store_for(path).client_options(path)
            deltalake.write_deltalake(path, table, storage_options=options)
        else:
            write_bytes(path, "".join(f"{v} {w}\\n" for v, w in edges).encode())

class Clustering(wedgeflow.Analysis):
    out, work, report = f"{root}/out", f"{root}/work", False

    def requires(self):
        return Export()

luigi.build([Clustering()], workers=2, local_scheduler=True)
sys.exit(not Clustering().complete())
"""


def triangles_of_a_pipeline(root, cwd, kind="text"):
    """Its graph has 120."""
    line = [sys.executable, "-c", PROGRAM, str(root), kind]
    done = subprocess.run(line, cwd=cwd, capture_output=True, text=True, timeout=180)
    assert done.returncode == 0, done.stderr[-3000:]
    return Result.load(f"{root}/out").triangles.value
