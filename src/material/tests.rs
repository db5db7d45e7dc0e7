//! Materials against their formulas. `verify` tests their sampling, reciprocity and energy.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use glam::{Affine2, Vec2};

use super::*;
use crate::geometry::{SurfaceParameters, SurfacePoint, SurfacePoints};
use crate::lanes::{Float2, Float3, Isa, LANES, Lanes, on_every_isa};
use crate::math::{Rgb, Vector};
use crate::texture::{Mapping, Pattern, Texture};

/// So many degrees from +z, towards +x.
fn tilted(degrees: f32) -> Vector {
    Vector::new(degrees.to_radians().sin(), 0.0, degrees.to_radians().cos())
}

fn shader(kind: Kind) -> Shader {
    Shader::new(Arc::new(Material { kind, ..Material::diffuse(0.0) }))
}

/// On the plane z = 0, with the front up.
fn seen<S: Isa>(shader: &Shader, outgoing: Vector) -> Scattering<'_, S> {
    seen_at(shader, outgoing, SurfacePoint::flat(Vector::ZERO, Vector::Z, 0.0))
}

fn seen_at<S: Isa>(shader: &Shader, outgoing: Vector, point: SurfacePoint) -> Scattering<'_, S> {
    let arrivals = Arrivals {
        points: &SurfacePoints::splat(point),
        outgoing: Float3::splat(outgoing),
        convention: ShadingNormals::Corrected,
    };
    let mut scattering = Scattering::default();
    let parameters =
        SurfaceParameters { along: [Vector::X, Vector::Y], ..SurfaceParameters::BLANK };
    scattering.shade(&[shader; LANES], &arrivals, &|_, _| parameters, None, 0.5.into());
    scattering
}

/// The BSDF itself, without the cosine.
fn f<S: Isa>(shader: &Shader, outgoing: Vector, incoming: Vector) -> f32 {
    seen::<S>(shader, outgoing).evaluate(Float3::splat(incoming)).value.mean()[0] / incoming.z.abs()
}

#[track_caller]
fn assert_near(found: f32, expected: f32) {
    assert!((found - expected).abs() <= 1e-3 * expected.abs(), "{found} is not {expected}");
}

fn grey(level: f32) -> Texture {
    Rgb::grey(level).into()
}

/// D G₁ G₁ / (4 cos θ cos θ) of GGX, for a pair that mirror each other about +z.
fn ggx_peak(alpha: f32, degrees: f32) -> f32 {
    let theta = degrees.to_radians();
    let masking = 2.0 / (1.0 + (1.0 + (alpha * theta.tan()).powi(2)).sqrt());
    (masking / (2.0 * theta.cos())).powi(2) / (PI * alpha * alpha)
}

/// At Brewster's angle for the index 1.5, where only one polarisation is reflected.
const BREWSTER: f32 = 56.3099;
const BREWSTER_REFLECTANCE: f32 = 0.5 * (5.0 / 13.0) * (5.0 / 13.0);

on_every_isa! {
    fn a_matte_surface_gives_each_side_its_colour_over_pi_and_no_more_than_all<S>() {
        for (near, far, scale) in [(0.5, 0.0, 1.0), (0.5, 0.25, 1.0), (0.9, 0.6, 1.5)] {
            let paper = shader(Kind::Diffuse(Diffuse { color: grey(near), transmission: grey(far) }));
            assert_near(f::<S>(&paper, tilted(20.0), tilted(-50.0)), near / scale / PI);
            assert_near(f::<S>(&paper, tilted(20.0), tilted(130.0)), far / scale / PI);
            let scattering = seen::<S>(&paper, tilted(20.0));
            assert_near(scattering.bsdf.albedo().mean()[0], (near + far) / scale);
            assert_eq!(scattering.bsdf.transmits().any(), far > 0.0);
            // Each side is sampled in proportion to its colour, so every sample weighs the same.
            for u in [0.1, 0.9] {
                let sample = scattering.sample(Float2::new(u, 0.3), 0.5.into());
                assert_near(sample.weight.mean()[0], (near + far) / scale);
            }
        }
    }

    fn phongs_highlight_falls_with_a_power_of_the_cosine_to_the_mirror_direction<S>() {
        let phong = shader(Kind::Phong(Phong { color: grey(0.9), specular: grey(0.6), exponent: grey(20.0) }));
        let highlight = 0.4 * 22.0 / TAU * tilted(15.0).z.powi(20);
        assert_near(f::<S>(&phong, tilted(30.0), tilted(-45.0)), 0.6 / PI + highlight);
        assert_near(seen::<S>(&phong, tilted(30.0)).bsdf.albedo().mean()[0], 1.0);
    }

    fn a_metal_reflects_by_fresnel_times_its_facets<S>() {
        let metal = |alpha: f32| {
            let reflectivity = Reflectivity::Index { eta: grey(0.5), k: grey(3.0) };
            shader(Kind::Conductor(Conductor { reflectivity, tint: grey(0.8), roughness: Roughness::ggx(grey(alpha)) }))
        };
        let head_on = 0.8 * (0.25 + 9.0) / (2.25 + 9.0);
        let mirror = metal(0.0);
        let scattering = seen::<S>(&mirror, Vector::Z);
        assert_near(scattering.specular(false).weight.mean()[0], head_on);
        assert_near(scattering.bsdf.albedo().mean()[0], head_on);
        assert!(scattering.specular(true).weight.is_black().all());
        assert_near(f::<S>(&metal(0.3), Vector::Z, Vector::Z), head_on * ggx_peak(0.3, 0.0));
    }

    fn smooth_glass_bends_by_snell_and_shares_by_fresnel<S>() {
        let glass = shader(Kind::Glass(Glass::new(1.5, Roughness::SMOOTH)));
        let (outside, inside) = (tilted(BREWSTER), -tilted(90.0 - BREWSTER));
        for (outgoing, refracted, eta) in [(outside, inside, 1.5), (inside, outside, 1.0 / 1.5)] {
            let scattering = seen::<S>(&glass, outgoing);
            assert_near(scattering.specular(false).weight.mean()[0], BREWSTER_REFLECTANCE);
            let through = scattering.specular(true);
            assert!(through.incoming.lane(0).distance(refracted) < 1e-4);
            assert_near(through.weight.mean()[0], (1.0 - BREWSTER_REFLECTANCE) / (eta * eta));
            assert_near(scattering.eta_squared(through.incoming)[0], eta * eta);
            for (u, weight) in [(0.07, 1.0), (0.08, 1.0 / (eta * eta))] {
                assert_near(scattering.sample(Float2::new(u, 0.5), 0.5.into()).weight.mean()[0], weight);
            }
        }
    }

    fn a_shading_normal_bends_only_to_keep_a_mirror_image_above_the_surface<S>() {
        let (mirror, matte) = (Material::mirror(1.0), Material::diffuse(1.0));
        let [mirror, matte] = [mirror, matte].map(|material| Shader::new(Arc::new(material)));
        let point = SurfacePoint { shading_normal: tilted(-20.0), ..SurfacePoint::flat(Vector::ZERO, Vector::Z, 0.0) };
        let image = |degrees| seen_at::<S>(&mirror, tilted(degrees), point).specular(false).incoming.lane(0);
        assert!(image(30.0).distance(tilted(-70.0)) < 1e-5);
        assert!(image(60.0).z > 0.0 && image(60.0).distance(tilted(-89.0)) < 0.01);
        let normal = |degrees| seen_at::<S>(&matte, tilted(degrees), point).frame.normal.lane(0);
        assert_eq!(normal(60.0), point.shading_normal);
        assert!(normal(80.0).dot(tilted(80.0)) > 0.0);
    }

    fn only_a_grazing_reflected_ray_starts_on_the_smooth_surface<S>() {
        let matte = Shader::new(Arc::new(Material::diffuse(1.0)));
        let point = SurfacePoint { bulge: Vector::Z, ..SurfacePoint::flat(Vector::ZERO, Vector::Z, 0.125) };
        let scattering = seen_at::<S>(&matte, Vector::Z, point);
        let height = |degrees| scattering.origin(Float3::splat(tilted(degrees))).z[0];
        assert_eq!([10.0, 88.0, 92.0].map(height), [0.125, 1.125, -0.125]);
    }

    fn a_normal_map_shadows_a_matte_surface_like_facets_of_its_tilt<S>() {
        let normals = Rgb(0.5 * tilted(45.0) + 0.5).into();
        let relief = Some(Relief::Normals { normals, strength: 1.0 });
        let bumpy = Shader::new(Arc::new(Material { relief, ..Material::diffuse(1.0) }));
        let value = |degrees| seen::<S>(&bumpy, Vector::Z).evaluate(Float3::splat(tilted(degrees))).value.mean()[0];
        // GGX's G₁, with α² = tan² 45° / 8 (Conty Estevez, Lecocq and Stein 2019).
        let open = 2.0 / (1.0 + (1.0 + 80f32.to_radians().tan().powi(2) / 8.0).sqrt());
        assert_near(value(80.0), open * tilted(35.0).z / PI);
        assert_eq!(value(100.0), 0.0);
    }

    fn rough_glass_and_sheets_share_their_facets_by_fresnel<S>() {
        let (roughness, peak) = (Roughness::ggx(grey(0.3)), ggx_peak(0.3, BREWSTER));
        let (outgoing, mirrored) = (tilted(BREWSTER), tilted(-BREWSTER));
        let glass = shader(Kind::Glass(Glass::new(1.5, roughness.clone())));
        assert_near(f::<S>(&glass, outgoing, mirrored), BREWSTER_REFLECTANCE * peak);
        // Head-on, f = D η² (1 − R) / (η − 1)² (Walter et al. 2007), and radiance is divided by η².
        assert_near(f::<S>(&glass, Vector::Z, -Vector::Z), 0.96 / (PI * 0.09) / 0.25);

        let sheet = shader(Kind::Sheet(Sheet::new(1.5, roughness)));
        let of_two_faces = 2.0 * BREWSTER_REFLECTANCE / (1.0 + BREWSTER_REFLECTANCE);
        assert_near(f::<S>(&sheet, outgoing, mirrored), of_two_faces * peak);
        assert_near(f::<S>(&sheet, outgoing, -outgoing), (1.0 - of_two_faces) * peak);
    }
}

#[test]
fn shadow_rays_get_the_mean_of_what_scattered_rays_find_to_be_null() {
    let pane = Material {
        kind: Kind::Sheet(Sheet::new(1.5, Roughness::SMOOTH)),
        ..Material::diffuse(0.0)
    };
    let blend = Material::blend(Material::diffuse(0.5), pane, grey(0.75));
    let shader = Shader::new(Arc::new(Material { opacity: Some(grey(0.6)), ..blend }));
    let arrival = Arrival::new(&SurfaceParameters::BLANK, 1.0, false);
    // Head-on, a pane lets (1 − R) / (1 + R) through, with R = 0.04.
    let expected = 0.4 + 0.6 * 0.75 * 0.96 / 1.04;
    assert_near(shader.transmittance(arrival).mean(), expected);
    let is_null = |n: &u16| {
        shader.shade(arrival, (f32::from(*n) + 0.5) / 1e4).closure.flags & BsdfKind::Null.flag()
            != 0
    };
    assert_near((0..10_000).filter(is_null).count() as f32 / 1e4, expected);
    assert!(shader.is_stochastic && !shader.is_opaque && !shader.refracts);
}

#[test]
fn relief_tilts_the_normal_as_its_map_says() {
    // The v axis is mirrored, and both are stretched.
    let along = [2.0 * Vector::X, -8.0 * Vector::Y];
    let point = SurfaceParameters { uv: Vec2::splat(0.5), along, ..SurfaceParameters::BLANK };
    let normals = Relief::Normals { normals: Rgb::from([0.7, 0.6, 0.9]).into(), strength: 0.5 };
    for (convention, y) in [(ShadingNormals::Corrected, -0.1), (ShadingNormals::Raw, 0.1)] {
        let expected = Vector::new(0.2, y, 0.8).normalize();
        assert!(normals.normal(Vector::Z, &point, convention, false).distance(expected) < 1e-5);
    }

    // Across the edge of a checker's square, the height rises along u.
    let checker = Pattern::Checker(Mapping::uv(Affine2::IDENTITY));
    let point = SurfaceParameters { uv: Vec2::new(0.5, 0.25), ..point };
    let heights = Texture::from(checker);
    let slope = heights.slope(&point).x;
    for (unit, size) in [(BumpUnit::Scene, 1.0), (BumpUnit::Uv, 4.0)] {
        let bump = Relief::Bump { heights: heights.clone(), scale: 0.5 / slope, unit };
        let expected = Vector::new(-0.5 * size / 2.0, 0.0, 1.0).normalize();
        let found = bump.normal(Vector::Z, &point, ShadingNormals::Corrected, false);
        assert!(found.distance(expected) < 1e-5);
    }
}

fn burley() -> Burley {
    Burley {
        color: Rgb::new(0.8, 0.4, 0.2).into(),
        roughness: grey(0.4),
        anisotropy: grey(0.5),
        transmission: grey(0.4),
        specular_tint: grey(0.6),
        sheen: grey(0.7),
        sheen_tint: grey(0.5),
        flatness: grey(0.3),
    }
}

/// Each row holds the directions to the viewer and to the light, and f cos θ.
fn assert_values<S: Isa>(kind: Kind, rows: &[[[f32; 3]; 3]]) {
    let shader = shader(kind);
    for &[outgoing, incoming, expected] in rows {
        let found =
            seen::<S>(&shader, outgoing.into()).evaluate(Float3::splat(incoming.into())).value;
        found
            .lane(0)
            .to_array()
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_near(found, expected));
    }
}

// The values are those of Mitsuba 3.9.1's `eval`.
on_every_isa! {
    fn the_principled_material_is_mitsubas<S>() {
        let ior = 2.0 / (1.0 - (0.08f32 * 0.6).sqrt()) - 1.0;
        let (clearcoat, clearcoat_gloss) = (grey(0.8), grey(0.2));
        let principled = Principled { base: burley(), metallic: grey(0.3), ior, clearcoat, clearcoat_gloss };
        assert_values::<S>(Kind::Principled(principled), &[
            [[0.6, 0.0, 0.8], [-0.48, 0.36, 0.8], [0.142_334, 0.075_911_8, 0.042_700_8]],
            [[0.96, 0.0, 0.28], [-0.8, 0.48, 0.36], [0.065_674_2, 0.037_176_8, 0.022_928]],
            [[0.6, 0.0, 0.8], [-0.36, 0.48, -0.8], [4.814_93e-4, 3.404_67e-4, 2.407_47e-4]],
            [[0.6, 0.0, -0.8], [-0.48, 0.36, -0.8], [0.006_175_2; 3]],
            [[0.6, 0.0, -0.8], [-0.8, 0.36, 0.48], [0.018_346_4, 0.012_972_9, 0.009_173_22]],
        ]);
    }

    fn the_thin_principled_material_is_mitsubas<S>() {
        let thin = ThinPrincipled { base: burley(), ior: grey(1.4), translucency: grey(0.4) };
        assert_values::<S>(Kind::ThinPrincipled(thin), &[
            [[0.6, 0.0, 0.8], [-0.48, 0.36, 0.8], [0.071_697_9, 0.036_328_3, 0.018_643_5]],
            [[0.96, 0.0, 0.28], [-0.8, 0.48, 0.36], [0.046_034_6, 0.024_907_7, 0.014_344_3]],
            [[0.6, 0.0, 0.8], [-0.48, 0.36, -0.8], [0.057_973_6, 0.028_986_8, 0.014_493_4]],
            [[0.6, 0.0, -0.8], [-0.8, 0.36, 0.48], [0.032_991_9, 0.016_495_9, 0.008_247_97]],
            [[0.96, 0.0, 0.28], [0.8, 0.0, -0.6], [0.036_669_3, 0.018_334_7, 0.009_167_33]],
        ]);
    }
}

#[test]
fn a_back_with_a_relief_of_its_own_gets_the_outer_one_too() {
    let relief = super::Relief::Normals { normals: crate::texture::Texture::WHITE, strength: 1.0 };
    let plain = super::Material::diffuse(0.5);
    let whole = super::Material::faced(plain.clone(), plain.under(&relief)).under(&relief);
    let super::Back::Other(back) = whole.back else { panic!("it has lost its back") };
    assert!(matches!(back.relief, Some(super::Relief::Both(_))));
}
