"""Prints the tables of docs/performance.md, and compares this tree with an earlier commit."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmark import suites
from benchmark.table import heading, row

ROOT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
HOME = TARGET / "bench"


@dataclass(frozen=True)
class Way:
    """How a suite is run."""

    program: Path
    with_reserve: bool = False


@dataclass
class Runs:
    """What one program made of one suite. Each case keeps its fastest run."""

    lines: dict[str, dict[str, Any]] = field(default_factory=dict)
    megabytes: float = 0.0

    def add(self, program: Path, suite: Path, flags: Sequence[str]) -> "Runs":
        command = [str(program), "bench", str(suite), "--quiet", *flags]
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            for line in map(json.loads, process.stdout or []):
                line["ms"] = line["map_ms"] + line["plan_ms"]
                del line["poses"]
                if line["id"] not in self.lines or line["ms"] < self.lines[line["id"]]["ms"]:
                    self.lines[line["id"]] = line
            _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            raise SystemExit(f"this failed: {' '.join(command)}")
        self.megabytes = max(self.megabytes, usage.ru_maxrss / 1024)
        return self

    def solved(self) -> set[str]:
        return {name for name, line in self.lines.items() if line["status"] == "ok"}

    def percentile(self, share: float) -> float:
        times = sorted(line["ms"] for line in self.lines.values())
        return float(times[round(share * (len(times) - 1))])


def build(source: Path, name: str) -> Path:
    """All commits share one target folder, so their dependencies are compiled once."""
    command = ["cargo", "build", "--release", "--locked", "--bin", "cusp", "--target-dir", TARGET]
    subprocess.run(list(map(str, command)), cwd=source, check=True)
    HOME.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copy(TARGET / "release/cusp", HOME / f"cusp-{name}"))


def earlier(revision: str) -> Path:
    """The program of a commit, or one that is built already."""
    if Path(revision).is_file():
        return Path(revision).resolve()
    asked = ["git", "rev-parse", "--verify", "--quiet", "--short", f"{revision}^{{commit}}"]
    commit = subprocess.run(asked, cwd=ROOT, capture_output=True, text=True).stdout.strip()
    if not commit:
        raise SystemExit(f"`{revision}` is neither a commit nor a program")
    if (HOME / f"cusp-{commit}").exists():
        return HOME / f"cusp-{commit}"
    source = HOME / commit
    source.mkdir(parents=True, exist_ok=True)
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True)
    subprocess.run(["tar", "-xm", "-C", source], input=archive.stdout, check=True)
    return build(source, commit)


def has_reserve(program: Path) -> bool:
    usage = subprocess.run([program, "bench", "--help"], capture_output=True, text=True, check=True)
    return "--reserve" in usage.stdout


def in_turn(ways: Sequence[Way], suite: Path, rounds: int) -> dict[Way, Runs]:
    runs = {way: Runs() for way in ways}
    for _ in range(rounds):
        for way, own in runs.items():
            own.add(way.program, suite, ["--reserve"] if way.with_reserve else [])
    return runs


def ratio(ours: Runs, theirs: Runs, key: str) -> float | None:
    """The geometric mean over the cases that both solved, if both programs report that figure."""
    both = ours.solved() & theirs.solved()
    pairs = [(ours.lines[name].get(key), theirs.lines[name].get(key)) for name in both]
    ratios = [our / their for our, their in pairs if our and their]
    return statistics.geometric_mean(ratios) if ratios else None


def comparison(ours: Runs, theirs: Runs) -> list[object]:
    tail = theirs.percentile(0.95) / ours.percentile(0.95)
    qualities = [ratio(ours, theirs, key) for key in ("drive_s", "length")]
    # A change of 1% matters in these.
    digits = [quality and f"{quality:.3f}" for quality in qualities]
    return [len(theirs.solved()), ratio(theirs, ours, "ms"), tail, *digits]


def print_cycles(programs: Sequence[Path], files: Sequence[Path], rounds: int) -> None:
    plain = [Way(program) for program in programs]
    reserved = [Way(program, with_reserve=True) for program in programs if has_reserve(program)]
    names = ["cases", "paths", "median, ms", "95th", "worst", "peak MB"]
    compared = ["its paths", "times faster", "at the 95th", "drive over its", "length over its"]

    def figures(runs: dict[Way, Runs], ways: Sequence[Way]) -> list[object]:
        ours, *others = (runs[way] for way in ways)
        cells: list[object] = [len(ours.lines), len(ours.solved())]
        cells += [*map(ours.percentile, (0.5, 0.95, 1)), round(ours.megabytes)]
        return cells + [cell for theirs in others for cell in comparison(ours, theirs)]

    heading("suite", *names, *compared * (len(plain) - 1))
    suite_runs = {}
    for file in files:
        suite_runs[file] = in_turn(plain + reserved, file, rounds)
        row([file.stem, *figures(suite_runs[file], plain)])
    if not has_reserve(programs[0]):
        print("\nThis program has no `cusp bench --reserve`.")
        return
    heading("with the reserve", *names, *compared * (len(reserved) - 1), "times the cycle without")
    for file, runs in suite_runs.items():
        row([file.stem, *figures(runs, reserved), ratio(runs[reserved[0]], runs[plain[0]], "ms")])
    if len(reserved) < len(plain):
        print("\nThe other program has no `cusp bench --reserve`, so this table does not compare.")


def print_scaling(programs: Sequence[Path], file: Path, rounds: int) -> None:
    ways = [Way(program) for program in programs]
    timed = in_turn(ways, file, rounds)
    runs = [timed[way] for way in ways]
    heading("corner to corner", "metres", *["ms", "its ms"][: len(runs)])
    for name, line in runs[0].lines.items():
        row([name, line["length"], *(own.lines[name]["ms"] for own in runs)])


def print_heuristics(program: Path, file: Path) -> None:
    turning, obstacle = "--set=heuristic.nonholonomic=false", "--set=heuristic.obstacle=false"
    choices = {
        "neither": [turning, obstacle],
        "non-holonomic": [obstacle],
        "obstacle": [turning],
        "both": [],
    }
    runs = [Runs().add(program, file, flags) for flags in choices.values()]
    heading("expansions with", *choices)
    for name in runs[0].lines:
        row(
            [
                name,
                *(
                    run.lines[name]["expansions" if name in run.solved() else "status"]
                    for run in runs
                ),
            ]
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("suites", nargs="*", type=Path, help="in place of the project's own")
    parser.add_argument("--against", help="a commit, or a built cusp, to run in turn with this one")
    parser.add_argument("--program", type=Path, help="a built cusp, in place of this tree's")
    parser.add_argument("--seed", type=int, default=1, help="of the project's own suites")
    parser.add_argument("--rounds", type=int, default=3, help="each case keeps its fastest")
    options = parser.parse_args()

    others = [earlier(options.against)] if options.against else []
    programs = [options.program or build(ROOT, "here"), *others]
    if options.suites:
        print_cycles(programs, options.suites, options.rounds)
        return
    print(f"drawing the cases of seed {options.seed} in {HOME}", file=sys.stderr)
    makers = suites.open_ground, suites.car_parks, suites.mazes, suites.planted
    write = partial(suites.write, seed=options.seed, folder=HOME / "cases")
    # A program's peak memory is never below that of the process which starts it.
    with ProcessPoolExecutor(1) as other_process:
        *files, scaling, thesis = other_process.map(write, (*makers, suites.scaling, suites.thesis))
    print_cycles(programs, files, options.rounds)
    print_scaling(programs, scaling, options.rounds)
    print_heuristics(programs[0], thesis)


if __name__ == "__main__":
    main()
