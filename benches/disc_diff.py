"""What comparing two discs costs."""

import random
import shutil
import tempfile
from functools import partial
from pathlib import Path

import continent
from continent import ALL_SCALES, Level
from measuring import Runner, alternate, table, timed

from workloads import BGRENDER

ALL = ("--layers", "all")
ITEM_COUNTS = (400, 4000)


def runner(*arguments: str | Path) -> Runner:
    return lambda _output: timed(BGRENDER, *arguments, statuses=(0, 1))


def crowded(count: int, reach: int, level: Level, column: int, row: int) -> bytes:
    """A parcel of short lines. Another `reach` moves the end of every one."""
    chance = random.Random(1)
    starts = [(chance.randrange(16_000), chance.randrange(16_000)) for _ in range(count)]
    lines = [continent.record(0x123, ALL_SCALES, [(x, y), (x + reach, y)]) for x, y in starts]
    frames = [b"", continent.background(1, lines), b""]
    return continent.map_frame(continent.place_of(level, column, row), frames)


def measure(rounds: int, discs: Path, scratch: Path) -> None:
    disc = discs / "continent"
    with tempfile.TemporaryDirectory(dir=discs) as name:
        folder = Path(name)
        shutil.copy(disc, folder / "copy")
        continent.write(folder / "other", seed=2)
        runners = {
            "`inspect --census`": runner("inspect", disc, "--census", *ALL),
            "`diff` of two equal continents": runner("diff", disc, folder / "copy"),
            "`diff --json` of two with other land": runner(
                "diff", disc, folder / "other", "--json"
            ),
        }
        for count in ITEM_COUNTS:
            pair = {reach: folder / f"{count}-{reach}" for reach in (100, 200)}
            for reach, path in pair.items():
                levels = [Level(0, range(64), range(64))]
                continent.write_disc(path, levels, partial(crowded, count, reach))
            title = f"`diff --json` of 256 parcels with {count} changed items each"
            runners[title] = runner("diff", *pair.values(), "--json")
        results = alternate(runners, rounds, scratch)
    first = next(iter(results.values()))
    rows = [
        [title, f"{result.seconds():.2f} s", f"{first.speed_against(result):.2f}", result.memory()]
        for title, result in results.items()
    ]
    table("Comparing discs", ["Command", "Time", "Times the first", "Peak memory"], rows)
