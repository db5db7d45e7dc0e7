import copy
import datetime
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import PIL.Image
import pytest

import lucerna

UP, DOWN = (0, 1, 0), (0, -1, 0)


def direct(scene, point):
    return scene.irradiance(point, UP, 256, max_bounces=1).value[1]


def test_probes_follow_the_inverse_square_law(yard):
    x, z = np.meshgrid(np.linspace(3, 6, 5), np.linspace(-2, 2, 4))
    points = np.stack([x, 0 * x, z], axis=-1)
    light = yard.irradiance(points, UP, 256, max_bounces=1)
    assert light.value.shape == light.error.shape == (4, 5, 3)
    np.testing.assert_allclose(light.value[..., 0], 16 / np.linalg.norm(points - (4, 2, 0), axis=-1) ** 3, 1e-4)
    assert yard.irradiance(np.empty((0, 3)), np.empty((0, 3))).value.shape == (0, 3)


def test_rays_say_what_they_meet(yard):
    hits = yard.cast([[0, 5, 0], [5, 3, 0], [20, 3, 0]], DOWN)
    assert hits.hit.tolist() == [True, True, False]
    np.testing.assert_allclose(hits.distance, [3, 3, np.inf], 1e-6)
    np.testing.assert_allclose(hits.position[:2], [[0, 2, 0], [5, 0, 0]], atol=1e-5)
    np.testing.assert_allclose(hits.normal, [UP, UP, [np.nan] * 3], atol=1e-6)
    assert [yard.shapes[shape] for shape in hits.shape[:2]] == ["ball", "floor"]
    assert hits.triangle.tolist() == [-1, 0, -1]


def test_changes_take_effect_and_leave_copies_alone(yard):
    before = copy.copy(yard)
    yard.set_light("bulb", intensity=16)
    assert (direct(yard, (4, 0, 0)), direct(before, (4, 0, 0))) == pytest.approx((4, 2), 1e-4)
    yard.set_shape("ball", translate=np.array([4, 0, 0]), scale=0.5)
    assert direct(yard, (4, -1e-3, 0)) == 0 and yard.cast((4, 5, 0), DOWN).distance == pytest.approx(4)
    yard.change(shapes={"ball": False}, lights={"bulb": False})
    yard.add_light(type="sky")
    yard.set_camera(position=(0, 1, 0), look_at=(0, 0, 0), up=(0, 0, 1))
    assert yard.render(256).rgb.mean() == pytest.approx(0.5, 0.01)
    assert yard.shapes == ["floor"] and yard.viewpoint.tolist() == [[0, 1, 0], [0, 0, 0]]


@pytest.mark.parametrize(
    "disguise",
    [
        lambda array: array.tolist(),
        lambda array: array.astype(">f8"),
        lambda array: array.astype(np.float16),
        lambda array: array.astype(np.int8),
        np.asfortranarray,
        lambda array: np.repeat(array, 2, axis=1)[:, ::2],
        list,
    ],
)
def test_any_array_of_numbers_will_do(disguise):
    positions = disguise(np.array([[0, 2, 0], [0, 2, 4], [4, 2, 0]]))
    scene = lucerna.Scene(shapes=[{"type": "mesh", "positions": positions, "material": None}])
    assert scene.cast(disguise(np.array([[1, 5, 1]])), DOWN).distance == pytest.approx([3])


def test_a_moment_is_a_datetime():
    # At the equinox the sun crosses the equator's zenith, some minutes after noon.
    noon = datetime.datetime(2026, 3, 20, 12, 7, tzinfo=datetime.UTC)
    day = {"type": "daylight", "latitude": 0, "longitude": 0, "illuminance": 0, "sun_illuminance": 1000}
    assert direct(lucerna.Scene(lights=[{**day, "time": noon}]), (0, 0, 0)) == pytest.approx(1000, 1e-3)


def test_a_mistake_in_a_file_has_its_line(tmp_path):
    path = tmp_path / "bad.toml"
    path.write_text("[[shapes]]\ntype = 'sphere'\nradios = 1")
    with pytest.raises(lucerna.Error, match="radius") as raised:
        lucerna.load(path)
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.file, error.line) == (path, 3)


def test_what_is_left_out_is_a_warning_at_the_callers_line():
    scene = lucerna.Scene(shapes=[{"type": "cube", "material": {"type": "diffuse", "color": "lost.png"}}])
    scene.add_light(type="sky")
    with pytest.warns(lucerna.SceneWarning, match="lost.png") as warnings:
        scene.render(1, (2, 2))
    scene.render(1, (2, 2))
    assert warnings[0].filename == __file__


def holding_itself():
    shapes = []
    shapes.append(shapes)
    return shapes


def mesh(**keys):
    return lucerna.Scene(shapes=[{"type": "mesh", "positions": np.eye(3), **keys}])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda _: lucerna.load("cornel-box"), "cornell-box"),
        (lambda _: lucerna.load("cornell-box", upp="z"), '"up"'),
        (lambda _: lucerna.Scene(shapes=holding_itself()), "deep"),
        (lambda _: lucerna.Scene(shapes=[{"type": object()}]), "`type`"),
        (lambda _: lucerna.Scene(materials={1: {}}), "text"),
        (lambda _: mesh(faces=np.array([[0, 1, 3]])), r"shapes\[0\]"),
        (lambda _: mesh(faces=np.array([[0, 1, -1]])), "faces"),
        (lambda _: mesh(positions=np.zeros((3, 2))), "positions"),
        (lambda _: mesh(positions=np.full((3, 3), np.nan)), "positions"),
        (lambda _: mesh(positions=np.eye(3) * 1j), "positions"),
        (lambda _: mesh(normals=np.ones((2, 3))), "normals"),
        (lambda scene: scene.render(spp=0), "spp|samples"),
        (lambda scene: scene.render(spp=-1), "spp"),
        (lambda scene: scene.render(spp=10**30), "spp"),
        (lambda scene: scene.render(size=(0, 4)), "size|picture"),
        (lambda scene: scene.render(size=(10**6, 10**6)), "limit|most"),
        (lambda scene: scene.render(time=float("nan")), "time"),
        (lambda scene: scene.render(layers=["lihgt"]), '"light"'),
        (lambda scene: scene.render(ssp=4), '"spp"'),
        (lambda scene: scene.render(1).save("a.jpeg"), "exr"),
        (lambda scene: scene.set_camera(fov=400), "fov|field of view"),
        (lambda scene: scene.set_material("pant", type="mirror"), '"paint"'),
        (lambda scene: scene.set_light("bulb", power=-1), "power"),
        (lambda scene: scene.set_shape("ball", scale=float("inf")), "scale"),
        (lambda scene: scene.add_light(type="sky", name="bulb"), "another light"),
        (lambda scene: scene.set_material("material 0", color=0.1), "`type`"),
        (lambda scene: scene.change(materials=[{"type": "mirror"}]), "materials"),
        (lambda scene: scene.set_shape("ball", matrix=np.ones((4, 4))), "fourth row"),
        (lambda scene: scene.irradiance(UP, UP, time=1), "samples"),
        (lambda scene: scene.at_frame(-1), "frame"),
        (lambda scene: scene.irradiance(np.zeros((4, 2)), UP), "points"),
        (lambda scene: scene.irradiance(np.zeros((4, 3)), np.ones((5, 3))), "together"),
        (lambda scene: scene.irradiance(UP, (0, 0, 0)), "normal"),
        (lambda scene: scene.irradiance(UP, UP, samples=0), "samples"),
        (lambda scene: scene.cast([UP, (0, np.nan, 0)], UP), "ray 1"),
        (lambda scene: scene.cast("here", UP), "origins"),
        (lambda _: lucerna.merge([]), "no images"),
        (lambda _: lucerna.open_image(__file__), "test_scenes"),
        (lambda scene: lucerna.save_animation([scene.render(1)], "a.gif", fps=0), "frames|fps"),
    ],
)
def test_bad_input_raises_our_error_and_harms_nothing(yard, mistake, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(lucerna.Error, match=message):
        mistake(yard)
    assert direct(yard, (4, 0, 0)) == pytest.approx(2, 1e-4)


def test_no_change_from_a_thread_is_lost(yard):
    with ThreadPoolExecutor(4) as threads:
        list(threads.map(lambda x: yard.add_shape(type="sphere", center=(x, 5, 0)), range(40)))
    assert len(yard.shapes) == 42


def test_a_change_keeps_an_image_that_is_gone_and_reads_one_that_is_new(tmp_path, monkeypatch):
    def sky(grey, side):
        PIL.Image.new("L", (2 * side, side), grey).save(tmp_path / "sky.png")

    monkeypatch.chdir(tmp_path)
    sky(255, 4)
    scene = lucerna.Scene(lights=[{"type": "sky", "name": "sky", "file": "sky.png"}])
    monkeypatch.chdir(tmp_path.parent)
    (tmp_path / "sky.png").unlink()
    scene.set_light("sky", radiance=2)
    assert scene.render(1, (1, 1)).rgb.mean() == pytest.approx(2)
    sky(0, 64)
    scene.set_light("sky", radiance=3)
    assert scene.render(1, (1, 1)).rgb.mean() == 0
