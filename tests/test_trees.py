"""The behaviour trees as they are installed for each release of Nav2."""

import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parent.parent
# The ports that not every release declares, as read from 1.1.20, 1.3.13, 1.4.2 and 1.5.1.
STATUSES = {"input_waypoint_statuses", "output_waypoint_statuses"}
PORTS = {
    "humble": set(),
    "jazzy": {"error_code_id"},
    "kilted": {"error_code_id", *STATUSES},
    "lyrical": {"error_code_id", *STATUSES, "wrap_around"},
}


@pytest.mark.parametrize("distro", PORTS)
def test_the_trees_name_just_the_ports_that_the_release_has(distro, tmp_path):
    script = ROOT / "nav2/trees.cmake"
    subprocess.run(
        ["cmake", f"-DFOLDER={tmp_path}", f"-DDISTRO={distro}", "-P", script], check=True
    )
    trees = [ElementTree.parse(file) for file in tmp_path.glob("*.xml")]
    named = {port for tree in trees for node in tree.iter() for port in node.attrib}
    assert len(trees) == 2
    assert named & PORTS["lyrical"] == PORTS[distro]
