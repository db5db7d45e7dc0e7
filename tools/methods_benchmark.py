#!/usr/bin/env python3
"""Measures the classical methods against the path tracer, and prints Markdown tables. Use an idle machine."""

import argparse
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from measuring import BINARY, BenchmarkError, Picture, read_exr, render, report_of
from PIL import Image, ImageDraw
from tables import heading, label, row

INTEGRATORS = ("path", "photon", "radiosity", "whitted", "raster")
ACCELERATORS = ("bvh", "grid", "octree", "kd", "bsp")
ROUNDS = 7
BLOCK = 8


def block_gaps(picture: Picture, truth: Picture) -> Picture:
    """Each block's relative gap in its worst channel. A hundredth of the mean keeps the darkest from counting."""
    rows, columns = (side // BLOCK for side in truth.shape[:2])
    ours, theirs = (
        each[: rows * BLOCK, : columns * BLOCK].reshape(rows, BLOCK, columns, BLOCK, 3).mean(axis=(1, 3))
        for each in (picture, truth)
    )
    return np.asarray((np.abs(ours - theirs) / (theirs + 0.01 * theirs.mean())).max(axis=2))


def gap_cells(picture: Picture, truth: Picture) -> list[str]:
    gaps = block_gaps(picture, truth)
    return [f"{picture.mean() / truth.mean():.3f}", f"{gaps.mean():.1%}", f"{(gaps <= 0.03).mean():.1%}"]


GAP_TITLES = ("Mean over the truth's", "Mean gap of a block", "Blocks within 3%")


def on_screen(picture: Picture) -> Image.Image:
    linear = np.clip(picture, 0, 1)
    encoded = np.where(linear < 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
    return Image.fromarray(np.round(255 * encoded).astype(np.uint8))


def draw_sheet(pictures: dict[str, Picture], truth: Picture, path: Path) -> None:
    """Each picture over its difference from the truth, four times as bright."""
    height, width = truth.shape[:2]
    sheet = Image.new("RGB", (len(pictures) * width, 2 * height))
    for number, (name, picture) in enumerate(pictures.items()):
        sheet.paste(on_screen(picture), (number * width, 0))
        sheet.paste(on_screen(4 * np.abs(picture - truth)), (number * width, height))
        ImageDraw.Draw(sheet).text((number * width + 8, 6), name, font_size=18, stroke_width=2, stroke_fill="black")
    sheet.save(path, quality=90, subsampling=0)


def methods(options: argparse.Namespace) -> None:
    """Every integrator for the same time, against a path traced picture of six times as long."""
    heading("Scene", "Method", "Seconds to one sample", *GAP_TITLES)
    for scene in options.scenes:
        size = ("--size", options.size) if options.size else ()
        pictures = {}
        truth = render(options.binary, scene, *size, "--time", 6 * options.seconds, "--seed", 1).picture
        for name in INTEGRATORS:
            flags = (*size, "--integrator", name)
            pictures[name] = render(options.binary, scene, *flags, "--time", options.seconds).picture
            first = render(options.binary, scene, *flags, "--spp", 1).seconds
            row(label(scene), name, f"{first:.3f}", *gap_cells(pictures[name], truth))
        if options.picture:
            draw_sheet(pictures, truth, options.picture)


def shadows(options: argparse.Namespace) -> None:
    """The rasteriser's picture against Whitted's."""
    heading("Scene", *GAP_TITLES)
    for scene in options.scenes:
        drawn, traced = (render(options.binary, scene, "--spp", 64, "--integrator", it) for it in ("raster", "whitted"))
        row(label(scene), *gap_cells(drawn.picture, traced.picture))


def frames(options: argparse.Namespace) -> None:
    """Frames per second without shadow maps, over Whitted's. Medians of turns."""
    heading("Scene", "Frames", "Whitted's per second", "The rasteriser's", "Ratio")
    for scene in options.scenes:
        for count in (1, 16):
            flags = ("--size", options.size or "1280x720", "--spp", count, "--shadows", "off", "--integrator")
            rates = [
                [count / render(options.binary, scene, *flags, name).seconds for name in ("whitted", "raster")]
                for _ in range(ROUNDS)
            ]
            row(label(scene), count, *np.median(rates, axis=0), median(ours / theirs for theirs, ours in rates))


def accelerators(options: argparse.Namespace) -> None:
    """Without guiding. Loading includes the BVH, whose primitives the others arrange."""
    heading("Scene", "Accelerator", "Seconds to load", "Peak MB", "Steps per ray", "Rays per second, over the BVH's")
    for scene in options.scenes:
        flags = ("--guiding", "off", "--time", options.seconds, "--accelerator")
        runs = [render(options.binary, scene, *flags, name) for name in ACCELERATORS]
        for name, run in zip(ACCELERATORS, runs, strict=True):
            rate = run.rays_per_second / runs[0].rays_per_second
            row(label(scene), name, f"{run.load_seconds:.1f}", f"{run.peak_megabytes:.0f}", f"{run.steps:.1f}", rate)


def field(options: argparse.Namespace) -> None:
    """A light field of 9x9 views, refocused, against a thin lens. The scene must be TOML with a `[camera]` line."""
    heading("Scene", "Focus", "Aperture", "Rms error of a pixel, on screen", "That of a pinhole", *GAP_TITLES)
    size = ("--size", options.size or "240x240")
    for scene in options.scenes:
        with tempfile.TemporaryDirectory() as name:
            views, output, with_lens = (Path(name) / it for it in ("field.exr", "picture.exr", "lens.toml"))
            array = report_of(options.binary, "light-field", scene, *size, "--spp", 64, "-o", views)
            pinhole = render(options.binary, scene, *size, "--spp", 1024).picture
            for depth, width in [(1.0, 1.0), (0.85, 1.0), (1.2, 1.0), (0.85, 0.5)]:
                focus, aperture = depth * array["focus"], width * array["aperture"]
                flags = ("--focus", focus, "--aperture", aperture)
                report_of(options.binary, "refocus", views, "--headless", *flags, "-o", output)
                lens = f"[camera]\naperture = {aperture}\nfocus = {focus}"
                with_lens.write_text(scene.read_text().replace("[camera]", lens))
                truth = render(options.binary, with_lens, *size, "--spp", 1024).picture
                if (picture := read_exr(output)) is None:
                    raise BenchmarkError("the refocused picture has no colours")
                errors = (np.asarray(on_screen(it), float) - np.asarray(on_screen(truth)) for it in (picture, pinhole))
                cells = (f"{np.sqrt((error**2).mean()) / 255:.1%}" for error in errors)
                row(label(scene), focus, aperture, *cells, *gap_cells(picture, truth))


def main() -> None:
    measures = {measure.__name__: measure for measure in (methods, shadows, frames, accelerators, field)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("scenes", nargs="+", type=Path)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--seconds", type=float, default=10, help="for each render")
    parser.add_argument("--size", help="WxH")
    parser.add_argument("--picture", type=Path, help="where `methods` draws its sheet")
    options = parser.parse_args()
    measures[options.measure](options)


if __name__ == "__main__":
    main()
