//! The models of classical ray tracing, which trade physics for control. At their defaults they
//! change nothing.

use std::f32::consts::FRAC_1_PI;

use fearless_simd::Simd;
use glam::{UVec2, Vec2};

use super::state::{Path, Vertex};
use super::{Estimator, View};
use crate::light::{Emitter, Point};
use crate::material::Bsdf;
use crate::math::{Ray, Rgb, Vector, reflect};
use crate::sampling::Site;
use crate::scene::{Highlight, Supersampling};

/// Adaptive supersampling halves a square this often, while its corners differ by more than this
/// share of the brightest.
const HALVINGS: u32 = 3;
const CONTRAST: f32 = 0.05;

impl<'a, S: Simd> Estimator<'a, S> {
    pub(super) fn ambient_light(&self, vertex: &Vertex<'_, 'a>) -> Rgb {
        let bsdf = &vertex.scattering.bsdf;
        self.settings.classical.ambient
            * if let Bsdf::Phong(phong) = bsdf { phong.color } else { bsdf.albedo() }
    }

    /// What the vertex reflects of one emitter, by one shadow ray.
    pub(super) fn light_from(&mut self, vertex: &Vertex<'_, 'a>, emitter: &Emitter) -> Rgb {
        let position = vertex.scattering.point.position;
        let Some(light) = emitter.sample(
            self.tracer.simd,
            &vertex.receiver(false, None),
            vertex.randoms.light_point(),
        ) else {
            return Rgb::BLACK;
        };
        let shaping =
            if let Emitter::Point(point) = emitter { self.shaping(point, position) } else { 1.0 };
        let unshadowed = self.reflectance(vertex, light.direction) * light.weight * shaping;
        if unshadowed.is_black() {
            Rgb::BLACK
        } else {
            unshadowed * self.visibility(vertex, &light)
        }
    }

    /// Puts 1 / (a + bd + cd²) in the place of 1 / d², and narrows a spot by its exponent.
    fn shaping(&self, light: &Point, position: Vector) -> f32 {
        let (classical, offset) = (&self.settings.classical, position - light.position);
        let ([a, b, c], distance) = (classical.attenuation, offset.length());
        let spot = light.cone.map_or(1.0, |cone| {
            (offset.dot(cone.axis) / distance).max(0.0).powf(classical.spot_exponent)
        });
        spot * distance * distance / (a + b * distance + c * distance * distance)
    }

    /// f · cos θ or, for the classical highlights, (color · N·L + specular · cosⁿ) / π.
    fn reflectance(&self, vertex: &Vertex<'_, 'a>, direction: Vector) -> Rgb {
        let scattering = vertex.scattering;
        let (view, light) = (scattering.outgoing, scattering.frame.to_local(direction));
        let (phong, cosine) = match (&scattering.bsdf, self.settings.classical.highlight) {
            (Bsdf::Phong(phong), Highlight::Phong) if light.z > 0.0 => {
                (phong, reflect(light, Vector::Z).dot(view))
            }
            (Bsdf::Phong(phong), Highlight::BlinnPhong) if light.z > 0.0 => {
                (phong, (light + view).normalize().z)
            }
            _ => return scattering.evaluate(direction).value,
        };
        (phong.color * light.z + phong.specular * cosine.max(0.0).powf(phong.exponent)) * FRAC_1_PI
    }

    /// Sample number `index` of a pixel.
    #[inline(never)]
    pub(super) fn supersample(&mut self, view: &View, pixel: UVec2, index: u32, site: Site) -> Rgb {
        let (randoms, grid) = (self.draw(site), self.settings.classical.grid);
        let cell = UVec2::new(index % grid, index / grid % grid).as_vec2();
        let through = |within: Vec2| view.lens.ray(pixel.as_vec2() + within, randoms.lens());
        match self.settings.classical.supersampling {
            Supersampling::Filter => self.seen(view.ray(pixel, &randoms), site),
            Supersampling::Regular => self.seen(through((cell + 0.5) / grid as f32), site),
            Supersampling::Jittered => {
                self.seen(through((cell + randoms.film()) / grid as f32), site)
            }
            Supersampling::Adaptive => {
                let mut look = |within: Vec2| {
                    self.alpha = 1.0;
                    self.seen(through(within), site).0.extend(self.alpha)
                };
                let corners = [Vec2::ZERO, Vec2::X, Vec2::Y, Vec2::ONE].map(&mut look);
                let mean = subdivide(&mut look, Vec2::ZERO, 0, corners);
                self.alpha = mean.w;
                Rgb(Vector::from_vec4(mean))
            }
        }
    }

    /// What a camera ray sees, through the depth cue.
    fn seen(&mut self, ray: Ray, site: Site) -> Rgb {
        let (radiance, distance) = self.whitted(&Path::new(ray, site.next()));
        let cue = self.settings.classical.depth_cue.zip(distance);
        cue.map_or(radiance, |(cue, distance)| {
            radiance.lerp(cue.color, ((distance - cue.near) / (cue.far - cue.near)).clamp(0.0, 1.0))
        })
    }
}

/// The mean colour and alpha of a square whose corners, in reading order, are known.
fn subdivide(
    look: &mut impl FnMut(Vec2) -> glam::Vec4,
    corner: Vec2,
    halvings: u32,
    known: [glam::Vec4; 4],
) -> glam::Vec4 {
    let [a, b, c, d] = known;
    let (least, most) = (a.min(b).min(c).min(d), a.max(b).max(c).max(d));
    if halvings == HALVINGS || (most - least).cmple(most * CONTRAST).all() {
        return (a + b + c + d) / 4.0;
    }
    let half = 0.5f32.powi(halvings as i32 + 1);
    let at = |x: f32, y: f32| corner + Vec2::new(x, y) * half;
    let [top, left, middle, right, bottom] =
        [at(1.0, 0.0), at(0.0, 1.0), at(1.0, 1.0), at(2.0, 1.0), at(1.0, 2.0)].map(&mut *look);
    let quarters = [
        (at(0.0, 0.0), [a, top, left, middle]),
        (at(1.0, 0.0), [top, b, middle, right]),
        (at(0.0, 1.0), [left, middle, c, bottom]),
        (at(1.0, 1.0), [middle, right, bottom, d]),
    ];
    quarters
        .into_iter()
        .map(|(corner, known)| subdivide(look, corner, halvings + 1, known) / 4.0)
        .sum()
}
