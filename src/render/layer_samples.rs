//! Each sample's part in the layers: its light as the path tracer has sorted it, its ids, and a shadow catcher's light.

use std::sync::atomic::AtomicBool;

use glam::Vec3;

use super::estimators::estimator;
use crate::film::{LayerSample, LayerSet};
use crate::integrator::{Context, Estimator, FirstSurface, Source, Start, Tally, first_surfaces};
use crate::lanes::dispatch;
use crate::scene::Role;

/// On one thread.
pub(super) struct LayerSamples<'a> {
    context: Context<'a>,
    layers: &'a LayerSet,
    /// For each surface.
    ids: &'a [[u32; 2]],
    /// They find a shadow catcher's light with the objects and without them (Debevec 1998). Both take the same random
    /// numbers and no advice, so their noise cancels wherever the objects make no difference.
    catchers: Vec<Box<dyn Estimator + 'a>>,
    /// Sample by sample.
    values: Vec<Vec3>,
    surfaces: Vec<Option<FirstSurface>>,
    rays: u64,
}

impl<'a> LayerSamples<'a> {
    /// `None` if no layer takes samples. Nothing guides the `context`.
    pub fn new(context: Context<'a>, layers: &'a LayerSet, ids: &'a [[u32; 2]]) -> Option<Self> {
        let mut catchers = Vec::new();
        if let Some(set) = context.world.bare_set.as_ref().filter(|_| layers.shadow_catcher) {
            let mut with_objects = context;
            with_objects.shown = Role::ShadowCatcher;
            let contexts = [with_objects, Context::new(set, context.settings, None)];
            catchers.extend(contexts.map(|context| estimator(context, None)));
        }
        let (values, surfaces) = (Vec::new(), Vec::new());
        (layers.sampled_count() > 0 || layers.cryptomatte).then_some(Self {
            context,
            layers,
            ids,
            catchers,
            values,
            surfaces,
            rays: 0,
        })
    }

    /// For a source whose samples have just been taken. `None` if it was cancelled.
    pub fn take(&mut self, source: &Source<'_>, cancelled: &AtomicBool) -> Option<()> {
        let (light, count) = (self.layers.light_count(), self.layers.sampled_count());
        self.values.clear();
        for sample in 0..source.starts.len() {
            self.values.extend(&source.light_layers[sample * light..][..light]);
            self.values.resize((sample + 1) * count, Vec3::ZERO);
        }
        if self.layers.cryptomatte || self.layers.shadow_catcher {
            let rays;
            (self.surfaces, rays) = dispatch!(isa => first_surfaces(isa, self.context, source));
            self.rays += rays;
        }
        if self.layers.shadow_catcher { self.catch_shadows(source, cancelled) } else { Some(()) }
    }

    fn catch_shadows(&mut self, source: &Source<'_>, cancelled: &AtomicBool) -> Option<()> {
        let (world, settings) = (self.context.world, self.context.settings);
        let on_catcher = |(sample, first): (usize, &Option<FirstSurface>)| {
            let first =
                first.filter(|it| world.surfaces.role(it.surface) == Role::ShadowCatcher)?;
            Some((sample, first.transmittance))
        };
        let caught = Vec::from_iter(self.surfaces.iter().enumerate().filter_map(on_catcher));
        let mut again = Source::new(source.origin);
        let start = |&(sample, _)| Start { importance: 0.0, ..source.starts.get(sample) };
        again.starts = caught.iter().map(start).collect();

        let [with_objects, bare] = &mut self.catchers[..] else { return Some(()) };
        let with_objects = with_objects.estimate(&mut again, cancelled)?;
        let pairs = with_objects.iter().zip(bare.estimate(&mut again, cancelled)?);
        for (&(sample, transmittance), (with_objects, bare)) in caught.iter().zip(pairs) {
            // The bare set lacks what stands before the catcher, which the picture's alpha already counts.
            let light = [with_objects.radiance, bare.radiance * transmittance];
            let [with_objects, bare] = light.map(|light| settings.clamped(light).0.into());
            let coverage = Vec3::X * transmittance.mean().min(1.0);
            let end = (sample + 1) * self.layers.sampled_count();
            self.values[end - 3..end].copy_from_slice(&[with_objects, bare, coverage]);
        }
        Some(())
    }

    /// Of the source that was taken last.
    pub fn get(&self, sample: usize) -> LayerSample<'_> {
        let count = self.layers.sampled_count();
        let first = self.surfaces.get(sample).copied().flatten();
        let shown = first.filter(|it| self.context.world.surfaces.role(it.surface) == Role::Object);
        LayerSample {
            values: &self.values[sample * count..][..count],
            ids: shown.and_then(|first| self.ids.get(first.surface).copied()),
        }
    }

    pub fn take_tally(&mut self) -> Tally {
        let own = Tally { rays: std::mem::take(&mut self.rays), ..Tally::default() };
        self.catchers.iter_mut().fold(own, |all, catcher| all.and(catcher.take_tally()))
    }
}
