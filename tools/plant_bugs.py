#!/usr/bin/env python3
"""Plants each bug of bugs.toml alone in a copy of the source, and sees `lucerna verify` fail.

Exits with 0 if every bug is caught, 1 if one survives, and 2 if the trial itself goes wrong.
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import tomllib
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ["cargo", "build", "--release", "--no-default-features", "--features", "cli"]
# Every bug needs a build, which takes longer than the suite does.
QUICK_BUILD = {
    "CARGO_INCREMENTAL": "1",
    "CARGO_PROFILE_RELEASE_OPT_LEVEL": "2",
    "CARGO_PROFILE_RELEASE_CODEGEN_UNITS": "256",
}


class TrialError(Exception):
    """Something that says nothing about whether a bug is caught."""


@dataclass(frozen=True)
class Bug:
    name: str
    file: str
    old: str
    new: str

    def planted(self, root: Path) -> str:
        """The text of the file under `root`, with the bug in it."""
        text = (root / self.file).read_text(encoding="utf-8")
        if (count := text.count(self.old)) != 1:
            raise TrialError(f"{self.name}: `{self.old}` occurs {count} times in {self.file}")
        return text.replace(self.old, self.new)


def select_bugs(names: list[str]) -> list[Bug]:
    """The bugs with these names, or all of them if there are none."""
    with (ROOT / "tools" / "bugs.toml").open("rb") as file:
        bugs = [Bug(**entry) for entry in tomllib.load(file)["bugs"]]
    known = [bug.name for bug in bugs]
    if unknown := [name for name in names if name not in known]:
        raise TrialError(f"no bug is named {', '.join(unknown)}; there are {', '.join(known)}")
    return [bug for bug in bugs if not names or bug.name in names]


def first_failure(copy: Path) -> str | None:
    """Builds the copy and runs its suite. Returns the first case that fails, if any does."""
    target = copy / "target"
    environment = os.environ | QUICK_BUILD | {"CARGO_TARGET_DIR": str(target)}
    build = subprocess.run(
        BUILD, cwd=copy, env=environment, capture_output=True, text=True, check=False
    )
    if build.returncode != 0:
        raise TrialError(f"the build failed:\n{build.stderr}")
    command = [str(target / "release" / "lucerna"), "verify", "--fail-fast", "--json"]
    run = subprocess.run(command, cwd=copy, capture_output=True, text=True, check=False)
    if run.returncode == 0:
        return None
    if run.returncode == 1 and run.stdout:
        for case in json.loads(run.stdout)["cases"]:
            if not case["passed"]:
                return str(case["name"])
    raise TrialError(f"verify exited with {run.returncode} and no failing case:\n{run.stderr}")


def count_survivors(bugs: list[Bug], copy: Path) -> int:
    """Tries each bug in `copy`, and prints a row of the table for it."""
    print("Building and verifying the unchanged source", file=sys.stderr)
    if (failure := first_failure(copy)) is not None:
        raise TrialError(f"the unchanged source fails {failure}")
    width = max(len(bug.name) for bug in bugs)
    print(f"{'Bug':{width}}  First failing case", flush=True)
    survivors = 0
    for bug in bugs:
        path = copy / bug.file
        original = path.read_bytes()
        path.write_text(bug.planted(copy), encoding="utf-8")
        try:
            failure = first_failure(copy)
        except TrialError as error:
            raise TrialError(f"{bug.name}: {error}") from error
        path.write_bytes(original)
        survivors += failure is None
        print(f"{bug.name:{width}}  {failure or 'SURVIVED'}", flush=True)
    return survivors


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="plant only these bugs")
    parser.add_argument("--check", action="store_true", help="only check that the patterns match")
    arguments = parser.parse_args()
    try:
        bugs = select_bugs(arguments.names)
        for bug in bugs:
            bug.planted(ROOT)
        if arguments.check:
            print(f"{len(bugs)} patterns match")
            return 0
        with tempfile.TemporaryDirectory(prefix="lucerna-bugs-") as folder:
            copy = Path(folder) / "source"
            shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "target"))
            survivors = count_survivors(bugs, copy)
    except (TrialError, OSError, json.JSONDecodeError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    print(f"{len(bugs) - survivors} of {len(bugs)} bugs were caught")
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main())
