"""`cusp replay` on bags that `rosbags` wrote, and `rosbags` on the bags that Cusp writes.

The program is $CUSP, or else the `cusp` on the path.
"""

import json
import math
import os
import resource
import sqlite3
import struct
import subprocess
from contextlib import closing
from pathlib import Path
from typing import Any

import numpy
import pytest
import recording as bag
from rosbags.highlevel import AnyReader
from rosbags.rosbag2 import CompressionMode, StoragePlugin

CUSP = os.environ.get("CUSP", "cusp")
START, GOAL = (5.0, 10.0, 0.0), (32.0, 10.0, 0.0)
WALL = (18.0, 8.0, 20.0, 13.0)
# A vehicle at rest is sent straight ahead, and a second later a wall stands in its way.
DRIVE = sorted(
    [
        bag.grid(0.0),
        bag.goal(0.25, GOAL),
        bag.grid(1.25, [WALL]),
        *(bag.odometry(tenth / 10, START) for tenth in range(1, 20)),
    ],
    key=lambda record: record.time,
)


def replay(*words: object, memory: int = 8 << 30) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [CUSP, "replay", *map(str, words), "--set", "time_limit=120"],
        capture_output=True,
        text=True,
        check=False,
        timeout=300,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_DATA, (memory, memory)),
    )


def plans(*words: object) -> list[dict[str, Any]]:
    """The JSON lines of a replay that has no complaint, less their wall times."""
    run = replay(*words, "--json")
    assert (run.returncode, run.stderr) == (0, "")
    lines = [json.loads(line) for line in run.stdout.splitlines()]
    for line in lines:
        # A float holds today's time to a quarter of a microsecond.
        line["time"] = round(line["time"] - bag.EPOCH, 5)
    return [{key: line[key] for key in line if not key.endswith("_ms")} for line in lines]


def refusal(*words: object) -> str:
    run = replay(*words, memory=100 << 20)
    assert (run.returncode, run.stdout) == (2, "")
    return run.stderr


@pytest.fixture(scope="module")
def drive(tmp_path_factory: pytest.TempPathFactory) -> Path:
    return bag.write(tmp_path_factory.mktemp("bags") / "drive", DRIVE)


@pytest.fixture(scope="module")
def expected(drive: Path) -> list[dict[str, Any]]:
    return plans(drive)


def test_plans_follow_the_bags_maps_at_the_bags_time(expected: list[dict[str, Any]]) -> None:
    straight, detour = expected
    assert [plan["time"] for plan in expected] == [0.25, 1.25]
    for plan in expected:
        assert (plan["status"], plan["verdict"]) == ("ok", "new")
        assert plan["poses"][0] == pytest.approx(START, abs=1e-6)
        assert plan["poses"][-1] == pytest.approx(GOAL, abs=1e-6)
    assert straight["length"] == pytest.approx(27.0, abs=0.01)
    beside_wall = [y for x, y, _ in detour["poses"] if WALL[0] < x < WALL[2]]
    assert beside_wall and all(not WALL[1] - 0.9 < y < WALL[3] + 0.9 for y in beside_wall)


@pytest.mark.parametrize(
    ("storage", "compression"),
    [
        (storage, compression)
        for storage in StoragePlugin
        for compression in CompressionMode
        if (storage, compression) != (StoragePlugin.SQLITE3, CompressionMode.STORAGE)
    ],
    ids=lambda choice: choice.name,
)
def test_every_storage_gives_the_same_plans(
    tmp_path: Path,
    expected: list[dict[str, Any]],
    storage: StoragePlugin,
    compression: CompressionMode,
) -> None:
    folder = bag.write(tmp_path / "ça va", DRIVE, storage, compression)
    assert plans(folder) == expected
    (folder / "metadata.yaml").unlink()
    (file,) = folder.iterdir()
    assert plans(file) == expected


def test_a_split_bag_is_one_drive(tmp_path: Path, expected: list[dict[str, Any]]) -> None:
    whole = tmp_path / "whole"
    whole.mkdir()
    for index, record in enumerate(DRIVE):
        (file,) = bag.write(tmp_path / str(index), [record]).glob("*.mcap")
        file.rename(whole / f"drive_{index}.mcap")
    assert plans(whole) == expected

    (whole / "drive_99.mcap").write_bytes(b"a part whose beginning is lost")
    run = replay(whole)
    assert run.returncode == 0 and "drive_99.mcap" in run.stderr


def test_a_simulators_clock_is_the_bags_time(
    tmp_path: Path, expected: list[dict[str, Any]]
) -> None:
    ticking = [each for record in DRIVE for each in (bag.clock(record.time), record)]
    # By the recorder's time, the odometry of this slow simulator would be stale.
    slow = [record._replace(time=1000 + 3 * index) for index, record in enumerate(ticking)]
    assert plans(bag.write(tmp_path / "bag", slow)) == expected


# START, as seen from a frame at (5, 4) that looks along y.
ODOM, IN_ODOM = (5.0, 4.0, math.pi / 2), (6.0, 0.0, -math.pi / 2)
FIXED = bag.link(0.1, "map", "odom", ODOM, "/tf_static")


@pytest.mark.parametrize(
    "source",
    [
        [FIXED, bag.odometry(0.2, IN_ODOM, "odom")],
        [FIXED, bag.link(0.2, "odom", "base_link", IN_ODOM)],
        [bag.localized(0.2, START)],
    ],
    ids=["odometry", "tf", "localizer"],
)
def test_the_pose_comes_from_any_source(tmp_path: Path, source: list[bag.Record]) -> None:
    (plan,) = plans(bag.write(tmp_path / "bag", [bag.grid(0), *source, bag.goal(0.3, GOAL)]))
    assert plan["poses"][0] == pytest.approx(START, abs=1e-6)


def test_flags_replace_the_bags_pose_and_goal(drive: Path) -> None:
    plan = plans(drive, "--start", "30,4,180deg", "--goal", "8,4,-180deg")[0]
    assert plan["poses"][0][:2] + plan["poses"][-1][:2] == pytest.approx([30, 4, 8, 4])


def test_the_table_ends_with_statuses_and_latencies(drive: Path) -> None:
    *rows, heading, total, headline = replay(drive).stdout.splitlines()
    assert rows[0].split()[:4] == ["0.25", "s", "ok:", "27.00"]
    assert heading.split()[:5] == ["status", "verdict", "plans", "median", "ms"]
    assert (total.split()[:3], headline) == (["ok", "new", "2"], "2 plans, 2 new paths")
    blocked = replay(drive, "--goal", "100,0,0")
    assert blocked.returncode == 1 and "goal_outside_map" in blocked.stdout


def test_what_a_bag_lacks_or_leaves_open_is_named(tmp_path: Path) -> None:
    poses = bag.write(tmp_path / "poses", [bag.odometry(0, START)])
    assert all(cure in refusal(poses) for cure in ("--map", "--goal", "/odom (nav_msgs"))
    assert "--start" not in refusal(poses)

    adrift = [bag.grid(0), bag.goal(0.1, GOAL), bag.odometry(0.2, START, "odom")]
    problem = refusal(bag.write(tmp_path / "adrift", adrift)).splitlines()[-1]
    assert all(word in problem for word in ("nothing was planned", "'odom'", "'map'"))

    two_maps = bag.write(tmp_path / "two", [bag.grid(0, [WALL], "/costmap"), *DRIVE])
    assert "--topic map=/costmap" in refusal(two_maps)
    assert plans(two_maps, "--topic", "map=/costmap")[0]["length"] > 27.5


@pytest.mark.parametrize("storage", StoragePlugin, ids=lambda storage: storage.name)
def test_a_cut_bag_is_replayed_as_far_as_it_goes(tmp_path: Path, storage: StoragePlugin) -> None:
    later = [bag.odometry(2 + tenth / 10, START) for tenth in range(300)]
    folder = bag.write(tmp_path / "bag", [*DRIVE, *later, bag.goal(32, START)], storage)
    (folder / "metadata.yaml").unlink()
    (file,) = folder.iterdir()
    os.truncate(file, file.stat().st_size * 2 // 3)
    run = replay(folder)
    assert run.returncode == 0 and run.stdout.endswith("2 plans, 2 new paths\n")
    assert "cut off" in run.stderr


@pytest.mark.parametrize("storage", StoragePlugin, ids=lambda storage: storage.name)
def test_a_bag_may_be_larger_than_memory(tmp_path: Path, storage: StoragePlugin) -> None:
    message = bag.grid(0, cell=0.025).message
    maps = [bag.Record(index / 1000, "/map", message) for index in range(120)]
    records = [*maps, bag.localized(1, START), bag.goal(1, GOAL)]
    folder = bag.write(tmp_path / "bag", records, storage, CompressionMode.FILE)
    run = replay(folder, memory=len(maps) * len(message.data) // 2)
    assert (run.returncode, run.stderr) == (0, "")


def bomb(head: bytes, mebibytes: int) -> bytes:
    """A zstd frame of `head` and then zeros, in blocks of 128 KiB that take four bytes each."""
    start = b"\x28\xb5\x2f\xfd\x00\x50" + (len(head) << 3).to_bytes(3, "little") + head
    return start + b"\x02\x00\x10\x00" * (8 * mebibytes) + b"\x01\x00\x00"


def test_a_bag_past_a_limit_is_refused_within_little_memory(tmp_path: Path) -> None:
    (database,) = bag.write(tmp_path / "sqlite", DRIVE, StoragePlugin.SQLITE3).glob("*.db3")
    packed = tmp_path / "file.db3.zstd"
    packed.write_bytes(bomb(database.read_bytes()[:4096], 50_000))
    assert "unpacks to more than the limit" in refusal(packed)

    with closing(sqlite3.connect(database)) as connection, connection:
        connection.execute("UPDATE messages SET data = ? WHERE id = 1", [bomb(b"", 50_000)])
    assert "a message is over the limit of 512 MiB" in refusal(database)

    records = bomb(struct.pack("<BQ", 0x80, 2**40), 50_000)
    chunk = struct.pack("<28xI4sQ", 4, b"zstd", len(records)) + records
    (tmp_path / "chunk.mcap").write_bytes(
        b"\x89MCAP0\r\n" + struct.pack("<BQ", 6, len(chunk)) + chunk
    )
    assert "a chunk is over the limit of 1024 MiB" in refusal(tmp_path / "chunk.mcap")


def test_rosbags_reads_what_replay_writes(
    tmp_path: Path, drive: Path, expected: list[dict[str, Any]]
) -> None:
    out = tmp_path / "out.mcap"
    assert plans(drive, "--out", out) == expected
    records = bag.read(out)

    def on(topic: str) -> list[Any]:
        return [record.message for record in records if record.topic == topic]

    paths = [path for path in on("/plan") if path.poses]
    for path, plan in zip(paths, expected, strict=True):
        assert path.header.frame_id == "map"
        poses = [bag.planar(stamped.pose) for stamped in path.poses]
        numpy.testing.assert_allclose(poses, plan["poses"], atol=1e-9)
    assert numpy.array_equal(on("/map")[-1].data, bag.grid(0, [WALL]).message.data)
    assert on("/cusp_planner/status")[-1].status == "ok"
    assert bag.planar(on("/cusp_planner/trajectory")[-1].points[-1].pose) == pytest.approx(
        GOAL, abs=1e-6
    )
    assert on("/cusp_planner/footprints")[-1].markers and on("/cusp_planner/search_tree")

    # A player goes by the type's name, so our definitions must be the standard ones.
    with AnyReader([out]) as reader:
        for name in {connection.msgtype for connection in reader.connections}:
            if not name.startswith("cusp_planner/"):
                assert reader.typestore.hash_rihs01(name) == bag.STORE.hash_rihs01(name), name


def test_a_written_bag_is_the_same_each_time_and_replays_alike(
    tmp_path: Path, drive: Path, expected: list[dict[str, Any]]
) -> None:
    first, second = tmp_path / "first.mcap", tmp_path / "second.mcap"
    for out in (first, second):
        plans(drive, "--out", out, "--plot", out.with_suffix(".svg"))
    for ending in (".mcap", ".svg"):
        assert first.with_suffix(ending).read_bytes() == second.with_suffix(ending).read_bytes()
    assert plans(first) == expected


def test_the_input_is_never_overwritten(tmp_path: Path, drive: Path) -> None:
    (file,) = drive.glob("*.mcap")
    before, alias = file.read_bytes(), tmp_path / "alias.mcap"
    alias.symlink_to(file)
    for given in (drive, file, drive / "metadata.yaml"):
        assert "is being read" in refusal(given, "--out", alias)
    assert "is being read" in refusal(drive, "--out", drive / "new.mcap")
    assert file.read_bytes() == before


def test_a_costmap_is_recognised_by_its_topic(tmp_path: Path) -> None:
    costmap = bag.grid(0.0, [(0, 0, 40, 9)], "/global_costmap/costmap")
    cells = costmap.message.data.reshape(80, 160)
    cells[36:39] = 99
    drive = bag.write(tmp_path / "bag", [costmap, bag.odometry(0.1, START), bag.goal(0.2, GOAL)])
    run = replay(drive, "-v")
    assert run.returncode == 0 and "is read as a Nav2 costmap" in run.stderr
    run = replay(drive, "--set", "map.kind=occupancy")
    assert run.returncode == 1 and "looks like an inflated Nav2 costmap" in run.stderr


def test_an_error_keeps_its_lines(tmp_path: Path) -> None:
    lines = refusal(bag.write(tmp_path / "bag", [bag.grid(0.0)])).splitlines()
    assert lines[0].endswith("the bag lacks") and lines[2].startswith("  a goal")


def test_a_bag_with_too_many_topics_is_refused(tmp_path: Path) -> None:
    drive = bag.write(tmp_path / "bag", DRIVE, StoragePlugin.SQLITE3)
    with closing(sqlite3.connect(next(drive.glob("*.db3")))) as database, database:
        rows = [(index, f"/t{index}") for index in range(100, 65_700)]
        database.executemany("INSERT INTO topics VALUES (?, ?, 'a/msg/B', 'cdr', '', '')", rows)
    assert "limit of 65535 topics" in refusal(drive)


@pytest.mark.parametrize("storage", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
def test_a_map_too_large_for_the_memory_is_refused(tmp_path: Path, storage: StoragePlugin) -> None:
    records = [bag.grid(0.0, cell=0.004), bag.odometry(0.1, START), bag.goal(0.2, GOAL)]
    drive = bag.write(tmp_path / "bag", records, storage)
    for megabytes in (40, 90):
        run = replay(drive, memory=megabytes << 20)
        assert run.returncode == 2 and "more memory than is free" in run.stderr, run.stderr
