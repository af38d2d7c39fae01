"""One drive, recorded in several ways by the real `ros2 bag`, serves all tests."""

import subprocess
from collections.abc import Iterator
from contextlib import ExitStack

import pytest
from geometry_msgs.msg import PoseStamped

from harness import messages
from harness.client import PATIENCE, Client
from harness.drive import Drive
from harness.process import NodeProcess, private_ros
from ros2_bag import GOAL, RECORDINGS, SCENARIO, Recording, Verb


@pytest.fixture(scope="session", autouse=True)
def ros() -> Iterator[None]:
    status, output = subprocess.getstatusoutput("ros2 bag --help")
    if status != 0:
        pytest.fail(
            "`ros2 bag` does not run. Source a ROS 2 that has rosbag2 (its package "
            f"ros-jazzy-rosbag2); the wheels that scripts/ros installs have none.\n{output}",
            pytrace=False,
        )
    with private_ros():
        yield


@pytest.fixture
def client() -> Iterator[Client]:
    with Client() as client:
        yield client


@pytest.fixture(scope="session")
def recording(tmp_path_factory: pytest.TempPathFactory) -> Recording:
    folder = tmp_path_factory.mktemp("bags")
    with Client() as client, ExitStack() as stack:
        drive = Drive(client)
        recorders = [
            stack.enter_context(Verb("record", "-o", folder / name, *options))
            for name, options in RECORDINGS.items()
        ]
        # The simulator would send its goal at once, and a recorder could miss it.
        no_goal = ["-r", "goal_pose:=_unheard"]
        nodes = [
            stack.enter_context(NodeProcess("controller_node")),
            stack.enter_context(NodeProcess("planner_node", {"time_limit": PATIENCE})),
            stack.enter_context(NodeProcess("sim_node", None, no_goal, [str(SCENARIO)])),
        ]
        goals = client.publisher("goal_pose", PoseStamped)
        for recorder in recorders:
            for topic in ("/map", "/odom", "/cusp_planner/trajectory"):
                recorder.wait_for_log(client, f"Subscribed to topic '{topic}'")
        client.wait(lambda: goals.get_subscription_count() > len(recorders), "all subscribers")
        client.wait(lambda: drive.odometry and drive.maps, "the simulator")
        client.spin(2.0)
        goals.publish(messages.pose_stamped((*GOAL, 0)))
        assert drive.watch(nodes, print), [node.log for node in nodes]
        for recorder in recorders:
            assert recorder.stop() == 0, recorder.log
        return Recording.of(folder, drive)
