"""Level and speed over whole songs: python -m benchmarks.songs SOUNDFONT SONG..."""

import sys
import time

import numpy as np

from midirack_devices import read_song
from midirack_engines import create_engine
from midirack_engines.dsp.limiter import KNEE
from midirack_engines.offline import render_songs


def main() -> None:
    soundfont, *files = sys.argv[1:]
    peaks, music_s, busy_s = [], 0.0, 0.0
    for file in files:
        song, engine = read_song(file), create_engine("gs", soundfont=soundfont)
        began = time.process_time()
        peaks.append(max(np.abs(block).max() for block in render_songs(engine, [song], 0)))
        busy_s += time.process_time() - began
        music_s += song.duration
    quietest, median, loudest = 20 * np.log10(np.percentile(peaks, [0, 50, 100]))
    print(f"{len(files)} songs, {music_s:.0f} s, at {music_s / busy_s:.0f} times real time")
    print(f"Peaks in dBFS: lowest {quietest:.1f}, median {median:.1f}, highest {loudest:.1f}")
    print(f"Songs that reach the limiter: {sum(peak > KNEE for peak in peaks)}")


if __name__ == "__main__":
    main()
