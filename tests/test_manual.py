"""The manual's links lead somewhere, and the README lists every page."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = sorted(ROOT.glob("docs/**/*.md"))


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text())
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_names_a_file_and_a_heading_that_exist():
    links = [
        (page, link)
        for page in [*ROOT.glob("*.md"), *PAGES]
        for link in re.findall(r"\]\((?!https?:)([^)]+)\)", page.read_text())
    ]
    broken = []
    for page, link in links:
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{page.relative_to(ROOT)}: {link}")
    assert links and not broken


def test_the_table_in_the_readme_lists_every_page():
    _, table = (ROOT / "README.md").read_text().split("\n## Manual\n")
    unlisted = [page for page in PAGES if f"]({page.relative_to(ROOT)})" not in table]
    assert PAGES and not unlisted
