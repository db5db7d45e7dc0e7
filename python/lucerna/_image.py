"""Pictures with their errors, layers and samples."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property, reduce
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._arguments import Floats, PathLike
from ._errors import Error, warn


class Image:
    """A picture as it was at one moment. Its arrays have rows from the top, and are made when asked for.

    A notebook shows it with the render's exposure and tone curve.
    """

    __module__ = "lucerna"

    seconds: float
    """The time that its own render took; 0 if it was opened or merged."""

    def __init__(
        self,
        native: _native.Image,
        seconds: float = 0.0,
        render_again: Callable[..., "Image"] | None = None,
    ) -> None:
        """Not for callers: `Scene.render`, `open_image` and `merge` make images."""
        self._native = native
        self._render_again = render_again
        self.seconds = seconds

    @cached_property
    def rgb(self) -> Floats:
        """Linear radiance, of (height, width, 3)."""
        return _read(self._native, ["R", "G", "B"])

    @cached_property
    def error(self) -> Floats:
        """The standard error of `rgb`; zero after only one sample."""
        return _read(self._native, ["error.R", "error.G", "error.B"])

    @cached_property
    def alpha(self) -> Floats:
        """Coverage, of (height, width). `rgb` is premultiplied by it."""
        return _read(self._native, ["A"])

    @cached_property
    def layers(self) -> Mapping[str, Floats]:
        """By their names in the EXR, such as `diffuse_direct`, `light_sun` or `position`."""
        return _Layers(self._native)

    @property
    def spp(self) -> float:
        """Samples per pixel, on average."""
        return self._native.spp()

    @property
    def relative_error(self) -> float | None:
        """The root of the mean of error² / (value² + 0.01), once that can be estimated."""
        return self._native.relative_error()

    @property
    def sharing(self) -> float:
        """The variance of a sum of many neighbouring pixels, over the sum of their variances."""
        return self._native.sharing()

    @property
    def region(self) -> tuple[int, int, int, int]:
        """Left, top, width and height of its pixels within the whole picture."""
        left, top, width, height = self._native.region()
        return left, top, width, height

    @property
    def missing(self) -> list[tuple[int, int, int, int]]:
        """The rectangles of the whole picture that have no samples, each like `region`."""
        return [(left, top, width, height) for left, top, width, height in self._native.missing()]

    def refine(
        self,
        spp: int | None = None,
        *,
        time: float | str | None = None,
        target_error: float | None = None,
    ) -> "Image":
        """Goes on from its samples, in the scene as it was then, and gives a new image.

        `spp` counts the old samples too, and `time` only the new. With no stop rule, it doubles them.
        """
        if self._render_again is None:
            raise Error("this image knows no scene; go on with `scene.render(resume=image)`")
        if spp is None and time is None and target_error is None:
            spp = max(2 * round(self.spp), 1)
        return self._render_again(resume=self, spp=spp, time=time, target_error=target_error)

    def save(self, path: PathLike) -> None:
        """Writes a `.png`, or an `.exr` with all layers, from which a render can go on."""
        self._native.save(path)

    def __reduce__(self) -> tuple[Callable[[bytes, float], "Image"], tuple[bytes, float]]:
        """It is pickled as its EXR, and without its scene."""
        with TemporaryDirectory() as folder:
            self.save(path := Path(folder, "image.exr"))
            return _unpickled, (path.read_bytes(), self.seconds)

    def _repr_png_(self) -> bytes:
        return self._native.png()

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[np.generic]:
        return np.array(self.rgb, dtype) if copy else np.asarray(self.rgb, dtype)

    def __repr__(self) -> str:
        _, _, width, height = self.region
        error = self.relative_error
        noise = "" if error is None else f", error {error:.2%}"
        return f"<lucerna.Image {width}x{height}, {self.spp:.0f} spp{noise}>"


def _unpickled(exr: bytes, seconds: float) -> Image:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "image.exr")).write_bytes(exr)
        return Image(_native.Image.open(path), seconds)


def _read(image: _native.Image, channels: list[str]) -> Floats:
    _, _, width, height = image.region()
    values = np.frombuffer(image.values(channels), np.float32).reshape(height, width, -1)
    return values[..., 0] if len(channels) == 1 else values


class _Layers(Mapping[str, Floats]):
    def __init__(self, image: _native.Image) -> None:
        self._image = image
        self._channels: dict[str, list[str]] = {}
        for channel in image.channels():
            layer = channel.rpartition(".")[0]
            if layer not in ("", "error"):
                self._channels.setdefault(layer, []).append(channel)

    def __getitem__(self, layer: str) -> Floats:
        if layer not in self._channels:
            raise KeyError(f"{layer!r} is none of its layers, {list(self)}; see `layers` of `Scene.render`")
        return _read(self._image, self._channels[layer])

    def __iter__(self) -> Iterator[str]:
        return iter(self._channels)

    def __len__(self) -> int:
        return len(self._channels)

    def __repr__(self) -> str:
        return f"<layers {', '.join(self)}>"


def native_image(image: Image | PathLike) -> _native.Image:
    return (image if isinstance(image, Image) else open_image(image))._native


def open_image(path: PathLike) -> Image:
    """Reads an EXR that Lucerna has written, unless that is of half floats."""
    return Image(_native.Image.open(path))


def merge(images: Iterable[Image | PathLike]) -> Image:
    """Joins renders of one picture that differ in their `seed`, `shard` or `crop`.

    Different crops make an image as large as the whole picture; see its `missing`.
    """
    parts = map(native_image, [images] if isinstance(images, str) else images)
    if (first := next(parts, None)) is None:
        raise Error("there are no images to merge")
    whole = reduce(_native.Image.merged, parts, first)
    warn(whole.warnings())
    return Image(whole)


def save_animation(frames: Iterable[Image | PathLike], path: PathLike, fps: float = 24.0) -> None:
    """Writes a `.gif`, an `.apng` or a `.webp` that plays in a loop."""
    animation = _native.Animation(fps)
    for frame in frames:
        animation.push(native_image(frame))
    animation.save(path)
