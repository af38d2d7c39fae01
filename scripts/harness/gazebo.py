"""The demo vehicles of Gazebo Harmonic, in a process that moves only when it is asked to."""

import os
import shlex
import subprocess
import tempfile
import uuid
from functools import cache
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

# Seconds of a step, and of each of the physics' steps within it.
PERIOD, PHYSICS_STEP = 0.02, 0.004
# Metres, with the wheels. Both overhangs are a wheel's radius.
WHEELBASE, OVERHANG, WIDTH = 1.511, 0.3, 1.4
# From the rear axle forward to the model's origin, whose pose Gazebo gives.
BASE_OFFSET = 0.957
TOP_SPEED = 1.0


class Body(NamedTuple):
    """The outline with the wheels, in metres from the model's origin."""

    front: float
    rear: float
    width: float


CAR = Body(WHEELBASE + OVERHANG - BASE_OFFSET, -OVERHANG - BASE_OFFSET, WIDTH)

MODEL = "vehicle_blue"
STEERING_JOINTS = ("front_left_wheel_steering_joint", "front_right_wheel_steering_joint")
SOURCE = Path(__file__).with_name("gazebo_step.cpp")
PROGRAM = SOURCE.parents[2] / "target/gazebo/gazebo_step"
WORLD = "share/gz/gz-sim8/worlds/ackermann_steering.sdf"
DIFF_DRIVE_WORLD = "share/gz/gz-sim8/worlds/diff_drive.sdf"
HOW_TO_INSTALL = """\
Install Gazebo Harmonic (gz-sim 8) with its headers, and name its prefix unless that is /usr:

    micromamba create -p ~/gazebo -c conda-forge gz-sim8
    GAZEBO_PREFIX=~/gazebo make test-gazebo"""


def installation() -> tuple[Path, Path]:
    """Gazebo's prefix, and the folder of its libraries."""
    prefix = Path(os.environ.get("GAZEBO_PREFIX") or "/usr").expanduser().resolve()
    libraries = [*prefix.glob("lib*/libgz-sim8.so"), *prefix.glob("lib/*/libgz-sim8.so")]
    if not libraries or not (prefix / WORLD).is_file():
        raise FileNotFoundError(f"there is no Gazebo in {prefix}. {HOW_TO_INSTALL}")
    return prefix, libraries[0].parent


def build() -> Path:
    """Compiles the stepping program, unless its source and Gazebo's place are as before."""
    prefix, libraries = installation()
    packages = ("sim8", "transport13", "msgs10", "math7", "common5", "plugin2", "utils2")
    includes = [*(f"gz/{name}" for name in (*packages, "sdformat14", "cmake3")), "eigen3", "."]
    command = [os.environ.get("CXX", "c++"), "-std=c++17", "-Wall", str(SOURCE), "-o", str(PROGRAM)]
    command += [f"-idirafter{prefix / 'include' / folder}" for folder in includes]
    command += [f"-L{libraries}", f"-Wl,-rpath,{libraries}", "-Wl,--allow-shlib-undefined"]
    command += [*(f"-lgz-{name}" for name in packages), "-lsdformat14", "-lprotobuf"]
    # Newer versions of protobuf call Abseil from their headers.
    command += map(str, sorted(libraries.glob("libabsl_log_internal_*.so")))
    stamp, recipe = PROGRAM.with_suffix(".stamp"), shlex.join(command) + SOURCE.read_text()
    if not (PROGRAM.exists() and stamp.exists() and stamp.read_text() == recipe):
        PROGRAM.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(command, check=True, env={"PATH": os.environ["PATH"]})
        stamp.write_text(recipe)
    return PROGRAM


def environment() -> dict[str, str]:
    """Without ROS's libraries or the user's Gazebo settings, and with transport on loopback."""
    prefix, libraries = installation()
    return {
        # Gazebo embeds Python, which takes its modules from the first python3 that it finds.
        "PATH": f"{prefix / 'bin'}:{os.environ['PATH']}",
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": uuid.uuid4().hex,
        "GZ_SIM_SYSTEM_PLUGIN_PATH": str(libraries / "gz-sim-8/plugins"),
        "GZ_SIM_PHYSICS_ENGINE_PATH": str(libraries / "gz-physics-7/engine-plugins"),
    }


@cache
def isolation() -> list[str]:
    """What runs a command in a network of only loopback, where the system allows that."""
    wrapper = ["unshare", "-rn", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]
    probe = subprocess.run(["env", *wrapper, "true"], capture_output=True)
    return wrapper if probe.returncode == 0 else []


def world(file: str, start: tuple[float, float, float], has_true_wheelbase: bool) -> str:
    """Gazebo's own demo world, made to run as fast as it can."""
    root = ElementTree.parse(installation()[0] / file).getroot()

    def only(path: str) -> ElementTree.Element:
        (element,) = root.findall(path)
        return element

    only("world/physics/max_step_size").text = str(PHYSICS_STEP)
    only("world/physics/real_time_factor").text = "0"
    # These serve a window, and there is none.
    for name in ("SceneBroadcaster", "UserCommands"):
        only("world").remove(only(f"world/plugin[@name='gz::sim::systems::{name}']"))
    for other in root.findall("world/model[@name='vehicle_green']"):
        only("world").remove(other)
    model = f"world/model[@name='{MODEL}']"
    pose = only(f"{model}/pose")
    pose.text = f"{start[0]} {start[1]} {str(pose.text).split()[2]} 0 0 {start[2]}"
    if has_true_wheelbase:
        only(f"{model}/plugin/wheel_base").text = str(WHEELBASE)
    return ElementTree.tostring(root, encoding="unicode")


class DemoCar:
    """As shipped, its plugin is told a wheelbase of 1 m, so that the tyres scrub in curves."""

    body = CAR
    world_file = WORLD
    joints = STEERING_JOINTS

    def __init__(self, start: tuple[float, float, float], has_true_wheelbase: bool) -> None:
        self.pose = start
        # The angles of the left and the right joint.
        self.wheels = (0.0, 0.0)
        command = [
            str(build()),
            world(self.world_file, start, has_true_wheelbase),
            MODEL,
            *self.joints,
        ]
        # Gazebo writes its settings and logs under HOME.
        self._home = tempfile.TemporaryDirectory()
        self._process = subprocess.Popen(
            [*isolation(), *command],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
            env=environment() | {"HOME": self._home.name},
        )

    def __enter__(self) -> "DemoCar":
        # It settles on its wheels.
        self.step(0.0, 0.0, seconds=1.0)
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._home.cleanup()

    def step(self, linear_x: float, angular_z: float, seconds: float = PERIOD) -> None:
        assert self._process.stdin and self._process.stdout
        steps = round(seconds / PHYSICS_STEP)
        print(linear_x, angular_z, steps, file=self._process.stdin, flush=True)
        if not (answer := self._process.stdout.readline()):
            raise RuntimeError(f"Gazebo has ended with status {self._process.wait()}")
        x, y, yaw, left, right = map(float, answer.split())
        self.pose, self.wheels = (x, y, yaw), (left, right)


class DiffDrive(DemoCar):
    """Two driven wheels near its front, and a caster."""

    body = Body(front=0.854, rear=-1.157, width=1.85)
    world_file = DIFF_DRIVE_WORLD
    joints = ("left_wheel_joint", "right_wheel_joint")

    def __init__(self, start: tuple[float, float, float]) -> None:
        super().__init__(start, has_true_wheelbase=False)


if __name__ == "__main__":
    try:
        build()
    except (FileNotFoundError, subprocess.CalledProcessError) as error:
        raise SystemExit(f"cusp: {error}") from None
