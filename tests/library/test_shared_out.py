"""Runs that write to one results directory at the same time, and the files that are a user's."""

import errno
import fcntl
import json
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import wedgeflow
from pipeline.results import directory
from pipeline.results.run_record import RunRecord
from pipeline.storage import store_for
from tests.graphs import FIGURE_1, complete, save

IN_A_PROCESS = """
import sys
from tests.library.test_shared_out import analyze_repeatedly
analyze_repeatedly(int(sys.argv[1]), *sys.argv[2:])
"""


def analyze_repeatedly(n, out, work, times=6):
    """The complete graph on n vertices; counted exactly unless n is 6."""
    for _ in range(times):
        result = wedgeflow.analyze(complete(n), out=out, work=work, exact=n != 6, report=False)
        assert result.vertices == n
        check_table(result)
        check_table(wedgeflow.Result.load(out))


def check_table(result):
    if result.parameters.exact:
        assert sorted(result.table("vertices")["vertex"].to_pylist()) == [*range(result.vertices)]
    else:
        assert set(result.table("triangles")["d0"].to_pylist()) == {result.vertices - 1}


def check_is_of_one_run(out):
    result = wedgeflow.Result.load(out)
    table = "vertices.parquet" if result.parameters.exact else "triangles.parquet"
    names = {entry.name for entry in store_for(out).children(out)}
    assert names == {"bins.csv", "summary.json", "run.json", table}
    assert RunRecord.load(out).phases[0].records_in == result.edges
    check_table(result)


def run_in_threads(out, work, times=6):
    with ThreadPoolExecutor(3) as threads:
        list(threads.map(lambda n: analyze_repeatedly(n, out, work, times), (4, 5, 6)))
    check_is_of_one_run(out)


def test_threads_each_get_their_own_result(tmp_path):
    run_in_threads(str(tmp_path / "out"), str(tmp_path / "work"))


def test_processes_each_get_their_own_result(tmp_path):
    places = str(tmp_path / "out"), str(tmp_path / "work")
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    lines = ([sys.executable, "-c", IN_A_PROCESS, n, *places] for n in "46")
    processes = [subprocess.Popen(line, cwd=root) for line in lines]
    assert [process.wait(300) for process in processes] == [0, 0]
    check_is_of_one_run(places[0])


def test_a_disk_without_locks(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, os.strerror(errno.ENOLCK))

    monkeypatch.setattr(fcntl, "flock", refuse)
    run_in_threads(str(tmp_path / "out"), str(tmp_path / "work"), times=1)


def test_results_that_are_replaced_at_once_are_still_returned(analyze, tmp_path, monkeypatch):
    write, out = directory.write, tmp_path / "out"

    def write_and_be_replaced(*arguments):
        write(*arguments)
        monkeypatch.setattr(directory, "write", write)
        other = threading.Thread(target=lambda: analyze(complete(5), exact=True, out=out))
        other.start()
        other.join()

    monkeypatch.setattr(directory, "write", write_and_be_replaced)
    first = analyze(complete(4), exact=True, out=out)
    assert (first.vertices, wedgeflow.Result.load(out).vertices) == (4, 5)
    check_table(first)


def test_a_run_deletes_none_of_a_users_files_in_its_workspace(phases, tmp_path):
    graph = save(tmp_path / "g", FIGURE_1)
    phases(graph)
    (output,) = tmp_path.glob("work/*/1a-*")
    own = [output.parent / name for name in ("staging-notes/plan.txt", "lease-agreement.txt")]
    own += [output / "notes.txt", output / "plots/degrees.svg"]
    for path in own:
        path.parent.mkdir(exist_ok=True)
        path.write_text("mine")
    next(output.glob("*.arrow")).unlink()
    _, run = phases(graph, seed=1)
    assert not run["1a"]["reused"] and [path.read_text() for path in own] == ["mine"] * 4
    parts = json.loads((output / "_manifest.json").read_text())["parts"]
    assert len(list(output.glob("*.arrow"))) == len(parts) and not list(tmp_path.glob("work/*/*~"))


@pytest.mark.parametrize("name", ["vertices.parquet", "run.json"])
def test_a_users_directory_under_the_name_of_a_result_is_set_aside(analyze, tmp_path, name):
    (tmp_path / "out" / name).mkdir(parents=True)
    (tmp_path / "out" / name / "part-0").write_text("mine")
    analyze(FIGURE_1, exact=True, out=tmp_path / "out")
    assert (tmp_path / "out" / f"{name}.~1~/part-0").read_text() == "mine"
