"""What names cost where a picture or a search meets very many of them."""

import random
import tempfile
from functools import partial
from pathlib import Path

import continent
from continent import ALL_SCALES, Level, words
from measuring import Runner, alternate, table, timed

from workloads import BGRENDER

METRO = "25.11,60.4"


def picture(layers: str, disc: Path, flags: str) -> Runner:
    return lambda output: timed(
        BGRENDER, disc, *flags.split(), "--layers", layers, "-o", output / "out.png"
    )


def write_labelled(path: Path) -> None:
    """Sixteen degrees square, which repeat a few frames that have many labels."""
    chance = random.Random(1)
    kinds = [continent.labelled_streets(chance, 16_384) for _ in range(16)]

    def parcel(level: Level, column: int, row: int) -> bytes:
        return continent.map_frame(continent.place_of(level, column, row), chance.choice(kinds))

    continent.write_disc(path, [Level(0, range(1120, 1632), range(800, 1568))], parcel)


def labels(rounds: int, discs: Path, scratch: Path) -> None:
    style = scratch / "repeat.toml"
    style.write_text('extends = "day"\n[[name]]\nrepeat = 2048\n')
    write_labelled(discs / "labelled")
    cases = [
        ("A hundred labels a frame", "labelled", "--bbox 132,-26,134,-24 --level 0", 410),
        ("The continent at level 0", "continent", "--bbox 130,-30,135,-25 --level 0", 1024),
        ("The continent at level 0", "continent", "--bbox 130,-30,140,-20 --level 0", 2048),
        *(
            (title, "metro", f"--center {METRO} {flags}", size)
            for title, flags in [
                ("Metro at zoom 13 and level 0", "--zoom 13 --level 0"),
                ("Metro at zoom 15, `repeat = 2048`", f"--zoom 15 --style {style}"),
            ]
            for size in (256, 1024)
        ),
    ]
    rows = []
    for title, disc, flags, size in cases:
        runners = {
            layers: picture(layers, discs / disc, f"{flags} --size {size}")
            for layers in ("background,roads", "all")
        }
        without, named = alternate(runners, rounds, scratch).values()
        times = [f"{result.seconds():.2f} s" for result in (without, named)]
        rows.append(
            [title, str(size), *times, f"{without.speed_against(named):.1f}", named.memory()]
        )
    table("Labels", ["Picture", "Size", "Without names", "With", "Ratio", "Peak memory"], rows)


def post_offices(chance: random.Random, level: Level, column: int, row: int) -> bytes:
    def office() -> bytes:
        at = continent.position((chance.randrange(16_384), chance.randrange(16_384)))
        return continent.name(ALL_SCALES | 0x620, 0xCF80, words(0) + at + words(0x8000), "POST")

    names = words(3, 3, 10) + b"".join(office() for _ in range(10))
    return continent.map_frame(continent.place_of(level, column, row), [b"", b"", names])


def namesakes(rounds: int, scratch: Path) -> None:
    def search(disc: Path) -> Runner:
        return lambda _output: timed(BGRENDER, "find", disc, "post")

    with tempfile.TemporaryDirectory(dir=scratch) as folder:
        runners = {}
        for side in (128, 256):
            disc, levels = Path(folder, str(side)), [Level(0, range(side), range(side))]
            continent.write_disc(disc, levels, partial(post_offices, random.Random(1)))
            runners[f"{10 * (side // 4) ** 2:,}"] = search(disc)
        results = alternate(runners, rounds, scratch)
    rows = [[count, f"{result.seconds():.2f} s"] for count, result in results.items()]
    table("`find`, where all places have one name", ["Places", "Time"], rows)
