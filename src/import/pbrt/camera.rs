//! `Camera`. It looks along +z, with x to the right of its picture and y to the top.

use glam::Vec2;

use super::{Parameters, Reader, Statement, Version};
use crate::animation::Motion;
use crate::error::Result;
use crate::math::{Transform, Vector};
use crate::scene::{Camera, CameraKeys, FovAxis, Span};

impl<'a> Reader<'a> {
    /// The current transform leads from the world to the camera.
    pub(super) fn place_camera(&mut self, statement: &'a Statement) -> Result<()> {
        let to_world = self.state.transforms.map(|transform| transform.inverse());
        if !to_world.iter().all(|transform| transform.as_affine3a().is_finite()) {
            return Err(statement.place.error("the camera's transform flattens space"));
        }
        self.coordinate_systems.insert("camera", to_world);
        self.camera_to_world = Some(to_world);
        self.times_at_camera = self.times();
        self.camera_medium = self.state.media[1];
        self.options.insert(statement.keyword, statement);
        Ok(())
    }

    /// What carries it from where it starts.
    pub(super) fn camera_keys(&self) -> Result<Option<CameraKeys>> {
        let Some([start, end]) = self.camera_to_world.filter(|[start, end]| start != end) else {
            return Ok(None);
        };
        let times = self.by_version(self.times(), self.times_at_camera);
        let back = Motion::default().then(start.inverse().as_affine3a());
        Ok(Some(CameraKeys {
            motion: back.followed_by(&self.motion([start, end], times)?),
            ..Default::default()
        }))
    }

    pub(super) fn camera(&self) -> Result<Option<Camera>> {
        let Some([to_world, _]) = &self.camera_to_world else { return Ok(None) };
        let mut parameters = self.option("Camera");
        let place = parameters.place.clone();
        if !matches!(parameters.kind(), "perspective" | "orthographic") {
            self.dismiss(&parameters, "becomes a pinhole with a field of view of 90°");
            parameters = Parameters::default();
        }
        let camera = self.projection(&parameters, &to_world.as_affine3a())?;
        camera.check().map_err(|error| error.or_at(&place))?;
        Ok(Some(camera))
    }

    fn projection(&self, parameters: &Parameters<'_>, to_world: &Transform) -> Result<Camera> {
        let pixels = Vec2::from(self.description.settings.size.map(|side| side as f32));
        let (center, extent) = screen_window(parameters, pixels)?;
        // A scaled transform widens the view and the lens.
        let [across, up, ahead] = Vector::AXES.map(|axis| (to_world.matrix3 * axis).length());
        let pixel = extent * Vec2::new(across, up) / pixels;
        let shorter_side = pixel.x.abs() * pixels.min_element();
        let span = if parameters.kind() == "orthographic" {
            Span::Parallel(shorter_side)
        } else {
            // The field of view spans the screen from −1 to 1.
            let tangent = (0.5 * self.fov(parameters)?.to_radians()).tan();
            Span::Degrees(2.0 * (0.5 * shorter_side * tangent / ahead).atan().to_degrees())
        };
        let right = Vector::X * pixel.x.signum();
        Ok(Camera {
            fov_axis: FovAxis::Smaller,
            stretch: pixel.y / pixel.x.abs(),
            shift: center / extent,
            aperture: across * parameters.within("lensradius", 0.0, 0.0..=1e12)?,
            focus: Some(ahead * parameters.number("focaldistance", 1e6)?)
                .filter(|&depth| depth > 0.0),
            ..Camera::placed(to_world, Vector::Z, right, span)
        })
    }

    fn fov(&self, parameters: &Parameters<'_>) -> Result<f32> {
        if self.version == Version::V3 && parameters.get("halffov").is_some() {
            return Ok(2.0 * parameters.within("halffov", 45.0, 1e-6..=89.999)?);
        }
        parameters.within("fov", 90.0, 1e-6..=179.999)
    }
}

/// The centre and extent of what the picture shows. By default its shorter side is from −1 to 1.
fn screen_window(parameters: &Parameters<'_>, pixels: Vec2) -> Result<(Vec2, Vec2)> {
    let aspect = parameters.within("frameaspectratio", pixels.x / pixels.y, 1e-6..=1e6)?;
    let Some(window) = parameters.get("screenwindow") else {
        return Ok((Vec2::ZERO, 2.0 * Vec2::new(aspect, aspect.recip()).max(Vec2::ONE)));
    };
    let [left, right, bottom, top] = window.array()?;
    let (low, high) = (Vec2::new(left, bottom), Vec2::new(right, top));
    if !(1e-12..1e12).contains(&(high - low).element_product().abs()) {
        return Err(window.must_be("a rectangle with an area"));
    }
    Ok((low.midpoint(high), high - low))
}
