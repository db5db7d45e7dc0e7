"""Times the window from outside: to the first picture, from a key to its frame, and its cost."""

import argparse
import json
import statistics
import time
from pathlib import Path

from screen import Screen, virtual_screen, wait


def has_picture(screen: Screen) -> bool:
    """The empty screen and the loading screen are dark, but for a few letters."""
    return sum(screen.look(1600, 600).reduce(8).convert("L").histogram()[64:]) > 600


def key_to_frame(screen: Screen) -> float:
    """O hides or shows the overlay. The time includes starting xdotool."""

    def corner() -> int:
        return screen.look(14, 14).convert("L").tobytes()[-1]

    before, start = corner(), time.perf_counter()
    screen.act("key --delay 0 o")
    wait(lambda: not before / 2 <= corner() <= before * 2)
    return time.perf_counter() - start


def rate(screen: Screen, binary: Path, scene: str, *options: str) -> float:
    with screen.running(binary, scene, "--json", "--time", "4", "-o", "rate.png", *options) as program:
        if not options:
            time.sleep(5)
            screen.act("mousemove 800 500")
            wait(lambda: "done" in screen.title())
            screen.act("search --name Lucerna windowmove %1 0 0 mousemove 5 5 key Escape")
        report = json.loads(program.communicate()[0])
    return float(report["rays"] / report["render_seconds"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=["cornell-box"])
    parser.add_argument("--binary", type=Path, default=Path("target/release/lucerna"))
    arguments = parser.parse_args()
    print("| Scene | First picture | Key to frame, median | Worst of 30 | Rate against headless |")
    print("|---|---|---|---|---|")
    for name in arguments.scenes:
        scene = str(Path(name).resolve()) if Path(name).exists() else name
        with virtual_screen() as screen:
            with screen.running(arguments.binary, scene, "--time", "1h"):
                first = wait(lambda: has_picture(screen))
                screen.place(800, 450)
                # Zoomed in and overexposed, the picture is bright under the overlay.
                screen.act("mousemove 400 225 key z z key --repeat 20 equal")
                time.sleep(2)
                delays = [1000 * key_to_frame(screen) for _ in range(30)]
            share = rate(screen, arguments.binary, scene) / rate(screen, arguments.binary, scene, "--headless")
        print(f"| {name} | {first:.2f} s | {statistics.median(delays):.0f} ms | {max(delays):.0f} ms | {share:.0%} |")


if __name__ == "__main__":
    main()
