"""`cusp replay` of what `ros2 bag record` wrote."""

import pytest

from ros2_bag import GOAL, RECORDINGS, START, counts, gap, replay, run


@pytest.mark.parametrize("name", RECORDINGS)
def test_a_replay_plans_the_path_of_the_live_node_and_arrives(recording, name):
    bag = recording.folder / name
    first = replay(bag)[0]
    assert first["status"] == "ok"
    assert first["start"][:2] == pytest.approx(START, abs=0.01)
    assert first["goal"][:2] == pytest.approx(GOAL, abs=0.01)
    assert gap(first["poses"], recording.path) < 0.01
    assert "arrived:" in run("cusp", "replay", bag).stdout


def test_a_split_bag_has_several_compressed_files(recording):
    assert len(list((recording.folder / "split").glob("*.mcap.zstd"))) > 1


def test_the_documented_topics_give_the_tracking_error(recording, tmp_path):
    [errors] = replay(recording.folder / "mcap", "--tracking", tmp_path / "errors.png")
    assert errors["topic"] == "/cusp_planner/trajectory"
    assert errors["samples"] > 100 and errors["lateral_max"] < 0.2


def test_the_recorder_takes_the_messages_of_all_three_nodes(recording):
    found = counts(recording.folder / "everything")
    for topic in ("/cusp_planner/status", "/cusp_controller/status", "/plan", "/cmd_vel", "/map"):
        assert found[topic] > 0, topic
