"""After a fault the same command finishes, with the same figures and without repeating work."""

import json
import os
import resource
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from pipeline.phases.p0_clean import Clean
from pipeline.storage import local
from tests.graphs import assert_same_figures, command, save, skewed, with_weights
from tests.test_tables import rows_of
from wedgeflow import InputError, Result

PHASES = ["0", "1a", "1b", "1c", "1d", "1e", "2a", "2b", "2c", "3a", "3b", "4a", "4b", "4c"]
RUN = ("run", "g.txt", "-k", "300", "--upward-samples", "900", "--no-report", "--json")
# Dies in the given phase, once it has written some records.
KILLED_RUN = """
import os, sys
from pipeline.storage.parts import PartWriter
from tasks import progress
from wedgeflow import cli

reporting, write = progress.reporting, PartWriter.write

def die(*arguments):
    write(*arguments)
    os.kill(os.getpid(), 9)

def arm(task, title):
    if title.split()[0] == sys.argv[1]:
        PartWriter.write = die
    return reporting(task, title)

progress.reporting = arm
cli.main(sys.argv[2:])
"""


@pytest.fixture
def graph(tmp_path):
    return save(tmp_path / "g.txt", skewed())


def recomputed(run):
    return [name for name, phase in run.items() if not phase["reused"]]


def test_kill_9_in_every_phase(graph, tmp_path, analyze):
    finished = {}
    for phase in PHASES:
        line = [sys.executable, "-c", KILLED_RUN, phase, *RUN]
        assert subprocess.run(line, cwd=tmp_path, capture_output=True).returncode == -signal.SIGKILL
        manifests = {p: p.read_text() for p in tmp_path.glob(".wedgeflow/*/*/_manifest.json")}
        assert finished.items() <= manifests.items()
        finished = manifests
        assert phase not in {path.parent.name.split("-")[0] for path in finished}
    assert (
        command(*RUN, cwd=tmp_path).stdout
        == analyze(graph, samples=300, upward_samples=900).to_json()
    )
    run = json.loads((tmp_path / "wedgeflow-out" / "run.json").read_text())
    assert [phase["reused"] for phase in run["phases"]] == [True] * 13 + [False]
    assert not [*tmp_path.glob(".wedgeflow/*/staging-*"), *tmp_path.glob(".wedgeflow/*/lease-*")]


@pytest.mark.parametrize(
    ("flags", "killed"),
    [
        ([], ["0", "1f", "3c", "3d", "4c"]),
        (["--edge-counts", "--list-triangles", "cycles"], ["x1", "x4", "y2", "y5", "y6"]),
    ],
)
def test_kill_9_with_directions_and_weights(tmp_path, flags, killed):
    save(tmp_path / "g.txt", with_weights(skewed()))
    run = [*RUN, *flags, "--directed", "--weight", "3"]
    for phase in killed:
        line = [sys.executable, "-c", KILLED_RUN, phase, *run]
        assert subprocess.run(line, cwd=tmp_path, capture_output=True).returncode == -signal.SIGKILL
    resumed = command(*run, cwd=tmp_path)
    fresh = command(*run, "--work", "w", "--out", "fresh", cwd=tmp_path)
    assert "Reused phases 0 1a" in resumed.stderr
    assert_same_figures(resumed.stdout, fresh.stdout)
    for name in ("edges", "all-triangles") if flags else ():
        one, other = (rows_of(Result.load(tmp_path / d), name) for d in ("wedgeflow-out", "fresh"))
        assert sorted(one) == sorted(other) != []


@pytest.mark.parametrize(
    ("change", "repeated"),
    [
        ({}, []),
        ({"reducers": 3}, []),
        ({"confidence": 0.9}, ["4c"]),
        ({"samples": 9}, PHASES[6:]),
        ({"tau": 3}, ["1b", "1c", *PHASES[6:]]),
    ],
)
def test_only_what_a_setting_affects_is_recomputed(graph, phases, change, repeated):
    assert recomputed(phases(graph)[1]) == PHASES
    assert recomputed(phases(graph, **change)[1]) == repeated


@pytest.mark.parametrize("hashed_bytes", [0, 1 << 20], ids=["large file", "small file"])
def test_an_edit_that_keeps_size_and_time_is_noticed(tmp_path, analyze, monkeypatch, hashed_bytes):
    monkeypatch.setattr(local, "HASHED_BYTES", hashed_bytes)
    graph = save(tmp_path / "g", [(1, 2), (2, 3), (3, 1)])
    before = graph.stat()
    assert analyze(graph).triangles.value == 1
    save(graph, [(1, 2), (2, 3), (3, 4)])
    os.utime(graph, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert analyze(graph).triangles.value == 0


def test_an_input_that_changes_during_phase_0_is_an_error(graph, analyze, monkeypatch):
    conclude = Clean.conclude

    def edit(*arguments):
        save(graph, [(1, 2)])
        return conclude(*arguments)

    monkeypatch.setattr(Clean, "conclude", edit)
    with pytest.raises(InputError, match=r"g\.txt: changed during the run"):
        analyze(graph)


@pytest.mark.parametrize(
    "harm", [os.unlink, lambda path: os.truncate(path, 100)], ids=["deleted", "truncated"]
)
@pytest.mark.parametrize("file", ["0-*/*.arrow", "2c-*/*.arrow", "1a-*/_manifest.json"])
def test_a_missing_or_short_file_is_recomputed(graph, phases, tmp_path, harm, file):
    expected, _ = phases(graph)
    harm(next(tmp_path.glob(f"work/*/{file}")))
    result, run = phases(graph)
    assert (result, recomputed(run)) == (expected, [file.split("-")[0]])


def test_a_flipped_bit_is_found_when_the_part_is_read(graph, phases, analyze, tmp_path):
    phases(graph)
    part = next(tmp_path.glob("work/*/0-*/*.arrow"))
    content = bytearray(part.read_bytes())
    content[len(content) // 2] ^= 1
    part.write_bytes(content)
    result, run = phases(graph, seed=1)
    assert recomputed(run) == ["0", *PHASES[6:]]
    assert result == analyze(graph, seed=1, work=tmp_path / "fresh")


def test_two_runs_at_once(graph, tmp_path):
    with ThreadPoolExecutor() as pool:
        first, second = pool.map(lambda _: command(*RUN, cwd=tmp_path), range(2))
    assert (first.returncode, second.returncode) == (0, 0), first.stderr + second.stderr
    assert first.stdout == second.stdout != ""


def test_a_full_disk(graph, tmp_path, analyze):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, 8000))

    expected = analyze(graph, samples=300, upward_samples=900)
    failed = command(*RUN, cwd=tmp_path, preexec_fn=limit_files)
    assert failed.returncode == 1
    assert "disk is full" in failed.stderr and "Traceback" not in failed.stderr
    assert command(*RUN, cwd=tmp_path).stdout == expected.to_json()


def test_the_draft_of_a_killed_run_is_swept_from_the_results(analyze, tmp_path):
    old, fresh = (tmp_path / "out" / f".wedgeflow-draft-{age}" for age in ("old", "fresh"))
    for draft in (old, fresh):
        draft.mkdir(parents=True)
    os.utime(old, (0, 0))
    analyze(skewed(), out=tmp_path / "out")
    assert fresh.exists() and not old.exists()
