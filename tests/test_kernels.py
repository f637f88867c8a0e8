"""Compiling kernels, keeping them, and checking their indices."""

import os
import pickle
import subprocess
import sys

import numpy as np
import pytest

from pipeline.native import hashing, processors
from pipeline.native.distinct import distinct_edges
from pipeline.native.edge_set import edge_hash
from pipeline.native.sorting import sorted_words
from pipeline.phases.edges import _unpack
from pipeline.records import NOTHING

MODULE = """
import numpy as np
from pipeline.native import I64, U8, inline, kernel, vector_kernel
from pipeline.native.intrinsics import load64

@inline
def _element(values: I64, i: int) -> int:
    return values[i]

@vector_kernel
def total(values: I64, count: int) -> int:
    found = 0
    for i in range(count):
        found += min(_element(values, i), 5)
    return found

@kernel
def copy_word(data: U8, at: int, into: I64) -> None:
    into[0] = load64(data, at)
"""
TOTAL = "print(k.total(np.arange(9), 9), 'numba' in sys.modules)"


@pytest.fixture
def python(tmp_path):
    """Runs a line in a process with a module `k` of kernels, and caches of its own."""
    (tmp_path / "k.py").write_text(MODULE)
    places = {"WEDGEFLOW_CACHE": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}

    def run(line, **variables):
        script = [sys.executable, "-c", f"import sys, numpy as np, k; {line}"]
        environment = os.environ | places | {"WEDGEFLOW_BOUNDSCHECK": ""} | variables
        return subprocess.run(script, cwd=tmp_path, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("variable", ["NUMBA_DISABLE_JIT", "NUMBA_BOUNDSCHECK"])
def test_a_users_numba_settings_stay_the_users(python, variable):
    setting = f"import numba; print(numba.config.{variable.removeprefix('NUMBA_')})"
    assert python(f"{TOTAL}; {setting}", **{variable: "1"}).stdout == "30 True\n1\n"
    assert python(TOTAL, **{variable: "1"}).stdout == "30 False\n"


def test_checked_kernels_raise(python):
    checked = {"WEDGEFLOW_BOUNDSCHECK": "1"}
    assert python(TOTAL, **checked).stdout == "30 True\n"
    for call in ("total(np.arange(9), 10)", "copy_word(np.zeros(9, 'u1'), 2, np.arange(1))"):
        assert "IndexError" in python(f"k.{call}", **checked).stderr
    assert python(TOTAL).stdout == "30 True\n"  # unchecked code is cached apart


@pytest.mark.parametrize(("exposed", "mode"), [("cache", 0o020), ("cache/*.o", 0o002)])
def test_code_that_others_could_have_written_is_not_loaded(python, tmp_path, exposed, mode):
    assert [python(TOTAL).stdout for _ in range(2)] == ["30 True\n", "30 False\n"]
    path = next(tmp_path.glob(exposed))
    path.chmod(path.stat().st_mode | mode)
    assert [python(TOTAL).stdout for _ in range(2)] == ["30 True\n", "30 False\n"]


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a directory away")
def test_another_users_cache_is_not_loaded(python, tmp_path):
    python(TOTAL)
    os.chown(tmp_path / "cache", 54321, 54321)
    done = python(TOTAL)
    assert done.stdout == "30 True\n" and "others can write to it" in done.stderr


def test_machines_with_different_cpus_share_a_cache(python, tmp_path):
    best = processors.best_instruction_set().name
    assert python(TOTAL).stdout == "30 True\n"
    assert python(TOTAL, WEDGEFLOW_CPU="baseline").stdout == f"30 {best != 'baseline'}\n"
    assert {file.name.split("-")[1] for file in tmp_path.glob("cache/*.o")} == {best, "baseline"}


def test_a_node_with_an_older_cpu_finds_its_code_in_the_archive(python, tmp_path):
    python("import pathlib, pipeline.native.cache as c; c.export(k, pathlib.Path('packed'))")
    for known in processors.INSTRUCTION_SETS:
        node = {"WEDGEFLOW_CACHE": str(tmp_path / "packed"), "WEDGEFLOW_CPU": known.name}
        assert python(TOTAL, **node).stdout == "30 False\n"


@pytest.mark.skipif(len(processors.INSTRUCTION_SETS) == 1, reason="all CPUs of this kind are alike")
@pytest.mark.parametrize(
    ("lacking", "chosen"), [("", "avx512"), ("avx512vpopcntdq", "avx2"), ("bmi2", "baseline")]
)
def test_one_missing_feature_rules_out_an_instruction_set(monkeypatch, lacking, chosen):
    monkeypatch.delenv("WEDGEFLOW_CPU", raising=False)
    monkeypatch.setattr(processors, "_has_feature", lambda name: name != lacking)
    assert processors.best_instruction_set.__wrapped__().name == chosen


def test_a_kernel_checks_its_arrays():
    pairs, v, w = np.array([1 << 32 | 2] * 4), *np.zeros((2, 4), np.int64)
    for wrong in (pairs.astype(float), pairs.astype(">i8"), pairs[::2], pairs.reshape(2, 2)):
        with pytest.raises(TypeError, match="_unpack needs a contiguous int64 vector"):
            _unpack(wrong, v, w)
    for right in (pickle.loads(pickle.dumps(pairs)), pairs.astype(np.longlong)):
        w[:] = 0
        _unpack(right, v, w)
        assert w.tolist() == [2] * 4


@pytest.mark.parametrize("is_wide", [False, True])
@pytest.mark.parametrize("count", [0, 5, 50_000])
def test_repeated_edges_are_dropped(count, is_wide):
    edges = np.random.default_rng(0).integers(-150, 150, (count, 2)) << 20
    edges = np.vstack([edges, np.tile(edges[:1], (2 * count, 1))])  # one bucket is far too large
    columns = list(edges.T.copy()) if is_wide else [edges @ [1 << 32, 1], NOTHING]
    expected = set(zip(*(column.tolist() for column in columns[: 1 + is_wide]), strict=True))
    kept = zip(*(column.tolist() for column in distinct_edges(*columns)), strict=True)
    assert sorted(kept) == sorted(expected)


@np.errstate(over="ignore")
def test_hashes_have_the_values_of_format_1():
    v, w = np.int64(2**63 - 1), np.int64(2**62 + 5)
    assert (hashing.mix(v, w), hashing.spread(v), edge_hash(v, w)) == (
        -8520039416928145145,
        2859114526500035186,
        -2074378042494591262,
    )


@pytest.mark.parametrize("lowest_bit", [0, 32])
@pytest.mark.parametrize("mask", [0, 1, 0x7FF00000FFF, -(2**63), -1])
@pytest.mark.parametrize("count", [0, 1, 5000])
def test_words_are_sorted_as_unsigned_and_ties_keep_their_order(count, mask, lowest_bit):
    words = np.random.default_rng(0).integers(-(2**63), 2**63, count) & mask
    order = np.argsort(words.view(np.uint64) >> np.uint64(lowest_bit), kind="stable")
    assert np.array_equal(sorted_words(words.copy(), lowest_bit), words[order])
