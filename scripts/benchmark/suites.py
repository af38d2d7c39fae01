"""Seeded suites for `cusp bench`. Every case has a path by construction."""

import json
import math
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from random import Random

from benchmark.canvas import BLOCKED, FREE, Canvas, Xy

Xyt = tuple[float, float, float]
UP = math.pi / 2


@dataclass(frozen=True)
class Vehicle:
    wheelbase: float
    front_overhang: float
    rear_overhang: float
    width: float
    min_turning_radius: float

    def corners(self, pose: Xyt, margin: float) -> list[Xy]:
        x, y, yaw = pose
        front, rear = self.wheelbase + self.front_overhang + margin, -self.rear_overhang - margin
        side, cos, sin = self.width / 2 + margin, math.cos(yaw), math.sin(yaw)
        local = [(rear, -side), (front, -side), (front, side), (rear, side)]
        return [(x + cos * u - sin * v, y + sin * u + cos * v) for u, v in local]


CAR = Vehicle(2.7, 0.9, 1.0, 1.8, 5.0)
FORKLIFT = Vehicle(1.6, 0.4, 0.4, 1.2, 2.0)
ROBOT = Vehicle(0.24, 0.1, 0.1, 0.4, 0.4)
VEHICLES = CAR, FORKLIFT, ROBOT


@dataclass(frozen=True)
class Case:
    map: Canvas
    start: Xyt
    goal: Xyt
    vehicle: Vehicle = CAR
    reverse: bool = True
    name: str = ""


def heading(random: Random) -> float:
    return random.uniform(-math.pi, math.pi)


def open_ground(random: Random) -> Iterator[Case]:
    for vehicle in VEHICLES:
        radius = vehicle.min_turning_radius
        ground = Canvas((16 * radius, 16 * radius), vehicle.width / 12)
        for _ in range(10):
            x, y = (random.uniform(4, 12) * radius for _ in range(2))
            yield Case(ground, (8 * radius, 8 * radius, 0), (x, y, heading(random)), vehicle)


def car_parks(random: Random) -> Iterator[Case]:
    """Three aisles between rows of bays, and a slot that is 1.2 to 2 m longer than the car."""
    for _ in range(20):
        park = Canvas((70, 56), 0.1)
        bays = [(aisle, side, bay) for aisle in range(3) for side in (-1, 1) for bay in range(18)]
        wanted = random.choice(bays)
        for aisle, side, bay in bays:
            x, y = 12 + 2.7 * bay, 10 + 17.5 * aisle + 5.8 * side
            if (aisle, side, bay) == wanted:
                goal = (x, y + 1.3 * side, -UP * side)
            elif random.random() < 0.85:
                park.box(x - 0.9, y - 2.3, x + 0.9, y + 2.3)
        yield Case(park, (random.uniform(10, 55), 10 + 17.5 * random.randrange(3), 0), goal)
    for _ in range(10):
        street, spare = Canvas((30, 10), 0.05), random.uniform(1.2, 2)
        street.box(0, 0, 12, 2.1)
        street.box(16.6 + spare, 0, 30, 2.1)
        yield Case(street, (random.uniform(3, 22), 5, 0), (13 + spare / 2, 1.2, 0))


def mazes(random: Random) -> Iterator[Case]:
    """160 m at 0.15 m: ten rooms a side, joined by a random spanning tree."""
    for _ in range(5):
        maze = Canvas((160, 160), 0.15, BLOCKED)
        trail, seen = [(0, 0)], {(0, 0)}
        while trail:
            x, y = trail[-1]
            around = [(x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)]
            new = [at for at in around if at not in seen and min(at) >= 0 and max(at) < 10]
            if not new:
                trail.pop()
                continue
            u, v = random.choice(new)
            low, high = (16 * min(x, u), 16 * min(y, v)), (16 * max(x, u), 16 * max(y, v))
            maze.box(low[0] + 1, low[1] + 1, high[0] + 15, high[1] + 15, FREE)
            trail.append((u, v))
            seen.add((u, v))
        for _ in range(6):
            ends = random.sample(sorted(seen), 2)
            start, goal = ((16 * x + 8, 16 * y + 8, heading(random)) for x, y in ends)
            yield Case(maze, start, goal)


def planted(random: Random) -> Iterator[Case]:
    """A random drive of up to three strokes, with rock or clutter wherever it did not go."""
    for index in range(60):
        vehicle = VEHICLES[index % 3]
        radius, width = vehicle.min_turning_radius, vehicle.width
        cell, side = width / 18, 16 * radius
        ground = Canvas((side, side), cell, BLOCKED if index % 2 else FREE)
        for _ in range(0 if index % 2 else round((side / width) ** 2 / 8)):
            x, y, size = random.uniform(0, side), random.uniform(0, side), random.uniform(0.2, 1.2)
            ground.box(x, y, x + size * width, y + size * width)
        start = x, y, yaw = side / 2, side / 2, heading(random)
        room, step = 2 * cell + random.uniform(0, 0.15) * width, random.choice((-cell, cell))
        for _ in range(random.randint(1, 3)):
            step = -step
            for _ in range(random.randint(1, 2)):
                turn = random.uniform(-0.9, 0.9) / radius * step
                for _ in range(round(random.uniform(0.4, 1.0) * radius / cell)):
                    ground.clear(vehicle.corners((x, y, yaw), room))
                    x, y = x + step * math.cos(yaw + turn / 2), y + step * math.sin(yaw + turn / 2)
                    yaw += turn
        ground.clear(vehicle.corners((x, y, yaw), room))
        yield Case(ground, start, (x, y, yaw), vehicle)


def scaling(random: Random) -> Iterator[Case]:
    """Corner to corner through scattered boxes, on 1, 10 and 100 million cells."""
    for millions in 1, 10, 100:
        side = 150 * math.sqrt(millions)
        field = Canvas((side, side), 0.15)
        for _ in range(150 * millions):
            x, y = random.uniform(0, side), random.uniform(0, side)
            if 45 < x + y < 2 * side - 45:
                field.box(x, y, x + random.uniform(1, 5), y + random.uniform(1, 5))
        yield Case(field, (8, 8, 0), (side - 10, side - 10, UP), name=f"{millions} million cells")


def thesis(random: Random) -> Iterator[Case]:
    """The four scenes of Kurzer's thesis (2016, section 8.1), drawn from its descriptions."""
    structure, obstacles, wall, dead_end = (Canvas((100, 50), 0.25) for _ in range(4))
    for left, right in (0, 10), (14, 86), (90, 100):
        structure.box(left, 23, right, 27)
    for x in range(22, 80, 4):
        structure.box(x, 18, x + 1, 32)
    yield Case(structure, (40.5, 18.5, UP), (60.5, 31.5, -UP), name="parking structure")
    for _ in range(90):
        x, y, side = random.randrange(18, 80), random.randrange(50), random.randint(1, 2)
        obstacles.box(x, y, x + side, y + side)
    yield Case(obstacles, (10, 25, math.pi), (92, 25, math.pi), name="obstacles")
    wall.box(47, 10, 53, 40)
    yield Case(wall, (10, 25, 0), (90, 25, UP), name="wall")
    for box in (35, 10, 70, 13), (35, 37, 70, 40), (67, 10, 70, 40):
        dead_end.box(*box)
    yield Case(dead_end, (10, 25, 0), (90, 25, UP), name="dead end")


def write(make: Callable[[Random], Iterator[Case]], seed: int, folder: Path) -> Path:
    """Gives the suite's file."""
    folder.mkdir(parents=True, exist_ok=True)
    cases, saved, map_name = [], None, ""
    for index, case in enumerate(make(Random(seed))):
        if case.map is not saved:
            saved, map_name = case.map, f"{make.__name__}_{index}.yaml"
            saved.save(folder / map_name)
        cases.append(
            {
                "id": case.name or f"{make.__name__}_{index}",
                "map": map_name,
                "vehicle": asdict(case.vehicle),
                "start": case.start,
                "goal": case.goal,
                "reverse": case.reverse,
            }
        )
    file = folder / f"{make.__name__}.json"
    file.write_text(json.dumps({"vehicle": asdict(CAR), "cases": cases}))
    return file
