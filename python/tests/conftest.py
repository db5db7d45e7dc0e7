import numpy as np
import pytest

import lucerna


@pytest.fixture
def yard():
    """A ball on a floor of albedo 0.5, under a bulb."""
    return lucerna.Scene(
        camera={"position": (0, 2, 6), "look_at": (0, 1, 0)},
        render={"size": (24, 16)},
        materials={"paint": {"type": "diffuse", "color": [0.8, 0.1, 0.1]}},
        shapes=[
            {
                "type": "mesh",
                "name": "floor",
                "positions": np.array([[-9, 0, 9], [9, 0, 9], [9, 0, -9], [-9, 0, -9]], np.float32),
                "faces": np.array([[0, 1, 2], [0, 2, 3]], np.uint16),
                "material": {"type": "diffuse", "color": 0.5},
            },
            {"type": "sphere", "name": "ball", "center": (0, 1, 0), "material": "paint"},
        ],
        lights=[{"type": "point", "name": "bulb", "position": (4, 2, 0), "intensity": 8}],
    )
