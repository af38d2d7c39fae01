"""`cusp replay` on bags with scans and point clouds that `rosbags` wrote."""

import math
from pathlib import Path
from typing import Any

import numpy
import pytest
import recording as bag
from test_replay import GOAL, START, plans, refusal, replay

# A wall from y = 8 to 12 stands 13.1 m ahead of the sensor, which is on the rear axle.
AHEAD = 13.1
ANGLES = numpy.linspace(-math.pi / 2, math.pi / 2, 721)
RANGES = numpy.where(abs(AHEAD * numpy.tan(ANGLES)) < 2, AHEAD / numpy.cos(ANGLES), math.inf)
POINTS = [(AHEAD, y, 1.0) for y in numpy.linspace(-1.99, 1.99, 80)]
MOUNT = bag.link(0.0, "base_link", "sensor", (0, 0, 0), "/tf_static")
DRIVE = [bag.grid(0.0), MOUNT, bag.link(0.1, "map", "base_link", START), bag.goal(0.2, GOAL)]


def goes_round(plan: dict[str, Any]) -> bool:
    beside = [y for x, y, _ in plan["poses"] if 18 < x < 18.25]
    return bool(beside) and all(not 7.1 < y < 12.9 for y in beside)


@pytest.mark.parametrize(
    "seen", [bag.scan(0.5, RANGES), bag.cloud(0.5, POINTS)], ids=lambda it: it.topic
)
def test_the_path_goes_round_what_a_sensor_saw(tmp_path: Path, seen: bag.Record) -> None:
    drive = bag.write(tmp_path / "bag", [*DRIVE, seen, bag.link(0.5, "map", "base_link", START)])
    out, plot = tmp_path / "out.mcap", tmp_path / "plot.svg"
    first, *_, last = plans(drive, "--out", out, "--plot", plot)
    assert not goes_round(first) and goes_round(last)
    assert "marked by a sensor" in plot.read_text()
    (marks,) = [it.message for it in bag.read(out) if it.topic == "/cusp_planner/marks"]
    assert len(marks.markers[-1].points) == 16
    assert goes_round(plans(out)[-1])
    for off in [("--set", "sensors.enabled=false"), ("--topic", f"{seen.topic[1:]}=none")]:
        assert not goes_round(plans(drive, *off)[-1])


def test_another_topic_is_used_only_if_it_is_named(tmp_path: Path) -> None:
    seen = bag.scan(0.1, RANGES, "/front/scan")
    drive = bag.write(tmp_path / "bag", [*DRIVE[:3], seen, DRIVE[3]])
    assert not goes_round(plans(drive)[-1])
    assert goes_round(plans(drive, "--topic", "scan=/front/scan")[-1])
    assert goes_round(plans(drive, "--set", "sensors.extra_scan_topics=front/scan")[-1])
    assert "`rear`" in replay(drive, "--set", "sensors.extra_scan_topics=rear").stderr


def test_a_malformed_cloud_and_a_silent_scanner_are_named(tmp_path: Path) -> None:
    cut = bag.cloud(0.3, POINTS)
    cut.message.data = cut.message.data[:-1]
    later = [bag.link(tenth / 10, "map", "base_link", START) for tenth in range(4, 20)]
    run = replay(bag.write(tmp_path / "bag", [*DRIVE, cut, bag.scan(0.4, RANGES), *later]))
    assert "on `points`, the point cloud is refused: its data has 959 bytes" in run.stderr
    assert "stale_sensor" in run.stdout


def test_a_bag_without_a_map_is_replayed_in_the_rolling_window(tmp_path: Path) -> None:
    records = [MOUNT, bag.link(0.1, "odom", "base_link", START), bag.scan(0.1, RANGES)]
    drive = bag.write(tmp_path / "bag", records)
    assert "--set sensors.rolling_window=true" in refusal(drive, "--goal", "13,10,0")
    (plan,) = plans(drive, "--goal", "13,10,0", "--set", "sensors.rolling_window=true")
    assert plan["poses"][-1] == pytest.approx((13, 10, 0), abs=1e-6)
