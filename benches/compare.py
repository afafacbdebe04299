"""Times whole runs of bgrender and Mapnik in turn, and prints tables in Markdown."""

import argparse
import lzma
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median

import mapnik_job
from mapnik_job import output_of
from workloads import BGRENDER, LARGE, ROOT, SMALL, STYLE, WHOLE, WORKLOADS, Workload

MAPNIK_SETTINGS = ["png24:z=1", "png32:z=1", "png24:z=1:s=rle", "png32", "png8"]
BASELINE = "Mapnik `png24:z=1`"


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_kilobytes: int


Runner = Callable[[Path], Run]


def timed(command: list[str | Path]) -> Run:
    """The whole process. GNU time reports the memory, which would else include this Python's."""
    started = time.perf_counter()
    done = subprocess.run(["time", "-f", "%M", *command], check=True, capture_output=True)
    return Run(time.perf_counter() - started, int(done.stderr.split()[-1]))


def tiles(
    disc: Path,
    workload: Workload,
    flags: list[str],
    name: str,
    output: Path,
    build: str = "bgrender",
) -> Run:
    options = ["--style", str(STYLE), *workload.selection(), *flags]
    return timed([BGRENDER.with_name(build), "tiles", disc, "-o", output / name, *options])


def mapnik(job: Path, setting: str, output: Path) -> Run:
    seconds, peak = output_of(
        sys.executable, ROOT / "benches/mapnik_tiles.py", job, output, setting
    ).split()
    return Run(float(seconds), int(peak))


def write_only(finished: Path, output: Path) -> Run:
    return Run(
        float(output_of("cargo", "bench", "-q", "--bench", "write_only", "--", finished, output)), 0
    )


@dataclass
class Result:
    runs: list[Run]
    pictures: int = 0
    size: int = 0

    def seconds(self) -> float:
        return median(run.seconds for run in self.runs)

    def speed_against(self, other: "Result") -> float:
        return median(b.seconds / a.seconds for a, b in zip(self.runs, other.runs, strict=True))

    def memory(self) -> str:
        peak = max(run.peak_kilobytes for run in self.runs)
        return f"{peak / 1024:.0f} MiB" if peak else ""


def alternate(runners: dict[str, Runner], rounds: int, scratch: Path) -> dict[str, Result]:
    """Each round runs every runner once, so that all meet the same state of the machine."""
    results = {name: Result([]) for name in runners}
    output = scratch / "output"
    for _ in range(rounds):
        for name, runner in runners.items():
            output.mkdir()
            results[name].runs.append(runner(output))
            pictures = list(output.rglob("*.png"))
            results[name].pictures = len(pictures)
            results[name].size = sum(path.stat().st_size for path in pictures or output.iterdir())
            shutil.rmtree(output)
    return results


def table(title: str, heading: list[str], rows: list[list[str]]) -> None:
    print(f"\n### {title}\n")
    for row in [heading, ["---"] + ["---:"] * (len(heading) - 1), *rows]:
        print("| " + " | ".join(row) + " |", flush=True)


def against_mapnik(workload: Workload, rounds: int, scratch: Path) -> None:
    ours = partial(tiles, scratch / workload.disc, workload)
    finished, job = scratch / f"{workload.name}-tiles", scratch / f"{workload.name}-job"
    ours([], ".", finished)
    mapnik_job.prepare(workload, scratch / workload.disc, finished, job)
    runners: dict[str, Runner] = {
        "**bgrender**": partial(ours, [], "."),
        **{f"Mapnik `{setting}`": partial(mapnik, job, setting) for setting in MAPNIK_SETTINGS},
        "bgrender `--compression fast`": partial(ours, ["--compression", "fast"], "."),
        "bgrender `--compression best`": partial(ours, ["--compression", "best"], "."),
        "bgrender `--jobs 1`": partial(ours, ["--jobs", "1"], "."),
        "bgrender to MBTiles": partial(ours, [], "tiles.mbtiles"),
        "bgrender to PMTiles": partial(ours, [], "tiles.pmtiles"),
        "bgrender, tiny-skia alone": partial(ours, [], ".", build="without-quick"),
        "bgrender, zlib level 2": partial(ours, [], ".", build="without-deflater"),
        "Only writing the files": partial(write_only, finished),
    }
    results = alternate(runners, rounds, scratch)
    count = results["**bgrender**"].pictures
    if results[BASELINE].pictures != count:
        sys.exit(f"Mapnik wrote {results[BASELINE].pictures} tiles, and bgrender {count}")
    rows = [
        [
            name,
            f"{count / result.seconds():,.0f}",
            f"{result.speed_against(results[BASELINE]):.2f}x",
            f"{result.speed_against(results['**bgrender**']):.2f}x",
            f"{result.size / count:,.0f}",
            result.memory(),
        ]
        for name, result in results.items()
    ]
    heading = ["Run", "Tiles/s", "To Mapnik", "To bgrender", "Bytes a tile", "Peak memory"]
    table(f"{workload.name}: {count:,} tiles, zoom {workload.zooms}", heading, rows)


def bgrender_alone(rounds: int, scratch: Path) -> None:
    def command(*arguments: str | Path, name: str = ".") -> Runner:
        return lambda output: timed([BGRENDER, *arguments, "--style", STYLE, "-o", output / name])

    finland = scratch / "finland"
    runners: dict[str, Runner] = {
        "`tiles`, deep": partial(tiles, finland, SMALL, [], "."),
        "`tiles`, ten times deep": partial(tiles, finland, LARGE, [], "."),
        "`tiles`, ten times deep, `--jobs 1`": partial(tiles, finland, LARGE, ["--jobs", "1"], "."),
        "`tiles`, all Finland, zoom 0-14": partial(tiles, finland, WHOLE, [], "."),
        "`batch`, Finland": command("batch", finland),
        "`batch`, city": command("batch", scratch / "city"),
        "One render": command("--scale", "3", ROOT / "tests/data/parcel.bin", name="out.png"),
    }
    rows = [
        [
            name,
            f"{result.pictures:,}",
            f"{result.seconds() * 1000:,.1f} ms",
            f"{result.pictures / result.seconds():,.0f}",
            result.memory(),
        ]
        for name, result in alternate(runners, rounds, scratch).items()
    ]
    table(
        "Scaling, batch and one render",
        ["Run", "Pictures", "Time", "A second", "Peak memory"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", choices=[*(workload.name for workload in WORKLOADS), "alone"])
    parser.add_argument("--ram-disk", default="/dev/shm")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory(dir=arguments.ram_disk) as folder:
        scratch = Path(folder)
        for disc in {workload.disc for workload in WORKLOADS}:
            (scratch / disc).write_bytes(
                lzma.decompress((ROOT / f"benches/data/{disc}.kwi.xz").read_bytes())
            )
        for workload in WORKLOADS:
            if arguments.only in (None, workload.name):
                against_mapnik(workload, arguments.rounds, scratch)
        if arguments.only in (None, "alone"):
            bgrender_alone(arguments.rounds, scratch)


if __name__ == "__main__":
    main()
