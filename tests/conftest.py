from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=300, database=None
)
settings.load_profile("seeded")

SHARED_MIDI = Path(__file__).parents[2] / "shared" / "midi"
OPENMSX = Path("/usr/share/games/openttd/baseset/openmsx")


@pytest.fixture(scope="session")
def shared_midi():
    if not SHARED_MIDI.is_dir():
        pytest.skip("the folder of public MIDI files, ../shared/midi, is absent")
    return SHARED_MIDI


@pytest.fixture(scope="session")
def openmsx():
    songs = sorted(OPENMSX.glob("*.mid"))
    if not songs:
        pytest.skip("the OpenMSX songs (Debian's openttd-openmsx) are not installed")
    return songs
