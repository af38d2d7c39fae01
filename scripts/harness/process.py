"""Nodes as child processes, in a ROS domain of their own."""

import os
import random
import re
import signal
import subprocess
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import rclpy
import yaml
from rclpy.signals import SignalHandlerOptions

ROOT = Path(__file__).resolve().parents[2]
# Left to itself, Cyclone DDS prefers a network card even where discovery is limited to localhost.
CYCLONE_ON_LOOPBACK = (
    '<General><Interfaces><NetworkInterface address="127.0.0.1"/></Interfaces></General>'
)


def unused_domain() -> int:
    """A ROS domain whose discovery ports no program on this machine has open."""
    table = Path("/proc/net/udp").read_text()
    ports = [int(port, 16) for port in re.findall(r"^\s*\d+: \w+:(\w+)", table, re.MULTILINE)]
    used = {(port - 7400) // 250 for port in ports}
    return random.choice([domain for domain in range(1, 101) if domain not in used])


@contextmanager
def private_ros() -> Iterator[None]:
    """Starts rclpy so that neither it nor any child can reach a real vehicle."""
    for name in (
        "ROS_STATIC_PEERS",
        "ROS_DISCOVERY_SERVER",
        "ROS_LOCALHOST_ONLY",
        "CYCLONEDDS_URI",
    ):
        os.environ.pop(name, None)
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    else:
        os.environ["CYCLONEDDS_URI"] = CYCLONE_ON_LOOPBACK
    with tempfile.TemporaryDirectory() as logs:
        os.environ.update(
            ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST",
            ROS_DOMAIN_ID=str(unused_domain()),
            ROS_LOG_DIR=logs,
        )
        rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
        try:
            yield
        finally:
            rclpy.shutdown()


class NodeProcess:
    """A running node. Leaving its `with` block ends it."""

    def __init__(
        self,
        executable: str,
        parameters: Mapping[str, object] | None = None,
        ros_arguments: Sequence[str] = (),
        arguments: Sequence[str] = (),
    ) -> None:
        # Under nohup or in the background, the node would inherit signals that are ignored.
        command = ["env", "--default-signal", executable, *arguments, "--ros-args", *ros_arguments]
        for name, value in (parameters or {}).items():
            command += ["-p", f"{name}:={yaml.safe_dump([value], default_flow_style=True)[1:-2]}"]
        self._log = tempfile.NamedTemporaryFile(buffering=0)  # noqa: SIM115
        self.process = subprocess.Popen(command, stdout=self._log, stderr=subprocess.STDOUT)

    def __enter__(self) -> "NodeProcess":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        self._log.close()

    @property
    def log(self) -> str:
        return Path(self._log.name).read_text(errors="replace")

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    def resident_megabytes(self) -> float:
        pages = int(Path(f"/proc/{self.process.pid}/statm").read_text().split()[1])
        return pages * os.sysconf("SC_PAGE_SIZE") / 1e6

    def stop(self, how: signal.Signals = signal.SIGINT) -> int:
        """Gives the exit status. A node that ignores the signal is killed."""
        self.process.send_signal(how)
        try:
            return self.process.wait(20)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()
