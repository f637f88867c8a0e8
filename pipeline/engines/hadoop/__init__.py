"""The Hadoop engine: each phase is one Hadoop Streaming job, launched by mrjob.

On the client, `engine` divides the work by the rules in `options`, and `command` follows the job.
On a node, `node` runs an attempt, with `lines` for the shuffle. `mr_job` joins the two sides and is
the only module that knows mrjob. `home` keeps the nodes' Python on HDFS.
"""

from pipeline.engines.base import Resources
from pipeline.engines.hadoop.engine import HadoopEngine
from pipeline.engines.hadoop.options import HadoopOptions
from pipeline.settings.running import EngineOptions
from pipeline.storage import absolute


def make_engine(options: EngineOptions, directory: str) -> HadoopEngine:
    return HadoopEngine(
        Resources(options.workers, options.reducers, options.memory),
        HadoopOptions(
            runner=options.engine.removeprefix("mrjob-"),
            queue=options.queue,
            container_memory=options.container_memory,
            jobconf=dict(pair.split("=", 1) for pair in options.jobconf),
            archive=options.archive and absolute(options.archive),
            client_phases=options.client_phases,
        ),
    )
