"""Jobs from a fleet manager: the action, the services, the progress and Nav2's actions."""

import math
import subprocess
import sys

import pytest
from action_msgs.msg import GoalStatus
from cusp_planner.action import Drive
from cusp_planner.msg import Job, JobCommand, JobProgress, Region, Route
from geometry_msgs.msg import Point
from lifecycle_msgs.srv import GetState
from nav2_msgs.action import NavigateThroughPoses, NavigateToPose
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage

from harness import messages
from harness.client import LATCHED, RELIABLE
from harness.process import ROOT
from scene import GOAL, OPEN, START, Scene, is_at

# Brisk, since these drives take real time.
YARD = """
map: {size: [34, 16], resolution: 0.25}
start: [3, 8, 0]
parameters:
  vehicle.margin: 0.2
  limits: {acceleration: 2.0, braking: 2.0, steering_rate: 1.0}
  replanning.odometry_timeout: 0
"""


class Call:
    """One goal of an action, from its acceptance on."""

    def __init__(self, client, action, goal):
        self.client, self.feedback = client, []
        client.wait(action.server_is_ready, "the action")
        sent = action.send_goal_async(goal, lambda it: self.feedback.append(it.feedback))
        self.handle = client.result(sent, "the goal's acceptance")
        assert self.handle.accepted
        self.ended = self.handle.get_result_async()

    def end(self):
        return self.client.result(self.ended, "the result")

    def progress(self, condition):
        def newest():
            return next((it.progress for it in self.feedback[-1:] if condition(it.progress)), None)

        return self.client.wait(newest, "fitting feedback")


@pytest.fixture
def action(client):
    clients = {}

    def call(kind, name, goal):
        if name not in clients:
            clients[name] = ActionClient(client.node, kind, name)
        return Call(client, clients[name], goal)

    yield call
    for each in clients.values():
        each.destroy()


@pytest.fixture
def drive(action):
    def drive(goal=GOAL, frame="map", **fields):
        job = Job(header=messages.header(frame), goal=messages.pose(goal), **fields)
        return action(Drive, "cusp_planner/drive", Drive.Goal(job=job))

    return drive


@pytest.fixture
def simulate(client, start, run, tmp_path):
    """Starts the planner and the simulator, and gives the odometry."""

    def simulate(parameters=None, keys=""):
        planner = start(parameters)
        scenario = tmp_path / "yard.yaml"
        scenario.write_text(YARD + keys)
        odometry = client.listen("odom", Odometry, RELIABLE)
        run("sim_node", parameters, arguments=[scenario])
        planner.logged("vehicle.margin is now")
        planner.wait(lambda: odometry, "odometry")
        return planner, odometry

    return simulate


def command(client, name):
    assert client.call(f"cusp_planner/{name}", Trigger).success


def speed(odometry):
    return odometry[-1].twist.twist.linear.x


def region(*corners):
    return Region(corners=[Point(x=float(x), y=float(y)) for x, y in corners])


def test_the_example_drives_a_route_and_is_told_the_metres_along_it(simulate, tmp_path):
    simulate()
    route = tmp_path / "row.csv"
    route.write_text("x,y\n3,8\n23,8\n")
    example = [sys.executable, ROOT / "examples/drive_route.py", route]
    run = subprocess.run(example, capture_output=True, text=True, timeout=90, check=False)
    assert run.returncode == 0, run.stderr
    metres = [float(line.split()[3]) for line in run.stdout.splitlines() if "of 20.0 m" in line]
    assert metres == sorted(metres)
    assert metres[0] < 2
    assert metres[-1] > 19


def test_a_job_with_a_bad_route_is_refused_by_its_field(planner, drive):
    planner.prepare(OPEN)
    poses = [messages.pose((x, 10, 0)) for x in (5, 30)]
    for route, cause in [
        (Route(poses=poses[:1]), "two different points"),
        (Route(poses=poses, speeds=[1.0]), "2 poses and 1 speeds"),
        (Route(poses=poses, join="middle"), "route.join"),
        (Route(poses=poses, laps=3), "not closed"),
    ]:
        end = drive(route=route).end().result.progress
        assert end.status == "failed"
        assert cause in end.message


def test_the_client_of_the_manual_drives_its_job(simulate):
    simulate()
    example = ROOT / "examples/drive_job.py"
    assert example.read_text() in (ROOT / "docs/jobs.md").read_text()
    done = subprocess.run([sys.executable, example], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0 and "ok: " in done.stdout, done.stdout + done.stderr


def test_a_job_is_paused_resumed_and_ends_in_the_cheaper_slot(client, simulate, drive):
    planner, odometry = simulate()
    log = client.listen("cusp_planner/job_log", JobCommand, RELIABLE)
    client.wait(lambda: client.node.count_publishers("cusp_planner/job_log"), "the log")
    far = region((27, 11), (33, 11), (33, 14), (27, 14))
    near = region((22, 5), (22, 8), (28, 8), (28, 5))
    via = [messages.pose((12, 8, 0))]
    job = drive(id="7", slots=[far, near], via=via, speed_limit=2.0, final_gear="forward")
    first = job.progress(lambda it: it.has_path)
    assert (first.id, first.next_via, first.via_count, first.slot) == ("7", 0, 1, 1)
    assert 19 < first.distance_left < 22 and first.distance_left / 2 < first.time_left < 16

    job.progress(lambda it: it.next_via == 1)
    command(client, "pause")
    planner.status("paused")
    planner.no_path()
    client.wait(lambda: speed(odometry) == 0, "a stop")
    stop = messages.xyt(odometry[-1].pose.pose)
    client.spin(1.0)
    assert messages.xyt(odometry[-1].pose.pose) == stop and not job.ended.done()
    assert job.progress(lambda it: it.status == "paused").next_via == 1

    command(client, "resume")
    end = job.end()
    progress = end.result.progress
    assert (end.status, progress.status) == (GoalStatus.STATUS_SUCCEEDED, "arrived")
    assert progress.slot == 1 and progress.position_error < 0.1 and progress.heading_error < 0.05
    assert is_at(messages.xyt(progress.pose), (23.6, 6.5, 0), 0.15, 0.05)
    assert max(it.twist.twist.linear.x for it in odometry) < 2.05
    assert [it.command for it in log][-2:] == ["pause", "resume"]


@pytest.mark.parametrize("by", ["client", "service"])
def test_a_canceled_job_ends_once_the_vehicle_stands(client, simulate, drive, by):
    planner, odometry = simulate()
    job = drive((28, 8, 0))
    client.wait(lambda: speed(odometry) > 1.5, "speed")
    if by == "client":
        assert client.result(job.handle.cancel_goal_async(), "an answer").goals_canceling
    else:
        command(client, "cancel")
    end = job.end()
    progress = end.result.progress
    assert (end.status, progress.status) == (GoalStatus.STATUS_CANCELED, "canceled")
    planner.status("canceled")
    client.spin(0.5)
    assert speed(odometry) == 0 and progress.position_error > 10
    assert is_at(messages.xyt(odometry[-1].pose.pose), messages.xyt(progress.pose), 0.02, 0.01)


def test_a_new_job_or_a_clicked_goal_preempts_and_a_bad_job_does_not(client, planner, drive):
    progress = client.listen("cusp_planner/progress", JobProgress)
    planner.prepare(OPEN)
    first = drive(id="first")
    first.progress(lambda it: it.status == "ok")
    crossed = region((0, 0), (2, 1), (2, 0), (0, 1))
    for fields, cause in [
        ({"frame": ""}, "names no frame"),
        ({"goal": (math.nan, 0, 0)}, "NaN"),
        ({"final_gear": "back"}, "final_gear"),
        ({"approach_distance": math.nan}, "approach_distance"),
        ({"heading_tolerance": 90.0}, "heading_tolerance"),
        ({"speed_limit": -1.0}, "speed_limit"),
        ({"slots": [crossed]}, "slot 0"),
        ({"load": region((0, 0), (1, 1))}, "the load"),
    ]:
        end = drive(id="bad", **fields).end()
        refusal = end.result.progress
        assert (end.status, refusal.id) == (GoalStatus.STATUS_ABORTED, "bad")
        assert refusal.status == "failed" and cause in refusal.message
    assert not first.ended.done()

    second = drive((25, 12, 0), id="second")
    end = first.end()
    assert (end.status, end.result.progress.status) == (GoalStatus.STATUS_ABORTED, "preempted")
    assert end.result.progress.id == "first"
    second.progress(lambda it: it.status == "ok" and it.id == "second")
    planner.plan()
    assert second.end().result.progress.status == "preempted"
    client.wait(lambda: progress[-1].id == "" and progress[-1].has_path, "the goal's progress")
    assert progress[-1].distance_left == pytest.approx(GOAL[0] - START[0], abs=0.1)


@pytest.mark.parametrize(
    ("frame", "status"), [("map", "goal_blocked"), ("dock", "waiting_for_transform")]
)
def test_a_job_without_a_path_is_given_up_and_never_driven_later(
    client, start, drive, frame, status
):
    planner = start({"node.job_patience": 0.5})
    planner.prepare(Scene(((GOAL[0], GOAL[1], GOAL[0] + 1, GOAL[1] + 1),)))
    end = drive(frame=frame, id="lost").end()
    progress = end.result.progress
    assert (end.status, progress.id, progress.status) == (GoalStatus.STATUS_ABORTED, "lost", status)
    assert "node.job_patience" in progress.message
    planner.send_map(OPEN)
    client.publisher("/tf_static", TFMessage, LATCHED).publish(
        messages.transform("map", "dock", (0, 0, 0))
    )
    client.spin(1.0)
    assert not any(plan.poses for plan in planner.plans)


def test_a_job_in_another_frame_takes_its_slot_along(client, planner, drive):
    planner.prepare(OPEN)
    client.send("/tf_static", messages.transform("map", "dock", (25, 10, math.pi)), LATCHED)
    # Clockwise, and first along the dock's x.
    slot = region((-3, 1.5), (3, 1.5), (3, -1.5), (-3, -1.5))
    drive(frame="dock", slots=[slot], heading_mode="as_given").progress(lambda it: it.has_path)
    assert is_at(planner.path()[-1], (26.4, 10, math.pi), 0.15, 0.01)


def test_a_node_that_ends_leaves_no_client_waiting(planner, drive):
    planner.prepare(OPEN)
    job = drive()
    job.progress(lambda it: it.has_path)
    planner.process.stop()
    assert job.end().status == GoalStatus.STATUS_ABORTED


def test_nav2s_actions_drive_the_vehicle(client, simulate, action):
    simulate({"node.navigate_actions": True})
    assert client.call("bt_navigator/get_state", GetState).current_state.label == "active"
    poses = [messages.pose_stamped(at) for at in ((10, 8, 0), (16, 9, 0))]
    through = action(
        NavigateThroughPoses, "navigate_through_poses", NavigateThroughPoses.Goal(poses=poses)
    )
    assert through.end().status == GoalStatus.STATUS_SUCCEEDED
    assert {it.number_of_poses_remaining for it in through.feedback} == {2, 1}
    assert through.feedback[-1].distance_remaining < 0.5
    assert is_at(messages.xyt(through.feedback[-1].current_pose.pose), (16, 9, 0), 0.5, 0.1)

    def to_pose(pose):
        return action(NavigateToPose, "navigate_to_pose", NavigateToPose.Goal(pose=pose)).end()

    assert to_pose(messages.pose_stamped((19, 9, 0))).status == GoalStatus.STATUS_SUCCEEDED
    assert to_pose(messages.pose_stamped((19, 9, 0), "")).status == GoalStatus.STATUS_ABORTED


def test_the_simulator_gives_a_scenarios_job_and_its_commands(client, simulate):
    progress = client.listen("cusp_planner/progress", JobProgress)
    planner, _ = simulate(
        keys="goal: {id: shift, pose: [16, 8, 0], speed_limit: 2}\n"
        "commands: [{time: 4, command: pause}, {time: 6, command: resume}]"
    )
    planner.status("arrived")
    assert ("shift", "paused") in {(it.id, it.status) for it in progress}
