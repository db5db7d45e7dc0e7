"""Lucerna's window on a virtual X server, with a keyboard and a screen to read. Needs Xvfb and xdotool."""

import os
import struct
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from PIL import Image


class Screen:
    """One display. Programs run in `folder`, which is thrown away."""

    def __init__(self, number: str, folder: Path) -> None:
        self.environment = os.environ | {"DISPLAY": f":{number}"}
        self.folder = folder

    def act(self, actions: str) -> str:
        command = ["xdotool", *actions.split()]
        done = subprocess.run(command, env=self.environment, capture_output=True, text=True, check=False)
        return done.stdout

    def title(self) -> str:
        return self.act("search --name Lucerna getwindowname")

    def look(self, width: int, height: int) -> Image.Image:
        """The top left corner, from the server's own memory, which is an XWD file."""
        with (self.folder / "Xvfb_screen0").open("rb") as dump:
            header = struct.unpack(">25I", dump.read(100))
            dump.seek(header[0] + 12 * header[19])
            rows = dump.read(header[12] * height)
        return Image.frombytes("RGB", (width, height), rows, "raw", "BGRX", header[12])

    @contextmanager
    def running(self, binary: Path, *arguments: str) -> Iterator["subprocess.Popen[str]"]:
        command = [str(binary.resolve()), "--quiet", *arguments]
        with subprocess.Popen(
            command, env=self.environment, cwd=self.folder, stdout=subprocess.PIPE, text=True
        ) as program:
            try:
                yield program
            finally:
                program.kill()

    def place(self, width: int, height: int) -> None:
        """Waits for the window, and puts it in the corner with the pointer on it."""
        wait(lambda: "Lucerna" in self.title())
        self.act(f"search --name Lucerna windowmove %1 0 0 windowsize %1 {width} {height} mousemove 5 5")


def wait(holds: Callable[[], bool]) -> float:
    """The seconds until something holds."""
    start = time.perf_counter()
    while not holds():
        if time.perf_counter() - start > 60:
            raise TimeoutError("the window did not get there")
        time.sleep(0.002)
    return time.perf_counter() - start


@contextmanager
def virtual_screen() -> Iterator[Screen]:
    with tempfile.TemporaryDirectory() as folder:
        options = ["-displayfd", "1", "-noreset", "-nolisten", "tcp", "-nocursor", "-screen", "0", "1600x1000x24"]
        with subprocess.Popen(
            ["Xvfb", *options, "-fbdir", folder], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                assert server.stdout
                yield Screen(server.stdout.readline().strip(), Path(folder))
            finally:
                server.terminate()
