//! The EXR channels that a checkpoint is written to and read back from.

use glam::Vec3;

use super::cryptomatte;
use crate::film::{LayerSet, Pixel, PixelLayers, PixelLayersMut, RANKS};
use crate::math::Rgb;

pub(super) const FEATURES: [&str; 7] =
    ["albedo.R", "albedo.G", "albedo.B", "normal.X", "normal.Y", "normal.Z", "depth.Z"];

/// The channels that hold what a pixel is beyond its colour and alpha.
pub(super) const STATE: [&str; 10] = [
    "state.weight",
    "state.square_weight",
    "state.centre_r",
    "state.centre_g",
    "state.centre_b",
    "state.scatter_r",
    "state.scatter_g",
    "state.scatter_b",
    "state.samples",
    "state.position",
];

pub(super) fn state(pixel: &Pixel) -> [f32; 10] {
    // Counts beyond 2²⁴ round up, so that no sample is ever taken twice.
    let count = |count: u32| {
        if (count as f32 as u32) < count { (count as f32).next_up() } else { count as f32 }
    };
    let (centre, scatter) = (pixel.centre, pixel.scatter.min(Vec3::MAX));
    [
        pixel.weight as f32,
        pixel.square_weight,
        centre.x,
        centre.y,
        centre.z,
        scatter.x,
        scatter.y,
        scatter.z,
        count(pixel.samples),
        count(pixel.position),
    ]
}

pub(super) fn pixel([red, green, blue, alpha]: [f32; 4], state: [f32; 10]) -> Pixel {
    Pixel {
        mean: Vec3::new(red, green, blue).as_dvec3(),
        alpha,
        weight: state[0].into(),
        square_weight: state[1],
        centre: Vec3::from_slice(&state[2..]),
        scatter: Vec3::from_slice(&state[5..]),
        samples: state[8] as u32,
        position: (state[9] as u32).min(crate::limits::SAMPLES.most as u32),
    }
}

/// In the order of [`LayerSet::scattered`].
const LIGHT: [&str; LayerSet::LIGHT] = [
    "diffuse_direct",
    "diffuse_indirect",
    "glossy_direct",
    "glossy_indirect",
    "transmitted_direct",
    "transmitted_indirect",
    "volume_direct",
    "volume_indirect",
    "emission",
    "background",
];

/// What a channel of the layers holds.
#[derive(Clone, Copy)]
pub(super) enum Content {
    /// A layer, and one of its three numbers.
    Value(usize, usize),
    /// A matte, and one of its ranks.
    Id(usize, usize),
    Coverage(usize, usize),
    /// The picture's, without a shadow catcher's shadows.
    Alpha,
    Shadow(usize),
}

/// Their names, and what they hold.
pub(super) fn of_layers(layers: &LayerSet) -> Vec<(String, Content)> {
    let color =
        |layer: String| Vec::from(["R", "G", "B"].map(|channel| format!("{layer}.{channel}")));
    let named = |is_there: bool, names: &'static [&'static [&str]]| {
        names
            .iter()
            .filter(move |_| is_there)
            .map(|names| Vec::from_iter(names.iter().map(|it| it.to_string())))
    };
    let catcher: &[&[&str]] = &[
        &["state.caught_r", "state.caught_g", "state.caught_b"],
        &["state.bare_r", "state.bare_g", "state.bare_b"],
        &["state.catcher"],
    ];
    let values = (LIGHT.into_iter().filter(|_| layers.light).map(String::from))
        .chain(layers.light_groups.iter().map(|group| format!("light_{group}")))
        .map(color)
        .chain(named(layers.shadow_catcher, catcher))
        .chain(named(layers.position, &[&["position.X", "position.Y", "position.Z"]]))
        .chain(named(layers.motion, &[&["forward.u", "forward.v"], &["backward.u", "backward.v"]]));

    let mut channels = Vec::new();
    for (layer, names) in values.enumerate() {
        channels.extend(names.into_iter().zip((0..).map(|part| Content::Value(layer, part))));
    }
    if layers.shadow_catcher {
        channels.extend(color("shadow".into()).into_iter().zip((0..).map(Content::Shadow)));
        channels.push(("state.alpha".into(), Content::Alpha));
    }
    for (matte, kind) in cryptomatte::TYPES.iter().enumerate().take(layers.matte_count()) {
        for rank in 0..RANKS {
            let [id, coverage] =
                [["R", "G"], ["B", "A"]][rank % 2].map(|it| format!("{kind}{:02}.{it}", rank / 2));
            channels.extend([
                (id, Content::Id(matte, rank)),
                (coverage, Content::Coverage(matte, rank)),
            ]);
        }
    }
    channels
}

impl Content {
    pub fn read(self, set: &LayerSet, pixel: &Pixel, layers: &PixelLayers<'_>) -> f32 {
        match self {
            Self::Value(layer, part) => layers.values[layer][part],
            Self::Id(matte, rank) => f32::from_bits(layers.mattes[matte].0[rank].0),
            Self::Coverage(matte, rank) => layers.mattes[matte].0[rank].1,
            Self::Alpha => pixel.alpha,
            Self::Shadow(channel) => shadow(set, pixel, layers).0[channel],
        }
    }

    pub fn restore(self, value: f32, pixel: &mut Pixel, layers: &mut PixelLayersMut<'_>) {
        match self {
            Self::Value(layer, part) => layers.values[layer][part] = value,
            Self::Id(matte, rank) => layers.mattes[matte].0[rank].0 = value.to_bits(),
            Self::Coverage(matte, rank) => layers.mattes[matte].0[rank].1 = value,
            Self::Alpha => pixel.alpha = value,
            Self::Shadow(_) => {}
        }
    }

    /// Whether half floats would spoil it: any but a layer of light.
    pub fn needs_all_digits(self, set: &LayerSet) -> bool {
        match self {
            Self::Value(layer, _) => layer >= set.light_count(),
            Self::Shadow(_) => false,
            _ => true,
        }
    }
}

/// What a photograph behind the picture is multiplied by: what the objects leave uncovered, and on a shadow catcher
/// what they do to its light.
fn shadow(set: &LayerSet, pixel: &Pixel, layers: &PixelLayers<'_>) -> Rgb {
    let [caught, bare, coverage] = [0, 1, 2].map(|layer| layers.values[set.light_count() + layer]);
    let ratio = Vec3::select(bare.cmpgt(Vec3::ZERO), (caught / bare).min(Vec3::MAX), Vec3::ONE);
    Rgb((ratio * coverage.x + (1.0 - pixel.alpha - coverage.x).max(0.0)).into())
}

/// A pixel's, with a shadow catcher's shadows as grey.
pub(super) fn alpha(set: &LayerSet, pixel: &Pixel, layers: &PixelLayers<'_>) -> f32 {
    if !set.shadow_catcher || pixel.weight == 0.0 {
        return pixel.alpha;
    }
    (1.0 - shadow(set, pixel, layers).luminance()).max(pixel.alpha)
}
