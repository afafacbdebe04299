"""Mapnik at its best: 8 x 8 metatiles from indexed shapefiles, one process a core.

Usage: mapnik_tiles.py JOB_FOLDER OUTPUT_FOLDER FORMAT

Prints the seconds from starting the workers to their last tile, and the sum of their peak
memory in kilobytes. Starting Python and importing Mapnik are left out, in Mapnik's favour.
"""

import json
import multiprocessing
import os
import resource
import sys
import time
from pathlib import Path

import mapnik

WORLD = 40_075_016.685578488
TILE = 256
METATILE = 8
BUFFER = 8

Tile = tuple[int, int, int]
maps: dict[int, mapnik.Map] = {}


def render_metatile(tiles: list[Tile]) -> tuple[int, int]:
    job, output, image_format = sys.argv[1:]
    zoom = tiles[0][0]
    if zoom not in maps:
        maps[zoom] = mapnik.Map(TILE, TILE)
        mapnik.load_map(maps[zoom], f"{job}/{zoom}.xml")
        maps[zoom].buffer_size = BUFFER
    # At the rim of the job, only the part of the metatile that is wanted is drawn.
    left, top = min(tile[1] for tile in tiles), min(tile[2] for tile in tiles)
    right, bottom = max(tile[1] for tile in tiles) + 1, max(tile[2] for tile in tiles) + 1
    side = WORLD / 2**zoom
    west, north = left * side - WORLD / 2, WORLD / 2 - top * side
    east, south = right * side - WORLD / 2, WORLD / 2 - bottom * side
    image = mapnik.Image((right - left) * TILE, (bottom - top) * TILE)
    maps[zoom].resize(image.width(), image.height())
    maps[zoom].zoom_to_box(mapnik.Box2d(west, south, east, north))
    mapnik.render(maps[zoom], image)
    for x in range(left, right):
        os.makedirs(f"{output}/{zoom}/{x}", exist_ok=True)
    for _, x, y in tiles:
        view = image.view((x - left) * TILE, (y - top) * TILE, TILE, TILE)
        view.save(f"{output}/{zoom}/{x}/{y}.png", image_format)
    return os.getpid(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> None:
    mapnik.register_fonts("/usr/share/fonts/truetype/dejavu")
    metatiles: dict[Tile, list[Tile]] = {}
    for zoom, x, y in json.loads(Path(sys.argv[1], "tiles.json").read_text()):
        metatiles.setdefault((zoom, x // METATILE, y // METATILE), []).append((zoom, x, y))
    started = time.perf_counter()
    with multiprocessing.Pool(len(os.sched_getaffinity(0))) as pool:
        peaks = dict(pool.imap_unordered(render_metatile, metatiles.values()))
        print(time.perf_counter() - started, sum(peaks.values()))


if __name__ == "__main__":
    main()
