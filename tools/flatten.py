#!/usr/bin/env python3
"""Writes every mesh of a Mitsuba scene, at its place, into a folder of PLY files for tools/embree.

Prints the camera's position, for `--from`. Needs mitsuba.
"""

import argparse
import importlib
import sys
from pathlib import Path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path, metavar="SCENE.xml")
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="must not exist yet")
    arguments = parser.parse_args()
    try:
        mitsuba = importlib.import_module("mitsuba")
        mitsuba.set_variant("scalar_rgb")
        scene = mitsuba.load_file(str(arguments.scene))
        if not all(shape.is_mesh() for shape in scene.shapes()):
            raise RuntimeError("the scene has shapes that are no meshes")
        arguments.folder.mkdir(parents=True)
        for number, mesh in enumerate(scene.shapes()):
            mesh.write_ply(str(arguments.folder / f"{number}.ply"))
    except (ImportError, OSError, RuntimeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    camera = scene.sensors()[0].world_transform().translation()
    print(",".join(f"{coordinate:g}" for coordinate in camera))
    return 0


if __name__ == "__main__":
    sys.exit(main())
