"""Both nodes drive Gazebo's demo vehicles through `cmd_vel`, told nothing of how they respond.

With CUSP_GAZEBO_TRACES=FOLDER, each drive leaves a CSV file and a picture there.
"""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import pytest
import yaml
from nav_msgs.msg import Path as Plan

import yard
from harness import gazebo, messages
from harness.client import LATCHED, Client
from harness.lockstep import Lockstep
from harness.process import ROOT, NodeProcess, private_ros
from trip import Trip


@dataclass(frozen=True)
class Variant:
    name: str
    has_true_wheelbase: bool
    # A differential vehicle has none.
    radius: float | None
    # How far from each goal it may end.
    metres: float
    degrees: float


VARIANTS = (
    Variant("as_shipped", has_true_wheelbase=False, radius=2.3, metres=0.15, degrees=5.0),
    Variant("true_wheelbase", has_true_wheelbase=True, radius=3.15, metres=0.05, degrees=2.0),
    Variant("diff_drive", has_true_wheelbase=False, radius=None, metres=0.05, degrees=2.0),
)


def parameters(variant: Variant) -> dict[str, object]:
    """Those of the shipped file, which has only the size, the radius, the speed and the margin."""
    name = "gazebo" if variant.radius else "gazebo_diff_drive"
    text = (ROOT / f"config/drivers/{name}.yaml").read_text()
    given = yaml.safe_load(text)["/**"]["ros__parameters"]
    values = {
        f"{group}.{name}": value
        for group in ("vehicle", "limits")
        for name, value in given.pop(group).items()
    }
    return given | values | {"vehicle.min_turning_radius": variant.radius or 0.0}


def vehicle(variant: Variant) -> gazebo.DemoCar:
    if variant.radius is None:
        return gazebo.DiffDrive(yard.START)
    return gazebo.DemoCar(yard.START, variant.has_true_wheelbase)


@pytest.fixture(scope="module", params=VARIANTS, ids=lambda variant: variant.name)
def variant(request: pytest.FixtureRequest) -> Variant:
    return request.param


@pytest.fixture(scope="module")
def trips(variant: Variant) -> Iterator[dict[str, Trip]]:
    """All drives in turn, with the same nodes. One that fails does not hold up the next."""
    with (
        private_ros(),
        Client() as client,
        vehicle(variant) as car,
        NodeProcess("planner_node", parameters(variant)) as planner,
        NodeProcess("controller_node", parameters(variant)) as controller,
    ):
        nodes, lockstep = (planner, controller), Lockstep(client, car)
        plans = client.listen("plan", Plan)
        trips = {name: Trip(goal, car.body) for name, goal in yard.GOALS.items()}
        try:
            client.send("map", yard.grid(), LATCHED)
            lockstep.connect()
            for name, trip in trips.items():
                plans.clear()
                trip.drive(lockstep, nodes)
                trip.plans = [messages.poses(plan) for plan in plans if plan.poses]
                write_trace(trip, f"{variant.name}-{name}")
        finally:
            endings = [(node.stop(), node.log) for node in nodes]
            print(*(log for _, log in endings), sep="\n")
    yield trips
    for status, log in endings:
        assert status == 0 and "panicked" not in log, log


def write_trace(trip: Trip, name: str) -> None:
    if folder := os.environ.get("CUSP_GAZEBO_TRACES"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        trip.write_csv(Path(folder, f"{name}.csv"))
        trip.draw(Path(folder, f"{name}.png"))


@pytest.mark.parametrize("goal", yard.GOALS)
def test_it_arrives_without_contact(
    variant: Variant, trips: dict[str, Trip], goal: str, record_property: Callable[[str, str], None]
) -> None:
    trip = trips[goal]
    record_property("drive", f"{variant.name:14} {goal:10} {trip.summary()}")
    clearance, status = trip.clearance, trip.status
    metres, degrees = trip.metres_off, trip.degrees_off
    assert clearance > 0, "the car touched an obstacle"
    assert status == "arrived"
    assert metres <= variant.metres
    assert degrees <= variant.degrees
