"""autoware.launch.py under the real `ros2 launch`, wherever that is installed."""

import os
import shutil
from contextlib import closing
from pathlib import Path

import pytest

import lots
from double.chain import Chain
from double.stack import Stack
from drives import FILES, finish
from launching import launched, needs_launch

pytestmark = needs_launch
CONFIG = "config/planning/scenario_planning"


@pytest.fixture
def autoware(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> Path:
    """Autoware's packages where it installs them. The costmap generator notes its arguments."""
    files = {
        "sample_vehicle_description": {"config/vehicle_info.param.yaml": FILES[0]},
        "autoware_launch": {
            f"{CONFIG}/parking/freespace_planner/freespace_planner.param.yaml": FILES[1],
            f"{CONFIG}/common/costmap_generator.param.yaml": FILES[1],
        },
        "autoware_costmap_generator": {},
    }
    index = tmp_path / "share/ament_index/resource_index/packages"
    index.mkdir(parents=True)
    for package, copies in files.items():
        (index / package).touch()
        for name, source in copies.items():
            copy = tmp_path / "share" / package / name
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(source, copy)
    program = tmp_path / "lib/autoware_costmap_generator/costmap_generator"
    program.parent.mkdir(parents=True)
    program.write_text(f'#!/bin/sh\necho "$@" > "{tmp_path}/arguments"\n')
    program.chmod(0o755)
    monkeypatch.setenv("AMENT_PREFIX_PATH", f"{tmp_path}:{os.environ['AMENT_PREFIX_PATH']}")
    return tmp_path


def test_it_parks_with_autowares_files_and_names(ros: None, autoware: Path) -> None:
    lot = lots.back_in()
    with (
        launched(autoware, "autoware.launch.py", "use_sim_time:=true") as (process, _),
        closing(Stack(Chain(lot.start, lot.costmap()), lambda: process.poll() is None)) as stack,
    ):
        stack.connect()
        stack.send_goal(lot.goal)
        finish(stack)
    arguments = (autoware / "arguments").read_text()
    assert "costmap_generator.param.yaml" in arguments and "vehicle_info.param.yaml" in arguments
    assert "grid:=/planning/scenario_planning/parking/costmap_generator/occupancy_grid" in arguments


@pytest.mark.parametrize(
    ("argument", "problem"),
    [
        ("vehicle_model:=none", "there is no package 'none_description'"),
        ("params_file:=missing.yaml", "there is no file 'missing.yaml'"),
    ],
)
def test_a_missing_file_starts_nothing(autoware: Path, argument: str, problem: str) -> None:
    with launched(autoware, "autoware.launch.py", argument) as (process, log):
        assert process.wait(60) != 0
        assert problem in log() and "process started" not in log()
