import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.readers.discovery.identity import InputIdentity
from pipeline.readers.formats import bv
from pipeline.settings.reading import ReadOptions
from tests.readers.bv_writer import gamma, write_bv, zeta
from tests.readers.reading import EDGES, read, refusal

ARCS = st.sets(st.tuples(st.integers(0, 11), st.integers(0, 19)), max_size=150)


def test_the_writer_has_the_codes_of_the_papers_table():
    assert [gamma(x) for x in range(4)] == ["1", "010", "011", "00100"]
    assert [zeta(x, 3) for x in (0, 1, 6, 7)] == ["100", "1010", "1111", "0100000"]


@given(ARCS, st.integers(0, 7), st.sampled_from([0, 2, 4]), st.integers(1, 5), st.booleans())
def test_any_graph_under_any_settings(tmp_path, arcs, window, shortest, k, deltas):
    path = write_bv(tmp_path / "web", 20, arcs, window, shortest, k, deltas)
    assert read(path).records == sorted(arcs)


def test_lists_longer_than_the_buffers(tmp_path, monkeypatch):
    monkeypatch.setattr(bv, "_READ_BYTES", 7)
    monkeypatch.setattr(bv, "BATCH", 16)
    arcs = set(map(tuple, (300 * np.random.default_rng(0).random((4000, 2)) ** 3).astype(int)))
    arcs = sorted((int(v), int(w)) for v, w in arcs)
    assert read(write_bv(tmp_path / "web", 300, arcs)).records == arcs


@pytest.mark.parametrize("name", ["web.graph", "web.properties", "web", "web.*", ""])
def test_any_of_its_names_stands_for_the_graph(tmp_path, name):
    write_bv(tmp_path / "web", 6, EDGES)
    (tmp_path / "web.offsets").write_bytes(b"\x01\x02")
    assert read(tmp_path / name).records == EDGES


def test_the_properties_count_in_the_fingerprint(tmp_path):
    inputs = [str(write_bv(tmp_path / "web", 6, EDGES))]
    before, properties = (
        InputIdentity(inputs, ReadOptions()).fingerprint,
        tmp_path / "web.properties",
    )
    properties.write_text(properties.read_text().replace("zetak=3", "zetak=4"))
    assert InputIdentity(inputs, ReadOptions()).fingerprint != before


def test_truncated(tmp_path):
    path = write_bv(tmp_path / "web", 6, EDGES)
    path.write_bytes(path.read_bytes()[:-2])
    assert "truncated" in refusal(path)


def test_without_properties(tmp_path):
    path = write_bv(tmp_path / "web", 300, [(v, v * v % 300) for v in range(300)])
    (tmp_path / "web.properties").unlink()
    assert "needs its .properties" in refusal(path)


@pytest.mark.parametrize("line", ["graphclass=EFGraph", "endianness=little", "version=1"])
def test_unsupported_properties(tmp_path, line):
    write_bv(tmp_path / "web", 6, EDGES)
    with open(tmp_path / "web.properties", "a") as properties:
        properties.write(line)
    assert f"{line} is not supported" in refusal(tmp_path / "web.properties")


@given(ARCS, st.binary(min_size=1, max_size=12), st.integers(0, 60))
def test_damage_is_refused_or_stays_within_the_declared_sizes(tmp_path, arcs, junk, at):
    path = write_bv(tmp_path / "web", 20, arcs)
    content = path.read_bytes()
    path.write_bytes(content[:at] + junk + content[at + len(junk) :])
    with contextlib.suppress(InputError):
        records = read(path).records
        assert len(records) == len(arcs) and all(0 <= v < 20 and 0 <= w < 20 for v, w in records)
