"""Times Smac and Cusp in one real planner_server, on fresh goals from the robot's pose."""

import argparse
import json
import os
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

from benchmark.drive_time import SMOOTHING, Limits, seconds_to_drive
from benchmark.planner_server import (
    PLANNERS,
    Answer,
    PlannerServer,
    needed_resolution,
    provide_timed_planner,
)
from benchmark.resample import resampled
from benchmark.robots import ROBOTS, Case, draw_cases
from benchmark.table import heading, row, text
from harness.body import Body, Obstacles
from harness.client import Client
from harness.map_file import load_map
from harness.process import private_ros

# For each case, its answer in each round.
Answers = list[list[Answer]]


@dataclass(frozen=True)
class Run:
    robot: str
    map: Path


def parse_run(argument: str) -> Run:
    robot, _, file = argument.partition("=")
    if robot not in ROBOTS:
        raise argparse.ArgumentTypeError(f"`{argument}` must begin with {'= or '.join(ROBOTS)}=")
    if not Path(file).is_file():
        raise argparse.ArgumentTypeError(f"there is no file `{file}`")
    return Run(robot=robot, map=Path(file))


def measure(server: PlannerServer, cases: Sequence[Case], rounds: int) -> dict[str, Answers]:
    """No goal follows itself, so Cusp never answers with the rest of its last path."""
    answers: dict[str, Answers] = {planner: [[] for _ in cases] for planner in PLANNERS}
    for _ in range(rounds):
        for case, smacs, cusps in zip(cases, answers["Smac"], answers["Cusp"], strict=True):
            server.place_robot(case)
            # Where Smac fails it takes seconds, and the case does not count.
            if is_solved(smacs):
                smacs.append(server.ask("Smac", case))
            cusps.append(server.ask("Cusp", case))
    return answers


def is_solved(rounds: Sequence[Answer]) -> bool:
    return all(answer.has_path for answer in rounds)


def least_times(answers: Answers, indices: Sequence[int], rounds: int | None = None) -> list[float]:
    return [min(answer.milliseconds for answer in answers[index][:rounds]) for index in indices]


def figures(smac: Answers, cusp: Answers) -> list[object]:
    solved = f"{sum(map(is_solved, smac))} / {sum(map(is_solved, cusp))} of {len(cusp)}"
    both = [index for index in range(len(cusp)) if is_solved(smac[index] + cusp[index])]
    if not both:
        return [solved, "", "", "", ""]

    def gains(rounds: int | None) -> list[float]:
        pairs = zip(least_times(smac, both, rounds), least_times(cusp, both, rounds), strict=True)
        return [smacs / cusps for smacs, cusps in pairs]

    medians = [statistics.median(least_times(answers, both)) for answers in (smac, cusp)]
    slower = sum(gain < 1 for gain in gains(None))
    return [
        solved,
        " / ".join(map(text, medians)),
        statistics.geometric_mean(gains(None)),
        statistics.geometric_mean(gains(1)),
        f"{slower} ({slower / len(both):.0%})",
    ]


def path_figures(
    smac: Answers, cusp: Answers, body: Body, limits: Limits, obstacles: Obstacles
) -> list[object]:
    """Of the first round's paths."""

    def free(answers: Answers) -> set[int]:
        solved = [index for index, rounds in enumerate(answers) if is_solved(rounds)]
        return {i for i in solved if not obstacles.are_hit(body, answers[i][0].poses)}

    smacs, cusps = free(smac), free(cusp)
    counts: list[object] = [f"{len(smacs)} / {len(cusps)}", len(smacs - cusps)]
    both = sorted(smacs & cusps)
    if not both:
        return [*counts, "", "", "", ""]

    def seconds(answers: Answers, smoothing: float | None) -> list[float]:
        return [seconds_to_drive(answers[index][0].poses, limits, smoothing) for index in both]

    def shares(smoothing: float | None) -> list[float]:
        pairs = zip(seconds(smac, smoothing), seconds(cusp, smoothing), strict=True)
        # A goal that is within Smac's first cell takes it no time.
        return [ours / theirs for theirs, ours in pairs if theirs > 0 and ours > 0] or [1.0]

    return [
        *counts,
        " / ".join(text(statistics.median(seconds(each, SMOOTHING))) for each in (smac, cusp)),
        statistics.geometric_mean(shares(SMOOTHING)),
        f"{sum(share > 1 for share in shares(SMOOTHING))} of {len(both)}",
        statistics.geometric_mean(shares(None)),
    ]


def records(run: Run, cases: Sequence[Case], answers: dict[str, Answers]) -> Iterator[str]:
    for index, case in enumerate(cases):
        record = {"robot": run.robot, "map": str(run.map), **asdict(case)}
        for planner, each in answers.items():
            times = [answer.milliseconds for answer in each[index]]
            record[planner] = {"milliseconds": times, "poses": each[index][0].poses.tolist()}
        yield json.dumps(record) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "runs",
        nargs="+",
        type=parse_run,
        metavar="ROBOT=MAP",
        help=f"one of {', '.join(ROBOTS)}, and a map_server file",
    )
    parser.add_argument("--cases", type=int, default=30, help="pairs of poses on each map")
    parser.add_argument("--rounds", type=int, default=2, help="each case keeps its fastest")
    parser.add_argument("--seed", type=int, default=1, help="of the cases")
    parser.add_argument("--keep", type=Path, help="a file for each case's paths, as JSON lines")
    options = parser.parse_args()
    if options.cases < 2 or options.rounds < 1:
        parser.error("it takes at least two cases, so that each goal is fresh, and one round")
    if "CUSP_ROS_HOME" not in os.environ:
        parser.error("run this through scripts/ros, which builds Cusp's plugin")

    provide_timed_planner(Path(os.environ["CUSP_ROS_HOME"], "timed_planner"))
    heading(
        "robot",
        "map",
        "solved: Smac / Cusp",
        "median ms: Smac / Cusp",
        "times faster",
        "in the first round",
        "Cusp slower",
    )
    judged: list[list[object]] = []
    kept: list[str] = []
    for run in options.runs:
        robot, grid = ROBOTS[run.robot], load_map(run.map)
        if resolution := needed_resolution(robot):
            grid = resampled(grid, resolution)
        cases = draw_cases(robot, grid, options.cases, options.seed)
        with private_ros(), Client() as client, PlannerServer(client, robot, grid) as server:
            server.bring_up(cases[0])
            answers = measure(server, cases, options.rounds)
        smac, cusp = answers["Smac"], answers["Cusp"]
        row([run.robot, run.map.stem, *figures(smac, cusp)])
        if options.keep:
            kept += records(run, cases, answers)
            options.keep.write_text("".join(kept))
        if robot.limits:
            cells = path_figures(smac, cusp, robot.box(), robot.limits, Obstacles(grid))
            judged.append([run.robot, run.map.stem, *cells])
    if judged:
        heading(
            "robot",
            "map",
            "free of collisions: Smac / Cusp",
            "only by Smac",
            "median s to drive: Smac / Cusp",
            "Cusp's share of Smac's time",
            "Cusp slower to drive",
            "the share if bends cost nothing",
        )
        for cells in judged:
            row(cells)


if __name__ == "__main__":
    main()
