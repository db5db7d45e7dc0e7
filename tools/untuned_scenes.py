#!/usr/bin/env python3
"""Writes three Mitsuba scenes on which no constant was tuned: a courtyard, a staircase and a study."""

import argparse
import math
from pathlib import Path

Triple = tuple[float, float, float]

SIZE = (256, 144)


def numbers(values: Triple) -> str:
    return ", ".join(f"{value:g}" for value in values)


def surface(name: str, kind: str, parameters: str) -> str:
    return f'<bsdf type="twosided" id="{name}"><bsdf type="{kind}">{parameters}</bsdf></bsdf>'


def matte(name: str, color: Triple) -> str:
    return surface(name, "diffuse", f'<rgb name="reflectance" value="{numbers(color)}"/>')


def varnished(name: str, color: Triple, alpha: float) -> str:
    body = f'<rgb name="diffuse_reflectance" value="{numbers(color)}"/>'
    return surface(name, "roughplastic", f'{body}<float name="alpha" value="{alpha}"/>')


MATERIALS = [
    matte("plaster", (0.78, 0.74, 0.66)),
    matte("brick", (0.55, 0.27, 0.18)),
    matte("leaves", (0.12, 0.35, 0.1)),
    matte("cloth", (0.15, 0.22, 0.45)),
    varnished("wood", (0.4, 0.24, 0.11), 0.15),
    varnished("stone", (0.45, 0.44, 0.4), 0.3),
    surface(
        "brass",
        "roughconductor",
        '<string name="material" value="Au"/><float name="alpha" value="0.25"/>',
    ),
]


def box(low: Triple, high: Triple, material: str) -> str:
    (left, bottom, back), (right, top, front) = low, high
    half = ((right - left) / 2, (top - bottom) / 2, (front - back) / 2)
    centre = ((right + left) / 2, (top + bottom) / 2, (front + back) / 2)
    place = f'<scale value="{numbers(half)}"/><translate value="{numbers(centre)}"/>'
    transform = f'<transform name="to_world">{place}</transform>'
    return f'<shape type="cube">{transform}<ref id="{material}"/></shape>'


def ball(centre: Triple, radius: float, inside: str) -> str:
    place = (
        f'<point name="center" value="{numbers(centre)}"/><float name="radius" value="{radius}"/>'
    )
    return f'<shape type="sphere">{place}{inside}</shape>'


def column(foot: Triple, height: float, radius: float, material: str) -> str:
    head = (foot[0], foot[1] + height, foot[2])
    ends = f'<point name="p0" value="{numbers(foot)}"/><point name="p1" value="{numbers(head)}"/>'
    size = f'<float name="radius" value="{radius}"/>'
    return f'<shape type="cylinder">{ends}{size}<ref id="{material}"/></shape>'


def daylight(sun: Triple, irradiance: float, sky: float) -> list[str]:
    towards = f'<vector name="direction" value="{numbers(sun)}"/>'
    warm = numbers((irradiance, 0.92 * irradiance, 0.8 * irradiance))
    blue = numbers((0.6 * sky, 0.75 * sky, sky))
    return [
        f'<emitter type="directional">{towards}<rgb name="irradiance" value="{warm}"/></emitter>',
        f'<emitter type="constant"><rgb name="radiance" value="{blue}"/></emitter>',
    ]


def walls(half_width: float, half_depth: float, height: float, material: str) -> list[str]:
    x, z = half_width, half_depth
    return [
        box((-x - 0.2, -0.1, -z - 0.2), (-x, height, z + 0.2), material),
        box((x, -0.1, -z - 0.2), (x + 0.2, height, z + 0.2), material),
        box((-x - 0.1, -0.1, -z - 0.1), (x + 0.1, height - 0.01, -z), material),
        box((-x - 0.1, -0.1, z), (x + 0.1, height - 0.01, z + 0.1), material),
    ]


def courtyard() -> list[str]:
    """An arcade of two storeys around a sunlit square."""
    shapes = [*daylight((0.5, -1.0, -0.35), 6, 0.6), *walls(8, 8, 7, "plaster")]
    shapes.append(box((-9, -0.2, -9), (9, 0, 9), "stone"))
    for level in (3.2, 6.6):
        for near, far in ((-8.05, -5.0), (5.0, 8.05)):
            shapes.append(box((near, level, -8.05), (far, level + 0.3, 8.05), "plaster"))
            shapes.append(box((-5.1, level + 0.01, near), (5.1, level + 0.29, far), "plaster"))
    for bay in range(-2, 3):
        rows = range(-2, 3) if abs(bay) == 2 else (-2, 2)
        shapes += [column((2.65 * bay, 0, 2.65 * z), 6.7, 0.2, "brick") for z in rows]
    for step in range(6):
        x, z = 3 * math.cos(step * math.tau / 6), 3 * math.sin(step * math.tau / 6)
        shapes.append(box((x - 0.3, -0.05, z - 0.3), (x + 0.3, 0.5, z + 0.3), "brick"))
        shapes.append(ball((x, 0.9, z), 0.5, '<ref id="leaves"/>'))
    return [*shapes, ball((0, 0.7, 0), 0.7, '<ref id="brass"/>')]


def staircase() -> list[str]:
    """Two flights with banisters, under a skylight."""
    shapes = [*daylight((-0.25, -1.0, 0.2), 10, 4), *walls(2, 4, 6.1, "plaster")]
    shapes.append(box((-2.1, -0.2, -4.1), (2.1, 0, 4.1), "wood"))
    shapes.append(box((-2.1, 6, -1), (2.1, 6.2, 4.1), "plaster"))
    shapes.append(box((-2.1, 6, -4.1), (2.1, 6.2, -2.5), "plaster"))
    shapes.append(box((-2.05, 1.85, -4.05), (2.05, 2, -2.7), "wood"))
    shapes.append(box((-2.05, 3.85, 0.3), (2.05, 4, 4.05), "plaster"))
    for step in range(10):
        for left, rail, y, z in (
            (-2.05, -0.55, 0.18 * (step + 1), -0.3 * step),
            (0.45, 0.55, 2 + 0.18 * (step + 1), 0.3 * step - 2.7),
        ):
            shapes.append(box((left, y - 0.05, z), (left + 1.6, y, z + 0.32), "wood"))
            shapes.append(column((rail, y, z + 0.15), 0.9, 0.02, "plaster"))
            shapes.append(ball((rail, y + 0.9, z + 0.15), 0.05, '<ref id="brass"/>'))
    return shapes


def study() -> list[str]:
    """A room at night, with one bulb in an opaque shade."""
    bulb = '<emitter type="area"><rgb name="radiance" value="900, 700, 450"/></emitter>'
    shapes = [*walls(2.5, 2.5, 2.7, "plaster"), ball((-1.7, 1.5, -1.7), 0.04, bulb)]
    shapes.append(column((-1.7, 1.3, -1.7), 0.4, 0.22, "plaster"))
    shapes.append(column((-1.7, 0, -1.7), 1.4, 0.015, "brass"))
    shapes.append(box((-2.6, -0.2, -2.6), (2.6, 0, 2.6), "wood"))
    shapes.append(box((-2.6, 2.6, -2.6), (2.6, 2.8, 2.6), "plaster"))
    shapes.append(box((-1.2, 0.1, -2.3), (0.8, 0.45, -1.5), "cloth"))
    shapes.append(box((-1.25, 0.05, -2.45), (0.85, 0.9, -2.2), "cloth"))
    shapes.append(box((-0.7, 0.4, -0.9), (0.5, 0.44, -0.2), "wood"))
    shapes += [column((x, 0, z), 0.41, 0.025, "brass") for x in (-0.6, 0.4) for z in (-0.8, -0.3)]
    for shelf in range(5):
        y = 0.3 + 0.4 * shelf
        shapes.append(box((1.2, y, -2.55), (2.4, y + 0.03, -2.15), "wood"))
        for book in range(12):
            x, top = 1.25 + 0.09 * book, y + 0.2 + 0.02 * ((book * 7 + shelf) % 5)
            shapes.append(
                box(
                    (x, y + 0.01, -2.45),
                    (x + 0.06, top, -2.22),
                    ("brick", "leaves", "cloth")[book % 3],
                )
            )
    return shapes


def scene(shapes: list[str], eye: Triple, target: Triple) -> str:
    look = f'<lookat origin="{numbers(eye)}" target="{numbers(target)}" up="0, 1, 0"/>'
    size = f'<integer name="width" value="{SIZE[0]}"/><integer name="height" value="{SIZE[1]}"/>'
    lines = [
        '<scene version="3.0.0">',
        '<integrator type="path"><integer name="max_depth" value="65"/></integrator>',
        '<sensor type="perspective"><float name="fov" value="75"/>',
        f'<transform name="to_world">{look}</transform>',
        f'<film type="hdrfilm">{size}<rfilter type="box"/></film></sensor>',
        *MATERIALS,
        *shapes,
        "</scene>\n",
    ]
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    scenes = {
        "courtyard": scene(courtyard(), (-6.8, 1.6, 6.5), (1, 2, -3)),
        "staircase": scene(staircase(), (1.3, 1.5, 3.6), (-0.3, 2, -2)),
        "study": scene(study(), (1.6, 1.4, 2.1), (-0.4, 1.1, -2)),
    }
    for name, text in scenes.items():
        (folder / f"{name}.xml").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
