#!/usr/bin/env python3
"""Writes scenes of any size: a building full of lamps, or one finely divided surface."""

import argparse
import itertools
import math
import random
from pathlib import Path

import numpy as np

# Along X, Y and Z: the building's rooms, and the size of one.
ROOMS = (10, 4, 10)
ROOM = (5.0, 3.0, 5.0)
POWER_SPREAD = 100.0
LAMP_HALF_SIDE = 0.02
# The watts in an average room, however many lamps share them.
ROOM_POWER = 40.0

PLY_FACE = np.dtype([("count", "u1"), ("corners", "<i4", 3)])


def table(header: str, **keys: object) -> str:
    """A TOML table. Python's notation for plain strings, numbers and lists is also TOML's."""
    return header + "\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def walls() -> list[str]:
    """Slabs that run through the whole building, so that every room is closed."""
    half = [count * side / 2 for count, side in zip(ROOMS, ROOM, strict=True)]
    slabs = []
    for axis in range(3):
        for index in range(ROOMS[axis] + 1):
            scale, centre = half.copy(), half.copy()
            scale[axis], centre[axis] = 0.05, index * ROOM[axis]
            slabs.append(
                table("[[shapes]]", type="cube", scale=scale, translate=centre, material="wall")
            )
    return slabs


def lamps(count: int) -> list[str]:
    """Squares that shine down from the ceilings, their powers even on a logarithmic scale."""
    draw = random.Random(0)
    rooms = list(itertools.product(*map(range, ROOMS)))
    rooms.sort(key=lambda room: room != tuple(each // 2 for each in ROOMS))  # The camera's first.
    powers = [POWER_SPREAD ** draw.random() for _ in range(count)]
    watts = ROOM_POWER * min(count, len(rooms)) / sum(powers)
    shapes = []
    for power, room in zip(powers, itertools.cycle(rooms)):
        within = (draw.uniform(0.05, 0.95), 0.95, draw.uniform(0.05, 0.95))
        shapes.append(
            table(
                "[[shapes]]",
                type="rectangle",
                scale=LAMP_HALF_SIDE,
                rotate=[90, 0, 0],
                translate=[round((room[i] + within[i]) * ROOM[i], 4) for i in range(3)],
                emission=round(power * watts / (math.pi * (2 * LAMP_HALF_SIDE) ** 2), 4),
                material="wall",
            )
        )
    return shapes


def write_building(path: Path, lamp_count: int) -> None:
    """Closed rooms that share the lamps evenly, with the camera in a furnished one in the middle."""

    def in_room(*offset: float) -> list[float]:
        return [ROOMS[i] // 2 * ROOM[i] + offset[i] for i in range(3)]

    parts = [
        table("[camera]", position=in_room(4.6, 1.6, 4.6), look_at=in_room(1.5, 0.7, 1.5), fov=50),
        table("[render]", size=[256, 192]),
        table("[materials.wall]", type="diffuse", color=0.6),
        table("[materials.red]", type="diffuse", color=[0.6, 0.2, 0.15]),
        table("[[shapes]]", type="cube", scale=0.5, translate=in_room(1.4, 0.5, 3), material="red"),
        table("[[shapes]]", type="sphere", radius=0.6, center=in_room(3, 0.65, 1.5)),
        *walls(),
        *lamps(lamp_count),
    ]
    path.write_text("\n".join(parts), encoding="utf-8")


def write_waves(path: Path, triangles: int) -> None:
    """A height field over [−1, 1]², row by row. Its last row may be short, to meet the count."""
    columns = max(1, math.isqrt(triangles // 2))
    rows = math.ceil(triangles / (2 * columns))
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {(rows + 1) * (columns + 1)}",
        *(f"property float {axis}" for axis in "xyz"),
        f"element face {triangles}",
        "property list uchar int vertex_indices",
        "end_header\n",
    ]
    x, below = np.linspace(-1, 1, columns + 1), columns + 1
    first_row = np.arange(columns)[:, None] + [0, below, 1, 1, below, below + 1]
    faces = np.empty(2 * columns, PLY_FACE)
    faces["count"] = 3
    with path.open("wb") as file:
        file.write("\n".join(header).encode("ascii"))
        for z in np.linspace(-1, 1, rows + 1):
            y = 0.06 * np.sin(9 * x) * np.cos(7 * z) + 0.012 * np.sin(41 * x + 33 * z)
            file.write(np.column_stack([x, y, np.full_like(x, z)]).astype("<f4").tobytes())
        for row in range(rows):
            faces["corners"] = first_row.reshape(-1, 3) + row * below
            file.write(faces[: triangles - 2 * columns * row].tobytes())


def write_surface(path: Path, triangles: int) -> None:
    """A wavy surface, all of it in view, under a sun and a sky. The PLY goes beside `path`."""
    mesh = path.with_suffix(".ply")
    write_waves(mesh, triangles)
    parts = [
        table("[camera]", position=[0, 3, 1], look_at=[0, 0, 0.1], fov=42),
        table("[render]", size=[384, 384]),
        table("[[shapes]]", type="mesh", file=mesh.name),
        table("[[lights]]", type="directional", direction=[2, -1, -1], irradiance=3),
        table("[[lights]]", type="sky", radiance=0.3),
    ]
    path.write_text("\n".join(parts), encoding="utf-8")


def positive(text: str) -> int:
    if (count := int(text)) < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return count


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    kinds = parser.add_subparsers(required=True)
    for name, write, option, default in (
        ("building", write_building, "--lamps", 10_000),
        ("surface", write_surface, "--triangles", 1_000_000),
    ):
        kind = kinds.add_parser(name, help=write.__doc__)
        kind.add_argument("output", type=Path, metavar="FILE.toml")
        kind.add_argument(
            option, dest="count", type=positive, default=default, help="default: %(default)s"
        )
        kind.set_defaults(write=write)
    arguments = parser.parse_args()
    try:
        arguments.write(arguments.output, arguments.count)
    except OSError as error:
        parser.exit(2, f"error: {error}\n")


if __name__ == "__main__":
    main()
