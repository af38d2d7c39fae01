"""Prints the tables of docs/performance.md, and compares this tree with an earlier commit."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from benchmark import suites

ROOT = Path(__file__).resolve().parents[1]
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", ROOT / "target")).resolve()
HOME = TARGET / "bench"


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


def in_turn(programs: Sequence[Path], suite: Path, rounds: int) -> list[Runs]:
    runs = [Runs() for _ in programs]
    for _ in range(rounds):
        for program, own in zip(programs, runs, strict=True):
            own.add(program, suite, [])
    return runs


def row(cells: Iterable[object]) -> None:
    def text(cell: object) -> str:
        if isinstance(cell, float):
            return f"{cell:.3g}" if cell < 100 else f"{cell:.0f}"
        return str(cell)

    print("|", " | ".join(map(text, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(names)
    print("|---" * len(names) + "|")


def ratios(ours: Runs, theirs: Runs) -> list[object]:
    both = ours.solved() & theirs.solved()

    def mean(key: str) -> float:
        pairs = [(ours.lines[name][key], theirs.lines[name][key]) for name in both]
        return statistics.geometric_mean([a / b for a, b in pairs if a and b] or [1])

    tail = theirs.percentile(0.95) / ours.percentile(0.95)
    return [len(theirs.solved()), 1 / mean("ms"), tail, mean("length")]


def print_cycles(programs: Sequence[Path], files: Sequence[Path], rounds: int) -> None:
    names = ["suite", "cases", "paths", "median, ms", "95th", "worst", "peak MB"]
    compared = ["its paths", "times faster", "at the 95th", "length over its"]
    heading(*names, *compared[: len(compared) * (len(programs) - 1)])
    for file in files:
        ours, *others = in_turn(programs, file, rounds)
        cells = [file.stem, len(ours.lines), len(ours.solved())]
        cells += [*map(ours.percentile, (0.5, 0.95, 1)), round(ours.megabytes)]
        row(cells + [cell for theirs in others for cell in ratios(ours, theirs)])


def print_scaling(programs: Sequence[Path], file: Path, rounds: int) -> None:
    runs = in_turn(programs, file, rounds)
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
