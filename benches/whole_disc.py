"""What a disc of a pressed one's size costs."""

import os
import shutil
import tempfile
from functools import partial
from pathlib import Path

from measuring import Result, Run, Runner, alternate, table, tiles, timed

from workloads import AGAINST_MAPNIK, AGAINST_RELEASED, BGRENDER, RELEASED, Workload

# The middle of the continent, and a box around it.
PLACE, BOX = "134,-25.5", "133,-26,135,-25"
BACKGROUND_ALONE = ("--layers", "background", "--no-borders")
ALL = ("--layers", "all")


def tiles_of(discs: Path, workload: Workload, output: Path, build: Path = BGRENDER) -> Run:
    if workload.is_cold:
        with (discs / workload.disc).open("rb") as disc:
            os.fsync(disc.fileno())
            os.posix_fadvise(disc.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return tiles(discs, workload, [], "tiles.pmtiles", output, build)


def against_released(rounds: int, discs: Path, scratch: Path) -> None:
    rows = []
    for workload in AGAINST_MAPNIK + AGAINST_RELEASED:
        run = partial(tiles_of, discs, workload)
        runners: dict[str, Runner] = {"now": run, "released": partial(run, build=RELEASED)}
        now, released = alternate(runners, rounds, scratch).values()
        times = [f"{result.seconds():.2f} s" for result in (now, released)]
        sizes = [f"{result.size:,}" for result in (now, released)]
        rows.append([workload.name, *times, f"{now.speed_against(released):.2f}x", *sizes])
    heading = ["Workload", "Time", "Released", "Ratio", "Bytes", "Released"]
    table("Against the released build", heading, rows)


def once(*arguments: str | Path, output: Path | None = None) -> list[str]:
    """Findings are no failure: the sample data has rings that cross themselves."""
    written: list[str | Path] = ["-o", output] if output else []
    result = Result([timed(BGRENDER, *arguments, *written, statuses=(0, 1))])
    files = [] if output is None else [output, *output.rglob("*")]
    size = sum(path.stat().st_size for path in files if path.is_file())
    return [f"{result.seconds():.2f} s", result.memory(), f"{size / 1e6:,.1f} MB" if size else ""]


def every_command(discs: Path) -> None:
    disc = discs / "continent"
    with tempfile.TemporaryDirectory(dir=discs) as folder:
        out = Path(folder)
        archive, copy, goldens = out / "a.pmtiles", out / "b.mbtiles", out / "goldens"
        box = ("--bbox", BOX)
        rows = {
            "`inspect`": once("inspect", disc),
            "`inspect --census`": once("inspect", disc, "--census"),
            "`validate`, the background": once("validate", disc, *BACKGROUND_ALONE),
            "`find`": once("find", disc, "mannerheim"),
            "One parcel": once(disc, "--at", PLACE, *ALL, output=out / "parcel.png"),
            "One region": once(disc, *box, *ALL, output=out / "region.png"),
            "`export`, a box": once("export", disc, *box, *ALL, output=out / "box.geojson"),
            "`extract`, a box": once("extract", disc, *box, output=out / "parcels"),
            "`batch`, a box": once("batch", disc, *box, *ALL, output=goldens),
            "`check`, a box": once("check", disc, *box, *ALL, "--golden", goldens),
            "`tiles`, default zooms": once("tiles", disc, output=archive),
            "`merge` of that to MBTiles": once("merge", archive, output=copy),
            "`diff` of the two": once("diff", archive, copy),
        }
    heading = ["Command", "Time", "Peak memory", "Output"]
    table("Every command, once", heading, [[name, *row] for name, row in rows.items()])


def every_tile(discs: Path, scratch: Path) -> None:
    # Writing gigabytes can push the disc out of the page cache, and each run reads all of it.
    disc = shutil.copy(discs / "continent", scratch)
    job = ("tiles", disc, *ALL, "--zoom", "0-17")
    with tempfile.TemporaryDirectory(dir=discs) as folder:
        rows = [
            ["`--shard 3/10`", *once(*job, "--shard", "3/10", output=Path(folder, "3.pmtiles"))],
            ["The whole", *once(*job, output=Path(folder, "all.pmtiles"))],
            ["`--shard 8/10`", *once(*job, "--shard", "8/10", output=Path(folder, "8.pmtiles"))],
        ]
    Path(disc).unlink()
    table("All layers at zooms 0-17", ["Part", "Time", "Peak memory", "Archive"], rows)
