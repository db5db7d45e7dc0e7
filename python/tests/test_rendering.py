import itertools
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import PIL.Image
import pytest

import lucerna

EXACT = {"guiding": False, "filter": "box"}
PROGRAM = Path(sys.executable).with_name("lucerna")


def test_a_picture_is_an_array_with_rows_from_the_top():
    lamp = {"type": "rectangle", "translate": (-1, 1, 0), "emission": (1, 2, 3)}
    camera = {"type": "orthographic", "position": (0, 0, 5), "look_at": (0, 0, 0), "span": 2}
    image = lucerna.Scene(camera=camera, shapes=[lamp]).render(spp=4, size=(4, 2), filter="box")
    expected = np.zeros((2, 4, 3), np.float32)
    expected[0, :2] = 1, 2, 3
    np.testing.assert_array_equal(image.rgb, expected, strict=True)
    np.testing.assert_array_equal(image.error, 0 * expected, strict=True)
    np.testing.assert_array_equal(image, expected)
    assert image.alpha.shape == (2, 4) and image.spp == 4


def test_the_package_brings_the_program_and_renders_what_that_does(tmp_path):
    command = [PROGRAM, "cornell-box", "--headless", "--size", "20x12", "--seed", "1", "--guiding", "off"]
    subprocess.run([*command, "--spp", "8", "-o", tmp_path / "a.exr"], check=True)
    scene, settings = lucerna.load("cornell-box"), {"size": (20, 12), "seed": 1, "guiding": False}
    np.testing.assert_array_equal(lucerna.open_image(tmp_path / "a.exr").rgb, scene.render(8, **settings).rgb)

    scene.render(16, resume=tmp_path / "a.exr", **settings).save(tmp_path / "a.exr")
    subprocess.run([*command, "--spp", "32", "--resume", "-o", tmp_path / "a.exr"], check=True)
    assert lucerna.open_image(tmp_path / "a.exr").spp == 32
    assert subprocess.run([PROGRAM, "info", "nothing.toml"], check=False).returncode == 2


def test_a_render_goes_on_in_the_scene_as_it_was(yard):
    early, straight = yard.render(8, **EXACT), yard.render(32, **EXACT)
    yard.set_material("paint", color=0.1)
    np.testing.assert_allclose(early.refine(32).rgb, straight.rgb, rtol=1e-5, atol=1e-7)
    assert early.spp == 8 and early.refine().spp == 16
    with pytest.raises(lucerna.Error, match="cannot resume"):
        yard.render(32, resume=early, **EXACT)


def test_pictures_come_as_their_samples_double(yard):
    images = list(yard.converge(spp=20, **EXACT))
    assert [image.spp for image in images] == [1, 2, 4, 8, 16, 20]
    np.testing.assert_allclose(images[3].rgb, yard.render(8, **EXACT).rgb, rtol=1e-5, atol=1e-7)
    assert next(itertools.islice(yard.converge(**EXACT), 9, None)).spp == 512
    assert yard.render(target_error=0.02).relative_error <= 0.02


def test_a_notebook_gets_the_png_that_a_file_does(yard, tmp_path):
    image = yard.render(2)
    image.save(tmp_path / "a.png")
    assert image._repr_png_() == (tmp_path / "a.png").read_bytes()
    with PIL.Image.open(tmp_path / "a.png") as picture:
        assert picture.size == (24, 16)


def test_frames_make_an_animation(tmp_path):
    scene = lucerna.load("whirl")
    frames = (scene.at_frame(frame).render(1, (12, 8)) for frame in range(3))
    lucerna.save_animation(frames, tmp_path / "a.apng")
    with PIL.Image.open(tmp_path / "a.apng") as animation:
        assert animation.n_frames == 3


def press_ctrl_c_after_some_work():
    """Its thread can only run if the work has freed the GIL."""

    def press(start):
        while time.process_time() < start + 0.5:
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    # A shell's background job starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Thread(target=press, args=[time.process_time()]).start()


def test_ctrl_c_keeps_the_samples(yard):
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c_after_some_work()
        yard.render(time="1h")
    kept = yard.last_image
    assert kept.spp >= 1 and kept.rgb.max() > 0
    assert kept.refine(time=0.1).spp > kept.spp


def test_ctrl_c_keeps_the_probes(yard):
    with pytest.raises(KeyboardInterrupt):
        press_ctrl_c_after_some_work()
        yard.irradiance(np.full((500_000, 3), [4, 0, 0]), [0, 1, 0], samples=4096)
    assert yard.last_irradiance.value[0, 0] > 0 and np.isnan(yard.last_irradiance.value[-1, 0])


def test_threads_render_side_by_side(yard):
    images = {}

    def render(seed):
        images[seed] = yard.render(8, seed=seed, **EXACT)

    threads = [threading.Thread(target=render, args=[seed]) for seed in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    np.testing.assert_array_equal(images[3].rgb, yard.render(8, seed=3, **EXACT).rgb)
    assert lucerna.merge(images.values()).spp == 32


def render_in_a_worker():
    return lucerna.load("cornell-box").render(1, (4, 4))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_fork_is_told_to_spawn():
    render_in_a_worker()
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(RuntimeError, match="spawn"):
        pool.apply(render_in_a_worker)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        assert pool.apply(render_in_a_worker).rgb.shape == (4, 4, 3)


def test_the_classical_methods_are_settings():
    ball = {"type": "sphere", "material": {"type": "conductor", "color": 0.5}}
    scene = lucerna.Scene(shapes=[ball], lights=[{"type": "sky", "radiance": 1}])
    with pytest.warns(lucerna.SceneWarning, match="count by their albedo"):
        image = scene.render(1, size=(9, 9), integrator="radiosity", radiosity={"rays": 1_000_000})
    assert 0.4 < image.rgb[4, 4, 1] < 0.6
    assert scene.render(1, size=(9, 9), integrator="raster").rgb[4, 4, 1] == pytest.approx(0.5, abs=0.01)
    with pytest.raises(lucerna.Error, match="only draws pictures"):
        scene.irradiance([[0, 2, 0]], [[0, 1, 0]], integrator="raster")
