"""Sound: software instruments that take MIDI and give audio.

The names in `__all__` are public. The modules behind them may change in any release.
Importing this package loads neither numpy nor numba; creating an engine does.
"""

from midirack_engines.catalog import create_engine
from midirack_engines.engine import Engine

__all__ = ["Engine", "create_engine"]
