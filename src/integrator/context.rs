//! What every stage may read, and none changes.

use crate::lanes::{Float, Isa, Uint};
use crate::learning::GuidingField;
use crate::light::{ROOT_BRANCHES, Selection};
use crate::scene::{Integrator, Settings, Shading, Technique, Techniques, World};

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub world: &'a World,
    pub settings: &'a Settings,
    pub(super) techniques: Techniques,
    pub(super) max_bounces: u32,
    pub(super) shading: Shading,
    /// Without one, nothing is guided.
    pub(super) field: Option<&'a GuidingField>,
}

impl<'a> Context<'a> {
    pub fn new(world: &'a World, settings: &'a Settings, field: Option<&'a GuidingField>) -> Self {
        let max_bounces = settings.max_bounces.unwrap_or(u32::MAX);
        let is_classical = settings.integrator == Integrator::Whitted;
        let shading = if is_classical { settings.classical.shading } else { Shading::Phong };
        Self { shading, world, settings, techniques: settings.techniques(), max_bounces, field }
    }

    /// The field, if it has learnt to correct the light tree and may.
    #[inline(always)]
    pub(super) fn field_with_visibility(&self) -> Option<&'a GuidingField> {
        self.field
            .filter(|field| field.has_light_factors && self.techniques.has(Technique::Visibility))
    }

    /// How vertices in these regions choose an emitter. `factors` is room for what they have learnt.
    #[inline(always)]
    pub(super) fn light_selection<'f, S: Isa>(
        &self,
        regions: Uint<S>,
        factors: &'f mut [Float<S>; ROOT_BRANCHES],
    ) -> Selection<'f, S> {
        let branches = self.world.lights.tree.branch_count();
        let factors = match self.field_with_visibility() {
            Some(field) if branches > 1 => {
                field.light_factors(regions, branches, factors);
                Some(&*factors)
            }
            _ => None,
        };
        Selection { is_by_power: !self.techniques.has(Technique::LightTree), factors }
    }
}
