"""One message for a night with news, sent as Luigi's [email] and [smtp] settings say.

Luigi itself writes only about tasks that fail. This also covers what happens before any task runs,
such as an unreachable scheduler or NameNode.
"""

import html
import logging
from collections.abc import Sequence

from luigi import notifications

from tasks.progress import log


class _Undelivered(logging.Handler):
    """Luigi logs a message that it could not send, and goes on."""

    def emit(self, record: logging.LogRecord) -> None:
        log.warning("The notice was not sent. %s", record.getMessage())


def notify(summary: str, lines: Sequence[str]) -> None:
    body = "\n\n".join(dict.fromkeys(lines))
    if notifications.email().format == "html":
        body = f"<pre>{html.escape(body)}</pre>"
    handler = _Undelivered(logging.ERROR)
    notifications.logger.addHandler(handler)
    try:
        notifications.send_error_email(f"wedgeflow nightly: {summary}", body)
    finally:
        notifications.logger.removeHandler(handler)
