"""Makes the README's pictures, or screenshots of every view of the window."""

import argparse
import subprocess
import time
from pathlib import Path

from PIL import Image
from screen import virtual_screen, wait

VIEWS = ["picture", "error", "luminance", "normals", "albedo", "depth", "cost", "denoised"]


def stills(binary: Path, folder: Path, seconds: float) -> None:
    for name, size in [("lanterns", "1200x675"), ("gallery", "1200x600")]:
        png = folder / f"{name}.png"
        options = ["--headless", "--denoise", "--size", size, "--time", str(seconds), "-o", str(png)]
        subprocess.run([str(binary), name, *options], check=True)
        Image.open(png).save(png.with_suffix(".jpg"), quality=92, subsampling=0)
        png.unlink()


def window(binary: Path, folder: Path, seconds: float) -> None:
    """The split view, and an animation whose frames are evenly spaced in the logarithm of time."""
    with virtual_screen() as screen:
        with screen.running(binary, "--size", "440x440"):
            screen.place(440, 440)
            screen.act("mousemove 900 900")
            start, frames = time.perf_counter(), []
            for step in range(12):
                due = 0.15 * (seconds / 0.3) ** (step / 11)
                time.sleep(max(0.0, start + due - time.perf_counter()))
                frames.append(screen.look(440, 440))
            lengths = [350] * 11 + [2500]
            frames[0].save(folder / "convergence.webp", save_all=True, append_images=frames[1:], duration=lengths, quality=70)
        with screen.running(binary, "--size", "720x600"):
            screen.place(720, 600)
            screen.act("key v mousemove 420 250")
            time.sleep(seconds)
            screen.look(720, 600).save(folder / "window.jpg", quality=92, subsampling=0)


def views(binary: Path, folder: Path, seconds: float) -> None:
    with virtual_screen() as screen, screen.running(binary, "--size", "400x400", "--time", str(seconds)):
        screen.place(400, 400)
        wait(lambda: "done" in screen.title())
        for width, height in [(320, 320), (900, 640)]:
            screen.place(width, height)
            screen.act(f"mousemove {width // 2} {height // 3}")
            for key, name in [*enumerate(VIEWS, 1), ("1 h", "keys"), ("h z z z", "zoom")]:
                screen.act(f"key {key}")
                time.sleep(4 if name == "denoised" else 1)
                screen.look(width, height).save(folder / f"{name}-{width}.png")
            screen.act("key r")


def main() -> None:
    makers = {maker.__name__: maker for maker in (stills, window, views)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=makers)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lucerna"))
    parser.add_argument("--folder", type=Path, default=Path("docs/pictures"))
    parser.add_argument("--seconds", type=float, default=60, help="for each render")
    arguments = parser.parse_args()
    makers[arguments.what](arguments.binary, arguments.folder, arguments.seconds)


if __name__ == "__main__":
    main()
