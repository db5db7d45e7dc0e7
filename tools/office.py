"""A daylit office, written for Lucerna and for Radiance. Metres, with z up and the window in the south."""

import math
from pathlib import Path

Point = tuple[float, float, float]
Face = list[Point]

WIDTH, DEPTH, HEIGHT = 4.5, 6.0, 2.8
WALL = 0.25
LEFT, RIGHT, SILL, HEAD = 0.75, 3.75, 0.9, 2.4
REFLECTANCES = {"floor": 0.2, "wall": 0.6, "ceiling": 0.8, "furniture": 0.4}
TRANSMITTANCE, IOR = 0.7, 1.52
OUTDOORS, GROUND = 10_000.0, 0.2
PROBES_ALONG_A_SIDE, WORK_PLANE = 20, 0.8


def box(low: Point, high: Point) -> list[Face]:
    def corner(bits: int) -> Point:
        x, y, z = (high[axis] if bits >> axis & 1 else low[axis] for axis in range(3))
        return x, y, z

    sides = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    return [[corner(bits) for bits in side] for side in sides]


def faces() -> dict[str, list[Face]]:
    """By the name of their material."""
    walls = [
        ((-WALL, -WALL, 0), (0, DEPTH + WALL, HEIGHT)),
        ((WIDTH, -WALL, 0), (WIDTH + WALL, DEPTH + WALL, HEIGHT)),
        ((0, DEPTH, 0), (WIDTH, DEPTH + WALL, HEIGHT)),
        ((0, -WALL, 0), (LEFT, 0, HEIGHT)),
        ((RIGHT, -WALL, 0), (WIDTH, 0, HEIGHT)),
        ((LEFT, -WALL, 0), (RIGHT, 0, SILL)),
        ((LEFT, -WALL, HEAD), (RIGHT, 0, HEIGHT)),
        ((2.22, -0.2, SILL), (2.28, -0.1, HEAD)),
    ]
    furniture = [
        ((0.3, 1.0, 0.68), (1.9, 1.8, 0.72)),
        ((2.6, 1.0, 0.68), (4.2, 1.8, 0.72)),
        ((1.4, 3.6, 0.68), (3.1, 4.6, 0.72)),
        ((0.6, 1.45, 0.9), (1.2, 1.48, 1.25)),
        ((0.01, 5.0, 0.01), (0.2, 5.9, 2.0)),
    ]
    pane = [(LEFT, -0.15, SILL), (RIGHT, -0.15, SILL), (RIGHT, -0.15, HEAD), (LEFT, -0.15, HEAD)]
    return {
        "floor": box((-WALL, -WALL, -WALL), (WIDTH + WALL, DEPTH + WALL, 0)),
        "ceiling": box((-WALL, -WALL, HEIGHT), (WIDTH + WALL, DEPTH + WALL, HEIGHT + WALL)),
        "wall": [face for low, high in walls for face in box(low, high)],
        "furniture": [face for low, high in furniture for face in box(low, high)],
        "window": [pane],
    }


def points() -> str:
    def places(side: float) -> list[float]:
        step = (side - 0.6) / PROBES_ALONG_A_SIDE
        return [0.3 + (index + 0.5) * step for index in range(PROBES_ALONG_A_SIDE)]

    return "".join(
        f"{x:.4f} {y:.4f} {WORK_PLANE} 0 0 1\n" for y in places(DEPTH) for x in places(WIDTH)
    )


def for_lucerna() -> str:
    text = f"[[lights]]\ntype = 'daylight'\nilluminance = {OUTDOORS}\nground = {GROUND}\n"
    text += f"[materials]\nwindow = {{ type = 'glazing', transmittance = {TRANSMITTANCE} }}\n"
    for name, reflectance in REFLECTANCES.items():
        text += f"{name} = {{ type = 'diffuse', color = {reflectance} }}\n"
    for name, polygons in faces().items():
        positions = [list(corner) for face in polygons for corner in face]
        indices = [list(range(first, first + 4)) for first in range(0, len(positions), 4)]
        text += f"[[shapes]]\ntype = 'mesh'\nmaterial = '{name}'\n"
        text += f"positions = {positions}\nfaces = {indices}\n"
    return text


def for_radiance() -> str:
    """Its values are lux and cd/m² one to one. Its glass takes what one crossing keeps."""
    r = ((IOR - 1) / (IOR + 1)) ** 2
    kept = 2 * TRANSMITTANCE / ((1 - r) ** 2 + math.hypot((1 - r) ** 2, 2 * r * TRANSMITTANCE))
    text = f"void glass window 0 0 3 {kept} {kept} {kept}\n"
    for name, value in REFLECTANCES.items():
        text += f"void plastic {name} 0 0 5 {value} {value} {value} 0 0\n"
    for name, polygons in faces().items():
        for face in polygons:
            corners = " ".join(str(number) for corner in face for number in corner)
            text += f"{name} polygon face 0 0 12 {corners}\n"
    zenith, ground = 9 * OUTDOORS / (7 * math.pi), GROUND * OUTDOORS / math.pi
    text += f"void brightfunc overcast 2 {zenith / 3}*(1+2*Dz) . 0 0\n"
    text += "overcast glow sky_glow 0 0 4 1 1 1 0\nsky_glow source sky 0 0 4 0 0 1 180\n"
    text += f"void glow ground_glow 0 0 4 {ground} {ground} {ground} 0\n"
    return text + "ground_glow source ground 0 0 4 0 0 -1 180\n"


def write(folder: Path) -> None:
    (folder / "office.toml").write_text(for_lucerna())
    (folder / "office.rad").write_text(for_radiance())
    (folder / "office.pts").write_text(points())
