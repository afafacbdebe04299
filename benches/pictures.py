"""What a second core does for one picture, and what the style atlas costs."""

from functools import partial
from pathlib import Path

from measuring import Runner, alternate, table, timed

from workloads import AGAINST_MAPNIK, BGRENDER, DATA, RELEASED, Workload

A2 = "--size 1654x2339 --pixel-ratio 3"
A0 = "--size 3311x4681 --pixel-ratio 3"
BOX = "--bbox 25.01,60.34,25.1,60.4 --fit"
PICTURES = {
    "256 parcels at zoom 9": "--center 25.1,60.4 --zoom 9 --size 520x400",
    "The same by a box": "--bbox 24.4,60.13,25.8,60.67 --size 520x400 --fit",
    "An A2 poster by its centre": f"--center 25.1,60.4 --zoom 16 {A2}",
    "An A2 poster by a box": f"{BOX} {A2}",
}


def picture(build: Path, source: Path, flags: str) -> Runner:
    return lambda output: timed(
        build, source, *flags.split(), "--layers", "all", "-o", output / "out.png"
    )


def cores(rounds: int, discs: Path, scratch: Path) -> None:
    cases = [(title, discs / "metro", flags) for title, flags in PICTURES.items()]
    rows = []
    for title, source, flags in [*cases, ("One parcel", DATA / "streets.bin", "")]:
        runners = {
            "all": picture(BGRENDER, source, flags),
            "one": picture(BGRENDER, source, f"{flags} --jobs 1"),
            "released": picture(RELEASED, source, flags),
        }
        now, *others = alternate(runners, rounds, scratch).values()
        ratios = [f"{now.speed_against(other):.2f}x" for other in others]
        rows.append([title, f"{now.seconds():.3f} s", *ratios, now.memory()])
    (a0,) = alternate({"": picture(BGRENDER, discs / "metro", f"{BOX} {A0}")}, 1, scratch).values()
    rows.append(["An A0 poster by a box", f"{a0.seconds():.3f} s", "", "", a0.memory()])
    heading = ["Picture", "Time", "Against `--jobs 1`", "Against the released build", "Peak memory"]
    table("One picture", heading, rows)


def atlas(rounds: int, discs: Path, scratch: Path) -> None:
    def tiles(workload: Workload, style: str) -> Runner:
        job = partial(timed, BGRENDER, "tiles", discs / workload.disc, "--style", style)
        return lambda output: job(*workload.selection(), *workload.layers(), "-o", output / "tiles")

    ratios = []
    for workload in AGAINST_MAPNIK:
        runners = {style: tiles(workload, style) for style in ("atlas", "day")}
        in_atlas, in_day = alternate(runners, rounds, scratch).values()
        ratios.append(f"{in_atlas.speed_against(in_day):.2f}x")
    table("`atlas` against `day`", [workload.name for workload in AGAINST_MAPNIK], [ratios])
