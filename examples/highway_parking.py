"""Parks the car of highway-env's parking task with Cusp's planner and controller.

    pip install . highway-env
    python examples/highway_parking.py --episodes 100

The task keeps its own settings, and it decides what a success and a crash are. The agent reads its
pose, speed and goal from the observation. The observation has no obstacles, so the map is made from
the outlines of the walls and the parked cars.
"""

import argparse
import math
import statistics
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import gymnasium
import highway_env
import numpy as np
import pycusp

# The task's car is a bicycle with an axle at each bumper, and its pose is that of its centre.
LENGTH = 5.0
MAX_STEERING = math.pi / 4
MAX_ACCELERATION = 5.0
PARAMETERS = {
    "vehicle": {
        "wheelbase": LENGTH,
        "front_overhang": 0,
        "rear_overhang": 0,
        "width": 2.0,
        "base_offset": LENGTH / 2,
        "min_turning_radius": LENGTH / math.tan(MAX_STEERING),
        "margin": 0.2,
    },
    # Its wheels turn at once, but it takes only five commands a second.
    "limits": {"steering_rate": 1.5, "steering_lag": 0, "forward_speed": 2.5},
    "controller": {"interface": "ackermann_cmd", "frequency": 10},
}
BOUNDS = (-36, -22, 36, 22)


@dataclass
class State:
    pose: tuple[float, float, float]
    speed: float


@dataclass
class Episode:
    outcome: str
    seconds: float
    plan: pycusp.Plan


def read_state(features: Any, scales: list[float]) -> State:
    x, y, vx, vy, cos, sin = features * scales
    return State((x, y, math.atan2(sin, cos)), vx * cos + vy * sin)


def read_map(task: Any) -> pycusp.Grid:
    things = [*task.road.objects, *task.road.vehicles]
    outlines = [thing.polygon() for thing in things if thing.solid and thing is not task.vehicle]
    return pycusp.Grid.from_polygons(outlines, BOUNDS, resolution=0.1)


def centre_speed_ratio(steering: float) -> float:
    """The task's speed is that of the car's centre, which in a curve outruns the rear axle."""
    return math.hypot(1, math.tan(steering) / 2)


def park(env: Any, planner: pycusp.Planner, seed: int) -> Episode:
    observation, _ = env.reset(seed=seed)
    task = env.unwrapped
    scales = task.config["observation"]["scales"]
    period = 1 / task.config["policy_frequency"]
    start = read_state(observation["observation"], scales)
    goal = read_state(observation["desired_goal"], scales)

    planner.set_map(read_map(task))
    plan = planner.plan(start.pose, goal.pose, reserve=True, approach_distance=1)
    if not plan:
        return Episode(plan.status, 0, plan)
    controller = pycusp.Controller(PARAMETERS)
    controller.set_plan(task.time, plan)

    steering = 0.0
    while True:
        state = read_state(observation["observation"], scales)
        controller.set_odometry(task.time, state.pose, state.speed / centre_speed_ratio(steering))
        command = controller.step(task.time)
        speed = 0.0
        if command:
            steering = command.steering_angle
            speed = command.speed * centre_speed_ratio(steering)
        acceleration = (speed - state.speed) / period
        action = np.array([acceleration / MAX_ACCELERATION, steering / MAX_STEERING])
        observation, _, terminated, truncated, info = env.step(action)
        if info["crashed"]:
            return Episode("crashed", task.time, plan)
        if info["is_success"]:
            return Episode("parked", task.time, plan)
        if terminated or truncated:
            return Episode(f"out of time ({controller.status})", task.time, plan)


def main() -> None:
    parser = argparse.ArgumentParser(description="Parks the car of highway-env's parking task.")
    parser.add_argument("--task", choices=["parking-v0", "parking-parked-v0"], default="parking-v0")
    parser.add_argument("--episodes", type=int, default=10)
    parser.add_argument("--seed", type=int, default=0, help="of the first episode")
    parser.add_argument("--show", action="store_true", help="open the task's window")
    parser.add_argument("--picture", type=Path, help="draw the last plan into this PNG file")
    options = parser.parse_args()
    if options.episodes < 1 or options.seed < 0:
        parser.error("--episodes must be at least 1, and --seed at least 0")

    gymnasium.register_envs(highway_env)
    env = gymnasium.make(options.task)
    if options.show:
        env.unwrapped.render_mode = "human"
    planner = pycusp.Planner(PARAMETERS)
    episodes = []
    for seed in range(options.seed, options.seed + options.episodes):
        episode = park(env, planner, seed)
        print(f"seed {seed}: {episode.outcome} after {episode.seconds:.1f} s")
        episodes.append(episode)
    env.close()

    for outcome, count in Counter(episode.outcome for episode in episodes).most_common():
        seconds = statistics.median(it.seconds for it in episodes if it.outcome == outcome)
        print(f"{outcome}: {count} of {len(episodes)}, after a median of {seconds:.1f} s")
    if options.picture:
        options.picture.write_bytes(episodes[-1].plan.to_png())


if __name__ == "__main__":
    main()
