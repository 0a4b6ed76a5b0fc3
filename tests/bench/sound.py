#!/usr/bin/env python3
"""sound.py BINARY PIECE: the share of a core that 256 voices take, and a piece's render time beside fluidsynth's.

Times are processor time, the best of three. Needs fluidsynth and timgm6mb-soundfont.
"""
import resource
import subprocess
import sys
import tempfile

FONT = "/usr/share/sounds/sf2/TimGM6mb.sf2"
SECONDS = 10
binary, piece = sys.argv[1:]


def cost(*command):
    def once():
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime

    return min(once() for _ in range(3))


def crowd(patch):
    """256 notes from key 36 to key 84, struck anew every second and cut off at the end."""
    notes = f"{SECONDS} 0 do 256 0 do i 48 * 36.0 + z$ loop r $ 0 120 0 mcc loop"
    return f"{patch} 0 mpc cents-scale /2 {notes}"


GENERATORS = f""": osc gen-get >r gen-sine r@ gen-mode gen-set 1.0 r@ gen-amplitude gen-set r@ gen-frequency gen-set r> ;
    128 0 do sum-get dup i 1.0 * 99.0 + osc gen-output gen-set i 3.0 * 99.0 + osc tuck gen-input gen-set
    3 swap gen-channel gen-set loop {SECONDS}000 time-advance"""

with tempfile.TemporaryDirectory() as folder:
    wav, midi = f"{folder}/out.wav", f"{folder}/out.mid"
    loads = {"piano": crowd(0), "strings": crowd(48), "saxophone": crowd(66), "bagpipe": crowd(109), "generators": GENERATORS}
    for name, code in loads.items():
        print(f"256 voices, {name}: {100 * cost(binary, 'render', '-e', code, '-o', wav) / SECONDS:.1f}% of a core")
    subprocess.run([binary, "render", piece, "-o", midi], check=True)
    theirs = cost("fluidsynth", "-niq", "-r", "48000", "-F", wav, FONT, midi)
    print(f"fluidsynth: {theirs:.2f} s")
    for name, options in ("built-in", []), ("--soundfont", ["--soundfont", FONT]):
        ours = cost(binary, "render", piece, "-o", wav, *options)
        print(f"{name}: {ours:.2f} s, {theirs / ours:.2f} times as fast")
