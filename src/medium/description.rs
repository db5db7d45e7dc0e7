//! A medium as plain data.
//!
//! ```toml
//! extinction = 1      # σt, per unit of length
//! albedo = 0.8        # σs / σt
//! g = 0               # or phase = "rayleigh"
//! emission = 0        # the radiance of what absorbs
//! density = { file = "smoke.vdb", grid = "density" }
//! ```

use std::sync::Arc;

use super::grid::Grid;
use super::phase::Phase;
use crate::error::{Error, Result};
use crate::math::{Bounds, Rgb, Transform, Vector, inverse};

/// Beyond this, sums of coefficients and their products with light leave `f32`.
const GREATEST: f32 = 1e15;

#[derive(Clone, Debug)]
pub(crate) struct Medium {
    /// σt, per unit of length in the world. It is zero outside its grid.
    pub extinction: Field,
    pub scatter: Scatter,
    pub phase: Phase,
    /// The radiance of what absorbs: a unit of length adds σa times this.
    pub emission: Field,
    /// Multiplies the emission.
    pub temperature: Option<Ramp>,
    /// Whether a walk through it is part of a surface's one bounce.
    pub is_subsurface: bool,
}

/// How much of what is taken out of a ray is scattered.
#[derive(Clone, Debug)]
pub(crate) enum Scatter {
    /// σs / σt.
    Albedo(Field),
    /// σs.
    Coefficient(Field),
}

/// A colour throughout space.
#[derive(Clone, Debug)]
pub(crate) struct Field {
    pub factor: Rgb,
    pub grid: Option<Arc<Grid>>,
    /// From the grid's own space to the medium's.
    pub placement: Transform,
}

/// A colour for each value of a grid.
#[derive(Clone, Debug)]
pub(crate) struct Ramp {
    pub field: Field,
    /// At even steps from the grid's least value to its greatest.
    pub colors: Arc<[Rgb]>,
}

impl Scatter {
    pub(super) fn field(&self) -> &Field {
        let (Self::Albedo(field) | Self::Coefficient(field)) = self;
        field
    }
}

impl From<Rgb> for Field {
    fn from(factor: Rgb) -> Self {
        Self { factor, grid: None, placement: Transform::IDENTITY }
    }
}

impl Field {
    pub fn of(grid: Arc<Grid>, placement: Transform) -> Self {
        Self { factor: Rgb::WHITE, grid: Some(grid), placement }
    }

    pub fn times(self, factor: impl Into<Rgb>) -> Self {
        Self { factor: self.factor * factor.into(), ..self }
    }

    /// In the medium's space: what takes the cube from −1 to 1 to its grid's box.
    pub fn cube(&self) -> Option<Transform> {
        let grid = self.grid.as_ref()?;
        let (half, center) = (0.5 * grid.extent.size(), grid.extent.center());
        let within =
            Transform::from_translation(center.into()) * Transform::from_scale(half.into());
        Some(self.placement * grid.from_voxels * within)
    }

    /// The least and the greatest value that its factor multiplies.
    #[inline]
    pub(super) fn range(&self) -> [f32; 2] {
        self.grid.as_ref().map_or([1.0; 2], |grid| grid.range)
    }

    fn check(&self, name: &str) -> Result<()> {
        let [least, greatest] = self.range();
        let peak = self.factor.peak() * greatest;
        let fault = if !self.factor.is_finite() || !least.is_finite() || !greatest.is_finite() {
            "is not finite".into()
        } else if least < 0.0 || self.factor.0.min_element() < 0.0 {
            format!("is negative: {}", least.min(self.factor.0.min_element()))
        } else if peak > GREATEST {
            format!("reaches {peak:e}, and the limit is {GREATEST:e}")
        } else if self.cube().is_some_and(|cube| !cube.is_finite() || inverse(&cube).is_none()) {
            "has a grid that its transform flattens".into()
        } else {
            return Ok(());
        };
        Err(Error::new(format!("the medium's {name} {fault}")))
    }
}

impl Ramp {
    /// Planck's law is then followed within 0.1% wherever it gives a hundredth of the hottest light.
    const STEPS: usize = 512;

    /// `color` is asked for values of the field's grid.
    pub fn new(field: Field, color: impl Fn(f32) -> Rgb) -> Self {
        let [least, greatest] = field.range();
        let value = |step: usize| least + (greatest - least) * step as f32 / Self::STEPS as f32;
        Self { field, colors: (0..=Self::STEPS).map(value).map(color).collect() }
    }

    #[inline(always)]
    pub(super) fn color(&self, value: f32) -> Rgb {
        let [least, greatest] = self.field.range();
        let last = self.colors.len() - 1;
        let place = (value - least) / (greatest - least).max(f32::MIN_POSITIVE) * last as f32;
        let below = (place as usize).min(last - 1);
        self.colors[below].lerp(self.colors[below + 1], (place - below as f32).clamp(0.0, 1.0))
    }
}

impl Medium {
    /// Homogeneous, isotropic and dark.
    pub fn new(extinction: impl Into<Field>, albedo: impl Into<Field>) -> Self {
        Self {
            extinction: extinction.into(),
            scatter: Scatter::Albedo(albedo.into()),
            phase: Phase::default(),
            emission: Rgb::BLACK.into(),
            temperature: None,
            is_subsurface: false,
        }
    }

    /// From σs and σa.
    pub fn of_coefficients(scattering: Rgb, absorption: Rgb) -> Self {
        let extinction = scattering + absorption;
        Self::new(extinction, scattering / extinction.max(Rgb::grey(f32::MIN_POSITIVE)))
    }

    pub fn check(&self) -> Result<()> {
        self.extinction.check("density")?;
        self.scatter.field().check("scattering")?;
        self.emission.check("emission")?;
        if let Some(ramp) = &self.temperature
            && !ramp.field.range().iter().all(|end| end.is_finite())
        {
            return Err(Error::new("the medium's temperature is not finite"));
        }
        Ok(())
    }

    pub fn has_grid(&self) -> bool {
        let temperature = self.temperature.as_ref().map(|ramp| &ramp.field);
        let fields = [&self.extinction, self.scatter.field(), &self.emission];
        fields.into_iter().chain(temperature).any(|field| field.grid.is_some())
    }

    pub fn glows(&self) -> bool {
        !self.emission.factor.is_black()
    }

    /// Of its grid, once its own space is set in the world.
    pub(super) fn bounds(&self, to_world: &Transform) -> Option<Bounds> {
        let cube = Bounds::around([-1.0, 1.0].map(Vector::splat));
        Some(cube.transformed(&(*to_world * self.extinction.cube()?)))
    }
}

/// The albedo σs / σt at which a deep medium with the mean cosine `g` reflects this share of diffuse light.
///
/// Van de Hulst (1980) gives that share as (1 − s) (1 − 0.139 s) / (1 + 1.17 s), with s² = (1 − a) / (1 − a g).
pub(crate) fn albedo_for(reflectance: f32, g: f32) -> f32 {
    let (share, g) = (f64::from(reflectance.clamp(0.0, 1.0)), f64::from(g));
    let linear = 1.139 + 1.17 * share;
    let s = 2.0 * (1.0 - share) / (linear + (linear * linear - 0.556 * (1.0 - share)).sqrt());
    ((1.0 - s * s) / (1.0 - g * s * s)).max(0.0) as f32
}
