//! What the paths from the lights need to know of a picture, and a survey of what it looks at.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use glam::Vec2;

use super::focus;
use crate::film::Film;
use crate::integrator::{Context, Jitter, LightLayers, Origin, Source, Start, View};
use crate::math::Bounds;
use crate::sampling::{SamplerKey, Stream};
use crate::scene::{Settings, World};

/// Along each side of the picture: the paths of a survey, and the rays that find a typical surface.
const PATHS: u32 = 96;
const RAYS: u32 = 8;

#[derive(Clone, Copy)]
pub(super) struct Shot<'a> {
    pub world: &'a World,
    pub settings: &'a Settings,
    pub view: &'a View,
    pub film: &'a Film,
    pub light_layers: Option<&'a Arc<LightLayers>>,
    /// Whether a sample goes to all pixels under the filter.
    pub shares_samples: bool,
    /// The render's counts.
    pub rays: &'a AtomicU64,
    pub discarded: &'a AtomicU64,
}

impl<'a> Shot<'a> {
    /// For paths that nothing guides.
    pub fn context(&self) -> Context<'a> {
        Context::new(self.world, self.settings, None)
    }

    pub fn count(&self, rays: u64, discarded: u64) {
        self.rays.fetch_add(rays, Relaxed);
        self.discarded.fetch_add(discarded, Relaxed);
    }

    pub fn pixel_count(&self) -> usize {
        self.film.width * self.film.height
    }

    /// The film's top left corner in the picture, and its size.
    pub fn frame(&self) -> [Vec2; 2] {
        let [left, top, width, height] = self.settings.region().map(|number| number as f32);
        [Vec2::new(left, top), Vec2::new(width, height)]
    }

    pub fn focus(&self) -> Bounds {
        focus::of_picture(self.world, self.view, self.settings.region())
    }

    fn grid(&self, side: u32) -> impl Iterator<Item = Vec2> + use<> {
        let [corner, size] = self.frame();
        let cell = move |index: u32| Vec2::new((index % side) as f32, (index / side) as f32);
        (0..side * side).map(move |index| corner + (cell(index) + 0.5) / side as f32 * size)
    }

    /// A few camera paths over the whole picture. Their random numbers are no sample's.
    pub fn survey(&self) -> Source<'_> {
        let cell = self.frame()[1].min_element() / PATHS as f32;
        let mut source = Source::new(Origin::Camera(self.view, Jitter::Square(cell)));
        for (number, point) in (0..).zip(self.grid(PATHS)) {
            let key = SamplerKey::new(Stream::Survey.of(self.settings.seed), number);
            source.starts.push(Start { point, key, ..Start::default() });
        }
        source
    }

    /// The median of the pixels to a unit of area on the surfaces in view.
    pub fn typical_pixel_density(&self) -> f32 {
        let lens = &self.view.lens;
        let density = |point: Vec2| {
            let ray = lens.chief_ray(point);
            let (_, met) = self.world.first_hit(ray)?;
            Some(
                ray.direction.dot(met.normal).abs()
                    / lens.pixel_width(lens.depth(met.position)).powi(2),
            )
        };
        let mut densities = Vec::from_iter(self.grid(RAYS).filter_map(density));
        densities.sort_by(f32::total_cmp);
        densities.get(densities.len() / 2).copied().unwrap_or(0.0)
    }
}
