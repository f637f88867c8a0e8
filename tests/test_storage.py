"""The contract of a `Store`, over every member. Those that need a server run with its tests."""

import io
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from pipeline.storage import STORES, absolute, lease, scheme_of, store_for
from pipeline.storage.base import side_by_side
from pipeline.storage.committing import commit
from pipeline.storage.files import read_bytes, write_bytes
from pipeline.storage.output import Manifest, Output
from pipeline.storage.workspace import Workspace
from tasks.targets import output_target


def put(path, content):
    with store_for(path).create(path) as file:
        file.write(content)


class StoreContract:
    """Needs a fixture `root`: the path of an empty directory, in the store of `schemes`."""

    schemes: tuple[str, ...]

    def test_paths(self, root):
        assert scheme_of(root) in self.schemes
        assert absolute(f"{root}/") == absolute(root) == root
        put(f"{root}/x", b"x")
        local = store_for(root).os_path(f"{root}/x")
        assert local is None or local.read_bytes() == b"x"

    def test_only_an_empty_directory_is_removed_as_such(self, root):
        store = store_for(root)
        put(f"{root}/full/x", b"x")
        store.make_directory(f"{root}/empty")
        for name in ("full", "empty", "absent"):
            store.remove_if_empty(f"{root}/{name}")
        assert [entry.name for entry in store.children(root)] == ["full"]

    def test_what_is_written_is_read(self, root):
        store, path = store_for(root), f"{root}/a b;c/=1+1"
        put(path, b"old content")
        put(path, b"0123456789")
        assert store.read(path).to_pybytes() == b"0123456789"
        with store.open(path) as file:
            file.seek(7)
            assert file.read() == b"789"
        (entry,) = store.children(f"{root}/a b;c")
        assert (entry.path, entry.name, entry.size, entry.is_directory) == (path, "=1+1", 10, False)

    def test_what_is_absent(self, root):
        store, path = store_for(root), f"{root}/absent"
        assert store.stat(path) is None
        store.remove(path)
        for operation in (store.open, store.read, store.children):
            with pytest.raises(FileNotFoundError):
                operation(path)

    def test_rename_never_replaces_or_nests(self, root):
        store = store_for(root)
        put(f"{root}/a/x", b"a")
        put(f"{root}/b/x", b"b")
        source, target = ("a", "b") if store.has_directories else ("a/x", "b/x")
        for pair in ((source, target), ("a/x", "b/x"), ("a/x", "b")):
            with pytest.raises(FileExistsError):
                store.rename(*(f"{root}/{name}" for name in pair))
        store.remove(f"{root}/b")
        store.rename(f"{root}/{source}", f"{root}/{target}")
        assert store.read(f"{root}/b/x").to_pybytes() == b"a"
        assert [entry.name for entry in store.children(root)] == ["b"]

    def test_a_stamp_follows_the_content(self, root):
        store, path = store_for(root), f"{root}/g"
        put(path, b"1 2\n")
        before = store.stamps([store.stat(path)])
        assert store.stamps(store.children(root)) == before
        put(path, b"1 3\n")
        assert store.stamps([store.stat(path)]) != before

    def test_the_first_commit_wins(self, root):
        target = output_target(f"{root}/output")
        assert not target.exists()
        for name in ("first", "second"):
            commit(f"{root}/{name}", target.path, Manifest((), {}, {"by": name}, 0.0, []))
        assert target.exists()
        assert b"first" in store_for(root).read(f"{target.path}/_manifest.json").to_pybytes()

    def test_a_damaged_output_gives_way(self, root):
        put(f"{root}/output/_manifest.json", b"{")
        commit(f"{root}/new", f"{root}/output", Manifest((), {}, {"by": "new"}, 0.0, []))
        assert Output.open(f"{root}/output").manifest.notes == {"by": "new"}

    def test_of_those_who_put_a_file_at_once_one_wins(self, root):
        def tries(number):
            try:
                write_bytes(f"{root}/a/x", b"%d" % number, replace=False)
            except FileExistsError:
                return None
            return b"%d" % number

        with ThreadPoolExecutor(6) as threads:
            (winner,) = filter(None, threads.map(tries, range(6)))
        assert read_bytes(f"{root}/a/x") == winner
        write_bytes(f"{root}/a/x", b"later")
        assert [read_bytes(e.path) for e in store_for(root).children(f"{root}/a")] == [b"later"]

    def test_a_put_that_fails_leaves_the_old_file(self, root):
        class Breaking(io.BytesIO):
            def read(self, size=-1):
                return super().read(size) or 1 / 0

        write_bytes(f"{root}/x", b"old")
        with pytest.raises(ZeroDivisionError):
            store_for(root).put(f"{root}/x", Breaking(b"new"))
        assert [read_bytes(entry.path) for entry in store_for(root).children(root)] == [b"old"]

    def test_a_long_listing(self, root):
        store, names = store_for(root), [f"{i:04}" for i in range(1100)]
        side_by_side(lambda name: put(f"{root}/many/{name}", b""), [*names, "z/below"])
        assert [entry.name for entry in store.children(f"{root}/many")] == [*names, "z"]
        put(f"{root}/many more", b"x")
        store.remove(f"{root}/many")
        assert [entry.name for entry in store.children(root)] == ["many more"]

    def test_reading_in_any_order(self, root):
        put(path := f"{root}/%20#?é", content := os.urandom(12 << 20))
        with store_for(path).open(path) as file:
            for start, size in (
                (5, 10),
                (0, 9 << 20),
                (70_000, 3),
                (len(content) - 4, 10),
                (9, -1),
            ):
                file.seek(start)
                assert file.read(size) == content[start:][: size if size > 0 else None]

    def test_one_holder_at_a_time(self, root):
        def add_one(_):
            with lease.exclusive(f"{root}/.lock"):
                count = read_bytes(f"{root}/count")
                time.sleep(0.02)
                write_bytes(f"{root}/count", count + b"|")

        write_bytes(f"{root}/count", b"")
        with ThreadPoolExecutor(3) as threads:
            list(threads.map(add_one, range(3)))
        assert read_bytes(f"{root}/count") == b"|||"
        assert [entry.name for entry in store_for(root).children(root)] == ["count"]

    def test_only_files_without_a_live_lease_are_leftovers(self, root):
        dead = "staging-0123456789abcdef"
        for name in (f"{dead}/part", "staging-notes/plan", "staging-2026/a", "lease-agreement.txt"):
            put(f"{root}/{name}", b"x")
        with Workspace(root).in_use([]) as staging:
            put(f"{staging}/part", b"x")
            assert [entry.name for entry in Workspace(root).leftovers()] == [dead]


class TestLocalStore(StoreContract):
    schemes = ("",)

    @pytest.fixture
    def root(self, tmp_path):
        return str(tmp_path)


def test_every_store_is_held_to_the_contract():
    import tests.cloud.test_contract
    import tests.cluster.test_hdfs  # noqa: F401

    held = {scheme for member in StoreContract.__subclasses__() for scheme in member.schemes}
    assert held == {
        scheme for scheme in STORES if store_for(f"{scheme}://x" if scheme else "x").is_writable
    }


def test_a_renewal_under_way_does_not_bring_a_lease_back(tmp_path, monkeypatch):
    store, renewing = store_for(str(tmp_path)), threading.Event()
    create = store.create

    def slow_create(path):
        if threading.current_thread() is not threading.main_thread():
            renewing.set()
            time.sleep(0.1)
        return create(path)

    monkeypatch.setattr(lease, "_RENEW_SECONDS", 0.01)
    monkeypatch.setattr(store, "create", slow_create)
    with lease.hold(str(tmp_path)):
        renewing.wait()
    time.sleep(0.2)
    assert not list(tmp_path.iterdir())
