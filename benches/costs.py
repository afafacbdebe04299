"""How memory follows the job where very much differs. Each case runs at two sizes."""

import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import continent
from continent import ALL_SCALES, Level, words
from measuring import Result, table, timed

from workloads import BGRENDER, DATA

Arguments = list[str | Path]


def failing_pictures(folder: Path, count: int) -> Arguments:
    """Copies of a town's parcel, whose goldens are in another style."""
    parcels, goldens, golden = folder / "parcels", folder / "goldens", folder / "golden.png"
    flags = ["--layers", "all", "--scale", "1"]
    timed(BGRENDER, DATA / "streets.bin", *flags, "--style", "night", "-o", golden)
    parcels.mkdir()
    goldens.mkdir()
    for number in range(count):
        (parcels / f"{number}.bin").symlink_to(DATA / "streets.bin")
        (goldens / f"{number}-s1.png").symlink_to(golden)
    return ["check", parcels, "--golden", goldens, *flags, "--junit", folder / "junit.xml"]


def large_pictures(folder: Path, side: int) -> Arguments:
    for style in ("day", "night"):
        for name in ("first", "second"):
            picture = folder / style / f"{name}.png"
            timed(BGRENDER, DATA / "parcel.bin", f"--size={side}", "--style", style, "-o", picture)
    return ["diff", folder / "day", folder / "night", "--report", folder / "report"]


def long_name(version: int) -> list[bytes]:
    """Many records that share a name of 8,000 letters."""
    text = "AB"[version] * 8000
    name = continent.name(0x0400, 0x123, words(0x0341, 0xFFFF, 0), text)
    lines = [
        continent.record(0x123, ALL_SCALES, [(0, 4 * y), (400, 4 * y)], 3) for y in range(4000)
    ]
    return [b"", continent.background(1, lines), words(3, 3, 1) + name]


def long_lines(version: int) -> list[bytes]:
    """Lines of 2,000 points, all of which move."""
    zigzag = [(8 * x, 4 * version + 8 * (x % 2)) for x in range(2000)]
    lines = [
        continent.record(0x123, ALL_SCALES, [(x, y + 100 * row) for x, y in zigzag])
        for row in range(30)
    ]
    return [b"", continent.background(1, lines), b""]


def alike(frames: list[bytes], level: Level, column: int, row: int) -> bytes:
    return continent.map_frame(continent.place_of(level, column, row), frames)


def two_discs(versions: list[list[bytes]], folder: Path, parcels: int) -> Arguments:
    levels = [Level(0, range(16), range(parcels))]
    for name, frames in zip("ab", versions, strict=True):
        continent.write_disc(folder / name, levels, partial(alike, frames))
    return ["diff", folder / "a", folder / "b", "--json"]


def rows(scratch: Path) -> Iterator[list[str]]:
    names, lines = ([frames(0), frames(1)] for frames in (long_name, long_lines))
    cases: list[tuple[str, Callable[[Path, int], Arguments], tuple[int, int]]] = [
        ("`check`, failing pictures", failing_pictures, (1000, 10_000)),
        ("`diff --report`, pixels a side", large_pictures, (4096, 8192)),
        ("`diff --json`, parcels with a long name", partial(two_discs, names), (16, 64)),
        ("`diff --json`, parcels of long lines", partial(two_discs, lines), (16, 64)),
    ]
    for title, prepare, sizes in cases:
        for size in sizes:
            with tempfile.TemporaryDirectory(dir=scratch) as name:
                arguments = prepare(Path(name), size)
                result = Result([timed(BGRENDER, *arguments, statuses=(1,))])
                junit = [f"{path.stat().st_size / 1e6:.1f} MB" for path in Path(name).glob("*.xml")]
            yield [title, f"{size:,}", f"{result.seconds():.1f} s", result.memory(), "".join(junit)]


def measure(scratch: Path) -> None:
    heading = ["Command", "Size", "Time", "Peak memory", "JUnit"]
    table("Where everything differs", heading, list(rows(scratch)))
