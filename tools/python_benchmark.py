#!/usr/bin/env python3
"""Measures the installed Python package, and prints Markdown tables. Use an idle machine."""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from measuring import BINARY, report_of
from tables import heading, row

import lucerna

ROUNDS = 5


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def render_seconds(binary: Path, scene: str, spp: int, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        return report_of(binary, scene, "--headless", "--spp", spp, "-o", f"{folder}/a.exr", *flags)["render_seconds"]


def speed(options: argparse.Namespace) -> None:
    """The program's time over that of Python's whole call, and over its own with layers. Medians of turns."""
    heading("Scene", "From Python", "`light,light-groups`", "`cryptomatte`", "`all`")
    for name in options.scenes:
        scene, program = lucerna.load(name), partial(render_seconds, options.binary, name, options.spp)
        rounds = []
        for _ in range(ROUNDS):
            plain, python = program(), seconds(lambda: scene.render(options.spp).rgb)  # noqa: B023
            layered = [program("--layers", layers) for layers in ("light,light-groups", "cryptomatte", "all")]
            rounds.append([plain / other for other in [python, *layered]])
        row(name, *np.median(rounds, axis=0))


def changes(options: argparse.Namespace) -> None:
    """Milliseconds until a changed scene is ready, for each of its materials and as many cameras."""
    heading("Scene", "Load", "Camera: median, worst", "Material: median, worst")
    for name in options.scenes:
        loading, scene = seconds(partial(lucerna.load, name)), lucerna.load(name)
        eye, names = scene.viewpoint[0], scene.materials
        cameras = [seconds(partial(scene.set_camera, position=eye + 1e-3 * step)) for step in range(len(names))]
        materials = [seconds(partial(scene.set_material, each, type="plastic")) for each in names]
        cells = [f"{1e3 * median(times):.1f}, {1e3 * max(times):.1f}" for times in (cameras, materials)]
        row(name, f"{1e3 * loading:.0f}", *cells)


def prepared(kind: str, count: int) -> Callable[[], object]:
    if kind == "triangles":
        side = round((count / 2) ** 0.5)
        x, z = np.mgrid[: side + 1, : side + 1].reshape(2, -1)
        corner = np.flatnonzero((x < side) & (z < side))[:, None, None]
        faces = (corner + [[0, 1, side + 1], [1, side + 2, side + 1]]).reshape(-1, 3)
        positions = np.column_stack([x, 5 * np.sin(0.1 * x) * np.sin(0.1 * z), z])
        return partial(lucerna.Scene, shapes=[{"type": "mesh", "positions": positions, "faces": faces}])
    scene, random = lucerna.load("cornell-box"), np.random.default_rng(0)
    points, directions = random.uniform((-0.9, 0.1, -0.9), (0.9, 1.9, 0.9), (count, 3)), random.normal(size=(count, 3))
    return partial(scene.cast, points, directions) if kind == "rays" else partial(scene.irradiance, points, directions, 8)


def cost(kind: str, count: int) -> str:
    work = prepared(kind, count)
    before, taken = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, seconds(work)
    return f"{taken:.2f} s, {(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024e-6:.0f} MB"


def scale(_: argparse.Namespace) -> None:
    """The time of one call on arrays, and the peak memory that it adds, each in a process of its own."""
    counts = (250_000, 500_000, 1_000_000)
    heading("Of", *(f"{count:,}" for count in counts))
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        for kind in ("triangles", "probes", "rays"):
            row(kind, *(pool.apply(cost, (kind, count)) for count in counts))


def main() -> None:
    measures = {measure.__name__: measure for measure in (speed, changes, scale)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("scenes", nargs="*", default=["cornell-box"])
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--spp", type=int, default=64)
    options = parser.parse_args()
    measures[options.measure](options)


if __name__ == "__main__":
    main()
