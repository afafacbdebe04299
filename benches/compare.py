"""Runs the parts of the benchmark."""

import argparse
import lzma
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import against_mapnik
import continent
import costs
import disc_diff
import names
import pictures
import validation
import viewer
import whole_disc

from workloads import AGAINST_MAPNIK, ROOT

DISCS = ROOT / "target/bench/discs"


def make_discs() -> None:
    DISCS.mkdir(parents=True, exist_ok=True)
    for packed in (ROOT / "benches/data").glob("*.kwi.xz"):
        (DISCS / packed.name.split(".")[0]).write_bytes(lzma.decompress(packed.read_bytes()))
    if not (DISCS / "continent").exists():
        continent.write(DISCS / "continent.part")
        (DISCS / "continent.part").rename(DISCS / "continent")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="which to run [default: all]")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--ram-disk", default="/dev/shm")
    arguments = parser.parse_args()
    rounds = arguments.rounds
    with tempfile.TemporaryDirectory(dir=arguments.ram_disk) as folder:
        scratch = Path(folder)
        parts: dict[str, Callable[[], None]] = {
            workload.name: partial(against_mapnik.measure, workload, rounds, DISCS, scratch)
            for workload in AGAINST_MAPNIK
        }
        parts["viewer"] = partial(viewer.measure, rounds, DISCS)
        parts["released"] = partial(whole_disc.against_released, rounds, DISCS, scratch)
        parts["commands"] = partial(whole_disc.every_command, DISCS)
        parts["pictures"] = partial(pictures.cores, rounds, DISCS, scratch)
        parts["atlas"] = partial(pictures.atlas, rounds, DISCS, scratch)
        parts["labels"] = partial(names.labels, rounds, DISCS, scratch)
        parts["find"] = partial(names.namesakes, rounds, scratch)
        parts["validate"] = partial(validation.measure, rounds, DISCS, scratch)
        parts["diff"] = partial(disc_diff.measure, rounds, DISCS, scratch)
        parts["costs"] = partial(costs.measure, scratch)
        parts["whole"] = partial(whole_disc.every_tile, DISCS, scratch)
        if not set(arguments.parts) <= set(parts):
            parser.error(f"the parts are {', '.join(parts)}")
        make_discs()
        for name in arguments.parts or parts:
            parts[name]()


if __name__ == "__main__":
    main()
