//! `MakeNamedMedium` and `MediumInterface`.

use std::sync::Arc;

use super::spectra::with_a_peak_of_one;
use super::{Parameter, Parameters, Reader, Statement, Version};
use crate::error::{Place, Result, unknown};
use crate::import::media::{interface_between, onto};
use crate::math::{Bounds, Rgb, Transform, Vector};
use crate::medium::{Border, Field, Grid, Medium, Phase, Ramp, Scatter, cloud, measured};
use crate::scene::Interface;

/// ∫ ȳ dλ in nanometres. pbrt-v4 divides a lamp's spectrum by it, and not a medium's black body.
const CIE_Y_INTEGRAL: f32 = 106.857;

impl<'a> Reader<'a> {
    pub(super) fn define_medium(&mut self, statement: &'a Statement) -> Result<()> {
        let of = &self.parameters(statement, "medium");
        of.need("type")?;
        let mut medium = match of.kind() {
            "homogeneous" => {
                let emission = self.glow(of)? * of.number("Lescale", 1.0)?;
                Medium { emission: emission.into(), ..self.coefficients(of)? }
            }
            "heterogeneous" | "uniformgrid" => self.grid_medium(of)?,
            "rgbgrid" => self.rgb_grid_medium(of)?,
            "cloud" => {
                let medium = self.coefficients(of)?;
                let density = Field::of(cloud(0)?.into(), self.placement(of)?)
                    .times(of.number("density", 1.0)?);
                self.dismiss(of, "becomes a cloud of another shape");
                Medium { extinction: density.times(medium.extinction.factor), ..medium }
            }
            _ => {
                self.dismiss(of, "is not supported, and becomes a vacuum");
                Medium::new(Rgb::BLACK, Rgb::BLACK)
            }
        };
        medium.phase = Phase::henyey_greenstein(of.within("g", 0.0, -1.0..=1.0)?);
        medium.emission = medium.emission.times(self.film_gain()?);
        medium.check()?;
        self.media.insert(statement.name(), medium.into());
        Ok(())
    }

    /// `None` for a shape with one medium on both sides, which leaves a ray in the one that it has.
    pub(super) fn interface(&self, place: &Place) -> Result<Option<Arc<Interface>>> {
        let [inside, outside] = self.state.media;
        if inside == outside {
            return Ok(None);
        }
        Ok(interface_between(self.named_medium(inside, place)?, self.named_medium(outside, place)?))
    }

    /// pbrt-v3 makes its camera once the world has ended.
    pub(super) fn camera_medium(&self) -> Result<Option<Arc<Medium>>> {
        self.named_medium(
            self.by_version(self.state.media[1], self.camera_medium),
            &self.option("Camera").place,
        )
    }

    fn named_medium(&self, name: &str, place: &Place) -> Result<Option<Arc<Medium>>> {
        if name.is_empty() {
            return Ok(None);
        }
        let integrator = self.option("Integrator").kind();
        if matches!(integrator, "path" | "simplepath")
            || integrator.is_empty() && self.version == Version::V3
        {
            self.loader.warn(
                place,
                "the integrator \"path\" ignores media, as in pbrt; \"volpath\" renders them",
            );
            return Ok(None);
        }
        if !self.media.contains_key(name) {
            self.forgiven_by_v3(place, unknown("medium", name, self.media.keys().copied()))?;
        }
        Ok(self.media.get(name).cloned())
    }

    /// The measured medium that the parameter `key` names, if it names one that is known.
    pub(super) fn preset(
        &self,
        of: &Parameters<'a>,
        key: &str,
        scale: f32,
    ) -> Result<Option<Medium>> {
        let name = of.word(key, "")?;
        let medium = (!name.is_empty()).then(|| measured::named(name, scale)).transpose();
        Ok(medium.inspect_err(|cause| self.loader.warn(&of.place, cause)).unwrap_or_default())
    }

    fn coefficients(&self, of: &Parameters<'a>) -> Result<Medium> {
        let scale = of.number("scale", 1.0)?;
        if let Some(measured) = self.preset(of, "preset", scale)? {
            return Ok(measured);
        }
        let [scattering, absorption] = [("sigma_s", 0), ("sigma_a", 1)].map(|(name, part)| {
            let Some(given) = of.get(name) else {
                return Ok(self.by_version(measured::MILK[part].into(), Rgb::WHITE));
            };
            let color = self.surface_color(given)?;
            (color.0.min_element() >= 0.0)
                .then_some(color)
                .ok_or_else(|| given.must_be("zero or more"))
        });
        Ok(Medium::of_coefficients(scattering? * scale, absorption? * scale))
    }

    fn glow(&self, of: &Parameters<'a>) -> Result<Rgb> {
        of.get("Le").map_or(Ok(Rgb::BLACK), |given| self.light_color(Some(given)))
    }

    fn placement(&self, of: &Parameters<'a>) -> Result<Transform> {
        let corners = [of.vector("p0", Vector::ZERO)?, of.vector("p1", Vector::ONE)?];
        Ok(self.transform() * onto(Bounds::around(corners)))
    }

    fn field(&self, of: &Parameters<'a>, values: &[f32]) -> Result<Field> {
        let size = [of.count("nx", 1)?, of.count("ny", 1)?, of.count("nz", 1)?];
        Ok(Field::of(Grid::dense(size, values, Border::Zero)?.into(), self.placement(of)?))
    }

    fn maybe_field(&self, of: &Parameters<'a>, name: &str) -> Result<Option<Field>> {
        let field = |given: &Parameter| {
            self.field(of, &given.numbers()?).map_err(|error| error.or_at(&given.place))
        };
        of.get(name).map(field).transpose()
    }

    fn grid_medium(&self, of: &Parameters<'a>) -> Result<Medium> {
        let mut medium = self.coefficients(of)?;
        let density = self.field(of, &of.need("density")?.numbers()?)?;
        medium.extinction = density.times(medium.extinction.factor);
        let mut glow = self.glow(of)?;
        if let Some(temperature) = self.maybe_field(of, "temperature")? {
            let offset = of.number("temperatureoffset", of.number("temperaturecutoff", 0.0)?)?;
            let scale = of.number("temperaturescale", 1.0)?;
            let color = |value: f32| match (value - offset) * scale {
                kelvin @ 100.0..=1e7 => with_a_peak_of_one(kelvin) * CIE_Y_INTEGRAL,
                _ => Rgb::BLACK,
            };
            (medium.temperature, glow) = (Some(Ramp::new(temperature, color)), Rgb::WHITE);
        }
        if !glow.is_black() {
            // Without one, pbrt takes a grid of one voxel, which fades towards the box's faces.
            let single =
                Field::of(Grid::dense([1; 3], &[1.0], Border::Zero)?.into(), self.placement(of)?);
            medium.emission = self.maybe_field(of, "Lescale")?.unwrap_or(single).times(glow);
        }
        Ok(medium)
    }

    /// A coefficient that is not given is one everywhere.
    fn rgb_grid_medium(&self, of: &Parameters<'a>) -> Result<Medium> {
        let given = of.get("sigma_s").map_or_else(|| of.need("sigma_a"), Ok)?;
        let count = given.numbers()?.len();
        let [scattering, absorption] = ["sigma_s", "sigma_a"].map(|name| {
            let Some(given) = of.get(name) else { return Ok(vec![1.0; count]) };
            let values = given.numbers()?;
            let is_sound = values.len() == count && values.iter().all(|&value| value >= 0.0);
            is_sound
                .then(|| values.into())
                .ok_or_else(|| given.must_be("a colour for each voxel, none negative"))
        });
        let (scattering, absorption): (Vec<f32>, Vec<f32>) = (scattering?, absorption?);
        let extinction = Vec::from_iter(scattering.iter().zip(absorption).map(|(a, b)| a + b));
        let scale = of.number("scale", 1.0)?;
        let emission = self.maybe_field(of, "Le")?.unwrap_or(Rgb::BLACK.into());
        Ok(Medium {
            scatter: Scatter::Coefficient(self.field(of, &scattering)?.times(scale)),
            emission: emission.times(of.number("Lescale", 1.0)?),
            ..Medium::new(self.field(of, &extinction)?.times(scale), Rgb::BLACK)
        })
    }
}
