"""URLs and web servers. These tests need no store, and make no connection beyond their own."""

import contextlib
import functools
import gzip
import io
import os
import re
import shutil
import ssl
import subprocess
import sys
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

from pipeline.storage.objects import azure, credentials
from tests.graphs import command, save, skewed
from wedgeflow import InputError


class Whole(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


class Ranged(Whole):
    def send_head(self):
        if not (span := re.fullmatch(r"bytes=(\d+)-(\d+)", self.headers.get("Range", ""))):
            return super().send_head()
        with open(self.translate_path(self.path), "rb") as file:
            content = file.read()
        piece = content[int(span[1]) : int(span[2]) + 1]
        self.send_response(206)
        self.send_header("Content-Range", f"bytes {span[1]}-{span[2]}/{len(content)}")
        self.send_header("Content-Length", len(piece))
        self.end_headers()
        return io.BytesIO(piece)


@contextlib.contextmanager
def serving(directory, handler, certificate=None):
    handler = functools.partial(handler, directory=directory)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(certificate)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http{'s' * bool(certificate)}://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.mark.parametrize("handler", [Whole, Ranged])
def test_files_on_a_web_server(handler, analyze, tmp_path):
    local = save(tmp_path / "a b.txt", skewed(edges=60_000))
    (tmp_path / "g.gz").write_bytes(gzip.compress(local.read_bytes()))
    expected = analyze(local.as_uri())
    with serving(tmp_path, handler) as url:
        assert analyze(f"{url}/a%20b.txt") == analyze(f"{url}/g.gz") == expected
        local.write_bytes(local.read_bytes().replace(b"1", b"2"))
        os.utime(local, (1e9, 1e9))
        assert analyze(f"{url}/a%20b.txt") == analyze(local) != expected
        with pytest.raises(InputError, match="no such file"):
            analyze(f"{url}/absent")
        with pytest.raises(InputError, match="can only be read"):
            analyze(local, work=f"{url}/work")


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificate")
def test_https(tmp_path):
    save(tmp_path / "g", skewed())
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -keyout key -out trusted"
    extensions = ["subjectAltName=IP:127.0.0.1", "basicConstraints=critical,CA:FALSE"]
    line = [*make.split(), *(word for text in extensions for word in ("-addext", text))]
    subprocess.run(line, cwd=tmp_path, check=True, capture_output=True)
    (both := tmp_path / "both").write_text(
        "".join((tmp_path / n).read_text() for n in ("key", "trusted"))
    )
    with serving(tmp_path, Ranged, both) as url:
        trusting = os.environ | {"SSL_CERT_FILE": str(tmp_path / "trusted")}
        done = command("run", f"{url}/g", "--json", "--no-report", cwd=tmp_path, env=trusting)
    assert done.stdout == command("run", "g", "--json", "--no-report", cwd=tmp_path).stdout, (
        done.stderr
    )


@pytest.mark.parametrize(
    "url",
    [
        "s3://key:secret@bucket/g",
        "https://me:secret@127.0.0.1:9/g",
        "https://127.0.0.1:9/g?signature=secret",
        "ftp://me:secret@127.0.0.1:9/g",
    ],
)
def test_a_secret_in_a_url_is_refused_and_not_repeated(url, analyze):
    with pytest.raises(InputError) as refusal:
        analyze(url)
    assert "secret" not in str(refusal.value)


@pytest.mark.parametrize(
    ("scheme", "unset", "remedy"),
    [
        ("s3", "AWS_ACCESS_KEY_ID", "Set AWS_ACCESS_KEY_ID"),
        ("gs", "STORAGE_EMULATOR_HOST", "Set GOOGLE_APPLICATION_CREDENTIALS"),
        ("abfs", "AZURE_STORAGE_CONNECTION_STRING", "names no account"),
    ],
)
def test_missing_credentials(scheme, unset, remedy, monkeypatch, tmp_path):
    """No client is made, so nothing can connect."""
    monkeypatch.delenv(unset)
    monkeypatch.setenv("HOME", str(tmp_path))
    find = {"s3": credentials.for_s3, "gs": credentials.for_gcs, "abfs": azure.options_for}
    with pytest.raises(InputError, match=remedy):
        find[scheme]("graphs")


def test_no_extra_is_needed_without_its_use(tmp_path):
    save(tmp_path / "g", skewed())
    script = "import sys; sys.modules.update(obstore=None, pyspark=None); import wedgeflow.cli"
    for flags, message in (
        ([], "Results are in"),
        (["--work", "s3://graphs/w"], "wedgeflow[cloud]"),
        (["--work", "w", "--engine", "spark"], "wedgeflow[spark]"),
    ):
        line = [sys.executable, "-c", f"{script}; wedgeflow.cli.main()", "run", "g", "--no-report"]
        done = subprocess.run([*line, *flags], cwd=tmp_path, capture_output=True, text=True)
        assert message in done.stderr and done.returncode == 2 * bool(flags)
