"""What is measured."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests/data"
BGRENDER = ROOT / "target/release/bgrender"
RELEASED = ROOT / "target/bench/released/target/release/bgrender"


@dataclass(frozen=True)
class Workload:
    name: str
    disc: str
    zooms: str
    bbox: str
    style: str | None = None
    has_streets: bool = False
    # Whether the disc is dropped from the page cache before each run.
    is_cold: bool = False

    def selection(self) -> list[str]:
        return ["--zoom", self.zooms, "--bbox", self.bbox]

    def layers(self) -> list[str]:
        return ["--layers", "all"] if self.has_streets else []


CITY = "25.01,60.34,25.2,60.45"
AGAINST_MAPNIK = [
    Workload("streets", "metro", "15-16", CITY, "flat-streets.toml", has_streets=True),
    Workload("city", "city", "15-16", CITY, "flat.toml"),
    Workload("lakes", "finland", "11-13", "26,61,29,62.5", "flat.toml"),
    Workload("deep", "finland", "16", "27.5,61.2,28,61.45", "flat.toml"),
]
AGAINST_RELEASED = [
    Workload("sea", "continent", "17", "156,-50,165,-43"),
    Workload("coast", "continent", "0-17", "152.5,-27,155.5,-24"),
    Workload("coast, from the drive", "continent", "0-17", "152.5,-27,155.5,-24", is_cold=True),
]
