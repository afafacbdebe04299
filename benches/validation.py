"""What `validate` costs beside reading a disc, at two sizes of each kind."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

import continent
from continent import ALL_SCALES, Level, position, words
from disc_diff import ALL, runner
from measuring import alternate, table


def northern_rows(share: int, path: Path) -> None:
    """The continent, or the half of it that lies north of its middle."""

    def cut(level: Level) -> Level:
        start = len(level.rows) // share // level.span * level.span * (share > 1)
        return replace(level, rows=level.rows[start:])

    continent.write(path, levels=[cut(level) for level in continent.LEVELS])


def roads_across(count: int, level: Level, column: int, row: int) -> bytes:
    """Roads from west to east. Those of every other column miss their neighbours."""
    roads = b""
    for y in range(2 * (column // 4 % 2), 4 * count, 4):
        shape = b"".join(words(0) + position((x, y)) for x in (0, 16_384))
        roads += words(14, 8, 2, 6, 0, 0, 0, 6 << 12) + shape
    frame = words(6, 0xFFFF, 0x0100, 0, 6, count, ALL_SCALES | 8) + roads
    return continent.map_frame(continent.place_of(level, column, row), [frame, b"", b""])


def dead_ends(count: int, path: Path) -> None:
    continent.write_disc(path, [Level(0, range(64), range(64))], partial(roads_across, count))


def measure(rounds: int, discs: Path, scratch: Path) -> None:
    cases: dict[str, Callable[[Path], None]] = {
        "Half the continent": partial(northern_rows, 2),
        "The continent": partial(northern_rows, 1),
        "256 parcels, each with 400 roads that meet nothing": partial(dead_ends, 400),
        "The same with 4,000": partial(dead_ends, 4000),
    }
    rows = []
    for title, write in cases.items():
        with tempfile.TemporaryDirectory(dir=discs) as folder:
            write(disc := Path(folder, "disc"))
            runners = {
                "read": runner("inspect", disc, "--census", *ALL),
                "validate": runner("validate", disc),
            }
            read, checked = alternate(runners, rounds, scratch).values()
        times = [f"{result.seconds():.2f} s" for result in (read, checked)]
        rows.append([title, *times, f"{read.speed_against(checked):.1f}", checked.memory()])
    table("Validating", ["Disc", "Reading", "`validate`", "Ratio", "Peak memory"], rows)
