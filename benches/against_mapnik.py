"""The same tiles from bgrender and from Mapnik."""

import sys
from functools import partial
from pathlib import Path

from mapnik_layer import output_of
from measuring import Run, Runner, alternate, table, tiles

import mapnik_job
from workloads import RELEASED, ROOT, Workload

# Its fastest setting; png32, png8 and the run-length strategy are all slower.
FORMAT = "png24:z=1"
OURS, BASELINE = "bgrender", f"Mapnik `{FORMAT}`"


def mapnik(job: Path, output: Path) -> Run:
    script = ROOT / "benches/mapnik_tiles.py"
    seconds, peak = output_of(sys.executable, script, job, output, FORMAT).split()
    return Run(float(seconds), int(peak))


def measure(workload: Workload, rounds: int, discs: Path, scratch: Path) -> None:
    ours = partial(tiles, discs, workload)
    finished, job = scratch / f"{workload.name}-tiles", scratch / f"{workload.name}-job"
    ours([], ".", finished)
    mapnik_job.prepare(workload, discs / workload.disc, finished, job)
    runners: dict[str, Runner] = {
        OURS: partial(ours, [], "."),
        BASELINE: partial(mapnik, job),
        "`--compression best`": partial(ours, ["--compression", "best"], "."),
        "`--jobs 1`": partial(ours, ["--jobs", "1"], "."),
        "To MBTiles": partial(ours, [], "tiles.mbtiles"),
        "To PMTiles": partial(ours, [], "tiles.pmtiles"),
    }
    if workload.has_streets:
        runners["`--all-names`"] = partial(ours, ["--all-names"], ".")
    runners["The released build"] = partial(ours, [], ".", build=RELEASED)
    results = alternate(runners, rounds, scratch)
    count = results[OURS].pictures
    if results[BASELINE].pictures != count:
        sys.exit(f"Mapnik wrote {results[BASELINE].pictures} tiles, and bgrender {count}")
    rows = [
        [
            name,
            f"{count / result.seconds():,.0f}",
            f"{result.speed_against(results[BASELINE]):.2f}x",
            f"{result.speed_against(results[OURS]):.2f}x",
            f"{result.size / count:,.0f}",
            result.memory(),
        ]
        for name, result in results.items()
    ]
    heading = ["Run", "Tiles/s", "To Mapnik", "To bgrender", "Bytes a tile", "Peak memory"]
    table(f"{workload.name}: {count:,} tiles, zoom {workload.zooms}", heading, rows)
