//! What the examples share: a sunlit floor, and the way from scenes to an animation.

use std::ops::ControlFlow;

use glam::{Affine3A, Mat4, Vec3};
use lucerna::{Animation, Description, Render, Result, Scene, Value, table};

pub const FPS: f32 = 24.0;

/// The `shapes` on a floor at y = 0, seen from `eye`.
pub fn stage(eye: Vec3, target: Vec3, mut shapes: Vec<Value>) -> Result<Scene> {
    let grey = table! { type: "diffuse", color: 0.45 };
    shapes.push(
        table! { type: "disc", name: "floor", normal: [0, 1, 0], radius: 300, material: grey },
    );
    let scene = table! {
        camera: table! { position: eye.to_array(), look_at: target.to_array(), fov: 32 },
        render: table! { size: [480, 320], spp: 8, tone: "neutral" },
        lights: [
            table! { type: "sky", radiance: [0.45, 0.55, 0.75] },
            table! { type: "directional", direction: [0.5, -1.0, -0.4], irradiance: [2.6, 2.4, 2.0] },
        ],
        shapes: shapes,
    };
    Description::from_table(&scene)?.build()
}

pub fn paint(color: [f32; 3]) -> Value {
    table! { type: "plastic", color: color, roughness: 0.1 }
}

/// As the key `matrix` takes it.
#[allow(dead_code, reason = "not every example has shapes that turn")]
pub fn matrix(transform: Affine3A) -> Value {
    [0, 1, 2].map(|row| Mat4::from(transform).row(row).to_array()).into()
}

/// Renders a scene for each frame, into the file that the command line names, or else `NAME.webp`.
pub fn film(name: &str, frames: u32, mut scene_at: impl FnMut(u32) -> Result<Scene>) -> Result<()> {
    let mut animation = Animation::new(FPS.into());
    for frame in 0..frames {
        let scene = scene_at(frame)?;
        let render = Render::new(&scene, scene.settings())?;
        render.run(|_| ControlFlow::Continue(()));
        animation.push(&render.image())?;
        eprint!("\rframe {} of {frames}", frame + 1);
    }
    let path = std::env::args().nth(1).unwrap_or_else(|| format!("{name}.webp"));
    animation.save(&path)?;
    eprintln!("\nSaved {path}");
    Ok(())
}

/// The name of the first shape straight down from `point`, and the height at which it is met.
#[cfg(test)]
pub fn below(scene: &Scene, point: Vec3) -> (&str, f32) {
    let hit = scene.cast(&[point.as_dvec3().into()], &[[0.0, -1.0, 0.0]]).unwrap()[0].unwrap();
    (scene.shapes().nth(hit.shape).unwrap(), hit.position[1] as f32)
}
