"""The real `ros2 launch`, wherever that is installed."""

import shutil
import signal
import subprocess
from contextlib import contextmanager

import pytest

needs_launch = pytest.mark.skipif(
    not shutil.which("ros2"),
    reason="NOT RUN: the launch files need `ros2 launch`; source a full ROS",
)


@contextmanager
def launched(tmp_path, *arguments):
    """Gives a function that reads the log."""
    log = tmp_path / "launch.log"
    with log.open("w") as file:
        command = ["ros2", "launch", "-n", "cusp_planner", *arguments]
        process = subprocess.Popen(
            command,
            stdout=file,
            stderr=subprocess.STDOUT,
            # A shell's background jobs ignore it, and so would the launch.
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )
        try:
            yield process, log.read_text
        finally:
            process.send_signal(signal.SIGINT)
            process.wait(60)
