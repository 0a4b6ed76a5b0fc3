#!/usr/bin/env python3
"""pictures.py BINARY FOLDER: draws a spectrogram of each family and of the album, and prints the album's levels.

Needs numpy and matplotlib.
"""
import subprocess
import sys
import wave
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

FAMILIES = """piano mallets organ guitar bass strings ensemble brass reed pipe lead pad texture folk percussion
effects""".split()
binary, folder = sys.argv[1], Path(sys.argv[2])


def render(*arguments):
    subprocess.run([binary, "render", *arguments, "-o", folder / "sound.wav"], check=True, stdout=subprocess.DEVNULL)
    with wave.open(str(folder / "sound.wav")) as file:
        return np.frombuffer(file.readframes(file.getnframes()), "<i2").reshape(-1, 2) / 32768


def draw(name, sounds, columns):
    figure, axes = plt.subplots(-(-len(sounds) // columns), columns, figsize=(20, 13), layout="constrained")
    for axis, (title, sound) in zip(axes.flat, sounds.items()):
        rms, peak = (20 * np.log10(level) for level in (np.sqrt(np.mean(sound**2)), abs(sound).max()))
        print(f"{title}: {rms:.1f} dB RMS, {peak:.1f} dB peak")
        axis.specgram(sound.mean(1) + 1e-9 * np.random.randn(len(sound)), NFFT=2048, Fs=48000,
                      noverlap=1536, vmin=-115, vmax=-45, cmap="magma")
        axis.set(title=f"{title} ({rms:.0f} dB)", ylim=(0, 10000))
    figure.savefig(folder / name, dpi=90)


def family(number):
    key = 40 if FAMILIES[number] == "bass" else 60
    return render("-e", f"8 0 do i {number * 8} + 0 mpc /2 {key} $ /4 rest loop")


draw("families.png", {name: family(number) for number, name in enumerate(FAMILIES)}, 4)
pieces = sorted((Path(__file__).parents[2] / "pieces").glob("*.4th"))
album = {piece.stem: render(piece, "--for", "30") for piece in pieces}
draw("album.png", {"drum kit": render("-e", "9 to $channel 82 35 do i $ loop"), **album}, 2)
