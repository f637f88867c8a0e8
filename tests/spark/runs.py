"""A run on the standalone Spark that a test can watch and disturb."""

import json
import re
import subprocess
import urllib.request

from tests.cluster.runs import Watched, wait_for


class Run(Watched):
    def __init__(self, spark, directory, arguments, environment):
        self.spark = spark
        at_once = "-Dspark.ui.liveUpdate.period=0"  # or the UI may never show a short task running
        super().__init__(directory, ["--engine", "spark", at_once, *arguments], environment)

    def ui(self, path):
        """What the application's REST API says."""
        url = wait_for(lambda: re.search(r"Tracking URL: (\S+)", self._alive().stderr))[1]
        with urllib.request.urlopen(f"{url}/api/v1/applications") as answer:
            application = json.load(answer)[0]["id"]
        with urllib.request.urlopen(f"{url}/api/v1/applications/{application}/{path}") as answer:
            return json.load(answer)

    def running_job(self, phase):
        """Wait until a phase's job has a task under way."""

        def job():
            running = (job for job in self.ui("jobs?status=running") if job["numActiveTasks"])
            return next((j for j in running if j["description"].split()[1] == phase), None)

        return wait_for(job)

    def processes_under(self, worker, command):
        """The ids of those with that in their command line."""
        listed = subprocess.check_output(["ps", "-Aww", "-o", "pgid=,pid=,args="], text=True)
        group = str(self.spark.processes.pid(worker))
        rows = (line.split(maxsplit=2) for line in listed.splitlines())
        return [int(pid) for pgid, pid, line in rows if pgid == group and command in line]

    def _alive(self):
        assert self.process.poll() is None, self.stderr
        return self
