"""Directories with more files than belong to the data: Delta, Databricks and hidden files."""

import json
import shutil
from urllib.parse import quote

import deltalake
import pyarrow as pa
import pytest
from pyarrow import parquet

from pipeline.errors import InputError
from pipeline.readers.discovery.files import Listing
from pipeline.storage import store_for
from tests.readers.reading import read, refusal
from wedgeflow import WedgeflowWarning

DELETED, CURRENT = [(1, 2), (2, 3), (3, 1)], [(4, 5), (5, 6)]


def table_of(edges, **constants):
    v, w = zip(*edges, strict=True)
    return pa.table({"src": v, "dst": w, **{k: [c] * len(v) for k, c in constants.items()}})


def overwritten(path, subdirectory=None):
    """A Delta table whose first file is deleted, but still there. Its files may lie deeper."""
    deltalake.write_deltalake(path, table_of(DELETED))
    deltalake.write_deltalake(path, table_of(CURRENT), mode="overwrite")
    for file in list(path.glob("*.parquet")) if subdirectory else ():
        (path / subdirectory).mkdir(parents=True, exist_ok=True)
        file.rename(path / subdirectory / file.name)
        for commit in path.glob("_delta_log/*.json"):
            moved = f"{quote(subdirectory)}/{file.name}"
            commit.write_text(commit.read_text().replace(file.name, moved))
    return path


def warnings_of(*inputs):
    return " ".join(Listing([str(path) for path in inputs]).warnings())


@pytest.mark.parametrize(
    "given", ["lake/day=1", "lake", "lake/day=*", "lake/*/*.parquet", "**/part-*"]
)
def test_a_delta_table_that_is_named_like_a_partition(tmp_path, given):
    overwritten(tmp_path / "lake/day=1")
    assert read(tmp_path / given).records == CURRENT


@pytest.mark.parametrize(
    "given", ["lake/t", "lake", "lake/t/x7", "lake/t/x7/y", "lake/t/x7/y/*", "lake/**/*.parquet"]
)
def test_a_delta_table_with_its_files_in_subdirectories(tmp_path, given):
    overwritten(tmp_path / "lake/t", "x7/y")
    assert read(tmp_path / given).records == CURRENT
    assert not warnings_of(tmp_path / given)


@pytest.mark.parametrize("given", ["links", "links/latest"])
def test_a_link_into_a_delta_table(tmp_path, given):
    table = overwritten(tmp_path / "table", "x7")
    (tmp_path / "links").mkdir()
    (tmp_path / "links/latest").symlink_to(table / "x7")
    assert read(tmp_path / given).records == CURRENT


def test_tables_and_plain_files_under_one_parent(tmp_path):
    overwritten(tmp_path / "lake/a")
    overwritten(tmp_path / "lake/b/c", "x")
    parquet.write_table(table_of([(8, 9)]), tmp_path / "lake/more.parquet")
    assert read(tmp_path / "lake").records == [*CURRENT, *CURRENT, (8, 9)]
    shutil.rmtree(tmp_path / "lake/b/c/x")
    assert "is missing from its Delta table" in refusal(tmp_path / "lake")


def test_an_emptied_partition_is_the_empty_graph(tmp_path):
    for day, edges in (("1", DELETED), ("2", CURRENT)):
        table = table_of(edges, day=day)
        deltalake.write_deltalake(tmp_path, table, partition_by=["day"], mode="append")
    deltalake.DeltaTable(tmp_path).delete("day = '1'")
    assert read(tmp_path / "day=1").records == []
    assert read(tmp_path / "day=2").records == CURRENT


def test_a_users_own_directory_in_a_table_is_never_taken_for_empty(write, tmp_path):
    table = overwritten(tmp_path / "t")
    assert read(write("8 9\n", "t/texts/edges.txt").parent).records == [(8, 9)]
    (table / "export").mkdir()
    parquet.write_table(table_of([(8, 9)]), table / "export/edges.parquet")
    assert "name the files themselves" in refusal(table / "export")
    assert read(table / "export/edges.parquet").records == [(8, 9)]


def test_a_deleted_file_that_is_named_is_read_with_a_warning(tmp_path):
    files = sorted(overwritten(tmp_path).glob("*.parquet"))
    assert sorted(read(*files).records) == sorted(DELETED + CURRENT)
    assert "Name the table's directory" in warnings_of(*files)
    assert sorted(bool(warnings_of(file)) for file in files) == [False, True]


@pytest.mark.parametrize("mark", [".hoodie/hoodie.properties", "metadata/v1.metadata.json"])
def test_a_part_of_another_lakes_table_is_refused(write, tmp_path, mark):
    write("{}", f"t/{mark}"), write("", "t/data/2026/03/f.parquet")
    with pytest.raises(InputError, match="is an Apache"):
        read(tmp_path / "t/data/2026/03")


def test_the_search_asks_for_directories_and_not_for_each_file(write, tmp_path, monkeypatch):
    def requests(name, files):
        for i in range(files):
            write("", f"{name}/day={i % 3}/part-{i}.parquet")
        asked.clear()
        assert not warnings_of(tmp_path / name)
        return len(asked)

    asked, store = [], store_for(str(tmp_path))
    stat, children = store.stat, store.children

    def counted_children(directory):
        before = len(asked)
        found = children(directory)
        asked[before:] = [directory]  # a server gives the entries with the listing
        return found

    monkeypatch.setattr(store, "stat", lambda path: asked.append(path) or stat(path))
    monkeypatch.setattr(store, "children", counted_children)
    assert requests("few", 3) == requests("many", 60) > 0
    assert len(asked) == len(set(asked)) + 1  # the named directory is looked up, and then listed


@pytest.fixture
def job(write):
    """Writes as a job on Databricks does, and gives the name of its file."""

    def run(number, edge, commits=True, replaces=()):
        name = f"part-00000-tid-{number}-5f1e-7-1-c000.csv"
        write("", f"g/day=1/_started_{number}")
        write("{},{}\n".format(*edge), f"g/day=1/{name}")
        if commits:
            listed = json.dumps({"added": [name], "removed": list(replaces)})
            write(listed, f"g/day=1/_committed_{number}")
        return name

    return run


@pytest.mark.parametrize("given", ["g", "g/*/part-*"])
def test_only_what_databricks_has_committed_is_read(job, write, tmp_path, analyze, given):
    replaced = job(1, (1, 2))
    assert not warnings_of(tmp_path / given)
    job(2, (2, 3), replaces=[replaced])
    job(3, (3, 4), commits=False)
    write("4,5\n", "g/day=1/part-00000-tid-2-5f1e-8-1-c000.csv")  # of an attempt that was lost
    write("5,6\n", "g/day=1/part-00000-tid-9-5f1e-7-1-c000.csv")  # its markers have expired
    assert read(tmp_path / given).records == [(2, 3), (5, 6)]
    with pytest.warns(WedgeflowWarning, match="and 2 more, which Databricks has not committed"):
        assert analyze(tmp_path / given).edges == 2


def test_databricks_without_any_commit_or_with_a_damaged_one(job, write, tmp_path):
    name = job(1, (1, 2), commits=False)
    assert "has committed none of its files" in refusal(tmp_path / "g")
    assert "as named" in warnings_of(tmp_path / "g/day=1" / name)
    write('{"added": ["par', "g/day=1/_committed_1")
    assert "is not the list of files" in refusal(tmp_path / "g")


@pytest.mark.parametrize(
    "name", ["p=a.crc", "p=a._COPYING_", "p=a_$folder$", "readme.x=1", "_p=1", "old.crc"]
)
def test_a_directory_is_not_skipped_for_a_name_that_marks_files(write, tmp_path, name):
    write("src,dst\n1,2\n", "g/p=b/part-0.csv"), write("src,dst\n2,3\n", f"g/{name}/part-0.csv")
    for given in ("g", "g/*/*.csv", "g/**/*.csv"):
        assert sorted(read(tmp_path / given).records) == [(1, 2), (2, 3)]
        assert not warnings_of(tmp_path / given)


@pytest.mark.parametrize(
    "name", ["_more.txt", ".more.csv", "license.csv", "more.crc", "_old/a.csv", "license/a.csv"]
)
def test_a_hidden_name_that_may_hold_edges_gets_a_warning(write, tmp_path, name):
    write("1,2\n", "g/edges.csv"), write("2,3\n", f"g/{name}")
    hidden = tmp_path / "g" / name.partition("/")[0]
    assert read(tmp_path / "g").records == [(1, 2)]
    assert f"passed over {hidden}," in warnings_of(tmp_path / "g")
    assert read(tmp_path / "g", hidden).records == [(1, 2), (2, 3)]
    assert not warnings_of(tmp_path / "g", hidden)


def test_the_usual_markers_and_notes_get_none(write, tmp_path):
    names = """edges.txt edges.txt.crc .edges.txt.crc ._edges.txt _SUCCESS _READY _metadata
        _manifest.json README README.txt README.karate LICENSE.md .DS_Store .git/config Thumbs.db
        __MACOSX/edges.txt"""
    for name in names.split():
        write("1 2\n", f"g/{name}")
    assert read(tmp_path / "g").records == [(1, 2)] and not warnings_of(tmp_path / "g")
