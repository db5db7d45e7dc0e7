"""A daylight study: how much light reaches the desks of a room, from morning to evening.

    python examples/daylight_study.py [daylight-study.png]

It needs matplotlib.
"""

import sys
from datetime import datetime, timedelta, timezone
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.colors import LogNorm
from numpy.typing import NDArray

import lucerna

WIDTH, HEIGHT, DEPTH = 5.0, 2.8, 7.0
DESK = 0.8
HOURS = [9, 12, 15]
LUMINANCE = np.array([0.2126, 0.7152, 0.0722])


def panel(low: list[float], high: list[float], material: dict[str, Any]) -> dict[str, Any]:
    """The rectangle between two corners that share one coordinate."""
    corners = np.array([low, low, high, high])
    first_axis = np.flatnonzero(corners[0] != corners[2])[0]
    corners[[1, 3], first_axis] = high[first_axis], low[first_axis]
    return {"type": "mesh", "positions": corners, "material": material}


def room() -> lucerna.Scene:
    """Its window faces south, which is +z."""
    floor, wall, ceiling = ({"type": "diffuse", "color": albedo} for albedo in (0.25, 0.6, 0.8))
    glass = {"type": "glazing", "transmittance": 0.7}
    left, right, sill, head = 0.8, WIDTH - 0.8, 0.9, 2.4
    shapes = [
        panel([0, 0, 0], [WIDTH, 0, DEPTH], floor),
        panel([0, HEIGHT, 0], [WIDTH, HEIGHT, DEPTH], ceiling),
        panel([0, 0, 0], [WIDTH, HEIGHT, 0], wall),
        panel([0, 0, 0], [0, HEIGHT, DEPTH], wall),
        panel([WIDTH, 0, 0], [WIDTH, HEIGHT, DEPTH], wall),
        panel([0, 0, DEPTH], [WIDTH, sill, DEPTH], wall),
        panel([0, head, DEPTH], [WIDTH, HEIGHT, DEPTH], wall),
        panel([0, sill, DEPTH], [left, head, DEPTH], wall),
        panel([right, sill, DEPTH], [WIDTH, head, DEPTH], wall),
        panel([left, sill, DEPTH], [right, head, DEPTH], glass),
    ]
    berlin = {"latitude": 52.52, "longitude": 13.40, "time": equinox(12)}
    return lucerna.Scene(
        shapes=shapes,
        lights=[{"type": "daylight", "name": "day", "model": "clear", **berlin}],
        camera={"position": [WIDTH / 2, 1.6, 0.3], "look_at": [WIDTH / 2, 1.0, DEPTH], "fov": 45},
    )


def equinox(hour: int) -> datetime:
    return datetime(2026, 3, 20, hour, tzinfo=timezone(timedelta(hours=1)))


def desk_lux(scene: lucerna.Scene, spacing: float, samples: int) -> NDArray[np.float64]:
    """On a grid over the whole room, in rows from the north."""
    x, z = np.meshgrid(np.arange(spacing / 2, WIDTH, spacing), np.arange(spacing / 2, DEPTH, spacing))
    points = np.stack([x, np.full_like(x, DESK), z], axis=-1)
    lux: NDArray[np.float64] = scene.irradiance(points, [0, 1, 0], samples).value @ LUMINANCE
    return lux


def main(path: str = "daylight-study.png") -> None:
    scene = room()
    figure, (views, plans) = plt.subplots(
        2, len(HOURS), figsize=(11, 7.5), layout="constrained", height_ratios=[1, 1.8]
    )
    for hour, view, plan in zip(HOURS, views, plans, strict=True):
        scene.set_light("day", time=equinox(hour))
        radiance = scene.render(spp=64, size=(360, 240)).rgb
        view.imshow((radiance / (radiance + 800)) ** (1 / 2.2))
        view.set(title=f"{hour}:00", xticks=[], yticks=[])

        lux = desk_lux(scene, spacing=0.125, samples=2048)
        colors = plan.imshow(lux, extent=(0, WIDTH, DEPTH, 0), norm=LogNorm(300, 50_000), cmap="inferno")
        plan.set(title=f"median {np.median(lux):.0f} lx", xlabel="m", ylabel="m")
    figure.colorbar(colors, ax=plans, label="lux on the desks")
    figure.suptitle("A room in Berlin with a window to the south, on a clear day in March")
    figure.savefig(path)
    print(f"Saved {path}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
