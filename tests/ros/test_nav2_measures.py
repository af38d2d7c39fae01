"""What the comparison with Smac judges paths by, against values that are known."""

import math

import numpy as np
import pytest

from benchmark.drive_time import Limits, seconds_to_drive
from benchmark.resample import resampled
from harness import messages
from harness.body import Body, Obstacles

LIMITS = Limits(
    forward_speed=1.0,
    reverse_speed=0.5,
    acceleration=0.5,
    braking=1.0,
    lateral_acceleration=10.0,
    yaw_rate=0.5,
    yaw_acceleration=1.0,
)


def line(first: float, last: float) -> np.ndarray:
    return np.array([(x, 0.0, 0.0) for x in np.linspace(first, last, 201)])


def test_each_stroke_and_turn_on_the_spot_goes_from_rest_to_rest() -> None:
    turn = np.array([(5.0, 0.0, yaw) for yaw in np.linspace(0, 2, 40)])
    path = np.concatenate([line(0, 10), line(10, 5), turn])
    expected = (10 + 1 + 0.5) + (10 + 0.5 + 0.25) + (4 + 0.5)
    assert seconds_to_drive(path, LIMITS) == pytest.approx(expected, abs=0.02)


def test_the_yaw_rate_limits_the_speed_on_an_arc() -> None:
    angles = np.linspace(0, 5, 101)
    arc = np.column_stack([np.sin(angles), 1 - np.cos(angles), angles])
    assert seconds_to_drive(arc, LIMITS) == pytest.approx(10 + 0.5 + 0.25, rel=0.01)
    assert seconds_to_drive(arc, LIMITS, None) == pytest.approx(5 + 1 + 0.5, rel=0.01)


def test_noise_in_the_poses_costs_little() -> None:
    noisy = line(0, 10) + np.random.default_rng(1).normal(0, (0.002, 0.002, 0.1), (201, 3))
    noisy[100, 0] -= 0.06
    assert seconds_to_drive(noisy, LIMITS) < 1.02 * seconds_to_drive(line(0, 10), LIMITS)


def test_a_collision_is_found_between_two_poses_and_under_the_body() -> None:
    cells = np.zeros((80, 80), np.int8)
    cells[40, 40] = 100
    obstacles, body = Obstacles(messages.grid(cells, 0.05)), Body(0.6, 0.6, 0.35)
    before, after = (1.55, 1.55, 0.0), (1.55, 1.55, math.pi / 2)
    assert not any(obstacles.are_hit(body, np.array([pose])) for pose in (before, after))
    assert obstacles.are_hit(body, np.array([before, after]))
    assert obstacles.are_hit(body, np.array([(2.0, 2.0, 0.0)]))


def test_larger_cells_lose_no_obstacle() -> None:
    cells = np.zeros((5, 10), np.int8)
    cells[0, [1, 4]], cells[4, 9] = 100, -1
    coarse = messages.cells(resampled(messages.grid(cells, 0.03), 0.05))
    assert coarse.tolist() == [[100, 100, 100, 0, 0, 0], [0] * 6, [0, 0, 0, 0, 0, -1]]
    assert (messages.cells(resampled(messages.grid(cells, 0.05), 0.05)) == cells).all()
