"""A convergence plot: how the true error falls, and how well a render knows it.

    python examples/convergence.py [convergence.png]

It needs matplotlib.
"""

import sys
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import NDArray

import lucerna

SIZE = (128, 128)
METHODS: dict[str, dict[str, Any]] = {
    "independent samples": {"sampler": "independent", "guiding": False},
    "Sobol points": {"guiding": False},
    "Sobol points, with learning": {},
}


def errors(scene: lucerna.Scene, truth: lucerna.Image, spp: int, **method: Any) -> NDArray[np.float64]:
    """Three rows: the samples per pixel, the true relative error, and the render's own estimate."""
    _, _, width, height = truth.region
    columns = []
    for image in scene.converge(spp=spp, size=(width, height), **method):
        # The reference's own noise is taken out.
        squares = (image.rgb - truth.rgb) ** 2 - truth.error**2
        true_error = np.sqrt(np.mean(squares / (truth.rgb**2 + 0.01)))
        columns.append([image.spp, true_error, image.relative_error or np.nan])
    return np.array(columns).T


def main(path: str = "convergence.png") -> None:
    scene = lucerna.load("cornell-box")
    truth = scene.render(spp=4096, size=SIZE, seed=1)
    figure, axes = plt.subplots(layout="constrained")
    for name, method in METHODS.items():
        spp, true_error, estimate = errors(scene, truth, 512, **method)
        (line,) = axes.loglog(spp, true_error, "o-", label=name)
        axes.loglog(spp, estimate, ":", color=line.get_color())
    axes.set(xlabel="samples per pixel", ylabel="relative error")
    axes.set_title("The Cornell box: the true error, and dotted the render's estimate")
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path)
    print(f"Saved {path}")


if __name__ == "__main__":
    main(*sys.argv[1:2])
