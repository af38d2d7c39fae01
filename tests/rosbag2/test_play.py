"""`ros2 bag play` into the live nodes, and of the bags that Cusp writes."""

import numpy as np
import pytest
from ackermann_msgs.msg import AckermannDriveStamped
from cusp_planner.msg import PlannerStatus, Trajectory
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from visualization_msgs.msg import MarkerArray

from harness import messages
from harness.client import LATCHED, PATIENCE, RELIABLE
from harness.process import NodeProcess
from ros2_bag import GOAL, SCENARIO, Player, counts, gap, replay, run

INPUTS = ["--clock", "--topics", "/map", "/goal_pose", "/odom", "/tf"]


class Planner:
    def __init__(self, client):
        self.client = client
        self.statuses = client.listen("cusp_planner/status", PlannerStatus)
        self.plans = client.listen("plan", Path)
        self._seen = 0

    def reaches(self, name):
        """Waits for that status, after the last one that was waited for."""

        def later():
            return [status.status for status in self.statuses[self._seen :]]

        self.client.wait(lambda: name in later(), f"the status {name}")
        self._seen += later().index(name) + 1

    def listen_to(self, player):
        # A paused player sends its clock, so this shows that the two have found each other.
        self.reaches("waiting_for_map")
        player.begin()

    def paths(self):
        return [messages.poses(plan) for plan in self.plans if plan.poses]


@pytest.fixture
def planner(client):
    with NodeProcess("planner_node", {"use_sim_time": True, "time_limit": PATIENCE}) as node:
        planner = Planner(client)
        planner.reaches("waiting_for_clock")
        yield planner
        print(node.log, *(status.status for status in planner.statuses))
        assert node.stop() == 0 and "panicked" not in node.log


@pytest.mark.parametrize("rate", [0.5, 1, 3])
def test_the_planner_gives_the_recorded_path_at_any_rate(client, recording, planner, rate):
    with Player(client, recording.folder / "mcap", "--rate", rate, *INPUTS) as player:
        planner.listen_to(player)
        planner.reaches("ok")
        planner.reaches("arrived")
        player.wait_for_end(client)
    assert gap(planner.paths()[0], recording.path) < 0.15
    planner.reaches("waiting_for_clock")


def test_the_planner_drives_each_lap_of_a_loop(client, recording, planner):
    with Player(client, recording.folder / "mcap", "--loop", "--rate", 2, *INPUTS) as player:
        planner.listen_to(player)
        for _ in range(3):
            planner.reaches("ok")
            planner.reaches("arrived")
            assert planner.paths()[-1][-1, :2] == pytest.approx(GOAL, abs=0.01)
            planner.reaches("waiting_for_pose")


def test_a_pause_longer_than_every_timeout_keeps_the_path(client, recording, planner):
    with Player(client, recording.folder / "mcap", *INPUTS) as player:
        planner.listen_to(player)
        planner.reaches("ok")
        client.spin(1.0)
        player.call("pause")
        client.spin(4.0)
        assert planner.statuses[-1].status == "ok" and planner.plans[-1].poses
        player.call("resume")
        planner.reaches("arrived")
    assert len(planner.paths()) == 1


def test_the_controller_commands_on_the_clock_of_the_bag(client, recording, planner):
    commands = client.listen("ackermann_cmd", AckermannDriveStamped, RELIABLE)
    odometry = client.listen("odom", Odometry, RELIABLE)
    with (
        NodeProcess("controller_node", {"use_sim_time": True}) as controller,
        Player(client, recording.folder / "mcap", *INPUTS) as player,
    ):
        client.wait(lambda: "empty_trajectory" in controller.log, "the controller")
        planner.listen_to(player)
        player.wait_for_end(client)
        print(controller.log)
        assert controller.stop() == 0
    fastest = max(commands, key=lambda command: command.drive.speed)
    times = [messages.seconds(reading.header.stamp) for reading in odometry]
    assert times[0] < messages.seconds(fastest.header.stamp) < times[-1]
    # The recorded vehicle does not obey, so the commands need not be the recorded ones.
    assert 0.5 < fastest.drive.speed <= 3.0


@pytest.fixture(params=["sim", "replay"])
def written(request, tmp_path):
    """A bag from that command of Cusp's."""
    is_sim = request.param == "sim"
    source = SCENARIO if is_sim else request.getfixturevalue("recording").folder / "mcap"
    run("cusp", request.param, source, "--out", tmp_path / "written.mcap")
    return tmp_path / "written.mcap"


def test_a_written_bag_plays_each_message_that_info_counts(client, written):
    topics = {
        "/odom": (Odometry, RELIABLE),
        "/map": (OccupancyGrid, LATCHED),
        "/plan": (Path, LATCHED),
        "/cusp_planner/trajectory": (Trajectory, LATCHED),
        "/cusp_planner/status": (PlannerStatus, LATCHED),
        "/cusp_planner/footprints": (MarkerArray, LATCHED),
    }
    heard = {topic: client.listen(topic, *rest) for topic, rest in topics.items()}
    expected = counts(written)
    with Player(client, written, "--rate", 2, "--wait-for-all-acked", 5000) as player:
        player.begin()
        player.wait_for_end(client)
        assert "WARN" not in player.log and "ERROR" not in player.log
    client.spin(0.5)
    assert {topic: len(heard[topic]) for topic in topics} == {t: expected[t] for t in topics}
    path = next(messages.poses(plan) for plan in heard["/plan"] if plan.poses)
    assert gap(path, replay(written)[0]["poses"]) < 0.01
    assert heard["/cusp_planner/status"][-1].status == "arrived"
    assert np.count_nonzero(messages.cells(heard["/map"][0]) == 100) >= 30 * 20


def test_a_written_bag_feeds_the_planner(client, written, planner):
    with Player(client, written, *INPUTS) as player:
        planner.listen_to(player)
        planner.reaches("ok")
        client.wait(planner.paths, "a path")
    assert gap(planner.paths()[0], replay(written)[0]["poses"]) < 0.15
