"""Scenes: loaded or made, changed, rendered and measured."""

import copy
import threading
import weakref
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Doubles, PathLike, vector_pairs, whole
from ._errors import Error, warn
from ._image import Image, native_image
from ._measurements import Hits, Irradiance, hits_of, irradiance_of

DEFAULT_SPP = 256
MOST_SPP = (1 << 32) - 1

# Of two changes at once, one would be lost.
_CHANGING = threading.Lock()


def load(path: PathLike, **options: Any) -> "Scene":
    """Reads a scene or a model in any format that the program opens, or a built-in scene by its name.

    The options mean what the program's do: `sky`, `default_sky`, `up`, `camera`, `variant`, `frame`,
    `fps`, `shutter`, `clip`, `capture`, `skinning`, and a dictionary `define`.
    """
    return Scene._of(_native.Scene.load(path, options))


class Scene:
    """Shapes, lights and a camera, ready to render.

    A change does not load it again, and one that fails leaves the scene as it was. Renders that have
    begun do not see it, nor does a `copy.copy` of the scene.
    """

    __module__ = "lucerna"

    last_image: Image | None = None
    """The latest picture of any of its renders, also of one that Ctrl-C has ended."""
    last_irradiance: Irradiance | None = None
    """Likewise of its probes. Those that Ctrl-C has left out are NaN."""
    _warned: frozenset[str] = frozenset()

    def __init__(self, **tables: Any) -> None:
        """Makes one of the parts of a scene file: `camera`, `render`, `shapes`, `lights`, `materials`, ...

        A table is a dictionary, and any list of numbers may be a NumPy array:

            Scene(shapes=[{"type": "mesh", "positions": xyz, "faces": triangles}], lights=[{"type": "sky"}])
        """
        self._native = _native.Scene.from_table(tables)

    @classmethod
    def from_toml(cls, text: str) -> Self:
        """Reads the text of a scene file. Its paths are relative to the working directory."""
        return cls._of(_native.Scene.from_toml(text))

    @classmethod
    def _of(cls, native: _native.Scene) -> Self:
        scene = cls.__new__(cls)
        scene._native = native
        scene._warn()
        return scene

    def _warn(self) -> None:
        """Gives each warning once. A scene that is being put together gets them when its light is asked for."""
        fresh = [warning for warning in self.warnings if warning not in self._warned]
        self._warned = self._warned.union(fresh)
        warn(fresh)

    @property
    def warnings(self) -> list[str]:
        """What was left out or mended as it was read."""
        return self._native.warnings()

    @property
    def shapes(self) -> list[str]:
        """Their names. One that was given none is `shape N`."""
        return self._native.shapes()

    @property
    def materials(self) -> list[str]:
        """The names of those that its shapes have. One that was given none is `material N`."""
        return self._native.materials()

    @property
    def lights(self) -> list[str]:
        """The names of those that are no shapes. One that was given none is `light N`."""
        return self._native.lights()

    @property
    def viewpoint(self) -> Doubles:
        """Two rows: where its camera is, and a point that it looks at."""
        return np.array(self._native.viewpoint())

    @property
    def extent(self) -> Doubles | None:
        """Two rows: the least and the greatest corner of the box around its shapes."""
        corners = self._native.extent()
        return None if corners is None else np.array(corners)

    def change(self, **changes: Any) -> None:
        """Makes several changes at once, which is quicker than one by one.

        `camera` takes keys as `set_camera` does. `materials`, `lights` and `shapes` take dictionaries
        of such keys by name, where `False` removes a light or a shape. A list of `lights` or `shapes`
        adds them. `textures`, `media` and `nodes` define new ones, for the others to name.
        """
        with _CHANGING:
            self._native = self._native.changed(changes)

    def set_camera(self, **keys: Any) -> None:
        """Changes `position`, `look_at`, `fov` or any other key of the camera. The rest stay."""
        self.change(camera=keys)

    def set_material(self, name: str, /, **keys: Any) -> None:
        """Replaces a material, if `type` is among the keys. Otherwise it alters those of a TOML scene's."""
        self.change(materials={name: keys})

    def set_light(self, name: str, /, **keys: Any) -> None:
        """Replaces or alters a light, as `set_material` does a material."""
        self.change(lights={name: keys})

    def set_shape(self, name: str, /, **keys: Any) -> None:
        """Changes a shape's `material`, `emission`, `light_group`, `holdout` or `shadow_catcher`.

        `scale`, `rotate`, `translate` and `matrix` move it from where it was loaded, in that order and about
        the origin. Each holds until it is given again.
        """
        self.change(shapes={name: keys})

    def add_light(self, **keys: Any) -> None:
        """Adds a light with these keys."""
        self.change(lights=[keys])

    def add_shape(self, **keys: Any) -> None:
        """Adds a shape with these keys."""
        self.change(shapes=[keys])

    def at_frame(self, frame: int) -> Self:
        """Another scene: this one at that frame of its animation."""
        scene = copy.copy(self)
        scene._native = self._native.at_frame(whole("frame", frame, 32))
        scene.last_image = scene.last_irradiance = None
        return scene

    def render(
        self,
        spp: int | None = None,
        size: Sequence[int] | str | None = None,
        seed: int | None = None,
        *,
        time: float | str | None = None,
        target_error: float | None = None,
        layers: Sequence[str] | str | None = None,
        resume: Image | PathLike | None = None,
        **settings: Any,
    ) -> Image:
        """Renders until the first stop rule is met: `spp`, `time` in seconds, or `target_error`.

        With none, the scene's own rules hold, or else 256 samples. `size` is the width and the height.
        `layers` are among `light`, `light-groups`, `cryptomatte`, `position`, `motion`, `aov` and `all`.
        `resume` is an image or an EXR of the same render, to go on from. The other settings are the
        keys of a scene file's `[render]`, and `shard`.

        Ctrl-C raises as ever, and leaves the samples so far in `last_image`.
        """
        settings.update(spp=spp, size=size, seed=seed, time=time, target_error=target_error, layers=layers)
        self._warn()
        return _render(weakref.ref(self), self._native, resume, **settings)

    def converge(
        self,
        spp: int | None = None,
        size: Sequence[int] | str | None = None,
        seed: int | None = None,
        *,
        resume: Image | PathLike | None = None,
        **settings: Any,
    ) -> Iterator[Image]:
        """Yields the picture each time that its samples have doubled, and when a stop rule is met.

        It takes the arguments of `render`, and with no stop rule has no end. It rests between pictures.
        """
        settings.update(spp=spp, size=size, seed=seed)
        self._warn()
        return _Progress(weakref.ref(self), self._native, resume, settings, default_spp=None).doublings()

    def irradiance(self, points: ArrayLike, normals: ArrayLike, samples: int = 65536, **settings: Any) -> Irradiance:
        """Measures the light that falls on small surfaces, with so many samples for each.

        `points` and `normals` have the shape (N, 3), or any others that end in 3 and broadcast.
        The settings are those of `render`, such as `seed` and `max_bounces`.

        Ctrl-C raises as ever, and leaves the points so far in `last_irradiance`.
        """
        if rules := settings.keys() & {"spp", "time", "target_error"}:
            raise Error(f"`{min(rules)}` is for pictures; a probe stops at its `samples`")
        self._warn()
        at, facing, shape = vector_pairs(points=points, normals=normals)
        packed, interruption = self._native.irradiances(at, facing, whole("samples", samples, 64), settings)
        self.last_irradiance = light = irradiance_of(packed, shape)
        if interruption is not None:
            raise interruption
        return light

    def cast(self, origins: ArrayLike, directions: ArrayLike) -> Hits:
        """Finds the first shape along each ray. The arrays are shaped as those of `irradiance`."""
        starts, ways, shape = vector_pairs(origins=origins, directions=directions)
        return hits_of(self._native.cast(starts, ways), shape)

    def __deepcopy__(self, _: object) -> Self:
        return copy.copy(self)

    def __repr__(self) -> str:
        return f"<lucerna.Scene of {len(self.shapes)} shapes and {len(self.lights)} lights>"


def _render(
    scene: weakref.ref[Scene], native: _native.Scene, /, resume: Image | PathLike | None, **settings: Any
) -> Image:
    return _Progress(scene, native, resume, settings, DEFAULT_SPP).run(pause_at=None)


class _Progress:
    """One render of a scene, as that was when it began.

    The scene holds its last image, so an image holds it weakly: a cycle would keep both for long.
    """

    def __init__(
        self,
        scene: weakref.ref[Scene],
        native: _native.Scene,
        resume: Image | PathLike | None,
        settings: dict[str, Any],
        default_spp: int | None,
    ) -> None:
        earlier = None if resume is None else native_image(resume)
        self._render = _native.Render(native, settings, default_spp, earlier)
        self._scene = scene
        self._render_again = partial(_render, scene, native, **copy.deepcopy(settings))
        self._inherited = 0.0 if earlier is None else earlier.spp()
        if earlier is not None:
            warn(earlier.warnings())

    def run(self, pause_at: int | None) -> Image:
        interruption = self._render.run(pause_at)
        self.is_finished, seconds, discarded = self._render.progress()
        image = Image(self._render.image(), seconds, self._render_again)
        if (scene := self._scene()) is not None:
            scene.last_image = image
        if interruption is not None:
            raise interruption
        if self.is_finished:
            warn(self._render.warnings())
            if discarded:
                warn([f"{discarded} samples were NaN or infinite, and count as zero"])
        return image

    def doublings(self) -> Iterator[Image]:
        spp = 1 << round(self._inherited).bit_length()
        while True:
            yield self.run(min(spp, MOST_SPP))
            if self.is_finished:
                return
            spp *= 2
