//! What `lucerna render` says of a render that has ended.

use std::time::Duration;

use serde_json::json;

use super::Console;
use super::delivery::Delivery;
use super::outputs::names;
use crate::lanes::InstructionSet;
use crate::render::Render;

pub(super) fn report(render: &Render, load_time: Duration, delivery: &Delivery, console: &Console) {
    let progress = render.progress();
    let [width, height] = render.settings.size;
    console.warn_of_discarded(progress.discarded_samples);
    console.notice(format!("{width}x{height}, {progress}"));
    let outputs = names(&delivery.paths);
    let mut warnings =
        [render.scene.warnings(), &render.warnings, &checkpoint_warnings(render, delivery)]
            .concat();
    if let Some(shortfall) = render.shortfall() {
        console.warning(shortfall);
        warnings.push(shortfall.into());
    }
    let mut json = json!({
        "width": width, "height": height, "spp": progress.spp, "triangles": render.scene.0.census.triangles,
        "rays": progress.rays, "load_seconds": load_time.as_secs_f64(), "render_seconds": progress.elapsed.as_secs_f64(),
        "simd": InstructionSet::chosen().name(), "relative_error": progress.relative_error,
        "discarded_samples": progress.discarded_samples, "exposure": render.film.exposure(), "outputs": outputs, "warnings": warnings,
    });
    if render.settings.accelerator.is_some() {
        let steps = render.steps_per_ray();
        json["steps_per_ray"] = steps.into();
        if let Some(steps) = steps {
            console.notice(format!("{steps:.1} steps per ray"));
        }
    }
    console.result(&json, []);
}

/// The corrections that the samples of a resumed render lack.
pub(super) fn checkpoint_warnings(render: &Render, delivery: &Delivery) -> Vec<String> {
    let path = delivery.checkpoint_path();
    path.map_or(Vec::new(), |path| render.revision.warnings(path.display()))
}
