#!/usr/bin/env python3
"""Races `lucerna irradiance` against Radiance's rtrace, on 400 probes in a daylit office.

Each climbs a ladder of efforts until it is within 1% rms of a converged run; rtrace does so in each of several
families of settings, and its best counts. Times are those of whole processes. It needs `pip install pyradiance`.
"""

import argparse
import importlib.util
import json
import math
import os
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import office
from measuring import BINARY
from numpy.typing import NDArray

Lux = NDArray[np.float64]

TARGET = 0.01
REFERENCE_ERROR = 0.003

# For n rays from a probe. Without the cache rtrace is a path tracer, in which -lw steers Russian roulette.
FAMILIES: dict[str, Callable[[int], str]] = {
    "no cache": lambda n: f"-aa 0 -ab 12 -lr -16 -ad {n} -as 0 -lw {1 / n:.4g}",
    "no cache, late roulette": lambda n: f"-aa 0 -ab 12 -lr -16 -ad {n} -as 0 -lw {0.25 / n:.4g}",
    "no cache, few bounces": lambda n: f"-aa 0 -ab 7 -lr -16 -ad {n} -as 0 -lw {0.6 / n:.4g}",
    "coarse cache": lambda n: f"-aa 0.2 -ar 32 -ab 7 -ad {n // 4} -as {n // 8} -lw {1 / n:.4g}",
    "fine cache": lambda n: f"-aa 0.1 -ar 128 -ab 7 -ad {n} -as {n // 2} -lw {4 / n:.4g}",
    "middling cache": lambda n: f"-aa 0.15 -ar 64 -ab 7 -ad {n} -as {n // 4} -lw {1 / n:.4g}",
}


@dataclass(frozen=True)
class Run:
    settings: str
    lux: Lux
    seconds: float

    def error(self, reference: Lux) -> float:
        return float(np.sqrt(np.mean((self.lux / reference - 1) ** 2)))


class Programs:
    def __init__(self, lucerna: Path, folder: Path) -> None:
        spec = importlib.util.find_spec("pyradiance")
        if spec is None or spec.origin is None:
            raise SystemExit("error: Radiance is missing; run `pip install pyradiance`")
        self.lucerna, self.folder, self.radiance = lucerna, folder, Path(spec.origin).parent
        office.write(folder)
        octree = self.run([str(self.radiance / "bin/oconv"), "office.rad"])[0]
        (folder / "office.oct").write_bytes(octree)

    def run(self, words: list[str], limit: float | None = None) -> tuple[bytes, float]:
        environment = os.environ | {"RAYPATH": f".:{self.radiance / 'lib'}"}
        points, start = office.points().encode(), time.perf_counter()
        done = subprocess.run(
            words,
            cwd=self.folder,
            env=environment,
            input=points,
            stdout=subprocess.PIPE,
            check=True,
            timeout=limit,
        )
        return done.stdout, time.perf_counter() - start

    def irradiance(self, error: float, seed: int) -> Run:
        settings = f"--target-error {error:.4g} --seed {seed}"
        command = f"irradiance office.toml --up z --points office.pts --json -q {settings}"
        answer, seconds = self.run([str(self.lucerna), *command.split()])
        lux = [probe["illuminance"] for probe in json.loads(answer)["probes"]]
        return Run(settings, np.array(lux), seconds)

    def rtrace(self, settings: str, limit: float | None = None) -> Run:
        (self.folder / "office.amb").unlink(missing_ok=True)
        cache = "" if "-aa 0 " in settings else "-af office.amb"
        options = f"-h -I -w -n {os.cpu_count()} {settings} {cache} office.oct"
        answer, seconds = self.run([str(self.radiance / "bin/rtrace"), *options.split()], limit)
        return Run(settings, np.array(answer.split(), dtype=np.float64)[1::3], seconds)


def time_to_target(name: str, runs: Iterable[Run], reference: Lux, rival: float = math.inf) -> float:
    """Between the two runs around the target, on logarithmic axes. Infinite once `rival` is out of reach."""
    before: Run | None = None
    try:
        for run in runs:
            error, bias = run.error(reference), run.lux.mean() / reference.mean() - 1
            print(f"{name:26}{run.seconds:7.2f} s {error:7.2%} rms {bias:+7.2%}  {run.settings}", flush=True)
            if error <= TARGET:
                pair = [run, before or run]
                errors = np.log([each.error(reference) for each in pair])
                seconds = np.log([each.seconds for each in pair])
                return float(np.exp(np.interp(np.log(TARGET), errors, seconds)))
            # Even if its error fell half as fast again as noise does.
            if run.seconds * (error / TARGET) ** (4 / 3) > rival:
                break
            before = run
    except subprocess.TimeoutExpired:
        print(f"{name:26}was given up")
    return math.inf


def race(programs: Programs, limit: float) -> None:
    reference = programs.irradiance(REFERENCE_ERROR, seed=0).lux
    ladder = (programs.irradiance(0.02 * 0.8**step, seed=1 + step) for step in range(12))
    ours, theirs = time_to_target("lucerna", ladder, reference), math.inf
    for name, settings in FAMILIES.items():
        # A family that takes longer than the best so far can no longer win.
        patience = min(limit, 1.5 * theirs)
        ladder = (programs.rtrace(settings(round(10_000 * 2.7**step)), patience) for step in range(10))
        theirs = min(theirs, time_to_target(name, ladder, reference, theirs))
    print(f"To {TARGET:.0%} rms: {ours:.2f} s against {theirs:.2f} s, or {theirs / ours:.1f} times sooner")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--limit", type=float, default=180, help="seconds for one run of rtrace")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        race(Programs(arguments.binary.resolve(), Path(folder)), arguments.limit)


if __name__ == "__main__":
    main()
