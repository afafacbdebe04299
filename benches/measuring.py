"""Times whole processes in turn, and prints tables in Markdown."""

import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from workloads import BGRENDER, DATA, Workload


@dataclass(frozen=True)
class Run:
    seconds: float
    peak_kilobytes: int


Runner = Callable[[Path], Run]


def timed(*command: str | Path, statuses: tuple[int, ...] = (0,)) -> Run:
    """The whole process. GNU time reports the memory, which would else include this Python's."""
    started = time.perf_counter()
    done = subprocess.run(
        ["time", "-f", "%M", *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    )
    if done.returncode not in statuses:
        raise SystemExit(done.stderr)
    return Run(time.perf_counter() - started, int(done.stderr.split()[-1]))


def tiles(
    discs: Path,
    workload: Workload,
    flags: list[str],
    name: str,
    output: Path,
    build: Path = BGRENDER,
) -> Run:
    style = ["--style", str(DATA / workload.style)] if workload.style else []
    options = [*style, *workload.selection(), *workload.layers(), *flags]
    return timed(build, "tiles", discs / workload.disc, "-o", output / name, *options)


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
