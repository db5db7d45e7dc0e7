"""Writes tests/vdb/*.vdb with OpenVDB. src/import/vdb/tests.rs restates the formulas.

Needs python3-openvdb, libopenvdb-dev, libboost-dev and g++, which also gets $CXXFLAGS.
"""

import itertools
import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import pyopenvdb as vdb  # type: ignore[import-not-found]

FOLDER = Path(__file__).resolve().parent.parent / "tests" / "vdb"
ZIP, ACTIVE_MASK, BLOSC = 1, 2, 4

# The Python binding has no choice of compression, no doubles and no files without offsets.
REWRITE = """
#include <fstream>
#include <openvdb/io/Stream.h>
#include <openvdb/openvdb.h>
using namespace openvdb;

int main(int, char** arguments) {
    initialize();
    const std::string path = arguments[1], form = arguments[3];
    std::ifstream in(path, std::ios::binary);
    GridPtrVec grids = *io::Stream(in, false).getGrids();
    if (form == "double")
        grids[0] = std::make_shared<DoubleGrid>(*gridPtrCast<FloatGrid>(grids[0]));
    if (form == "stream") {
        std::ofstream out(path, std::ios::binary);
        io::Stream stream(out);
        stream.setCompression(std::stoi(arguments[2]));
        stream.write(grids);
    } else {
        io::File file(path);
        file.setCompression(std::stoi(arguments[2]));
        file.write(grids);
    }
}
"""


def named(name: str, background: float = 0.0) -> Any:
    grid = vdb.FloatGrid(background)
    grid.name = name
    return grid


def ramp(name: str = "density", first: int = -20, factor: float = 1.0) -> Any:
    """A cube of 12 voxels a side, with holes. Half floats hold its values exactly."""
    grid = named(name)
    voxels = grid.getAccessor()
    for x, y, z in itertools.product(range(12), repeat=3):
        if step := (x + 2 * y + 3 * z) % 16:
            voxels.setValueOn((first + x, first + y, first + z), factor * step / 16)
    return grid


def tiles() -> Any:
    grid = named("density")
    grid.fill((-4096, 0, 0), (-1, 4095, 4095), 0.25)
    grid.fill((0, 128, 0), (127, 255, 127), 0.5)
    grid.fill((8, 16, 24), (15, 23, 31), 0.75)
    grid.getAccessor().setValueOn((1, 2, 3), 1.0)
    return grid


def inactive() -> Any:
    """A row of leaves, one for each way in which a file stores inactive values."""
    grid = named("distance", 2.0)
    grid.gridClass = vdb.GridClass.LEVEL_SET
    voxels = grid.getAccessor()
    for leaf, values in enumerate([[2], [-2], [3], [2, -2], [2, 3], [3, 4], [3, 4, 5]]):
        for x, y, z in itertools.product(range(8), repeat=3):
            if y == 0:
                voxels.setValueOn((8 * leaf + x, y, z), z / 8)
            else:
                voxels.setValueOff((8 * leaf + x, y, z), values[(x + z) % len(values)])
    return grid


def fire() -> list[Any]:
    grids = [ramp("density", 0), ramp("temperature", 0, 2000.0)]
    for grid in grids:
        grid.transform = vdb.createLinearTransform(0.125)
    return grids


def mixed() -> list[Any]:
    """A vector grid, then a grid and a rotated instance of it, which have the same name."""
    velocity = vdb.Vec3SGrid()
    velocity.name = "velocity"
    velocity.getAccessor().setValueOn((1, 2, 3), (4, 5, 6))
    original = ramp()
    original.transform = vdb.createLinearTransform(0.5)
    original.transform.translate((1, 2, 3))
    instance = original.copy()
    rows = [[0.6, 0.8, 0, 0], [-1.6, 1.2, 0, 0], [0, 0, 3, 0], [4, 5, 6, 1]]
    instance.transform = vdb.createLinearTransform(rows)
    return [velocity, original, instance]


def compile_rewrite(folder: Path) -> Path:
    program = folder / "rewrite"
    flags = shlex.split(os.environ.get("CXXFLAGS", ""))
    libraries = ["-lopenvdb", "-ltbb", "-lImath"]
    command = ["g++", "-std=c++17", *flags, "-xc++", "-", "-o", str(program), *libraries]
    subprocess.run(command, input=REWRITE, text=True, check=True)
    return program


def write_all(rewrite: Path) -> None:
    half = ramp()
    half.saveFloatAsHalf = True
    for name, grids, compression, form in [
        ("blosc", [ramp()], BLOSC, "file"),
        ("zip", [ramp()], ZIP | ACTIVE_MASK, "file"),
        ("uncompressed", [inactive()], ACTIVE_MASK, "file"),
        ("half", [half], BLOSC | ACTIVE_MASK, "file"),
        ("double", [ramp()], ZIP, "double"),
        ("tiles", [tiles()], BLOSC | ACTIVE_MASK, "file"),
        ("fire", fire(), BLOSC | ACTIVE_MASK, "file"),
        ("mixed", mixed(), ZIP | ACTIVE_MASK, "stream"),
    ]:
        path = str(FOLDER / f"{name}.vdb")
        vdb.write(path, grids)
        subprocess.run([str(rewrite), path, str(compression), form], check=True)


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        write_all(compile_rewrite(Path(scratch)))
