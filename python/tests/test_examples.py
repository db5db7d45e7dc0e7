"""The examples and the manual's Python do what they say."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest

import lucerna

REPOSITORY = Path(__file__).parents[2]


def example(name):
    return runpy.run_path(str(REPOSITORY / "examples" / f"{name}.py"))


def test_the_suns_patch_crosses_the_room_from_west_to_east():
    study = example("daylight_study")
    scene, middles = study["room"](), []
    for hour in study["HOURS"]:
        scene.set_light("day", time=study["equinox"](hour))
        rows, columns = np.nonzero(study["desk_lux"](scene, spacing=0.25, samples=256) > 10_000)
        middles.append(columns.mean())
        # At the equinox a patch is always as deep: the head's height times the tangent of the latitude.
        depth = (2.4 - study["DESK"]) * np.tan(np.radians(52.52))
        assert study["DEPTH"] - 0.25 * rows.min() == pytest.approx(depth, abs=0.25)
    assert middles == sorted(middles)


def test_the_error_of_independent_samples_falls_with_their_root():
    study, scene = example("convergence"), lucerna.load("cornell-box")
    truth = scene.render(1024, (48, 48), seed=1)
    spp, true_error, estimate = study["errors"](scene, truth, 128, **study["METHODS"]["independent samples"])
    assert np.polyfit(np.log(spp[3:]), np.log(true_error[3:]), 1)[0] == pytest.approx(-0.5, abs=0.15)
    assert estimate[-1] == pytest.approx(true_error[-1], rel=0.25)


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_python_in_the_manual_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```python\n(.*?)```", (REPOSITORY / page).read_text(encoding="utf-8"), re.DOTALL)
    assert blocks
    (tmp_path / "page.py").write_text("".join(blocks), encoding="utf-8")
    runpy.run_path("page.py")
