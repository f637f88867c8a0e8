"""A night that goes wrong is reported as Luigi's [email] and [smtp] settings say."""

import email
import re
import socket
import socketserver
import threading

import numpy as np
import pytest

from tests.graphs import FIGURE_1, complete, skewed
from tests.report.pages import Page


class Mailbox(socketserver.StreamRequestHandler):
    """As much of SMTP as smtplib needs."""

    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                content = b"".join(iter(self.rfile.readline, b".\r\n"))
                self.server.messages.append(email.message_from_bytes(content))
            self.wfile.write(b"250 ok\r\n")


@pytest.fixture
def mail():
    """Gives lines for luigi.cfg, and the list of messages received."""
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Mailbox) as server:
        server.messages, server.daemon_threads = [], True
        threading.Thread(target=server.serve_forever, args=(0.05,)).start()
        yield (
            f"""
            [email]
            receiver = graphs@example.org
            sender = wedgeflow@example.org
            [smtp]
            host = 127.0.0.1
            port = {server.server_address[1]}
            local_hostname = localhost
            [worker]
            send_failure_email = false
        """,
            server.messages,
        )
        server.shutdown()


def body(message):
    return message.get_payload(0).get_payload(decode=True).decode()


def test_one_message_names_every_bad_day(site, mail):
    settings, messages = mail
    site.configure(settings, end="2026-03-02")
    assert site.nightly()[0] == 3 and messages == []
    for day in (1, 2):
        site.deliver(day, []).write_text(f"1 2\n2 3\n{day}\n3 1\n")
    assert site.nightly()[0] == 2
    (message,) = messages
    assert (message["To"], message["Subject"]) == (
        "graphs@example.org",
        "wedgeflow nightly: 2 bad input",
    )
    assert "2026-03-01.txt" in body(message) and "2026-03-02.txt" in body(message)


def test_a_scheduler_that_is_down_is_reported_and_stops_no_day(site, mail):
    settings, messages = mail
    site.configure(settings, end="2026-03-02")
    for day in (1, 2):
        site.deliver(day, FIGURE_1)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        code, log = site.nightly("--scheduler-url", f"http://127.0.0.1:{silent.getsockname()[1]}")
    assert code == 0 and "no Luigi scheduler answers" in log.splitlines()[0]
    assert len(site.rows()) == 2 and body(messages[-1]).count("no Luigi scheduler answers") == 1


def test_a_warning_reaches_the_log_the_record_the_page_and_the_notice(site, mail):
    settings, messages = mail
    site.configure(settings, skip_bad_lines="yes")
    site.deliver(1, []).write_text("1 2\n" * 999 + "3\n" * 200)
    code, log = site.nightly()
    record = (site.history / "results/g/2026-03-01/night.json").read_text()
    for text in (log, record, Page(site.history / "trend.html").text, body(messages[0])):
        assert "200 of 1,199 lines were bad" in text
    assert code == 0 and messages[0]["Subject"].endswith("1 with warnings")


@pytest.mark.parametrize("wanted", [True, False])
def test_a_mark_is_sent_with_the_bins_that_moved(site, mail, wanted):
    settings, messages = mail
    site.configure(settings, end="2026-03-02", notify_marks=wanted)
    site.deliver(1, skewed())
    site.deliver(2, np.vstack([skewed(), 1000 + complete(60)]))
    assert "Marked: Vertices rose by 15.0% to 460" in site.nightly()[1]
    assert len(messages) == wanted
    if wanted:
        assert re.search(r"Triangles rose [^;]*; most at degrees 33–64\.", body(messages[0]))
