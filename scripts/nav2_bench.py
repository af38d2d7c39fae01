"""Times Smac Hybrid and Cusp in one real planner_server, on fresh goals from the robot's pose."""

import argparse
import os
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmark.planner_server import PLUGINS, Answer, PlannerServer, provide_timed_planner
from benchmark.robots import ROBOTS, Case, draw_cases
from benchmark.table import heading, row, text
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
    answers: dict[str, Answers] = {planner: [[] for _ in cases] for planner in PLUGINS}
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
    for run in options.runs:
        robot, grid = ROBOTS[run.robot], load_map(run.map)
        cases = draw_cases(robot, grid, options.cases, options.seed)
        with private_ros(), Client() as client, PlannerServer(client, robot, grid) as server:
            server.bring_up(cases[0])
            answers = measure(server, cases, options.rounds)
        row([run.robot, run.map.stem, *figures(answers["Smac"], answers["Cusp"])])


if __name__ == "__main__":
    main()
