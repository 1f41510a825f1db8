"""How closely the GS engine agrees with FluidSynth: python -m benchmarks.agreement SOUNDFONT..."""

import sys
import tempfile
from pathlib import Path

import numpy as np

from tests.support.fluidsynth import Difference, difference, render_both


def main() -> None:
    for soundfont in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as folder:
            pairs = render_both(soundfont, Path(folder))
        gaps = np.abs([difference(*pair) for pair in pairs])
        print(Path(soundfont).name)
        for name, column in zip(Difference._fields, gaps.T, strict=True):
            median, high, worst = np.percentile(column, [50, 95, 100])
            programs = ", ".join(str(program + 1) for program in np.argsort(-column)[:3])
            print(
                f"  {name:12} median {median:5.2f}  95th percentile {high:5.2f}  "
                f"worst {worst:5.2f}  (programs {programs})"
            )


if __name__ == "__main__":
    main()
