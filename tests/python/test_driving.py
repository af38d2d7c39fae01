"""The controller, on a bicycle model of the test's own, and the curves that it can follow."""

import math
from pathlib import Path

import numpy as np
import pycusp
import pytest

from scenes import GOAL, ROOT, START, open_planner

STEP = 0.02
WHEELBASE = 2.7


def drive(controller: pycusp.Controller, base_offset: float = 0) -> tuple[float, float, float]:
    """From START until the controller falls silent. Gives the base frame's last pose."""
    x, y, yaw = START[0] - base_offset, float(START[1]), 0.0
    speed = steering = 0.0
    for step in range(5000):
        time = 1000 + step * STEP
        base = (x + base_offset * math.cos(yaw), y + base_offset * math.sin(yaw), yaw)
        controller.set_odometry(time, base, speed)
        command = controller.step(time)
        if command is None:
            return base
        speed = command.speed
        steering += (command.steering_angle - steering) * STEP / 0.1
        x += speed * math.cos(yaw) * STEP
        y += speed * math.sin(yaw) * STEP
        yaw += speed * math.tan(steering) / WHEELBASE * STEP
    raise AssertionError(f"still driving: {controller.message}")


@pytest.mark.parametrize("base_offset", [0, 1.35])
def test_a_plan_with_a_cusp_is_driven_to_its_goal(base_offset: float) -> None:
    parameters: dict[str, object] = {
        "controller.interface": "ackermann_cmd",
        "vehicle.base_offset": base_offset,
    }
    plan = open_planner(parameters).plan(START, GOAL, final_gear="reverse", reserve=True)
    assert plan.cusps
    controller = pycusp.Controller(parameters)
    controller.set_plan(1000, plan)
    assert drive(controller, base_offset) == pytest.approx(GOAL, abs=0.05)
    assert controller.status == "finished"


def test_a_sampled_curve_is_driven_as_a_plain_path() -> None:
    controller = pycusp.Controller()
    controller.set_path(1000, pycusp.dubins(START, GOAL, 8).sample(0.1))
    assert drive(controller) == pytest.approx(GOAL, abs=0.1)


def test_the_controller_tells_its_error_and_why_it_stops() -> None:
    planner = open_planner()
    controller = pycusp.Controller()
    statuses = [controller.status]
    controller.set_plan(0, planner.plan(START, (30, 5, 0)))
    controller.step(0)
    statuses.append(controller.status)
    controller.set_odometry(0.02, (5, 5.25, 0), 0)
    controller.step(0.02)
    assert controller.tracking_error == pytest.approx((0.25, 0), abs=1e-3)
    controller.cancel()
    statuses.append(controller.status)
    controller.set_plan(0.04, planner.plan(START, (-9, 0, 0)))
    statuses.append(controller.status)
    controller.reset()
    controller.set_plan(0.06, planner.plan(START, GOAL))
    controller.step(0.06)
    statuses.append(controller.status)
    assert statuses == [
        "idle",
        "odometry_silent",
        "canceled",
        "empty_trajectory",
        "odometry_silent",
    ]


def test_curves_have_ompl_s_lengths_and_end_on_their_goals() -> None:
    cases = np.loadtxt(ROOT / "src/geometry/ompl_lengths.csv", delimiter=",")
    assert len(cases) == 600
    for x, y, yaw, radius, reeds_shepp_length, dubins_length in cases:
        # The file's poses, as seen from a start that looks along y.
        start, goal = (3, 4, math.pi / 2), (3 - y, 4 + x, yaw + math.pi / 2)
        both_gears = pycusp.reeds_shepp(start, goal, radius)
        forward = pycusp.dubins(start, goal, radius)
        assert both_gears.length == pytest.approx(reeds_shepp_length, abs=1e-6)
        assert forward.length == pytest.approx(dubins_length, abs=1e-6)
        for curve in (both_gears, forward):
            poses = curve.sample(0.5)
            assert poses[-1, :2] == pytest.approx(goal[:2])
            assert np.hypot(*np.diff(poses[:, :2], axis=0).T).max() <= 0.5 + 1e-9
            curvatures, lengths = curve.segments.T
            assert math.remainder(curvatures @ lengths - yaw, math.tau) == pytest.approx(
                0, abs=1e-6
            )


def test_a_curve_to_its_own_start_is_empty() -> None:
    for curve in (pycusp.reeds_shepp(START, START, 5), pycusp.dubins(START, START, 5)):
        assert curve.length == 0 and curve.segments.shape == (0, 2)
        assert curve.sample(0.1).tolist() == [list(START)]


def test_the_controller_reads_its_own_section_of_a_file(tmp_path: Path) -> None:
    file = tmp_path / "vehicle.yaml"
    file.write_text(
        "cusp_planner: {ros__parameters: {limits.forward_speed: 2.0}}\n"
        "cusp_controller: {ros__parameters: {limits.forward_speed: 0.5}}\n"
    )
    controller = pycusp.Controller(file=file)
    controller.set_path(0.0, [(x, 0, 0) for x in range(20)])
    x = speed = 0.0
    for step in range(200):
        controller.set_odometry(0.02 * step, (x, 0, 0), speed)
        command = controller.step(0.02 * step)
        assert command
        speed = command.speed
        x += 0.02 * speed
    assert 0.4 < speed <= 0.5
