"""The log of the daemon and its child processes: one line to a record, on standard error."""

import logging
import os


class _OneLine(logging.Formatter):
    """Escapes control characters, so that a port's name cannot forge a line or move a cursor."""

    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        return printable(super().formatMessage(record))


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def start_logging() -> None:
    has_own_clock = "JOURNAL_STREAM" in os.environ
    handler = logging.StreamHandler()
    layout = (
        "%(levelname)s %(message)s" if has_own_clock else "%(asctime)s %(levelname)s %(message)s"
    )
    handler.setFormatter(_OneLine(layout, "%H:%M:%S"))
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    for package in ("midirack", "midirack_engines"):
        logging.getLogger(package).setLevel(logging.INFO)
