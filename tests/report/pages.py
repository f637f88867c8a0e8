"""Two ways to read a page: with a parser, which is always there, and with Chromium."""

import contextlib
import re
import shutil
from html.parser import HTMLParser

import pytest

HOSTILE_NAMES = ["<script>alert(1)</script>", "=1+1", "a b;c", r"$\oops{$", "_\"'><img src=x>"]
_QUIET = (
    "--disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


class Page(HTMLParser):
    """`texts` has each run of text with the element that it lies in."""

    def __init__(self, path):
        super().__init__()
        self.texts, self.elements, self._open = [], [], []
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(text for element, text in self.texts if element != "style")

    def within(self, element):
        return [text for name, text in self.texts if name == element]

    def attributes(self, element, name):
        return [attributes[name] for tag, attributes in self.elements if tag == element]

    def handle_starttag(self, tag, attributes):
        self.elements.append((tag, dict(attributes)))
        if tag not in ("meta", "link", "img", "source"):
            self._open.append(tag)

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        if data.strip():
            self.texts.append((self._open[-1], data.strip()))


@contextlib.contextmanager
def chromium():
    """Gives a tab, and a list that collects its console messages, errors and dialogs."""
    program = next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)
    if not program:
        pytest.skip("needs chromium on PATH")
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=program, args=_QUIET.split())
        tab, complaints = browser.new_page(), []
        # Luigi's dashboard asks for web fonts. Nothing may leave this machine.
        tab.route(re.compile(r"^https?://(?!127\.0\.0\.1:)"), lambda route: route.abort())
        tab.on("console", lambda message: complaints.append(message.text))
        tab.on("pageerror", complaints.append)
        tab.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        yield tab, complaints
        browser.close()


def overflow(tab):
    """The pixels by which the page, or a table in it, would have to be scrolled sideways."""
    return tab.evaluate(
        "Math.max(...[document.documentElement, ...document.querySelectorAll('.scroll')]"
        ".map(element => element.scrollWidth - element.clientWidth))"
    )
