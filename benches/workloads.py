"""What is measured."""

from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BGRENDER = ROOT / "target/bench/bgrender"
STYLE = ROOT / "tests/data/flat.toml"


@dataclass(frozen=True)
class Workload:
    name: str
    disc: str
    zooms: str
    bbox: str

    def selection(self) -> list[str]:
        return ["--zoom", self.zooms, "--bbox", self.bbox]


WORKLOADS = [
    Workload("lakes", "finland", "11-13", "26,61,29,62.5"),
    Workload("deep", "finland", "16", "27.5,61.2,28,61.45"),
    Workload("city", "city", "15-16", "25.01,60.34,25.2,60.45"),
]
# The same zoom, and about ten times the tiles.
SMALL = Workload("small", "finland", "16", "27.5,61.2,28,61.45")
LARGE = Workload("large", "finland", "16", "27,61,28.581,61.79")
WHOLE = Workload("whole", "finland", "0-14", "-180,-90,180,90")
