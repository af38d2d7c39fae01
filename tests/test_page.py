"""The HTML plot, in a real browser wherever Chromium is installed."""

import html
import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
BROWSER = shutil.which("chromium") or shutil.which("google-chrome")
# A file's name is the user's text. As markup, it would end the script and change the title.
NAME = "<!--<script>document.title='run'<img src=x onerror=document.title='run'>&amp;"

pytestmark = pytest.mark.skipif(not BROWSER, reason="NOT RUN: the HTML plot's tests need chromium")


def shown(page: Path, second: float) -> dict[str, str]:
    """The text of the title and of each element with an id, once the page has drawn that second."""
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    quiet += ["--disable-background-networking", "--disable-component-update"]
    command = [BROWSER, "--headless", *quiet, f"--user-data-dir={page.parent / 'profile'}"]
    command += ["--host-resolver-rules=MAP * ~NOTFOUND"] + ["--no-sandbox"] * (os.geteuid() == 0)
    url = f"{page.as_uri()}#{second}"
    dom = subprocess.run(
        [*command, "--dump-dom", url], capture_output=True, text=True, check=True
    ).stdout
    texts = re.findall(r'id="([\w-]+)"[^>]*>([^<]*)', dom) + re.findall(r"<(title)>([^<]*)", dom)
    return {name: html.unescape(text) for name, text in texts}


def cusp(*arguments) -> None:
    subprocess.run(["cusp", *map(str, arguments), "--set", "time_limit=120"], check=True)


def test_a_drive_and_its_replay_can_be_scrubbed_and_names_stay_text(tmp_path):
    scenario, bag = tmp_path / f"{NAME}.yaml", tmp_path / f"{NAME}.mcap"
    scenario.write_text("map: {size: [40, 12]}\nstart: [4, 6, 0]\ngoal: [32, 6, 0]\n")
    cusp("sim", scenario, "--out", bag, "--plot", tmp_path / "sim.html")
    cusp("replay", bag, "--plot", tmp_path / "replay.html")
    for page in (tmp_path / "sim.html", tmp_path / "replay.html"):
        cruising, end = shown(page, 6), shown(page, 99)
        assert cruising["title"].startswith(NAME)
        assert (cruising["status"], cruising["clock"]) == ("ok", "6.00 s")
        assert float(cruising["speed"].split()[0]) == pytest.approx(3, abs=0.05)
        assert end["status"] == "arrived"
        assert float(end["pose"].split(",")[0]) == pytest.approx(32, abs=0.05)


def test_a_plan_shows_the_drive_that_it_foresees(tmp_path):
    page = tmp_path / "plan.html"
    map_file = ROOT / "config/maps/car_park.yaml"
    cusp("plan", map_file, "--start", "6,6.5,0", "--goal", "16.6,34.2,-90deg", "--plot", page)
    end = shown(page, 999)
    assert (end["pose"], end["speed"]) == ("16.60, 34.20, -90.0°", "0.00 m/s")
    assert "time_limit: 120" in end["parameters"]
    assert not re.search(r"https?:", page.read_text())
