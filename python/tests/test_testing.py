import tomllib

import numpy as np
import pytest

import lucerna
from lucerna import testing


def cosine(u):
    radius, angle = np.sqrt(u[:, 0]), 2 * np.pi * u[:, 1]
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), np.sqrt(1 - u[:, 0])], axis=-1)


def cosine_pdf(directions):
    return np.maximum(directions[:, 2], 0) / np.pi


def test_an_outside_estimator_is_held_to_a_case():
    case = testing.cases()["disc-on-axis"]
    disc, near = tomllib.loads(case.toml)["shapes"][0], case.answers[0]
    assert near.point.tolist() == [0, 0, 0] and near.normal.tolist() == [0, 1, 0]
    rays = cosine(np.random.default_rng(0).random((1_000_000, 2)))
    is_lit = np.hypot(rays[:, 0], rays[:, 1]) * disc["center"][1] < disc["radius"] * rays[:, 2]
    samples = np.pi * np.outer(is_lit, disc["emission"])

    assert testing.check_samples(samples, near)
    assert not testing.check_samples(samples * [1, 1, 1.01], near).agrees
    few = testing.check_samples(samples[:1000], near)
    assert few.agrees and not few and "too noisy" in str(few)
    assert testing.check_samples(samples[:1000], near, bias=0.2)
    assert "NaN" in str(testing.check_samples([1, np.nan], 1))


def test_a_test_of_a_mean_keeps_its_level_and_its_power():
    samples = np.random.default_rng(0).normal(1, 0.1, (4000, 100))
    verdicts = [testing.check_samples(row, 1, bias=0.1) for row in samples]
    # 1% and 90%, within four standard errors.
    assert 15 <= sum(not verdict.agrees for verdict in verdicts) <= 65
    bias = np.mean([verdict.sensitivity for verdict in verdicts])
    assert 3520 <= sum(not testing.check_samples(row + bias, 1).agrees for row in samples) <= 3680


def test_every_case_loads_from_its_files_and_its_probes_get_their_answers():
    cases = testing.cases()
    assert len(cases) > 90 and cases["sky-image"].files
    for case in cases.values():
        scene = case.scene()
        for answer in [it for it in case.answers if it.point is not None][:1]:
            light = scene.irradiance(answer.point, answer.normal, 8192, max_bounces=answer.max_bounces)
            assert np.all(abs(light.value - answer.expected) <= 6 * light.error + 0.01 * answer.expected), case


def test_an_image_is_tested_block_by_block():
    random, truth = np.random.default_rng(0), np.full((48, 64, 3), 0.5)
    image, error = random.normal(truth, 0.05), np.full(truth.shape, 0.05)
    assert testing.check_image(image, truth, error=error)
    image[16:32, 32:48] += 0.05
    assert testing.check_image(image, truth, error=error).regions == [(32, 16, 16, 16)]
    with pytest.raises(lucerna.Error, match="errors"):
        testing.check_image(image, truth)


def test_renders_whose_pixels_share_their_noise_raise_no_more_false_alarms():
    random, truth = np.random.default_rng(0), np.ones((17, 17, 3))
    stacks = random.normal(1, 0.1, (300, 8, 17, 17, 3)) + random.normal(0, 0.02, (300, 8, 1, 1, 1))
    # A rate of 1% gives more than 9 once in a thousand times.
    assert sum(not testing.check_image(renders, truth).agrees for renders in stacks) <= 9
    assert not testing.check_image(stacks[0] * 1.2, truth).agrees
    assert "too noisy" in str(testing.check_image(2 * truth, truth, error=100 * truth))


def test_our_own_images_and_files_are_references(yard, tmp_path):
    reference = yard.render(256, seed=100)
    reference.save(tmp_path / "a.exr")
    renders = np.array([yard.render(16, seed=seed).rgb for seed in range(8)])
    for form in [reference, tmp_path / "a.exr"]:
        assert testing.check_image(renders, form) and not testing.check_image(1.2 * renders, form)


def test_a_sampler_is_held_to_its_density():
    assert testing.check_sampler(cosine, cosine_pdf)
    assert not testing.check_sampler(cosine, lambda it: (it[:, 2] > 0) / (2 * np.pi))
    assert not testing.check_sampler(cosine, lambda it: 1.01 * cosine_pdf(it))
    assert not testing.check_sampler(cosine, lambda it: abs(it[:, 2]) / np.pi)
    assert not testing.check_sampler(lambda u: cosine(u ** [1.05, 1]), cosine_pdf)
    assert "NaN" in str(testing.check_sampler(cosine, lambda it: np.full(len(it), np.nan)))


def ggx(alpha):
    """The normals of GGX's facets, and their density."""

    def sample(u):
        slope, angle = alpha * np.sqrt(u[:, 0] / (1 - u[:, 0])), 2 * np.pi * u[:, 1]
        return np.column_stack([slope * np.cos(angle), slope * np.sin(angle), np.ones(len(u))])

    def pdf(normals):
        cos = np.maximum(normals[:, 2], 0)
        return cos * alpha**2 / (np.pi * (1 - cos**2 * (1 - alpha**2)) ** 2)

    return sample, pdf


@pytest.mark.parametrize("alpha", [0.001, 0.03, 0.5])
def test_a_lobe_is_tested_at_its_own_scale(alpha):
    sample, pdf = ggx(alpha)
    assert testing.check_sampler(sample, pdf, tests=3)
    assert not testing.check_sampler(sample, ggx(1.05 * alpha)[1])
    assert not testing.check_sampler(sample, lambda it: pdf(it) + 0.01 * (it[:, 2] < -0.5))


def test_a_sampler_may_find_no_direction():
    def half(u):
        return cosine(u) * (u[:, 2:] < 0.5)

    assert testing.check_sampler(half, lambda it: cosine_pdf(it) / 2, dimensions=3)
    assert not testing.check_sampler(lambda u: 0 * cosine(u), lambda it: 0 * cosine_pdf(it))


def test_what_a_sampler_raises_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        testing.check_sampler(cosine, lambda _: 1 / 0)
    with pytest.raises(lucerna.Error, match="shape"):
        testing.check_sampler(lambda u: u, cosine_pdf)
