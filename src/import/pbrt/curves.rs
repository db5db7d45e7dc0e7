//! `Shape "curve"`. A head of hair has a statement for each strand, and those in a row become one shape.

use std::sync::Arc;

use glam::{Vec3, Vec4};

use super::solid::Tuft;
use super::{Parameters, Reader};
use crate::error::Result;
use crate::geometry::{Basis, Mesh};
use crate::material::Material;
use crate::math::lerp;
use crate::scene::{Form, Mended, Shape};
use crate::shapes::{Curves, Dialect, Strands};

impl<'a> Reader<'a> {
    pub(super) fn add_curve(
        &mut self,
        curve: &Parameters<'a>,
        material: Arc<Material>,
    ) -> Result<()> {
        self.loader.mended(Mended::Shapes);
        if self.state.lamp.is_some() {
            self.warn(curve, "cannot emit light, and is dark");
        }
        if curve.word("type", "flat")? == "ribbon" {
            self.warn(curve, "is a round tube, and no ribbon");
        }
        ["N", "splitdepth"].iter().for_each(|name| _ = curve.get(name));
        let (basis, mut points) = control_points(curve)?;
        let setting = (basis, self.state.transforms, self.state.media, self.state.reversed);
        let goes_on = |tuft: &Tuft<'_>| {
            tuft.setting == setting && Arc::ptr_eq(&tuft.shape.material, &material)
        };
        if !self.tuft.as_ref().is_some_and(goes_on) {
            self.finish_tuft()?;
            let (interface, inside_out) = (self.interface(&curve.place)?, self.state.reversed);
            self.tuft = Some(Tuft {
                setting,
                shape: Shape { interface, inside_out, ..Shape::new(Mesh::default(), material) },
                motion: self.motion(self.state.transforms, self.times())?,
                strands: Strands::new(basis),
            });
        }
        self.tuft.as_mut().map_or(Ok(()), |tuft| tuft.strands.add(&mut points))
    }

    /// Before an object begins or ends, and at the end of the scene.
    pub(super) fn finish_tuft(&mut self) -> Result<()> {
        let Some(Tuft { shape, motion, strands, .. }) = self.tuft.take() else { return Ok(()) };
        let shape = Shape { form: Form::free(Curves::new(strands, Dialect::Pbrt)), ..shape };
        self.hang(shape, &motion)
    }
}

/// Cubic, with radii that change evenly from end to end.
fn control_points(curve: &Parameters<'_>) -> Result<(Basis, Vec<Vec4>)> {
    let given = curve.need("P")?;
    let points: Vec<Vec3> = given.groups::<3, _>()?;
    let (basis, points) = match (curve.word("basis", "bezier")?, curve.count("degree", 3)?) {
        ("bezier", 3) => (Basis::Bezier, points),
        ("bspline", 3) => (Basis::BSpline, points),
        ("bezier", 2) if points.len() % 2 == 1 => {
            (Basis::Bezier, raised(points.windows(3).step_by(2).map(|it| [it[0], it[1], it[2]])))
        }
        ("bspline", 2) => {
            let segment = |it: &[Vec3]| [it[0].midpoint(it[1]), it[1], it[1].midpoint(it[2])];
            (Basis::Bezier, raised(points.windows(3).map(segment)))
        }
        _ => {
            return Err(
                given.must_be("the points of a \"bezier\" or \"bspline\" curve of degree 2 or 3")
            );
        }
    };
    let width = curve.number("width", 1.0)?;
    let (first, last) = (curve.number("width0", width)?, curve.number("width1", width)?);
    // A B-spline's first and last points lie a segment beyond its ends.
    let beyond = f32::from(basis == Basis::BSpline);
    let steps = (points.len() as f32 - 1.0 - 2.0 * beyond).max(1.0);
    let with_radius = |(number, point): (usize, Vec3)| {
        point.extend(0.5 * lerp(first, last, (number as f32 - beyond) / steps))
    };
    Ok((basis, points.into_iter().enumerate().map(with_radius).collect()))
}

/// Quadratic Bézier segments in a row, as cubic ones.
fn raised(segments: impl Iterator<Item = [Vec3; 3]>) -> Vec<Vec3> {
    let mut points = Vec::new();
    for [start, middle, end] in segments {
        points.pop();
        points.extend([start, middle.lerp(start, 1.0 / 3.0), middle.lerp(end, 1.0 / 3.0), end]);
    }
    points
}
