"""Lucerna's statistical tests, for any renderer's estimators, images and samplers.

A test raises a false alarm at most once in a hundred times. Where several make up one run, tell
each how many `tests` there are, and that holds for all of them together.

    assert lucerna.testing.check_samples(my_samples, expected=math.pi)
"""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Doubles, Floats, PathLike, doubles, floats, whole
from ._errors import Error
from ._image import Image
from ._scene import Scene, load

__all__ = ["Answer", "Case", "Verdict", "cases", "check_image", "check_sampler", "check_samples"]

BIAS = 0.005


@dataclass(frozen=True)
class Verdict:
    """What a test has found. It is true if the test has passed, and prints as a sentence."""

    message: str
    """That sentence."""
    passed: bool
    """It agrees, and not by being too noisy to tell."""
    agrees: bool
    """Whether noise explains the gap."""
    p_value: float
    """The chance of so wide a gap from noise alone, corrected for the channels or blocks tested."""
    sensitivity: float | None
    """Of a mean: the least relative bias that the test would have seen."""
    regions: list[tuple[int, int, int, int]]
    """Of an image: the blocks that differ, worst first, by their left, top, width and height."""

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True, eq=False)
class Answer:
    """The irradiance at a point, or the mean of the picture's pixels."""

    name: str
    """The probe's name, or `picture`."""
    point: Doubles | None
    """`None` for the picture."""
    normal: Doubles | None
    """Likewise."""
    max_bounces: int | None
    """The limit that it holds under. A probe is the first bounce."""
    expected: Doubles
    """For red, green and blue, to about seven digits."""
    formula: str
    """Where the number comes from; it may be empty."""


@dataclass(frozen=True, eq=False)
class Case:
    """A scene of `lucerna verify`, whose light is known from mathematics."""

    name: str
    """As `lucerna verify --only` takes it."""
    title: str
    """What it shows."""
    derivation: str = field(repr=False)
    """How its answers follow."""
    toml: str = field(repr=False)
    """Its scene file, which `tomllib` reads."""
    files: Mapping[str, bytes] = field(repr=False)
    """The files that this names."""
    answers: list[Answer] = field(repr=False)
    """There is at least one."""

    def save(self, folder: PathLike) -> Path:
        """Writes its files into a folder that exists, and gives the scene file's path."""
        path = Path(folder, f"{self.name}.toml")
        path.write_text(self.toml, encoding="utf-8")
        for name, content in self.files.items():
            path.with_name(name).write_bytes(content)
        return path

    def scene(self) -> Scene:
        """The same for Lucerna to render."""
        with TemporaryDirectory() as folder:
            return load(self.save(folder))


def cases() -> dict[str, Case]:
    """The cases that have exact answers, by their names."""

    def answer(probe: list[list[float]] | None, expected: list[float], **rest: Any) -> Answer:
        point, normal = (None, None) if probe is None else np.array(probe)
        return Answer(point=point, normal=normal, expected=np.array(expected), **rest)

    def case(files: list[tuple[str, bytes]], answers: list[dict[str, Any]], **rest: Any) -> Case:
        return Case(files=dict(files), answers=[answer(**fields) for fields in answers], **rest)

    return {fields["name"]: case(**fields) for fields in _native.cases()}


def check_samples(samples: ArrayLike, expected: ArrayLike | Answer, *, bias: float = BIAS, tests: int = 1) -> Verdict:
    """Student's t on an estimator's independent samples, of the shape (N,) or (N, 3).

    It fails if their mean is not `expected`, or if they are too noisy to show a relative `bias`.
    For stratified or quasi-random samples, give the means of independent runs. A few samples that are
    far from normal raise more false alarms.
    """
    values = doubles("samples", samples)
    if values.ndim == 0 or values.shape[1:] not in [(), (3,)]:
        raise Error(f"`samples` must have the shape (N,) or (N, 3), and has {values.shape}")
    truth = doubles("expected", expected.expected if isinstance(expected, Answer) else expected)
    channels = 3 if values.ndim == 2 else 1
    if truth.shape not in [(), (1,), (3,)] or (channels == 1 and np.ptp(truth) > 0):
        raise Error(f"samples of the shape {values.shape} cannot have the mean {truth}")
    means = np.resize(truth, channels).tolist()
    return Verdict(**_native.check_samples(values, means, whole("tests", tests, 32), bias))


def check_image(
    image: ArrayLike | Image | PathLike,
    reference: ArrayLike | Image | PathLike,
    *,
    error: ArrayLike | None = None,
    sharing: float = 1.0,
    bias: float = 0.05,
    tests: int = 1,
) -> Verdict:
    """The test of `lucerna compare`: whether noise explains the gaps in the mean and in each 16x16 block.

    It also fails if the images are too noisy to show a relative `bias` of the whole picture.

    Each of the two is an `Image`, a file, an array of (height, width, 3), or eight or more independent
    renders in an array of (N, height, width, 3), whose scatter gives their noise.

    One array counts as exact, unless it is `image` and has its standard `error`. If its filter shares
    samples between pixels, `sharing` is the variance of a sum of pixels over the sum of their variances.
    """
    pictures = _picture("image", image, error, sharing), _picture("reference", reference, None, 1.0)
    return Verdict(**_native.check_image(*pictures, whole("tests", tests, 32), bias))


def _picture(
    name: str, given: ArrayLike | Image | PathLike, error: ArrayLike | None, sharing: float
) -> _native.Picture:
    pixels = None if isinstance(given, str | os.PathLike | Image) else floats(name, given)
    if error is not None and (pixels is None or pixels.ndim != 3):
        raise Error("`error` goes only with an array of (height, width, 3)")
    if isinstance(given, Image):
        return _picture(name, given.rgb, given.error if given.error.any() else None, given.sharing)
    if isinstance(given, str | os.PathLike):
        return _native.Picture.open(given)
    if pixels is None or pixels.ndim not in (3, 4) or pixels.shape[-1] != 3:
        raise Error(f"`{name}` must have the shape (height, width, 3) or (N, height, width, 3)")
    size = pixels.shape[-2], pixels.shape[-3]
    if pixels.ndim == 4:
        return _native.Picture.of_renders(size, list(pixels))
    errors = None if error is None else floats("error", error)
    if errors is not None and errors.shape != pixels.shape:
        raise Error(f"`error` must have the shape {pixels.shape}, and has {errors.shape}")
    return _native.Picture(size, pixels, errors, sharing)


def check_sampler(
    sample: Callable[[Doubles], ArrayLike],
    pdf: Callable[[Doubles], ArrayLike],
    *,
    dimensions: int = 2,
    seed: int = 0,
    tests: int = 1,
) -> Verdict:
    """Pearson's χ² test of a sampler of directions against its density, and a test of that one's integral.

    `sample` turns uniform numbers of (N, dimensions) into directions of (N, 3), with zeros where it finds
    none. `pdf` turns unit vectors of (N, 3) into N densities, per unit of solid angle.
    """
    if dimensions not in (1, 2, 3, 4):
        raise Error("`dimensions` must be 1, 2, 3 or 4")

    def directions(packed: bytearray) -> Floats:
        uniforms = _rows(packed, 4)[:, :dimensions]
        return _answer("sample", sample(uniforms), (len(uniforms), 3))

    def densities(packed: bytearray) -> Floats:
        vectors = _rows(packed, 3)
        # Their lengths are one only to seven digits, which is too few for the cosine of a narrow cone.
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
        return _answer("pdf", pdf(vectors), (len(vectors),))

    counts = whole("seed", seed, 64), whole("tests", tests, 32)
    return Verdict(**_native.check_sampler(directions, densities, *counts, BIAS))


def _rows(packed: bytearray, columns: int) -> Doubles:
    return np.frombuffer(packed, np.float32).reshape(-1, columns).astype(np.float64)


def _answer(function: str, given: ArrayLike, shape: tuple[int, ...]) -> Floats:
    values = floats(function, given)
    if values.shape != shape:
        raise Error(f"`{function}` must give an array of the shape {shape}, and gave {values.shape}")
    return values
