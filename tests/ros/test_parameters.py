"""Parameters, time, the log and diagnostics."""

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.msg import Log, ParameterEvent
from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    ListParameters,
    SetParametersAtomically,
)
from rclpy.parameter import Parameter, parameter_value_to_python
from rosgraph_msgs.msg import Clock

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, RELIABLE, Client
from harness.process import ROOT, NodeProcess
from scene import BOX, OPEN, START, Scene, gears, is_at


def get(planner, *names: str) -> list:
    answer = planner.client.call(f"{planner.name}/get_parameters", GetParameters, names=names)
    return [parameter_value_to_python(value) for value in answer.values]


def test_parameters_are_read_from_files_listed_and_described(client, start, tmp_path):
    file = tmp_path / "my vehicle.yaml"
    file.write_text("/**:\n  ros__parameters:\n    vehicle: {width: 2}\n    cost.reverse: 3.5\n")
    shipped = ROOT / "config/planner.yaml"
    planner = start({"time_limit": 7}, ["--params-file", shipped, "--params-file", file])
    assert get(planner, "vehicle.width", "cost.reverse", "time_limit", "x") == [2, 3.5, 7, None]
    names = client.call("cusp_planner/list_parameters", ListParameters).result.names
    assert {"planner", "vehicle.wheelbase", "use_sim_time"} < set(names)
    assert None not in get(planner, *names)
    described = client.call("cusp_planner/describe_parameters", DescribeParameters, names=names)
    assert all(descriptor.description for descriptor in described.descriptors)


def test_a_bad_value_is_refused_with_the_reason_and_a_good_one_replans(client, planner):
    events = client.listen("/parameter_events", ParameterEvent, RELIABLE)
    for name, value, reason in [
        ("vehicle.width", -1.0, "it must be from"),
        ("vehicle.widht", 2.0, "the nearest is `vehicle.width`"),
        ("planner", "smac", "one of hybrid_astar"),
        ("allow_reverse", ["no"], "that type"),
        ("use_sim_time", True, "at the start only"),
    ]:
        result = planner.set(name, value)
        assert not result.successful and reason in result.reason
    both = [Parameter("vehicle.width", value=2.0), Parameter("time_limit", value=-1.0)]
    service, parameters = (
        "cusp_planner/set_parameters_atomically",
        [parameter.to_parameter_msg() for parameter in both],
    )
    assert not client.call(
        service, SetParametersAtomically, parameters=parameters
    ).result.successful
    assert get(planner, "vehicle.width", "planner") == [1.8, "hybrid_astar"]

    scene, here, behind = Scene(extent=(0, 0, 40, 30)), (20, 10, 0), (15, 10, 0)
    planner.prepare(scene, here)
    assert (gears(planner.plan(behind)) < 0).all()
    assert planner.set("allow_reverse", False).successful
    scene.check(planner.path(lambda path: (gears(path) > 0).all()), here, behind)
    changes = planner.wait(lambda: [e for e in events if e.node == "/cusp_planner"], "an event")
    assert [changed.name for changed in changes[0].changed_parameters] == ["allow_reverse"]


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["-p", "vehicle.widht:=2"], "the nearest is `vehicle.width`"),
        (["-p", "time_limit:=-1"], "it must be from"),
        (["--params-file", "absent.yaml"], "absent.yaml"),
    ],
)
def test_the_node_does_not_start_with_bad_parameters(arguments, reason):
    with NodeProcess("planner_node", None, arguments) as node:
        assert node.process.wait(60) == 2
        assert reason in node.log and "panicked" not in node.log


def test_under_use_sim_time_only_the_clock_topic_counts(client, start):
    planner = start({"use_sim_time": True, "replanning.odometry_timeout": 0.2})
    clock = Clock(clock=messages.time(500))
    client.repeat("/clock", lambda: clock, 0.02, BEST_EFFORT)
    diagnostics = client.listen("/diagnostics", DiagnosticArray, RELIABLE)
    planner.wait(lambda: diagnostics and diagnostics[-1].header.stamp == clock.clock, "the clock")
    planner.send_map(OPEN)
    odometry = client.repeat("odom", lambda: messages.odometry(START, stamp=500), 0.05)
    planner.plan()
    odometry.cancel()
    assert planner.plans[-1].header.stamp == clock.clock
    client.spin(0.6)
    assert planner.statuses[-1].status == "ok"
    clock.clock = messages.time(501)
    planner.status("stale_odometry")


def test_the_log_reaches_rosout_and_diagnostics_give_ages_and_times(client, planner):
    log = client.listen("/rosout", Log, LATCHED)
    diagnostics = client.listen("/diagnostics", DiagnosticArray, RELIABLE)
    planner.send_odometry()
    planner.send_map(BOX)
    planner.plan()

    def values() -> dict[str, str]:
        entries = diagnostics[-1].status if diagnostics else []
        return {pair.key: pair.value for entry in entries for pair in entry.values}

    planner.wait(lambda: values().get("status") == "ok", "diagnostics")
    assert float(values()["cycle_max_ms"]) > 0
    assert all(0 <= float(values()[f"{name}_age_s"]) < 60 for name in ("map", "odom", "goal_pose"))
    planner.send_goal((19, 10, 0))
    lines = planner.wait(lambda: [line for line in log if "goal_blocked" in line.msg], "/rosout")
    assert [(line.name, line.level) for line in lines] == [("cusp_planner", 30)]
    planner.wait(lambda: diagnostics[-1].status[0].level == b"\x01", "a warning")


def test_two_vehicles_run_side_by_side(client, start, tmp_path):
    file = tmp_path / "fleet.yaml"
    file.write_text(
        "/car/cusp_planner: {ros__parameters: {vehicle.width: 1.5}}\n"
        "/van/cusp_planner: {ros__parameters: {vehicle.width: 2.5}}\n"
    )
    client.publisher("/site_map", type(OPEN.grid()), LATCHED).publish(OPEN.grid())
    shared = ["--params-file", file, "-r", "map:=/site_map", "-r"]
    with Client("car") as cars, Client("van") as vans:
        car = start(None, [*shared, "__ns:=/car"], cars)
        van = start(None, [*shared, "__ns:=/van"], vans)
        assert get(car, "vehicle.width") + get(van, "vehicle.width") == [1.5, 2.5]
        lanes = {car: 5.0, van: 15.0}
        for planner, y in lanes.items():
            planner.stand_at((4, y, 0))
            planner.send_goal((30, y, 0))
        for planner, y in lanes.items():
            path = planner.path()
            assert is_at(path[-1], (30, y, 0)) and np.abs(path[:, 1] - y).max() < 2
