"""A fast CPU path tracer that shows how far its picture is from the right answer.

    scene = lucerna.load("cornell-box")
    image = scene.render(spp=64, size=(320, 240))    # .rgb and .error: arrays of (240, 320, 3)
    light = scene.irradiance([0, 0, 0], [0, 1, 0])   # .value and .error

Space is right-handed with +y up, and colours are linear Rec. 709. Keywords and dictionaries
take the keys of the scene file.
"""

from . import testing
from ._errors import Error, SceneWarning
from ._image import Image, merge, open_image, save_animation
from ._measurements import Hits, Irradiance
from ._native import VERSION as __version__
from ._scene import Scene, load

__all__ = [
    "Error",
    "Hits",
    "Image",
    "Irradiance",
    "Scene",
    "SceneWarning",
    "__version__",
    "load",
    "merge",
    "open_image",
    "save_animation",
    "testing",
]
