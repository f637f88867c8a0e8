"""The default workers and memory budget follow the machine and its control groups."""

import os

import pytest

from pipeline import machine, settings
from pipeline.settings import Settings

G = 1 << 30


@pytest.fixture
def groups(tmp_path, monkeypatch):
    """Lays out control groups on a machine of 16 cores and 64G."""
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: set(range(16)), raising=False)
    monkeypatch.setattr(os, "sysconf", {"SC_PHYS_PAGES": 16 << 20, "SC_PAGE_SIZE": 4096}.get)

    def limits(files):
        for name, content in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{content}\n")
        return machine.usable_cores(), machine.usable_memory()

    return limits


def test_without_control_groups_the_machine_counts(groups):
    assert groups({}) == (16, 64 * G)


def test_groups_without_limits(groups):
    files = {"own": "0::/job", "job/cpu.max": "max 100000", "job/memory.max": "max"}
    assert groups(files) == (16, 64 * G)


def test_the_tightest_limit_above_the_process_counts(groups):
    files = {
        "own": "0::/batch/job",
        "batch/cpu.max": "250000 100000",
        "batch/memory.max": 8 * G,
        "batch/job/cpu.max": "800000 100000",
        "batch/job/memory.high": 6 * G,
    }
    assert groups(files) == (3, 6 * G)


def test_a_container_under_version_1_sees_its_group_as_the_root(groups):
    files = {
        "own": "5:memory:/docker/1\n3:cpu,cpuacct:/docker/1\n1:name=systemd:/docker/1",
        "cpu/cpu.cfs_quota_us": 50000,
        "cpu/cpu.cfs_period_us": 100000,
        "memory/memory.limit_in_bytes": G,
    }
    assert groups(files) == (1, G)
    unlimited = {"cpu/cpu.cfs_quota_us": -1, "memory/memory.limit_in_bytes": 2**63 - 4096}
    assert groups(unlimited) == (16, 64 * G)


@pytest.mark.parametrize(
    ("cores", "memory", "budget"),
    [(1, 16, 2), (2, 24, 2), (8, 32, 8), (64, 64, 32), (8, 3, 1.5), (4, 0.6, 0.5)],
)
def test_the_budget(cores, memory, budget):
    assert machine.budget_for(cores, int(memory * G)) == budget * G


def test_only_the_local_engine_takes_its_default_from_the_machine(monkeypatch):
    monkeypatch.setattr(settings, "default_budget", lambda: 16 * G)
    assert Settings.of({}, {}).memory == 16 * G
    assert Settings.of({"engine": "hadoop"}, {}).memory == 2 * G
    assert Settings.of({}, {"memory": "3G"}).memory == 3 * G
