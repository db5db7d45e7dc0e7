#!/usr/bin/env python3
"""Measures Lucerna's speed and memory, and prints Markdown tables. Use an idle machine.

Error is the relative MSE, difference² / (reference² + 0.01), without the worst 0.1% of pixels. The
reference is the EXR beside the scene, less its own noise if it states any; without one, the error
comes from the difference between two seeds. `nan` means that the reference is too noisy to tell.
Needs numpy and OpenEXR, and mitsuba for `race`.
"""

import argparse
import math
import sys
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import fmean, median
from xml.etree.ElementTree import ParseError

import numpy as np
from measuring import BINARY, DARK, SEEDS, BenchmarkError, Judge, Mitsuba, Run, render
from synthetic_scenes import positive, write_building, write_surface
from tables import heading, label, row

TECHNIQUES = ("light-tree", "visibility", "directions", "splitting", "adaptive", "reuse",
              "light-paths", "caustic-rays")
SAMPLERS = ("independent", "stratified", "multijitter", "orthogonal", "ldsampler")
FILTERS = ("box", "tent", "gaussian")


def geometric_mean(ratios: Sequence[float]) -> float:
    return math.exp(fmean(map(math.log, ratios)))


def timed(options: argparse.Namespace, scene: Path, *flags: object) -> Run:
    return render(options.binary, scene, "--time", options.seconds, *flags)


def seeded(options: argparse.Namespace, scene: Path, *flags: object) -> list[Run]:
    return [timed(options, scene, "--seed", seed, *flags) for seed in SEEDS]


def race(options: argparse.Namespace) -> None:
    """Mitsuba's error × time and load time over Lucerna's: above 1, Lucerna is ahead."""
    titles = ("Error from", "Mitsuba's error", "Lucerna's error", "Ratio of means")
    heading("Scene", "Seconds", *titles, "Error × time ratio", "Load ratio")
    ratios = []
    flags = ("--filter", options.filter) if options.filter else ()
    for scene in options.scenes:
        judge = Judge.of(options.binary, scene, options.seconds, *flags)
        rival = Mitsuba(scene, options.sampler, options.filter)
        spp = options.spp or rival.warm_up(options.seconds)
        if options.spp:
            rival.render(spp, 0)  # Compiles the kernel.
        theirs, ours = [], []
        for seed in SEEDS:
            theirs.append(rival.render(spp, seed))
            seconds = theirs[-1].seconds
            ours.append(render(options.binary, scene, "--time", seconds, "--seed", seed, *flags))
        del rival
        ratios.append(judge.cost(theirs) / judge.cost(ours))
        their_mean, our_mean = (fmean(run.picture.mean() for run in it) for it in (theirs, ours))
        row(
            label(scene),
            fmean(run.seconds for run in theirs),
            judge.basis,
            f"{judge.error(theirs):.2e}",
            f"{judge.error(ours):.2e}",
            f"{their_mean / our_mean:.3f}" if our_mean else "nan",
            ratios[-1],
            theirs[0].load_seconds / fmean(run.load_seconds for run in ours),
        )
    row("Geometric mean", *[""] * 5, geometric_mean(ratios), "")


def rays(options: argparse.Namespace) -> None:
    """Rays per second without guiding, over those of another build of Lucerna."""
    heading("Scene", "Million rays per second", "Over the other build")

    def rate(binary: Path, scene: Path) -> float:
        return render(binary, scene, "--time", options.seconds, "--guiding", "off").rays_per_second

    ratios = []
    for scene in options.scenes:
        binaries = (options.binary, options.against)
        rounds = [[rate(binary, scene) for binary in binaries] for _ in range(options.rounds)]
        ratios.append(median(ours / theirs for ours, theirs in rounds))
        row(label(scene), median(ours for ours, _ in rounds) / 1e6, ratios[-1])
    row("Geometric mean", "", geometric_mean(ratios))


def blur(options: argparse.Namespace) -> None:
    """The time of a path with the shutter open, over that with it shut. Guiding is off."""
    heading("Scene", "Million paths per second, still", "Time of a blurred path")

    def rate(scene: Path, shutter: float) -> float:
        flags = ("--guiding", "off", "--frame", options.frame, "--shutter", shutter)
        return timed(options, scene, *flags).paths_per_second

    for scene in options.scenes:
        rounds = [(rate(scene, 0), rate(scene, options.shutter)) for _ in range(options.rounds)]
        ratio = median(still / blurred for still, blurred in rounds)
        row(label(scene), median(still for still, _ in rounds) / 1e6, ratio)


def techniques(options: argparse.Namespace) -> None:
    """Error × time without each technique, over the default's: above 1, it pays."""
    switches = [("--disable", name) for name in TECHNIQUES] + [("--guiding", "off")]
    heading("Scene", *(f"`{' '.join(switch)}`" for switch in switches))

    def cost(judge: Judge, scene: Path, seed: int, *flags: str) -> float:
        seeds = [seed] if judge.variance is not None else [seed, seed + options.rounds]
        return judge.cost([timed(options, scene, "--seed", each, *flags) for each in seeds])

    rows = []
    for scene in options.scenes:
        judge = Judge.of(options.binary, scene, options.seconds)
        # Each round runs all of them in turn, so that the machine's drift meets them alike.
        rounds = [
            [cost(judge, scene, seed, *switch) for switch in [(), *switches]]
            for seed in range(1, options.rounds + 1)
        ]
        ratios = ([without / costs[0] for without in costs[1:]] for costs in rounds)
        rows.append([median(column) for column in zip(*ratios, strict=True)])
        row(label(scene), *rows[-1])
    row("Geometric mean", *map(geometric_mean, zip(*rows, strict=True)))


def errors(options: argparse.Namespace) -> None:
    """The relative error that pixels state, over their scatter between seeds: 1 is exact."""
    counts = (16, 128, 1024)
    heading("Scene", "Sampler", *(f"{spp:,} spp" for spp in counts))

    def ratio(scene: Path, sampler: str, spp: int) -> float:
        flags = ("--size", options.size, "--sampler", sampler, "--spp", spp)
        runs = [render(options.binary, scene, *flags, "--seed", seed) for seed in range(8)]
        pictures = np.array([run.picture for run in runs])
        stated = np.array([run.error for run in runs]) ** 2
        scale = pictures.mean(axis=0) ** 2 + DARK
        return math.sqrt((stated / scale).mean() / (pictures.var(axis=0, ddof=1) / scale).mean())

    for scene in options.scenes:
        for sampler in ("sobol", "independent"):
            row(label(scene), sampler, *(ratio(scene, sampler, spp) for spp in counts))


def lamps(options: argparse.Namespace) -> None:
    """The default against choosing lamps by power, in a building of closed rooms."""
    with tempfile.TemporaryDirectory() as folder:
        scene = Path(folder) / "building.toml"
        write_building(scene, options.lamps)
        judge = Judge.of(options.binary, scene, options.seconds)
        default = seeded(options, scene)
        by_power = seeded(options, scene, "--disable", "light-tree,visibility")
    heading(f"Choice among {options.lamps:,} lamps", "spp", "Error", "Relative error × time")
    for name, runs in (("Default", default), ("By power", by_power)):
        ratio = judge.cost(runs) / judge.cost(default)
        row(name, round(fmean(run.spp for run in runs)), f"{judge.error(runs):.2e}", ratio)


def scaling(options: argparse.Namespace) -> None:
    """Load time, peak memory and time per path of one surface at two numbers of triangles."""
    heading("Triangles", "Load (s)", "Peak memory (MB)", "Time per path (ns)")
    rows = []
    for count in options.triangles:
        with tempfile.TemporaryDirectory() as folder:
            scene = Path(folder) / "surface.toml"
            write_surface(scene, count)
            runs = seeded(options, scene)
        load, peak = fmean(r.load_seconds for r in runs), max(r.peak_megabytes for r in runs)
        rows.append((load, peak, 1e9 / fmean(run.paths_per_second for run in runs)))
        row(f"{count:,}", *rows[-1])
    row("Ratio", *(second / first for first, second in zip(*rows, strict=True)))


def threads(options: argparse.Namespace) -> None:
    """Two threads against one, and against two processes, which show what the machine allows."""

    def rate(scene: Path, processes: int, each: int) -> float:
        with ThreadPoolExecutor(processes) as pool:
            jobs = [
                pool.submit(timed, options, scene, "--threads", each, "--seed", seed)
                for seed in range(processes)
            ]
        return sum(job.result().paths_per_second for job in jobs)

    heading("Scene", "One thread (M paths/s)", "Two threads", "Two processes", "Threads / processes")
    for scene in options.scenes:
        rounds = [
            (rate(scene, 1, 1), rate(scene, 1, 2), rate(scene, 2, 1)) for _ in range(options.rounds)
        ]
        one, two, apart = map(median, zip(*rounds, strict=True))
        row(label(scene), one / 1e6, f"{two / one:.2f}×", f"{apart / one:.2f}×", two / apart)


def memory(options: argparse.Namespace) -> None:
    """The peak resident memory of loading, rendering and saving."""
    heading("Scene", "Load (s)", "Peak memory (MB)")
    for scene in options.scenes:
        run = timed(options, scene)
        row(label(scene), run.load_seconds, round(run.peak_megabytes))


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)

    def add(measure: Callable[[argparse.Namespace], None]) -> argparse.ArgumentParser:
        command = commands.add_parser(
            measure.__name__,
            help=measure.__doc__,
            description=measure.__doc__,
            formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        )
        command.set_defaults(measure=measure)
        if measure not in (lamps, scaling):
            command.add_argument("scenes", nargs="+", type=Path, metavar="SCENE")
        command.add_argument("--binary", type=Path, default=BINARY, help="Lucerna")
        command.add_argument("--seconds", type=float, default=5.0, help="for each render")
        return command

    command = add(race)
    command.add_argument("--sampler", choices=SAMPLERS, default="multijitter", help="Mitsuba's")
    command.add_argument("--spp", type=positive, help="Mitsuba's, in place of --seconds")
    command.add_argument("--filter", choices=FILTERS, help="of both, in place of the scene's")
    command = add(rays)
    command.add_argument("--against", type=Path, required=True, help="the other build")
    command.add_argument("--rounds", type=positive, default=5, help="the median is taken")
    command = add(blur)
    command.add_argument("--frame", type=int, default=0, help="at which the shutter opens")
    command.add_argument("--shutter", type=float, default=1.0, help="in frames")
    command.add_argument("--rounds", type=positive, default=5, help="the median is taken")
    add(techniques).add_argument("--rounds", type=positive, default=5, help="the median is taken")
    add(errors).add_argument("--size", default="64x48", help="of the pictures")
    add(lamps).add_argument("--lamps", type=positive, default=10_000, help="how many")
    add(scaling).add_argument(
        "--triangles", type=positive, nargs=2, default=[10**6, 10**7], help="the two sizes"
    )
    add(threads).add_argument("--rounds", type=positive, default=3, help="the median is taken")
    add(memory)
    return parser.parse_args()


def main() -> int:
    options = parse_options()
    try:
        options.measure(options)
    except (BenchmarkError, ImportError, OSError, ParseError, RuntimeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
