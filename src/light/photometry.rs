//! What an IES or EULUMDAT file holds: a web, a luminous body and the factors for tilt.

use std::f32::consts::FRAC_PI_4;

use glam::Mat3A;

use super::beam::Beam;
use super::web::Web;
use crate::math::Vector;

#[derive(Debug)]
pub(crate) struct Photometry {
    pub name: String,
    pub web: Web,
    /// In lumens.
    pub flux: f64,
    pub watts: Option<f32>,
    /// In metres. `None` for a point.
    pub body: Option<Body>,
    pub tilt: Option<Tilt>,
    pub(super) beam: Beam,
}

/// How a lamp's output changes as it is tilted.
#[derive(Debug)]
pub(crate) struct Tilt {
    /// Along which the lamp lies in the luminaire.
    pub lamp_axis: Vector,
    /// Pairs of rising degrees and a factor. There is at least one.
    pub factors: Vec<[f32; 2]>,
}

/// The luminous part of a luminaire, about its photometric centre.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Body {
    /// Along C0, the vertical and C90. One may be zero.
    pub size: Vector,
    pub form: BodyForm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum BodyForm {
    Box,
    /// About the axis with this number.
    Cylinder(usize),
    Ellipsoid,
}

impl Photometry {
    pub fn new(name: String, web: Web) -> Self {
        let flux = web.flux();
        let beam = Beam::fitted(&web);
        Self { name, web, flux, watts: None, body: None, tilt: None, beam }
    }

    pub fn with(self, watts: Option<f32>, body: Option<Body>, tilt: Option<Tilt>) -> Self {
        Self { watts, body, tilt, ..self }
    }

    /// The direction in which most of its light goes.
    pub fn aim(&self) -> Vector {
        self.beam.axis
    }
}

impl Tilt {
    /// For a luminaire that is turned so. What counts is how far the lamp has turned against gravity.
    pub fn factor(&self, rotation: Mat3A) -> f32 {
        let height = (rotation * self.lamp_axis).y.clamp(-1.0, 1.0);
        let degrees = match self.lamp_axis.y == 0.0 {
            true => height.abs().asin().to_degrees(),
            false => height.acos().to_degrees(),
        };
        let above = self.factors.partition_point(|[angle, _]| *angle <= degrees);
        let [from, low] = self.factors[above.max(1) - 1];
        let [to, high] = self.factors[above.min(self.factors.len() - 1)];
        if to > from { low + (high - low) * (degrees - from) / (to - from) } else { low }
    }
}

impl Body {
    /// `None` if it has no area, or is larger than any luminaire. Less than a micrometre counts as nothing.
    pub fn new(size: Vector, form: BodyForm) -> Option<Self> {
        let size = size.map(|side| if side < 1e-6 { 0.0 } else { side });
        let flat_axes = size.to_array().iter().filter(|&&side| side == 0.0).count();
        let form = match form {
            BodyForm::Ellipsoid if flat_axes == 1 => BodyForm::Cylinder(size.min_position()),
            BodyForm::Cylinder(axis) if flat_axes == 1 && size[axis] != 0.0 => BodyForm::Box,
            _ => form,
        };
        (flat_axes <= 1 && size.max_element() < 1e4).then_some(Self { size, form })
    }

    /// The area that it shows along a unit vector.
    pub(super) fn silhouette(&self, direction: Vector) -> f32 {
        let [x, y, z] = self.size.to_array();
        let faces = Vector::new(y * z, z * x, x * y) * direction.abs();
        match self.form {
            BodyForm::Box => faces.element_sum(),
            BodyForm::Cylinder(axis) => {
                FRAC_PI_4 * faces[axis] + faces[(axis + 1) % 3].hypot(faces[(axis + 2) % 3])
            }
            BodyForm::Ellipsoid => FRAC_PI_4 * faces.length(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::f32::consts::PI;

    use glam::Vec2;

    use super::*;

    #[test]
    fn a_convex_body_shows_a_quarter_of_its_surface_in_the_mean() {
        let count = 4000;
        let direction = |index: i32| {
            let height = 1.0 - 2.0 * (index as f32 + 0.5) / count as f32;
            let around =
                Vec2::from_angle(index as f32 * 2.399_963) * (1.0 - height * height).sqrt();
            Vector::from(around.extend(height))
        };
        for (size, form, surface) in [
            ([1.0, 2.0, 3.0], BodyForm::Box, 22.0),
            ([2.0, 3.0, 2.0], BodyForm::Cylinder(1), 8.0 * PI),
            ([2.0, 0.0, 2.0], BodyForm::Ellipsoid, 2.0 * PI),
            ([2.0, 2.0, 2.0], BodyForm::Ellipsoid, 4.0 * PI),
        ] {
            let body = Body::new(size.into(), form).unwrap();
            let sum: f32 = (0..count).map(|index| body.silhouette(direction(index))).sum();
            assert!((4.0 * sum / count as f32 / surface - 1.0).abs() < 2e-3, "{body:?}");
        }
    }

    #[test]
    fn a_lamp_is_tilted_only_by_what_turns_it_against_gravity() {
        let tilt = |lamp_axis| Tilt { lamp_axis, factors: vec![[0.0, 1.0], [90.0, 0.7]] };
        let raised = Mat3A::from_rotation_z(30f32.to_radians());
        for (axis, factor) in [(Vector::Y, 0.9), (Vector::Z, 1.0), (Vector::X, 0.9)] {
            assert!((tilt(axis).factor(raised) - factor).abs() < 1e-5);
            assert_eq!(tilt(axis).factor(Mat3A::from_rotation_y(1.0)), 1.0);
        }
    }
}
