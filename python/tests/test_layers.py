"""The layers, as OpenEXR's own reader and an outside MurmurHash3 see them."""

import json
import struct

import mmh3
import numpy as np
import OpenEXR
import pytest

import lucerna


@pytest.fixture
def saved(yard, tmp_path):
    yard.add_shape(type="cube", name='café "ball"', scale=0.5, translate=(2, 1, 0), emission=2)
    image = yard.render(32, layers="all")
    image.save(tmp_path / "a.exr")
    file = OpenEXR.File(str(tmp_path / "a.exr"), separate_channels=True)
    return image, file.header(), {name: channel.pixels for name, channel in file.channels().items()}


def test_both_sorts_of_light_sum_to_the_picture(saved):
    image, _, channels = saved
    lobes = ["diffuse", "glossy", "transmitted", "volume"]
    ways = [f"{lobe}_{way}" for lobe in lobes for way in ["direct", "indirect"]] + ["emission", "background"]
    groups = [layer for layer in image.layers if layer.startswith("light_")]
    for layers in [ways, groups]:
        for color in "RGB":
            np.testing.assert_allclose(sum(channels[f"{it}.{color}"] for it in layers), channels[color], 1e-4, 1e-7)
    np.testing.assert_array_equal(image.layers["position"][..., 1], channels["position.Y"])


def cryptomatte_id(name):
    bits = mmh3.hash(name.encode(), signed=False)
    return bits ^ 1 << 23 if bits >> 23 & 255 in (0, 255) else bits


@pytest.mark.parametrize(("kind", "name"), [("CryptoObject", 'café "ball"'), ("CryptoMaterial", "paint")])
def test_cryptomattes_ids_are_the_hashes_of_its_names(saved, kind, name):
    _, header, channels = saved
    key = f"cryptomatte/{cryptomatte_id(kind):08x}"[:-1]
    assert [header[f"{key}/{it}"] for it in ["name", "hash", "conversion"]] == [
        kind,
        "MurmurHash3_32",
        "uint32_to_float32",
    ]
    manifest = json.loads(header[f"{key}/manifest"])
    assert name in manifest and manifest == {it: f"{cryptomatte_id(it):08x}" for it in manifest}
    floats = {struct.unpack(">f", bytes.fromhex(bits))[0] for bits in manifest.values()}
    assert set(channels[f"{kind}00.R"].flat) - {0} == floats


def test_crops_are_stitched(yard):
    settings = {"spp": 4, "guiding": False, "layers": "light"}
    left, right = (yard.render(crop=(x, 0, 12, 16), **settings) for x in (0, 12))
    assert lucerna.merge([left]).missing == [right.region]
    stitched, whole = lucerna.merge([right, left]), yard.render(**settings)
    assert stitched.missing == []
    np.testing.assert_allclose(stitched.layers["diffuse_direct"], whole.layers["diffuse_direct"], 1e-4, 1e-7)
