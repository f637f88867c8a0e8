"""A run on the cluster that a test can watch and disturb."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
import time

from pipeline.storage import store_for
from tests.graphs import WEDGEFLOW, command

JOBS = ["0", "1a", "1e", "2c", "3b"]


def put(path, content):
    with store_for(path).create(path) as file:
        file.write(content)
    return path


def below(directory):
    """The paths of all files in a tree."""
    for entry in store_for(directory).children(directory):
        yield from below(entry.path) if entry.is_directory else [entry.path]


def wait_for(condition, seconds=300):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


@contextlib.contextmanager
def frozen(cluster, daemon):
    os.kill(pid := cluster.daemons.pid(daemon), signal.SIGSTOP)
    try:
        yield
    finally:
        os.kill(pid, signal.SIGCONT)


def local_summary(*arguments):
    with tempfile.TemporaryDirectory() as directory:
        return command("run", *arguments, "--json", "--no-report", cwd=directory, check=True).stdout


class Watched:
    """`wedgeflow run` in the background."""

    def __init__(self, directory, arguments, environment):
        self.directory, self._errors = directory, directory / f"stderr-{time.time_ns()}"
        with self._errors.open("w") as errors:
            self.process = subprocess.Popen(
                [WEDGEFLOW, "run", "--json", "--no-report", *map(str, arguments)],
                cwd=directory,
                env=environment,
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
                start_new_session=True,
            )

    @property
    def stderr(self):
        return self._errors.read_text()

    def wait(self, seconds=900):
        """The exit code."""
        self.stdout = self.process.communicate(timeout=seconds)[0]
        print(self.stderr)
        assert "Traceback" not in self.stderr
        return self.process.returncode

    def summary(self):
        assert self.wait() == 0
        return self.stdout

    def end(self):
        self.process.terminate()
        self.process.wait()

    def phases(self):
        """From run.json."""
        record = json.loads((self.directory / "wedgeflow-out/run.json").read_text())
        return {phase["phase"]: phase for phase in record["phases"]}

    def reused(self):
        return [number for number, phase in self.phases().items() if phase["reused"]]


class Run(Watched):
    def __init__(self, cluster, directory, work, arguments, environment):
        self.cluster, self.work = cluster, work
        self._earlier = {application["id"] for application in cluster.applications()}
        flags = ["--engine", "hadoop", "--work", work, *arguments]
        super().__init__(
            directory, flags, {k: v for k, v in (os.environ | environment).items() if v is not None}
        )

    def applications(self):
        """What YARN says of the jobs that were submitted since this run began."""
        return [found for found in self.cluster.applications() if found["id"] not in self._earlier]

    def submitted(self):
        return [application["name"].split()[1] for application in self.applications()]

    def running_task(self, phase, kind="mapper"):
        """Wait until a task of a phase has started its Python. Gives the container."""

        def container():
            assert self.process.poll() is None, self.stderr
            if phase not in self.submitted()[-1:]:
                return None
            job = self.applications()[-1]["id"].removeprefix("application")
            processes = subprocess.check_output(["ps", "-Aww", "-o", "pgid=,args="], text=True)
            groups = {int(p.split()[0]) for p in processes.splitlines() if p.endswith(f"--{kind}")}
            containers = self.cluster.daemons.containers().items()
            return next((name for name, pid in containers if job in name and pid in groups), None)

        return wait_for(container)


def counters(phase):
    """Hadoop's counters of a phase in run.json, without their groups."""
    (job,) = phase["jobs"]
    return {name: n for group in job["counters"].values() for name, n in group.items()}
