"""Finds the SparkSession, or makes one. Whatever Spark's own configuration says is left alone."""

import atexit
import contextlib
import contextvars
import os
import signal
import threading
import warnings
from collections.abc import Iterator
from typing import Any, Protocol

from pipeline.errors import InputError
from pipeline.settings.running import EngineOptions

# Before the active one: that of a DataFrame which is being analysed.
preferred: contextvars.ContextVar[Any] = contextvars.ContextVar("spark", default=None)

_JVM_OVERHEAD_MB = 384


class Session(Protocol):
    """What differs between a classic session and one over Spark Connect."""

    spark: Any  # for our own jobs
    application: Any  # the same object for as long as the executors keep what is shipped
    is_local: bool  # its tasks run on this machine, in this Python
    slots: int  # about so many tasks run at once
    ui_url: str | None

    def ship(self, archive: str, name: str) -> None:
        """Send a local archive to the executors, which unpack it under that name."""

    def mapped(self, frame: Any, function: Any, columns: str, python: str) -> Any:
        """`mapInArrow`, in that interpreter."""

    def insulated(self, frame: Any) -> contextlib.AbstractContextManager[None]:
        """Within this, the Python functions of a user's frame keep their own interpreter."""

    def collect(self, frame: Any, job: str, title: str, python: str) -> list[Any]:
        """Run a job under a unique name."""

    def progress(self, job: str) -> int:
        """The number of its finished tasks."""

    def cancel(self, job: str) -> None: ...


def current(options: EngineOptions, task_bytes: int) -> Session:
    try:
        from pyspark.sql import SparkSession
    except ImportError:
        raise InputError(
            "--engine spark needs PySpark. Run: pip install 'wedgeflow[spark]'"
        ) from None
    from pyspark.errors import PySparkRuntimeError

    try:
        spark = preferred.get() or SparkSession.active()
    except PySparkRuntimeError:
        is_remote = "SPARK_REMOTE" in os.environ
        spark = SparkSession.builder.getOrCreate() if is_remote else _made(options, task_bytes)
    if "connect" in type(spark).__module__:
        from pipeline.engines.spark.connect import ConnectSession

        return ConnectSession(spark)
    from pipeline.engines.spark.classic import ClassicSession

    return ClassicSession(spark)


def _made(options: EngineOptions, task_bytes: int) -> Any:
    """It lasts until the process ends, so that all phases share its executors."""
    from pyspark import SparkConf, SparkContext
    from pyspark.errors import PySparkRuntimeError
    from pyspark.sql import SparkSession

    if SparkContext._active_spark_context:
        return SparkSession.builder.getOrCreate()
    warnings.filterwarnings("ignore", "PySpark does not yet fully support pandas")  # we use none
    try:
        SparkContext._ensure_initialized()  # only the JVM knows spark-defaults.conf
    except PySparkRuntimeError:
        raise InputError(
            "Spark's JVM did not start. Install Java 17, and name it in JAVA_HOME."
        ) from None
    conf = SparkConf().setAll([pair.split("=", 1) for pair in options.jobconf])
    if conf.get("spark.master", "local[*]") == "local[*]":
        conf.setMaster(f"local[{max(1, min(options.workers, options.memory // task_bytes))}]")
    if conf.get("spark.app.name", "pyspark-shell") == "pyspark-shell":
        conf.setAppName("wedgeflow")
    conf.setIfMissing("spark.yarn.isPython", "true")  # as spark-submit does, to have pyspark sent
    if options.queue:
        conf.set("spark.yarn.queue", options.queue)
    python_mb = int(conf.get("spark.executor.cores", "1")) * (task_bytes >> 20)
    conf.setIfMissing("spark.executor.memoryOverhead", f"{python_mb + _JVM_OVERHEAD_MB}m")
    for key in ("spark.shuffle.compress", "spark.shuffle.spill.compress"):
        conf.setIfMissing(key, "false")  # packed ids in no order hardly shrink
    conf.setIfMissing("spark.log.level", "FATAL")  # a failure comes back as our own message
    if "spark.ui.showConsoleProgress" not in "".join(options.jobconf):
        conf.set("spark.ui.showConsoleProgress", "false")
    with _own_ctrl_c():
        spark = SparkSession.builder.config(conf=conf).getOrCreate()
    atexit.register(_stop, spark)
    return spark


def _stop(spark: Any) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):  # or py4j would print a traceback
        signal.signal(number, signal.SIG_DFL)
    with contextlib.suppress(Exception):  # the JVM may have gone already
        spark.stop()


@contextlib.contextmanager
def _own_ctrl_c() -> Iterator[None]:
    """PySpark would take Ctrl-C over for good."""
    handler = signal.getsignal(signal.SIGINT)
    try:
        yield
    finally:
        if handler is not None and threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, handler)
