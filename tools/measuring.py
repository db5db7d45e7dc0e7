"""Timed renders by Lucerna and by Mitsuba, and the error of their pictures."""

import importlib
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

Picture = NDArray[np.float64]

BINARY = Path(__file__).resolve().parent.parent / "target/release/lucerna"
SEEDS = (1, 2)
DARK = 0.01
KEPT_PIXELS = 0.999


class BenchmarkError(Exception):
    """A measurement that cannot be taken."""


@dataclass(frozen=True)
class Run:
    picture: Picture
    spp: float
    seconds: float
    load_seconds: float
    peak_megabytes: float = math.nan
    rays: float = math.nan
    # The standard error that it states for each pixel.
    error: Picture | None = None
    # For each ray, if an accelerator was named.
    steps: float = math.nan

    @property
    def paths_per_second(self) -> float:
        return self.spp * (self.picture.size // 3) / self.seconds

    @property
    def rays_per_second(self) -> float:
        return self.rays / self.seconds


def read_exr(path: Path, layer: str = "") -> Picture | None:
    """A layer's three colours, if the file has them."""
    channels = importlib.import_module("OpenEXR").File(str(path), separate_channels=True).channels()
    names = [layer + color for color in "RGB"]
    if not all(name in channels for name in names):
        return None
    return np.dstack([channels[name].pixels for name in names]).astype(np.float64)


def report_of(binary: Path, *words: object) -> dict[str, float]:
    """The JSON that any command of Lucerna prints."""
    command = [str(word) for word in (binary, *words, "--json", "-q")]
    return dict(json.loads(subprocess.run(command, check=True, capture_output=True).stdout))


def render(binary: Path, scene: Path, *options: object) -> Run:
    """One process of Lucerna. Its peak memory never reads lower than this process's own."""
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as messages:
        output = Path(folder) / "picture.exr"
        words = [binary, "render", scene, "--headless", "--json", "-q", "-o", output, *options]
        with subprocess.Popen(list(map(str, words)), stdout=subprocess.PIPE, stderr=messages) as job:
            answer = job.stdout.read() if job.stdout else b""
            _, status, usage = os.wait4(job.pid, 0)
            job.returncode = os.waitstatus_to_exitcode(status)
        if job.returncode != 0 or (picture := read_exr(output)) is None:
            messages.seek(0)
            raise BenchmarkError(f"{scene}: exit status {job.returncode}\n{messages.read()}")
        error = read_exr(output, "error.")
    report = json.loads(answer)
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    seconds, load_seconds = report["render_seconds"], report["load_seconds"]
    steps = report.get("steps_per_ray") or math.nan
    return Run(picture, report["spp"], seconds, load_seconds, peak, report["rays"], error, steps)


@dataclass(frozen=True)
class Judge:
    """Gives the relative MSE of renders, without the worst 0.1% of their pixels."""

    picture: Picture
    # Of the reference's own pixels. Without it, `picture` is no reference and only sets the scale.
    variance: Picture | None

    @staticmethod
    def of(binary: Path, scene: Path, seconds: float, *options: object) -> "Judge":
        """By the EXR beside the scene, or else by a render independent of those to be judged.

        That EXR is no reference for `options`, which change the picture.
        """
        path = scene.with_suffix(".exr")
        if options or not path.exists():
            independent = render(binary, scene, "--time", seconds, "--seed", 0, *options)
            return Judge(independent.picture, None)
        if (reference := read_exr(path)) is None:
            raise BenchmarkError(f"{path} has no R, G and B")
        error = read_exr(path, "error.")
        return Judge(reference, np.zeros_like(reference) if error is None else error**2)

    @property
    def basis(self) -> str:
        return "two seeds" if self.variance is None else "reference"

    def error(self, runs: Sequence[Run]) -> float:
        """NaN if the reference is too noisy to tell. Two seeds show noise, but no bias."""
        if any(run.picture.shape != self.picture.shape for run in runs):
            raise BenchmarkError("the render and its reference differ in size")
        if self.variance is None:
            first, second = (run.picture for run in runs)
            return self.trimmed((first - second) ** 2 / 2, np.zeros_like(first))
        return fmean(self.trimmed((run.picture - self.picture) ** 2, self.variance) for run in runs)

    def trimmed(self, squares: Picture, excused: Picture) -> float:
        seen, due = (
            (each / (self.picture**2 + DARK)).mean(axis=2).ravel() for each in (squares, excused)
        )
        best = np.argsort(seen)[: math.ceil(KEPT_PIXELS * seen.size)]
        error = float((seen - due)[best].mean())
        return error if error > 0.1 * due[best].mean() else math.nan

    def cost(self, runs: Sequence[Run]) -> float:
        """Error × time."""
        return self.error(runs) * fmean(run.seconds for run in runs)


class Mitsuba:
    """A scene loaded in Mitsuba's vectorised CPU mode."""

    def __init__(self, path: Path, sampler: str, pixel_filter: str | None) -> None:
        if library := next(Path("/usr/lib").glob("*/libLLVM-19.so"), None):
            os.environ.setdefault("DRJIT_LIBLLVM_PATH", str(library))
        self.module: Any = importlib.import_module("mitsuba")
        self.module.set_variant("llvm_ad_rgb")
        self.module.set_log_level(self.module.LogLevel.Error)
        text = rewritten(path, sampler, pixel_filter)
        began = time.perf_counter()
        self.scene = self.module.load_string(text)
        self.load_seconds = time.perf_counter() - began

    def render(self, spp: int, seed: int) -> Run:
        began = time.perf_counter()
        # Evaluation is lazy, so the clock runs until the pixels have been read.
        pixels = np.array(self.module.render(self.scene, seed=seed, spp=spp))
        seconds = time.perf_counter() - began
        return Run(pixels[:, :, :3].astype(np.float64), spp, seconds, self.load_seconds)

    def warm_up(self, seconds: float) -> int:
        """Compiles the kernel for a sample count that takes about this long, and gives the count.

        It is a power of four, which suits every sampler.
        """
        spp = 4
        while True:
            self.render(spp, 0)
            if self.render(spp, 0).seconds >= seconds / 2:
                return spp
            spp *= 4


def replace_child(parent: ElementTree.Element, tag: str, plugin: str) -> None:
    for old in parent.findall(tag):
        parent.remove(old)
    ElementTree.SubElement(parent, tag, type=plugin)


def rewritten(path: Path, sampler: str, pixel_filter: str | None) -> str:
    """The scene's XML with this sampler and filter, and with its own folder on the search path."""
    root, folder = ElementTree.parse(path).getroot(), path.resolve().parent
    sensor = root.find("sensor")
    if sensor is not None:
        replace_child(sensor, "sampler", sampler)
    else:
        print(f"warning: {path} has no sensor of its own, so its sampler stays", file=sys.stderr)
    if pixel_filter is not None:
        if (film := root.find("sensor/film")) is None:
            raise BenchmarkError(f"{path} has no film of its own, whose filter could be set")
        replace_child(film, "rfilter", pixel_filter)
    for search in root.findall("path"):
        search.set("value", str(folder / search.get("value", "")))
    root.insert(0, ElementTree.Element("path", value=str(folder)))
    return ElementTree.tostring(root, encoding="unicode")
