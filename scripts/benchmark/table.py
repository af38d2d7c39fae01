"""Markdown tables, printed row by row."""

from collections.abc import Iterable


def text(cell: object) -> str:
    if isinstance(cell, float):
        return f"{cell:.3g}" if cell < 100 else f"{cell:.0f}"
    return "" if cell is None else str(cell)


def row(cells: Iterable[object]) -> None:
    print("|", " | ".join(map(text, cells)), "|", flush=True)


def heading(*names: str) -> None:
    print()
    row(names)
    print("|---" * len(names) + "|")
