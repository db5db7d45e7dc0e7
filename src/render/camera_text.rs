//! A camera as a checkpoint spells it. Every number reads back to the same bits.

use glam::Vec2;

use crate::error::Named;
use crate::scene::{Camera, FovAxis, Span};

pub(super) fn describe_camera(camera: &Camera) -> String {
    let [position, look_at, up] =
        [camera.position, camera.look_at, camera.up].map(|vector| vector.to_array());
    let span = match camera.span {
        Span::Degrees(fov) => format!("fov {fov}"),
        Span::Parallel(length) => format!("span {length}"),
    };
    let lens = [
        camera.aperture,
        camera.focus.unwrap_or(0.0),
        camera.stretch,
        camera.shift.x,
        camera.shift.y,
        camera.clip[0],
        camera.clip[1],
    ];
    format!(
        "at {position:?} to {look_at:?} up {up:?} {span} {} lens {lens:?}{}",
        camera.fov_axis.name(),
        if camera.mirrored { " mirrored" } else { "" }
    )
}

/// `None` unless `text` describes a sound camera.
pub(super) fn parse_camera(text: &str) -> Option<Camera> {
    let (position, rest) = parse_list(text.strip_prefix("at ")?)?;
    let (look_at, rest) = parse_list(rest.strip_prefix(" to ")?)?;
    let (up, rest) = parse_list(rest.strip_prefix(" up ")?)?;
    let (view, rest) = rest.split_once(" lens ")?;
    let ([aperture, focus, stretch, right, upwards, near, far], rest) = parse_list(rest)?;
    let (span, axis) = match Vec::from_iter(view.split_whitespace())[..] {
        ["fov", degrees, axis] => (Span::Degrees(degrees.parse().ok()?), axis),
        ["span", length, axis] => (Span::Parallel(length.parse().ok()?), axis),
        _ => return None,
    };
    let mirrored = match rest {
        "" => false,
        " mirrored" => true,
        _ => return None,
    };
    let camera = Camera {
        span,
        fov_axis: FovAxis::named("axis", axis).ok()?,
        aperture,
        focus: (focus != 0.0).then_some(focus),
        mirrored,
        stretch,
        shift: Vec2::new(right, upwards),
        clip: [near, far],
        ..Camera::new(position, look_at, 0.0).up(up)
    };
    camera.check().is_ok().then_some(camera)
}

/// The numbers in brackets at the start of `text`, and what follows them.
fn parse_list<const COUNT: usize>(text: &str) -> Option<([f32; COUNT], &str)> {
    let (list, rest) = text.strip_prefix('[')?.split_once(']')?;
    let numbers: Option<Vec<f32>> = list.split(", ").map(|word| word.parse().ok()).collect();
    Some((numbers?.try_into().ok()?, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pinhole() -> Camera {
        Camera::new([1.0 / 3.0, -1e-20, 7e11], [0.1, 0.2, 0.3], 35.000_004)
    }

    #[test]
    fn a_camera_reads_back_exactly() {
        let unusual = Camera {
            span: Span::Parallel(2.0 / 3.0),
            fov_axis: FovAxis::Smaller,
            mirrored: true,
            stretch: 1.1,
            shift: Vec2::new(0.25, -0.7),
            clip: [0.01, 900.0],
            ..pinhole().up([1.0, 0.5, 0.0]).lens(0.02, 3.3)
        };
        for camera in [pinhole(), unusual] {
            assert_eq!(parse_camera(&describe_camera(&camera)), Some(camera));
        }
    }

    #[test]
    fn a_damaged_or_unsound_camera_is_none() {
        let text = describe_camera(&pinhole());
        assert!((0..text.len()).all(|end| parse_camera(&text[..end]).is_none()));
        assert_eq!(parse_camera(&format!("{text} tilted")), None);
        assert_eq!(parse_camera(&text.replace("fov 35", "fov 350")), None);
    }
}
