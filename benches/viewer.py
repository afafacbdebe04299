"""How long the viewer's tiles take from a server that has just started."""

import subprocess
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median, quantiles

from measuring import table

from workloads import BGRENDER

# A browser opens this many connections, and a screen of 1920 x 1080 shows 8 x 5 tiles.
CONNECTIONS, COLUMNS, ROWS = 6, 8, 5
# The top left tile of a screen that lies wholly in the city.
CORNERS = {15: (18661, 9437), 16: (37322, 18874), 17: (74644, 37748)}


def fetch(url: str) -> float:
    started = time.perf_counter()
    with urllib.request.urlopen(url) as response:
        response.read()
    return time.perf_counter() - started


def screen(disc: Path, zoom: int) -> tuple[float, list[float]]:
    """The seconds for the screen, and for each of its tiles."""
    command: list[str | Path] = [BGRENDER, "serve", disc, "--port", "0", "--layers", "all"]
    left, top = CORNERS[zoom]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            root = server.stdout.readline().split()[2]
            places = [(left + x, top + y) for y in range(ROWS) for x in range(COLUMNS)]
            started = time.perf_counter()
            with ThreadPoolExecutor(CONNECTIONS) as pool:
                tiles = list(pool.map(fetch, [f"{root}{zoom}/{x}/{y}.png" for x, y in places]))
            return time.perf_counter() - started, tiles
        finally:
            server.terminate()


def measure(rounds: int, discs: Path) -> None:
    rows = []
    for zoom in CORNERS:
        screens = [screen(discs / "metro", zoom) for _ in range(rounds)]
        tiles = [seconds for _, each in screens for seconds in each]
        times = median(tiles), quantiles(tiles, n=100)[98], median(whole for whole, _ in screens)
        rows.append([str(zoom), *(f"{seconds * 1000:.0f} ms" for seconds in times)])
    table("The viewer, cold", ["Zoom", "Median tile", "99th percentile", "Screen"], rows)
