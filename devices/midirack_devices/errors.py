"""The exceptions of all three packages, and the wording that their messages share."""

import difflib
from collections.abc import Iterable

MAX_QUOTED_CHARS = 60


class MidirackError(Exception):
    """Something failed. The message is a plain sentence for the user."""


class InputError(MidirackError):
    """A file, name or value from the user cannot be used."""


def quote(text: object) -> str:
    """Show a user's text on one short line, with control characters escaped."""
    shown = str(text)
    return repr(shown if len(shown) <= MAX_QUOTED_CHARS else shown[:MAX_QUOTED_CHARS] + "...")


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `what`, with the nearest name and all that are allowed."""
    names = {candidate.casefold(): candidate for candidate in known}
    if not names:
        return f"There is no {what} {quote(name)}, nor any other."
    nearest = difflib.get_close_matches(str(name)[:MAX_QUOTED_CHARS].casefold(), names, n=1)
    hint = f" Did you mean {quote(names[nearest[0]])}?" if nearest else ""
    return f"Unknown {what} {quote(name)}.{hint} Allowed: {', '.join(names.values())}."
