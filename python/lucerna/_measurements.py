"""What probes and rays have found."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._arguments import Doubles


@dataclass(frozen=True, eq=False)
class Irradiance:
    """In W/m², or in lux under luminaires and daylight. Each array has red, green and blue last."""

    value: Doubles
    """The estimate."""
    error: Doubles
    """Its standard error."""
    low: Doubles
    """The lower end of its 95% interval."""
    high: Doubles
    """The upper end."""


@dataclass(frozen=True, eq=False)
class Hits:
    """Where rays have met shapes. A ray that missed has NaN for its position, normal and uv."""

    hit: NDArray[np.bool_]
    """Whether it has met one."""
    distance: Doubles
    """In the scene's units; infinite for a miss."""
    position: Doubles
    """The point that was hit."""
    normal: Doubles
    """The true surface's, of unit length and on its front."""
    uv: Doubles
    """The texture coordinates."""
    shape: NDArray[np.int64]
    """The place of its name in `Scene.shapes`; -1 for a miss."""
    triangle: NDArray[np.int64]
    """The triangle's number in its mesh; -1 for a miss or an exact shape."""


def irradiance_of(packed: bytearray, shape: tuple[int, ...]) -> Irradiance:
    """Points that were not reached are NaN."""
    measured = np.frombuffer(packed, np.float64).reshape(-1, 4, 3)
    parts = np.full((4, *shape, 3), np.nan)
    parts.reshape(4, -1, 3)[:, : len(measured)] = measured.swapaxes(0, 1)
    return Irradiance(*parts)


def hits_of(packed: bytearray, shape: tuple[int, ...]) -> Hits:
    rows = np.frombuffer(packed, np.float64).reshape(*shape, 11)
    return Hits(
        hit=rows[..., 9] >= 0,
        distance=rows[..., 0],
        position=rows[..., 1:4],
        normal=rows[..., 4:7],
        uv=rows[..., 7:9],
        shape=rows[..., 9].astype(np.int64),
        triangle=rows[..., 10].astype(np.int64),
    )
