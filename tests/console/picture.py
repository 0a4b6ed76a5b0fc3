#!/usr/bin/env python3
"""Draws a terminal's screen as a PNG. Needs the packages pillow and pyte, and the font DejaVu Sans Mono.

    tmux capture-pane -e -p -N | tests/console/picture.py 120 36 docs/console.png
"""

import sys

import pyte
from PIL import Image, ImageColor, ImageDraw, ImageFont

WIDTH, HEIGHT, SIZE, MARGIN = 12, 24, 20, 12
FONTS = {
    (bold, italic): ImageFont.truetype(f"DejaVuSansMono{ending}.ttf", SIZE)
    for (bold, italic), ending in {(0, 0): "", (1, 0): "-Bold", (0, 1): "-Oblique", (1, 1): "-BoldOblique"}.items()
}
# Terminals draw these themselves, so that they meet. Each has its top and bottom, in half cells.
BLOCKS = {"▀": (0, 1), "▄": (1, 2), "█": (0, 2)}


def colour(name, default):
    name = name.replace("bright", "").replace("brown", "yellow")
    return default if name == "default" else name if name in ImageColor.colormap else f"#{name}"


def colours(cell):
    ink, ground = colour(cell.fg, "#dddddd"), colour(cell.bg, "#000000")
    return (ground, ink) if cell.reverse else (ink, ground)


def main(columns, rows, path):
    screen = pyte.Screen(columns, rows)
    pyte.Stream(screen).feed(sys.stdin.read().removesuffix("\n").replace("\n", "\r\n"))
    size = (columns * WIDTH + 2 * MARGIN, rows * HEIGHT + 2 * MARGIN)
    image = Image.new("RGB", size, colours(screen.buffer[0][0])[1])
    pen = ImageDraw.Draw(image)
    cells = [(MARGIN + x * WIDTH, MARGIN + y * HEIGHT, screen.buffer[y][x]) for y in range(rows) for x in range(columns)]
    for x, y, cell in cells:
        pen.rectangle((x, y, x + WIDTH - 1, y + HEIGHT - 1), colours(cell)[1])
    for x, y, cell in cells:
        ink = colours(cell)[0]
        if cell.data in BLOCKS:
            top, bottom = (y + half * HEIGHT // 2 for half in BLOCKS[cell.data])
            pen.rectangle((x, top, x + WIDTH - 1, bottom - 1), ink)
        else:
            upright = not cell.data.isascii()
            pen.text((x, y), cell.data, ink, FONTS[cell.bold and not "─" <= cell.data <= "╿", cell.italics and not upright])
        if cell.underscore:
            pen.line((x, y + HEIGHT - 2, x + WIDTH, y + HEIGHT - 2), ink)
    image.save(path, optimize=True)


main(int(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
