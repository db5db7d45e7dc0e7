"""The Markdown tables that the benchmarks print."""

from pathlib import Path


def row(*cells: object) -> None:
    texts = (f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells)
    print("| " + " | ".join(texts) + " |", flush=True)


def heading(*titles: str) -> None:
    row(*titles)
    print("|---" + "|--:" * (len(titles) - 1) + "|")


def label(scene: Path) -> str:
    return scene.resolve().parent.name if scene.stem == "scene" else scene.stem
