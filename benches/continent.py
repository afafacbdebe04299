"""Writes a disc of the shape that the census of a pressed one shows. Usage: continent.py OUT.kwi

It has that disc's seven levels and grids, about as many frames, and as many bytes. An oval of land
lies in open sea. Of its parcels most are empty, a third have a creek and two named roads at
random, and a few hundred are central Helsinki. No two rural parcels are alike. What a pressed
disc spends on routing is filler here, in the rural frames.
"""

import math
import random
import struct
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO

Point = tuple[int, int]

TOWN = (Path(__file__).resolve().parent.parent / "tests/data/streets.bin").read_bytes()
WEST, SOUTH, WIDTH, HEIGHT = 90.0, -50.0, 128.0, 256 / 3
# The oval's middle and its half axes, in degrees.
LAND = (134.0, -25.5, 20.0, 13.0)
RURAL_SHARE, TOWN_SHARE = 1 / 3, 1 / 200
FILLER = bytes(54_000)
INDEX_AT, FRAMES_AT = 4096, 1 << 17
ALL_SCALES = 0xE000
ABSENT = struct.pack(">IH", 0xFFFFFFFF, 0)


@dataclass(frozen=True)
class Level:
    number: int
    columns: range
    rows: range

    @property
    def cells(self) -> int:
        return 1 << (12 - self.number)

    @property
    def block(self) -> Point:
        return min(self.cells, 64), min(self.cells, 32)

    @property
    def span(self) -> int:
        """The cells a side of each parcel."""
        return 4 if self.number == 0 else 1

    def degrees(self, column: float, row: float) -> tuple[float, float]:
        return WEST + WIDTH * column / self.cells, SOUTH + HEIGHT * row / self.cells


LEVELS = [
    Level(12, range(1), range(1)),
    Level(10, range(3), range(3)),
    Level(8, range(2, 9), range(9)),
    Level(6, range(9, 36), range(34)),
    Level(4, range(36, 144), range(134)),
    Level(2, range(144, 576), range(536)),
    Level(0, range(576, 2304), range(2144)),
]


def words(*values: int) -> bytes:
    return struct.pack(f">{len(values)}H", *values)


def angle(degrees: float) -> bytes:
    return (round(abs(degrees) * 28_800) | (degrees < 0) << 23).to_bytes(3)


def position(point: Point) -> bytes:
    return words(*(units + (min(units >> 12, 7) << 12) for units in point))


def record(code: int, scales: int, points: list[Point], name: int = 0) -> bytes:
    """Its steps count 4 units, and long edges are cut into several."""
    steps: list[int] = []
    for (ax, ay), (bx, by) in pairwise((x >> 2, y >> 2) for x, y in points):
        count = -(-max(abs(bx - ax), abs(by - ay)) // 126)
        stops = [(ax + (bx - ax) * n // count, ay + (by - ay) * n // count) for n in range(count)]
        steps += [
            end - start
            for a, b in pairwise([*stops, (bx, by)])
            for start, end in zip(a, b, strict=True)
        ]
    start = position((points[0][0] & ~3, points[0][1] & ~3))
    body = words(scales | len(steps) // 2, code, 2 | bool(name) << 12) + start
    body += struct.pack(f"{len(steps)}b", *steps) + (words(name) if name else b"")
    return words(1 + len(body) // 2) + body


def background(shape: int, records: list[bytes]) -> bytes:
    element = words(1, 3, shape << 14 | len(records)) + b"".join(records)
    return words(3, 3, len(element) // 2) + element


def name(attributes: int, code: int, fields: bytes, text: str) -> bytes:
    body = words(attributes, code) + fields + words((len(text) + 1) // 2)
    body += text.encode().ljust(len(text) + len(text) % 2, b"\0")
    return words(1 + len(body) // 2) + body


def wander(chance: random.Random, side: int, step: int) -> list[Point]:
    """A line from one border of a parcel to the opposite one."""
    across, points = chance.randrange(side), []
    for along in range(0, side + 1, step):
        across = min(max(across + chance.randint(-step // 2, step // 2), 0), side)
        points.append((along, across))
    return points if chance.random() < 0.5 else [(y, x) for x, y in points]


def multilink(road_type: int, nodes: list[Point]) -> bytes:
    count = len(nodes)
    header = words(8 + 7 * count, 8, count, 3 * count, 0, 0, 0, road_type << 12)
    return header + b"".join(words(0) + position(node) for node in nodes) + bytes(8 * count)


def road_label(start: Point, end: Point, text: str) -> bytes:
    (ax, ay), (bx, by) = start, end
    bearing = round(math.degrees(math.atan2((bx - ax) * 1.35, by - ay))) % 180
    fields = words(0) + position(((ax + bx) // 2, (ay + by) // 2)) + words(0x1600 | bearing)
    return name(ALL_SCALES | 0x520, 0x210, fields, text)


def rural(chance: random.Random, side: int) -> list[bytes]:
    ways = [wander(chance, side, side // 16) for _ in range(2)]
    roads, labels = b"", b""
    for road_type, nodes in zip([2, 9], ways, strict=True):
        roads += multilink(road_type, nodes)
        labels += road_label(nodes[7], nodes[8], f"LOT {chance.randrange(99_999)} ROAD")
    return [
        words(6, 0xFFFF, 0x0100, 0, 6, 2, ALL_SCALES) + roads,
        background(1, [record(0x123, ALL_SCALES, wander(chance, side, side // 64))]),
        words(3, 3, 2) + labels,
    ]


def labelled_streets(chance: random.Random, side: int) -> list[bytes]:
    """As in a pressed frame, a dozen named roads with about a hundred labels, and a river."""
    roads, labels = b"", []
    for _ in range(12):
        nodes, text = wander(chance, side, side // 32), f"LOT {chance.randrange(999)} ROAD"
        roads += multilink(9, nodes)
        labels += [road_label(nodes[at], nodes[at + 1], text) for at in range(2, 32, 4)]
    return [
        words(6, 0xFFFF, 0x0100, 0, 6, 12, ALL_SCALES) + roads,
        background(1, [record(0x123, ALL_SCALES, wander(chance, side, side // 64))]),
        words(3, 3, len(labels)) + b"".join(labels),
    ]


def shore(lat: float) -> tuple[float, float]:
    """The longitudes between which there is land. The coast is ragged at two scales."""
    lon, middle, half_width, half_height = LAND
    reach = half_width * math.sqrt(max(1 - ((lat - middle) / half_height) ** 2, 0))
    reach *= 1 + 0.03 * math.sin(3 * lat) + 0.0006 * math.sin(170 * lat)
    return lon - reach, lon + reach


def sea(level: Level, column: int, row: int) -> list[bytes] | None:
    """The sea to the west and to the east of the land; `None` if the parcel has no land."""
    side = 4096 * level.span
    # As on the pressed disc, the top parcel's coordinates stop at 3072.
    end, scales = (3072, 0x8000) if level.number == 12 else (side, ALL_SCALES)
    west, east = level.degrees(column, row)[0], level.degrees(column + level.span, row)[0]

    def coasts(step: int) -> Iterator[tuple[int, int, int]]:
        for y in range(0, end + 1, step):
            lons = shore(level.degrees(column, row + y / 4096)[1])
            left, right = (
                min(max(round((lon - west) / (east - west) * side), 0), end) for lon in lons
            )
            yield left, right, y

    rough = list(coasts(end // (8 if level.number < 6 else 128)))
    if all(left >> 2 == right >> 2 for left, right, _ in rough):
        return None
    if all((left, right) == (0, end) for left, right, _ in rough):
        return []
    fine = list(coasts(end // 128))
    rings = [
        [(0, 0), *((left, y) for left, _, y in fine), (0, end), (0, 0)],
        [(end, end), *((right, y) for _, right, y in reversed(fine)), (end, 0), (end, end)],
    ]
    return [record(0x121, scales, ring) for ring in rings if len({x >> 2 for x, _ in ring}) > 1]


def open_sea(side: int) -> list[bytes]:
    ring = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    attached = name(0x0400, 0x120, words(0x0341, 0xFFFF, 0), "OPEN SEA")
    return [b"", background(2, [record(0x120, ALL_SCALES, ring, 3)]), words(3, 3, 1) + attached]


OPEN_SEA = {span: open_sea(4096 * span) for span in (1, 4)}


def place_of(level: Level, column: int, row: int) -> bytes:
    """The part of a map frame's header that says where it lies."""
    lon, lat = level.degrees(column, row)
    place = angle(lat) + b"\0" + angle((lon + 180) % 360 - 180) + b"\0"
    place += bytes([row % level.block[1], column % level.block[0]])
    return place + words(0xA033 if level.span > 1 else 0xE000)


def map_frame(place: bytes, frames: list[bytes]) -> bytes:
    directory, start = b"", 27
    for frame in frames:
        directory += struct.pack(">IH", start, len(frame) // 2) if frame else ABSENT
        start += len(frame) // 2
    return (words(27) + place).ljust(36, b"\0") + directory + b"".join(frames)


def parcel(chance: random.Random, level: Level, column: int, row: int) -> bytes:
    place = place_of(level, column, row)
    frames, filler, luck = [b"", b"", b""], b"", chance.random()
    water = sea(level, column, row)
    if level.number == 10 and row == 2:
        pass
    elif water is None:
        frames = OPEN_SEA[level.span]
    elif water:
        frames[1] = background(2, water)
    elif level.number == 0 and luck < TOWN_SHARE:
        return TOWN[:2] + place + TOWN[14:]
    elif luck < RURAL_SHARE:
        frames, filler = rural(chance, 4096 * level.span), FILLER * (level.number == 0)
    return map_frame(place, frames) + filler


def append(out: BinaryIO, data: bytes) -> bytes:
    """Returns the address and the size of the data."""
    offset, sectors = out.tell(), -(-len(data) // 32)
    out.write(data.ljust(32 * sectors, b"\0"))
    return struct.pack(">IH", offset // 2048 << 8 | offset % 2048 // 32, sectors)


# Gives the map frame at a level, a column and a row.
ParcelAt = Callable[[Level, int, int], bytes]


def block_table(out: BinaryIO, level: Level, parcel_at: ParcelAt) -> bytes:
    (width, height), table = level.block, b""
    for bottom in range(0, level.cells, height):
        for left in range(0, level.cells, width):
            slots = {
                (column, row): append(out, parcel_at(level, column, row))
                for row in range(bottom, bottom + height, level.span)
                for column in range(left, left + width, level.span)
                if column in level.columns and row in level.rows
            }
            cells = (
                slots.get((column - column % level.span, row - row % level.span), ABSENT)
                for row in range(bottom, bottom + height)
                for column in range(left, left + width)
            )
            table += append(out, words(0, 0xFFFF) + b"".join(cells)) if slots else ABSENT
    return table


def level_record(level: Level, set_record_at: int) -> bytes:
    first = 40_000 << (level.number - 2) if level.number else 5000
    scales = [first << flag for flag in range(2 if level.number else 3)]
    width, height = level.block
    grids = [1, 1, level.cells // height, level.cells // width, height, width, 2, 2, 4, 4, 1, 1]
    return (
        words(level.number << 10, 0)
        + struct.pack(">5I", *scales, *[0xFFFFFFFF] * (5 - len(scales)))
        + bytes(count - 1 for count in grids)
        + words(set_record_at // 2, 0)
    )


def write(path: Path, seed: int = 1, levels: list[Level] = LEVELS) -> None:
    write_disc(path, levels, partial(parcel, random.Random(seed)))


def write_disc(path: Path, levels: list[Level], parcel_at: ParcelAt) -> None:
    with path.open("wb") as out:
        out.seek(FRAMES_AT)
        tables = [block_table(out, level, parcel_at) for level in levels]
        sets_at = 30 + 40 * len(levels)
        records, sets, at = b"", b"", sets_at + 10 * len(levels)
        for level, table in zip(levels, tables, strict=True):
            records += level_record(level, sets_at + len(sets))
            sets += struct.pack(">HII", level.number << 10, at // 2, len(table) // 2)
            at += len(table)
        edges = (SOUTH + HEIGHT, SOUTH, WEST, WEST + WIDTH - 360)
        head = words(at // 2, 0, 0, 0) + b"".join(map(angle, edges))
        head += words(20, 5, 3, len(levels), len(levels))
        out.seek(INDEX_AT)
        index = append(out, head + records + sets + b"".join(tables))
        volume = bytes(160) + b"FORMAT VERSION KIWI01-22-00".ljust(128, b"\0")
        volume += b"CONTINENT".ljust(184, b"\0") + words(32, 2048, 0x4000)
        out.seek(0)
        out.write(volume.ljust(2048, b"\0") + index)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
