"""The drive to one goal: how it is made, measured and written down."""

import csv
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure

import yard
from harness.car import gear_changes
from harness.gazebo import CAR, PERIOD, Body
from harness.lockstep import Lockstep
from harness.messages import Xyt
from harness.picture import draw_map
from harness.process import NodeProcess

# Simulated seconds after which a drive is given up: in all, and with the car at rest.
LONGEST_DRIVE, LONGEST_REST = 180.0, 10.0
# Metres a second, well under a creep.
AT_REST = 0.001


class Row(NamedTuple):
    """The state at `time`, and the command under which it came about."""

    time: float
    linear_x: float
    angular_z: float
    x: float
    y: float
    yaw: float
    speed: float
    yaw_rate: float
    left_wheel: float
    right_wheel: float
    status: str


@dataclass
class Trip:
    goal: Xyt
    body: Body = CAR
    rows: list[Row] = field(default_factory=list)
    plans: list[np.ndarray] = field(default_factory=list)

    def drive(self, lockstep: Lockstep, nodes: Sequence[NodeProcess]) -> None:
        """Goes on after `arrived` until the controller lets go, so that the end pose is final."""
        car = lockstep.car
        began = moved = lockstep.time
        lockstep.give_goal(self.goal)
        while lockstep.time < min(began + LONGEST_DRIVE, moved + LONGEST_REST):
            for node in nodes:
                assert node.is_running, f"a node has ended:\n{node.log}"
            lockstep.step()
            state = (*lockstep.command, *car.pose, lockstep.speed, lockstep.yaw_rate, *car.wheels)
            self.rows.append(Row(lockstep.time - began, *state, lockstep.status))
            if abs(lockstep.speed) > AT_REST or abs(lockstep.yaw_rate) > AT_REST:
                moved = lockstep.time
            elif lockstep.status == "arrived" and not lockstep.is_commanded:
                return

    @property
    def poses(self) -> np.ndarray:
        return np.array([(row.x, row.y, row.yaw) for row in self.rows])

    @property
    def status(self) -> str:
        return self.rows[-1].status

    @property
    def metres_off(self) -> float:
        return math.dist(self.poses[-1, :2], self.goal[:2])

    @property
    def degrees_off(self) -> float:
        return abs(math.degrees(math.remainder(self.rows[-1].yaw - self.goal[2], math.tau)))

    @property
    def clearance(self) -> float:
        return float(yard.clearances(self.poses, self.body).min())

    def summary(self) -> str:
        end = next((row for row in self.rows if row.status == "arrived"), self.rows[-1])
        return (
            f"{self.status:>8} after {end.time:5.1f} s, "
            f"off by {100 * self.metres_off:5.1f} cm and {self.degrees_off:4.1f} deg, "
            f"clearance {100 * self.clearance:5.1f} cm, {gear_changes(self.poses)} gear changes"
        )

    def write_csv(self, file: Path) -> None:
        with file.open("w", newline="") as stream:
            writer = csv.writer(stream)
            writer.writerow(Row._fields)
            writer.writerows([*(f"{it:.6f}" for it in row[:-1]), row.status] for row in self.rows)

    def draw(self, file: Path) -> None:
        figure = Figure(figsize=(12, 8.5), layout="constrained")
        axes, poses = figure.subplots(), self.poses
        draw_map(axes, yard.grid(), alpha=1)
        for chosen, colour, label in (
            (poses[:: round(1 / PERIOD)], "tab:blue", "each second"),
            (poses[yard.clearances(poses, self.body) == 0], "tab:red", "contact"),
            (np.array([self.goal]), "tab:green", "goal"),
        ):
            outlines = list(yard.corners(chosen, self.body))
            axes.add_collection(
                PolyCollection(outlines, label=label, facecolor="none", edgecolor=colour, lw=0.6)
            )
        for index, plan in enumerate(self.plans):
            label = "" if index else "published plans"
            axes.plot(*plan[:, :2].T, color="tab:orange", linewidth=1, label=label)
        axes.plot(*poses[:, :2].T, color="black", linewidth=1, label="driven")
        axes.set(title=self.summary(), xlabel="x (m)", ylabel="y (m)")
        figure.legend(loc="outside lower center", ncols=5, frameon=False)
        figure.savefig(file, dpi=110)
