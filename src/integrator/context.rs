//! What every stage may read, and none changes.

use std::sync::Arc;

use super::light_layers::LightLayers;
use crate::geometry::TextureFilter;
use crate::lanes::{Float, Isa, Uint};
use crate::learning::{Aim, GuidingField, PhotonGuide};
use crate::light::{ROOT_BRANCHES, Selection};
use crate::scene::{Integrator, Lens, Role, Settings, Shading, Technique, Techniques, World};

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub world: &'a World,
    pub settings: &'a Settings,
    pub(super) techniques: Techniques,
    pub(super) max_bounces: u32,
    pub(super) shading: Shading,
    /// If there are textures, and paths carry cones to filter them.
    pub texture_filter: Option<TextureFilter>,
    /// Without one, nothing is guided.
    pub(super) field: Option<&'a GuidingField>,
    pub(super) path_kind: PathKind,
    pub(super) in_media: InMedia,
    /// If light paths take a share of the caustics that camera paths find.
    pub rivals: Option<Rivals<'a>>,
    /// If camera paths send rays of their own after caustics.
    pub photon_guide: Option<&'a PhotonGuide>,
    /// The fewest branches of a view in a mirror or through glass.
    pub mirrored_branches: f32,
    pub light_layers: Option<&'a Arc<LightLayers>>,
    /// The camera sees shapes of this role, and all others are held out.
    pub shown: Role,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PathKind {
    /// They start at a camera or a probe.
    Camera,
    /// They start at a light.
    Photon,
    /// Light samples on their way through glass. They cross every other surface, and keep what a shadow ray would.
    LightSample,
}

/// What media do to the paths.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InMedia {
    Nothing,
    /// They go straight on, and keep the transmittance.
    Dim,
    Scatter,
    /// They also gather the media's own light, and take [glimpses](super::glimpses) of the lights.
    ScatterAndGlimpse,
}

/// What both kinds of path must know of each other for MIS.
#[derive(Clone, Copy)]
pub(crate) struct Rivals<'a> {
    pub aim: &'a Aim,
    /// The light paths for each sample per pixel.
    pub paths: f32,
    pub lens: &'a Lens,
    /// The pixels to a unit of area, on a typical surface in view.
    pub typical_pixel_density: f32,
}

impl<'a> Context<'a> {
    pub fn new(world: &'a World, settings: &'a Settings, field: Option<&'a GuidingField>) -> Self {
        let max_bounces = settings.max_bounces.unwrap_or(u32::MAX);
        let is_classical = settings.integrator == Integrator::Whitted;
        let shading = if is_classical { settings.classical.shading } else { Shading::Phong };
        let filter = settings.texture_filter.unwrap_or(settings.usual_texture_filter());
        let is_filtered = world.has_textures && filter != TextureFilter::Unfiltered;
        Self {
            shading,
            texture_filter: is_filtered.then_some(filter),
            world,
            settings,
            techniques: settings.techniques(),
            max_bounces,
            field,
            path_kind: PathKind::Camera,
            in_media: InMedia::Dim,
            rivals: None,
            photon_guide: None,
            mirrored_branches: 1.0,
            light_layers: None,
            shown: Role::Object,
        }
    }

    /// For other paths in the same scene, which nothing guides.
    pub(super) fn for_paths(&self, path_kind: PathKind) -> Self {
        let in_media = if path_kind == PathKind::Photon { InMedia::Scatter } else { InMedia::Dim };
        Self {
            path_kind,
            in_media,
            texture_filter: None,
            ..Self::new(self.world, self.settings, None)
        }
    }

    /// Whether any other technique finds the caustics that scattered rays do.
    #[inline(always)]
    pub(super) fn has_caustic_mis(&self) -> bool {
        self.rivals.is_some() || self.photon_guide.is_some()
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
        Selection { factors, ..self.unguided_selection() }
    }

    /// The same without anything learnt.
    #[inline(always)]
    pub(super) fn unguided_selection<S: Isa>(&self) -> Selection<'static, S> {
        Selection { is_by_power: !self.techniques.has(Technique::LightTree), factors: None }
    }
}
