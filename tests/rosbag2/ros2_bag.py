"""The real `ros2 bag` and `cusp`, run as from a shell."""

import json
import re
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from harness import messages
from harness.client import PATIENCE, Client
from harness.drive import Drive
from harness.process import ROOT

SCENARIO = Path(__file__).with_name("short_drive.yaml")
START, GOAL = (3, 4), (18, 7)


def documented_topics() -> list[str]:
    """The arguments of the manual's `ros2 bag record`."""
    manual = (ROOT / "docs/bags.md").read_text().replace("\\\n", " ")
    [arguments] = re.findall(r"(?m)^ros2 bag record (.*)", manual)
    return arguments.split()


# With a queue, the recorder drops the messages that it has not compressed in time.
ZSTD = ["--compression-queue-size", "0", "--compression-format", "zstd", "--compression-mode"]
RECORDINGS = {
    "mcap": documented_topics(),
    "everything": ["--all", "--storage-preset-profile", "zstd_fast"],
    "sqlite3": [*documented_topics(), "-s", "sqlite3"],
    # Not sqlite3: rosbag2 0.26.5 spoils a compressed file whose size is a multiple of 128 KiB.
    "split": [*documented_topics(), "-d", "3", *ZSTD, "file"],
    "compressed_messages": [*documented_topics(), "-s", "sqlite3", *ZSTD, "message"],
}


@dataclass(frozen=True)
class Recording:
    # It holds a bag for each of RECORDINGS.
    folder: Path
    # The first path that the live planner gave.
    path: np.ndarray

    @staticmethod
    def of(folder: Path, drive: Drive) -> "Recording":
        return Recording(folder, next(messages.poses(plan) for plan in drive.plans if plan.poses))


class Verb:
    """A running `ros2 bag VERB`. Leaving its `with` block ends it."""

    def __init__(self, *arguments: object) -> None:
        self._log = tempfile.NamedTemporaryFile(buffering=0)  # noqa: SIM115
        self.process = subprocess.Popen(
            ["env", "--default-signal", "ros2", "bag", *map(str, arguments)],
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=subprocess.STDOUT,
        )

    def __enter__(self) -> "Verb":
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()
        print(self.log)
        self._log.close()

    @property
    def log(self) -> str:
        return Path(self._log.name).read_text(errors="replace")

    def wait_for_log(self, client: Client, text: str) -> None:
        client.wait(lambda: text in self.log or self.process.poll() is not None, repr(text))
        assert text in self.log, self.log

    def wait_for_end(self, client: Client) -> None:
        client.wait(lambda: self.process.poll() is not None, "the end of `ros2 bag`")
        assert self.process.returncode == 0, self.log

    def stop(self) -> int:
        self.process.send_signal(signal.SIGINT)
        try:
            return self.process.wait(PATIENCE)
        except subprocess.TimeoutExpired:
            self.process.kill()
            return self.process.wait()


class Player(Verb):
    """It starts paused, since what is played before a subscriber is found does not reach it."""

    def __init__(self, client: Client, bag: Path, *options: object) -> None:
        super().__init__("play", bag, "--start-paused", *options)
        self.client = client

    def __enter__(self) -> "Player":
        return self

    def call(self, service: str) -> None:
        # Not at the top, so that a missing rosbag2 gets the message of conftest.py.
        from rosbag2_interfaces import srv

        self.client.call(f"rosbag2_player/{service}", getattr(srv, service.title()))

    def begin(self) -> None:
        """Plays, once this client has found the player and the topics have had time to match."""
        self.call("pause")
        self.client.spin(1.0)
        self.call("resume")


def run(*command: object) -> subprocess.CompletedProcess[str]:
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=PATIENCE)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def counts(bag: Path) -> dict[str, int]:
    """The messages of each topic, by `ros2 bag info`."""
    found = re.findall(r"Topic: (\S+) \|.*?Count: (\d+)", run("ros2", "bag", "info", bag).stdout)
    return {topic: int(count) for topic, count in found}


def replay(bag: Path, *options: object) -> list[dict[str, Any]]:
    """The lines of `cusp replay --json`, which must have nothing to warn of."""
    done = run("cusp", "replay", bag, "--json", f"--set=time_limit={PATIENCE}", *options)
    assert not done.stderr
    return [json.loads(line) for line in done.stdout.splitlines()]


def gap(path: Any, other: Any) -> float:
    """The most metres from a pose of either path to the nearest one of the other."""
    apart = np.linalg.norm(np.array(path)[:, None, :2] - np.array(other)[None, :, :2], axis=2)
    return float(max(apart.min(axis=0).max(), apart.min(axis=1).max()))
