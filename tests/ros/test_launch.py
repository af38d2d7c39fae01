"""The launch files under the real `ros2 launch`, wherever that is installed."""

import pytest
from ament_index_python.packages import get_packages_with_prefixes
from cusp_planner.msg import PlannerStatus
from nav_msgs.msg import OccupancyGrid

from harness.client import LATCHED
from launching import launched, needs_launch
from scene import OPEN

pytestmark = needs_launch


@pytest.mark.parametrize(
    ("file", "argument"),
    [("planner", "params_file"), ("sim", "params_file"), ("nav2", "cusp_params_file")],
)
def test_a_missing_parameter_file_starts_nothing(tmp_path, file, argument):
    with launched(tmp_path, f"{file}.launch.py", f"{argument}:=missing.yaml") as (process, log):
        assert process.wait(60) != 0
        assert "there is no file 'missing.yaml'" in log() and "process started" not in log()


@pytest.mark.parametrize(
    ("arguments", "status"),
    [([], "waiting_for_clock"), (["use_sim_time:=false"], "waiting_for_map")],
)
def test_the_files_use_sim_time_holds_unless_the_argument_is_given(
    client, tmp_path, arguments, status
):
    file = tmp_path / "car.yaml"
    file.write_text("cusp_planner: {ros__parameters: {use_sim_time: true, vehicle.width: 1.5}}")
    statuses = client.listen("cusp_planner/status", PlannerStatus)
    with launched(tmp_path, "planner.launch.py", f"params_file:={file}", *arguments) as (_, log):
        assert client.wait(lambda: statuses, "a status")[-1].status == status
        client.wait(lambda: "by 1.50 m" in log(), "the vehicle in the log")
        # The sizes are missed at the first map, before that map's field is drawn.
        fields = client.listen("cusp_planner/voronoi_field", OccupancyGrid)
        client.send("map", OPEN.grid(), LATCHED)
        client.wait(lambda: fields, "the map to be taken")
        assert "none of the vehicle's sizes" not in log()


def test_the_simulator_drives_with_or_without_rviz(client, tmp_path):
    statuses = client.listen("cusp_planner/status", PlannerStatus)
    has_rviz = "rviz2" in get_packages_with_prefixes()
    with launched(tmp_path, "sim.launch.py", f"rviz:={not has_rviz}") as (_, log):
        client.wait(lambda: statuses and statuses[-1].status == "ok", "a path")
        assert has_rviz or "rviz2 is not installed" in log()
        assert "none of the vehicle's sizes" not in log()
