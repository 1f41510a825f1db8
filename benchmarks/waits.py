"""How far the daemon's waits exceed their rules: python -m benchmarks.waits."""

import os
import statistics
import sys
import tempfile
from contextlib import closing
from pathlib import Path

from tests.support.rig import Daemon, UdpPeer
from tests.support.timing import RULES, Rule, excess_waits, rig_for


def measure(rule: Rule, folder: Path) -> list[float]:
    with closing(UdpPeer()) as keys, closing(UdpPeer()) as synth:
        config = f"mqtt: false\n{rig_for(rule, keys, synth)}"
        daemon = Daemon([sys.executable, "-m", "midirack"], folder, config, os.environ)
        try:
            daemon.wait_until_running()
            return excess_waits(rule, keys, synth)
        finally:
            daemon.process.terminate()
            daemon.process.wait()


def main() -> None:
    print(f"{'Wait':18} {'rule':>6} {'count':>6}  excess in ms: least, median, most")
    for name, rule in RULES.items():
        with tempfile.TemporaryDirectory() as folder:
            excess = [1000 * wait for wait in measure(rule, Path(folder))]
        figures = (f"{f(excess):5.2f}" for f in (min, statistics.median, max))
        print(f"{name:18} {1000 * rule.wait_s:6.0f} {len(excess):6}", *figures)


if __name__ == "__main__":
    main()
