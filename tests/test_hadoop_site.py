"""Hadoop's configuration is read as Java reads it."""

import pytest

from pipeline.storage.hdfs import site
from wedgeflow import InputError


def properties(**values):
    return "".join(
        f"<property><name> {name.replace('_', '.')} </name><value>{value}</value></property>"
        for name, value in values.items()
    )


@pytest.fixture
def configure(tmp_path, monkeypatch):
    def write(core, prologue="", **others):
        space = 'xmlns:xi="http://www.w3.org/2001/XInclude"'
        for name, content in {"core-site": core, **others}.items():
            opening = prologue * (name == "core-site") + f"<configuration {space}>"
            (tmp_path / f"{name}.xml").write_text(f"{opening}{content}</configuration>")
        monkeypatch.setenv("HADOOP_CONF_DIR", str(tmp_path))

    return write


def test_includes_variables_spaces_and_final_values(configure, tmp_path, monkeypatch):
    monkeypatch.setenv("PORT", "9000")
    include = '<xi:include href="{}"><xi:fallback>{}</xi:fallback></xi:include>'
    (tmp_path / "entity").write_text(properties(dfs_client_b="from an entity"))
    configure(
        properties(fs_defaultFS="hdfs://${host}:${env.PORT}", dfs_client_c="${env.ABSENT:-7}${x}")
        + '<property name="dfs.client.a" value="kept" final="true"/>&old;'
        + include.format("more.xml", properties(host="unused"))
        + include.format("absent.xml", properties(which="b")),
        prologue='<!DOCTYPE configuration [<!ENTITY old SYSTEM "entity">]>',
        more=properties(host="${host.${which}}", host_b="nn", dfs_client_a="overruled"),
        **{"hdfs-site": properties(dfs_ha_namenodes_x="\n nn1, nn2 \n", secret="not a client's")},
    )
    assert site.settings() == {
        "fs.defaultFS": "hdfs://nn:9000",
        "dfs.client.a": "kept",
        "dfs.client.b": "from an entity",
        "dfs.client.c": "7${x}",
        "dfs.ha.namenodes.x": "nn1,nn2",
    }


@pytest.mark.parametrize("core", ["<property>", '<xi:include href="core-site.xml"/>'])
def test_a_broken_file_is_named(configure, core):
    configure(core)
    with pytest.raises(InputError, match=r"core-site\.xml: cannot be read"):
        site.settings()


@pytest.mark.parametrize(
    ("text", "umask"), [("027", 0o27), ("0077", 0o77), ("u=rwx,g=rx,o=", 0o27), ("a=rwx,o-w", 2)]
)
def test_the_umask(configure, text, umask):
    configure(properties(**{"fs_permissions_umask-mode": text}))
    assert site.umask() == umask


def test_the_hadoop_command_tells_where_it_is(configure, tmp_path, monkeypatch):
    configure(properties(fs_defaultFS="hdfs://nn"))
    (tmp_path / "hadoop").write_text(f"#!/bin/sh\necho '/jars/*:{tmp_path}'\n")
    (tmp_path / "hadoop").chmod(0o755)
    for name in ("HADOOP_CONF_DIR", "HADOOP_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert site.settings() == {"fs.defaultFS": "hdfs://nn"}
