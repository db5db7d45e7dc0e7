//! Rough surfaces as distributions of tiny mirrors (Walter et al. 2007; Heitz 2014).

use std::f32::consts::{FRAC_2_SQRT_PI, PI};

use glam::Vec2;

use crate::error::Named;
use crate::geometry::Chart;
use crate::math::{Vector, complement, lerp, square};
use crate::sampling::warp;
use crate::texture::Texture;

/// Below this α a lobe is narrower than `f32` directions can resolve, and counts as specular.
const SMOOTHEST: f32 = 5e-4;

const FRAC_1_SQRT_PI: f32 = FRAC_2_SQRT_PI / 2.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Distribution {
    #[default]
    Ggx,
    Beckmann,
}

impl Named for Distribution {
    const NAMES: &'static [(&'static str, Self)] =
        &[("ggx", Self::Ggx), ("beckmann", Self::Beckmann)];
}

#[derive(Clone, Debug)]
pub(crate) struct Roughness {
    pub distribution: Distribution,
    /// α is this to the power `power`.
    pub along_u: Texture,
    /// If it differs from `along_u`.
    pub along_v: Option<Texture>,
    /// 1 where α is given itself, 2 for the perceptual roughness of glTF, ½ for pbrt's.
    pub power: f32,
}

impl Roughness {
    pub const SMOOTH: Self = Self {
        distribution: Distribution::Ggx,
        along_u: Texture::BLACK,
        along_v: None,
        power: 1.0,
    };

    pub fn ggx(alpha: impl Into<Texture>) -> Self {
        Self { along_u: alpha.into(), ..Self::SMOOTH }
    }

    pub(super) fn needs_chart(&self) -> bool {
        self.along_u.constant().is_none() || self.along_v.is_some()
    }

    #[inline(always)]
    pub fn is_smooth(&self) -> bool {
        self.along_u.is(0.0) && self.along_v.as_ref().is_none_or(|along_v| along_v.is(0.0))
    }

    #[inline(always)]
    pub(super) fn alpha(&self, chart: &Chart) -> Vec2 {
        let alpha = |texture: &Texture| match texture.number(chart).max(0.0) {
            value if self.power == 1.0 => value,
            value if self.power == 2.0 => square(value),
            value => value.powf(self.power),
        };
        let along_u = alpha(&self.along_u);
        Vec2::new(along_u, self.along_v.as_ref().map_or(along_u, alpha))
    }

    /// `None` where the surface is smooth.
    #[inline(always)]
    pub(super) fn at(&self, chart: &Chart) -> Option<Facets> {
        let alpha = self.alpha(chart);
        (alpha.max_element() >= SMOOTHEST).then(|| Facets::new(self.distribution, alpha))
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Facets {
    distribution: Distribution,
    alpha: Vec2,
}

impl Facets {
    #[inline(always)]
    pub fn new(distribution: Distribution, alpha: Vec2) -> Self {
        Self { distribution, alpha: alpha.clamp(Vec2::splat(SMOOTHEST), Vec2::splat(10.0)) }
    }

    #[inline(always)]
    pub fn is_anisotropic(&self) -> bool {
        self.alpha.x != self.alpha.y
    }

    #[inline(always)]
    pub fn spread(&self) -> f32 {
        self.alpha.min_element().min(1.0)
    }

    /// D: the area of the facets with this normal, per steradian and unit of flat area.
    #[inline(always)]
    pub fn density(&self, facet: Vector) -> f32 {
        let (tilt, cos2) = ((facet.truncate() / self.alpha).length_squared(), square(facet.z));
        let scale = PI * self.alpha.x * self.alpha.y;
        match self.distribution {
            Distribution::Ggx => (scale * square(tilt + cos2)).recip(),
            Distribution::Beckmann if tilt < 40.0 * cos2 => {
                (-tilt / cos2).exp() / (scale * square(cos2))
            }
            Distribution::Beckmann => 0.0,
        }
    }

    /// G₁: the share of the facets turned towards `direction` that no other facet hides.
    #[inline(always)]
    pub fn unmasked(&self, direction: Vector) -> f32 {
        let (sideways, cos) =
            ((direction.truncate() * self.alpha).length_squared(), direction.z.abs());
        match self.distribution {
            Distribution::Ggx => 2.0 * cos / (cos + (square(cos) + sideways).sqrt()),
            Distribution::Beckmann if square(cos) > 12.0 * sideways => 1.0,
            Distribution::Beckmann => {
                2.0 / facing_area(cos / sideways.sqrt(), sideways.sqrt() / cos).0
            }
        }
    }

    /// The density of `facet` among those that `outgoing` sees, divided by their mutual cosine.
    #[inline(always)]
    pub fn visible_density(&self, outgoing: Vector, facet: Vector) -> f32 {
        self.density(facet) * self.unmasked(outgoing) / outgoing.z
    }

    /// A facet in proportion to its area as seen from `outgoing`.
    #[inline(always)]
    pub fn sample(&self, outgoing: Vector, u: Vec2) -> Vector {
        // Stretched by α, every surface has roughness one.
        let stretch = Vector::new(self.alpha.x, self.alpha.y, 1.0);
        let view = (outgoing * stretch).normalize();
        let facet = match self.distribution {
            Distribution::Ggx => {
                // Its reflections fill a spherical cap evenly (Dupuy and Benyoub 2023).
                let cos = 1.0 - u.x * (1.0 + view.z);
                warp::polar(complement(cos), cos, u.y) + view
            }
            Distribution::Beckmann => {
                let heading = view.truncate().try_normalize().unwrap_or(Vec2::X);
                let slope = Vec2::new(
                    visible_slope(view.truncate().length() / view.z, u.x),
                    inverse_erf(2.0 * u.y - 1.0),
                );
                (-heading.rotate(slope)).extend(1.0).into()
            }
        };
        (facet * stretch).normalize()
    }
}

/// Twice the projected area of the unit Beckmann facets with slopes below `slope`, seen at an
/// angle with this tangent, per unit of flat projected area; and its derivative by `slope`.
#[inline(always)]
fn facing_area(slope: f32, tangent: f32) -> (f32, f32) {
    let bell = (-square(slope)).exp();
    // erfc, to 1.5·10⁻⁷ (Abramowitz and Stegun 7.1.26).
    let t = (1.0 + 0.327_591_1 * slope.abs()).recip();
    let tail = bell
        * t
        * (0.254_829_6
            + t * (-0.284_496_72 + t * (1.421_413_8 + t * (-1.453_152_1 + t * 1.061_405_4))));
    let below = if slope > 0.0 { 2.0 - tail } else { tail };
    (below + tangent * FRAC_1_SQRT_PI * bell, FRAC_2_SQRT_PI * bell * (1.0 - slope * tangent))
}

/// Inverts [`facing_area`] by Newton's method, kept within a bracket. The first guess is the
/// Gaussian quantile, which is exact head-on, skewed the more the flatter the view.
fn visible_slope(tangent: f32, u: f32) -> f32 {
    let steepest = tangent.recip().min(4.0);
    let target = u * facing_area(steepest, tangent).0;
    let skewed = u * lerp(1.0, 0.5 * u.sqrt() + 0.5 * u, tangent / (1.0 + tangent)).sqrt();
    let (mut low, mut high) = (-4.5, steepest);
    let mut slope = inverse_erf(facing_area(steepest, 0.0).0 * skewed - 1.0);
    for _ in 0..16 {
        if !(low..=high).contains(&slope) {
            slope = 0.5 * (low + high);
        }
        let (area, growth) = facing_area(slope, tangent);
        *(if area > target { &mut high } else { &mut low }) = slope;
        let step = (area - target) / growth;
        slope -= step;
        if step.abs() < 3e-3 {
            break;
        }
    }
    slope.max(-4.5).min(steepest)
}

/// Giles's approximation (2010), to single precision.
fn inverse_erf(x: f32) -> f32 {
    const CENTRE: [f32; 9] = [
        2.810_226_4e-8,
        3.432_739_4e-7,
        -3.523_387_7e-6,
        -4.391_506_5e-6,
        2.185_808_7e-4,
        -1.253_725e-3,
        -4.177_681_6e-3,
        0.246_640_73,
        1.501_409_4,
    ];
    const TAILS: [f32; 9] = [
        -2.002_142_6e-4,
        1.009_505_6e-4,
        1.349_343_2e-3,
        -3.673_428_4e-3,
        5.739_507_7e-3,
        -7.622_461e-3,
        9.438_870_5e-3,
        1.001_674,
        2.832_976_8,
    ];
    let w = -((1.0 - x) * (1.0 + x)).max(1e-8).ln();
    let (series, w) = if w < 5.0 { (CENTRE, w - 2.5) } else { (TAILS, w.sqrt() - 3.0) };
    x * series.iter().fold(0.0, |sum, term| sum * w + term)
}
