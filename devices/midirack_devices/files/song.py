"""What every file format is read into."""

from dataclasses import dataclass
from typing import Final, NamedTuple

from midirack_devices.errors import InputError

MAX_EVENTS: Final = 1_000_000
MAX_HOURS: Final = 4


class Event(NamedTuple):
    """One whole MIDI message, its time in seconds, and its port counted from 0."""

    time: float
    port: int
    message: bytes


@dataclass(frozen=True, slots=True)
class Song:
    """Events in order of time, the length in seconds, and what the reader had to forgive."""

    events: list[Event]
    duration: float
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_event_count(len(self.events))
        if self.duration > MAX_HOURS * 3600:
            raise InputError(
                f"The song lasts {self.duration / 3600:.1f} hours; the limit is {MAX_HOURS}."
            )


def check_event_count(count: int) -> None:
    if count > MAX_EVENTS:
        raise InputError(f"The file has more events than the limit of {MAX_EVENTS:,}.")
