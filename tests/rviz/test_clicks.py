"""The real RViz, opened by the launch files on a virtual screen, and worked with the mouse."""

import math
import os
import re
import shutil
import subprocess
from contextlib import contextmanager

import numpy as np
import pytest
import yaml
from ament_index_python.packages import get_packages_with_prefixes
from cusp_planner.msg import PlannerStatus
from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from PIL import ImageGrab

from harness import messages
from harness.client import BEST_EFFORT, LATCHED, PATIENCE, RELIABLE, Client
from harness.process import ROOT, private_ros
from launching import launched

CONFIG = yaml.safe_load((ROOT / "config/cusp.rviz").read_text())
WIDTH, HEIGHT = (CONFIG["Window Geometry"][side] for side in ("Width", "Height"))
PIXELS_PER_METRE = CONFIG["Visualization Manager"]["Views"]["Current"]["Scale"]
MIDDLE = WIDTH // 2, HEIGHT // 2
# RViz's own shader causes this at the first map of any publisher, and draws the map all the same.
HARMLESS = "rviz/glsl120/indexed_8bit_image.vert"
# The shortcuts of 2D Goal Pose and 2D Pose Estimate.
GOAL, ESTIMATE = "g", "p"
PAUSE = "sleep", 0.3


def is_dark(red, green, blue):
    return (red < 60) & (green < 60) & (blue < 60)


def is_red(red, green, blue):
    return (red > green + 120) & (red > blue + 120)


def is_green(red, green, blue):
    return (green > red + 50) & (green > blue + 25)


def is_blue(red, green, blue):
    return (blue > red + 50) & (blue > green + 40) & (red < 60)


def is_magenta(red, green, blue):
    return (red > green + 120) & (blue > green + 120)


def displays(group=CONFIG["Visualization Manager"]):
    for display in group["Displays"]:
        yield from displays(display) if "Displays" in display else [display]


def xdotool(*words):
    command = ["xdotool", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, timeout=PATIENCE).stdout


class Window:
    """RViz's window, in the coordinates of the map."""

    def __init__(self, client):
        self.client = client
        self.sent = {
            GOAL: client.listen("goal_pose", PoseStamped, RELIABLE),
            ESTIMATE: client.listen("initialpose", PoseWithCovarianceStamped, RELIABLE),
        }
        self.middle = None

    def subscriptions(self):
        node = self.client.node
        if ("rviz", node.get_namespace()) not in node.get_node_names_and_namespaces():
            return set()
        topics = node.get_subscriber_names_and_types_by_node("rviz", node.get_namespace())
        return {name for name, _ in topics}

    def choose(self, tool, column, row):
        # No window manager gives it the keyboard, and each click takes that away.
        xdotool("search", "--onlyvisible", "--name", "RViz$", "windowfocus", *PAUSE)
        # A move over the view sends the keys there.
        xdotool("mousemove", column + 1, row, *PAUSE, "mousemove", column, row, *PAUSE)
        xdotool("key", "Escape", tool, *PAUSE)

    def calibrate(self):
        """Sets a goal in the middle, since the size of the panels depends on the fonts."""

        def click():
            self.client.spin(0.5)
            before = len(self.sent[GOAL])
            self.choose(GOAL, *MIDDLE)
            xdotool("click", 1)
            self.client.spin(1.5)
            return self.sent[GOAL][before:]

        self.middle = messages.xyt(self.client.wait(click, "a click to become a goal")[-1].pose)

    def pixel(self, x, y):
        return (
            round(MIDDLE[0] + (x - self.middle[0]) * PIXELS_PER_METRE),
            round(MIDDLE[1] - (y - self.middle[1]) * PIXELS_PER_METRE),
        )

    def drag(self, tool, pose):
        """Gives the message that RViz publishes."""
        x, y, yaw = pose
        sent = self.sent[tool]
        before = len(sent)
        self.choose(tool, *self.pixel(x, y))
        tip = self.pixel(x + 4 * math.cos(yaw), y + 4 * math.sin(yaw))
        xdotool("mousedown", 1, *PAUSE, "mousemove", *tip, *PAUSE, "mouseup", 1)
        return self.client.wait(lambda: sent[before:], "the dragged pose")[-1]

    def colours(self, x, y, pixels):
        """The red, green and blue of the square that reaches so many pixels from a place."""
        self.client.spin(0.3)
        column, row = self.pixel(x, y)
        box = column - pixels, row - pixels, column + pixels + 1, row + pixels + 1
        patch = ImageGrab.grab(box, xdisplay=os.environ["DISPLAY"]).convert("RGB")
        return np.asarray(patch, int).T

    def wait_to_show(self, what, colour, x, y, pixels=4):
        self.client.wait(lambda: colour(*self.colours(x, y, pixels)).any(), f"{what} on the screen")


@pytest.fixture(autouse=True)
def screen(tmp_path, monkeypatch):
    missing = [name for name in ("ros2", "Xvfb", "xdotool") if not shutil.which(name)]
    missing += [] if "rviz2" in get_packages_with_prefixes() else ["rviz2"]
    if missing:
        pytest.fail(
            f"missing: {', '.join(missing)}. Source a ROS 2 that has `ros2 launch` and rviz2, "
            "and run `apt-get install xvfb xdotool`.",
            pytrace=False,
        )
    options = f"-displayfd 1 -screen 0 {WIDTH}x{HEIGHT}x24 -nolisten tcp -noreset"
    with subprocess.Popen(["Xvfb", *options.split()], stdout=subprocess.PIPE, text=True) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            monkeypatch.setenv("DISPLAY", f":{number}")
            monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
            monkeypatch.setenv("QT_SCALE_FACTOR", "1")
            # RViz keeps its recent files there.
            monkeypatch.setenv("HOME", str(tmp_path))
            yield
        finally:
            server.terminate()


@contextmanager
def opened(tmp_path, client, *arguments):
    """Fails if RViz has complained or ended by the end of the block."""
    window = Window(client)
    with launched(tmp_path, *arguments) as (_, log):
        try:
            yield window
        finally:
            print(log())
        lines = [line for line in log().splitlines() if "[rviz2-" in line]
        complaints = [line for line in lines if re.search(r"\[(WARN|ERROR|FATAL)", line)]
        assert not [line for line in complaints if HARMLESS not in line]


@pytest.fixture
def client():
    with private_ros(), Client("car") as client:
        yield client


def is_near(message, pose, metres, degrees):
    x, y, yaw = messages.xyt(message)
    turn = math.remainder(yaw - pose[2], math.tau)
    return math.dist((x, y), pose[:2]) < metres and abs(turn) < math.radians(degrees)


def test_the_car_drives_from_a_clicked_pose_to_a_clicked_goal(tmp_path, client):
    start, bay = (8.0, 25.5, 0.0), (16.6, 34.2, -math.pi / 2)
    statuses = client.listen("cusp_planner/status", PlannerStatus)
    odometry = client.listen("odom", Odometry, BEST_EFFORT, keep=1)
    with opened(tmp_path, client, "sim.launch.py", "namespace:=car") as window:
        # A display whose class does not load subscribes to nothing.
        topics = {f"/car/{display['Topic']['Value']}" for display in displays()}
        client.wait(lambda: topics <= window.subscriptions(), f"RViz to subscribe to {topics}")
        client.wait(lambda: any(it.status == "ok" for it in statuses), "the scenario's own goal")
        window.calibrate()
        window.wait_to_show("a parked car", is_dark, 33.0, 28.2)

        # Nothing leads into a parked car, so the vehicle stays where it is set down.
        window.drag(GOAL, (33.0, 28.2, math.pi / 2))
        client.wait(lambda: statuses[-1].status == "goal_blocked", "the goal to be refused")
        window.wait_to_show("the goal's arrow", is_green, 33.0, 29.0)
        reason = 33.0, 25.0, 20
        window.wait_to_show("the reason", is_magenta, *reason)
        window.drag(ESTIMATE, start)
        client.wait(lambda: is_near(odometry[-1].pose.pose, start, 0.2, 3), "the car at the start")
        window.wait_to_show("the car's side", is_blue, start[0] + 2, start[1] + 0.9)

        goal = window.drag(GOAL, bay)
        assert goal.header.frame_id == "map" and is_near(goal.pose, bay, 0.1, 2)
        window.wait_to_show("the plan", is_red, bay[0], bay[1] - 2.2)
        client.wait(lambda: not is_magenta(*window.colours(*reason)).any(), "the reason to go")
        client.wait(
            lambda: (
                (statuses[-1].status, statuses[-1].goal_stamp) == ("arrived", goal.header.stamp)
            ),
            "the car to arrive",
            2 * PATIENCE,
        )
        assert is_near(odometry[-1].pose.pose, messages.xyt(goal.pose), 0.15, 3)
        window.wait_to_show("the car's side in the bay", is_blue, bay[0] + 0.9, bay[1] - 2)


def test_a_remapped_map_is_shown_with_its_patches_and_planned_on(tmp_path, client):
    statuses = client.listen("cusp_planner/status", PlannerStatus)
    arguments = "planner.launch.py", "rviz:=true", "namespace:=car", "map:=/site"
    with opened(tmp_path, client, *arguments) as window:
        cells = np.zeros((72, 128))
        cells[10:20, 10:20] = 100
        client.send("/site", messages.grid(cells, 0.5), LATCHED)
        topics = {"/site", "/site_updates"}
        client.wait(lambda: topics <= window.subscriptions(), f"RViz to subscribe to {topics}")
        window.calibrate()
        window.wait_to_show("the map's block", is_dark, 7.5, 7.5)
        # The field shades the ground beside the block, and fades out without an edge.
        client.wait(lambda: window.colours(10.7, 7.5, 0).min() < 240, "the Voronoi field")
        assert np.abs(np.diff(window.colours(14.0, 7.5, 55), axis=1)).max() < 15
        client.repeat("/site_updates", lambda: messages.patch(40, 10, np.full((10, 10), 100)), 1.0)
        window.wait_to_show("the patch's block", is_dark, 22.5, 7.5)

        # Without odometry or /tf, the estimate is the start.
        window.drag(ESTIMATE, (10.0, 25.0, 0.0))
        goal = window.drag(GOAL, (40.0, 25.0, 0.0))
        client.wait(
            lambda: (statuses[-1].status, statuses[-1].goal_stamp) == ("ok", goal.header.stamp),
            "a path",
        )
        window.wait_to_show("the plan", is_red, 25.0, 25.0)
