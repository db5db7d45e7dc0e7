//! Multiple importance sampling between paths from the camera and paths from the lights.
//!
//! Light paths find *caustics*: light whose first bounce is specular or sharp. Both kinds of path sample each
//! bounce by its BSDF, which is the same both ways, so all that lies between a path's ends cancels. What is left
//! is how densely each kind sends its first rays, per unit of area and of solid angle:
//!
//! ```text
//! c = pixels per area · BSDF's density / cos θ      at the first surface that the camera sees
//! l = light paths per area / (Ω_light + Ω_lobe)     at the first surface that the light meets
//! ```
//!
//! In a medium there is no cosine, and the area is one across the ray.
//!
//! Ω_light is the solid angle of the light, and Ω_lobe stands for what light samples add at a rough bounce. The
//! light path has the weight l² / (l² + c²). Any l and c would be unbiased, as long as both kinds of path find
//! the same, and l is zero where no light path goes.
//!
//! Path reuse gives a path's light to other pixels, whose c differs. So the light path's weight is capped by
//! one in which a typical c stands for them all. What the cap leaves is reused, and the rest of a camera path's
//! weight is *unshared*: it goes to its own sample alone.

use super::accumulate::Samples;
use super::context::{Context, Rivals};
use super::paths::{MisStates, Path};
use super::shadow::ShadowRays;
use super::vertex::{Vertex, Vertices};
use crate::lanes::{Float, Float3, Isa, Lanes, Mask, Rays, Uint, kernel};
use crate::learning::Spray;
use crate::material::{SHARP, Scattering};
use crate::sampling::SolidAnglePdf;
use crate::scene::{NO_CASTER, Technique, World};

/// A lobe's solid angle over its squared width.
const LOBE: f32 = 25.0;

/// How many camera paths one counts for: in any case, if others reuse it, and if caustic rays start beyond its
/// sharp first bounce. Guiding, splitting and adaptive sampling are in all three. Caustics had the same error from half
/// these values to twice them, and rooms without any had less at the high end.
const CAMERA_GAIN: f32 = 4.0;
const REUSE_GAIN: f32 = 16.0;
const GUIDING_GAIN: f32 = 64.0;

/// Light samples through glass are nearly free of noise, so they yield to light paths only at a focus.
const THROUGH_GLASS: f32 = 0.08;

/// Of a camera path's light: for the path's sum, and for its own sample alone.
pub(super) struct MisWeights<S: Isa> {
    pub shared: Float<S>,
    pub unshared: Float<S>,
}

impl Rivals<'_> {
    /// c, for a first vertex that scatters `light` to the camera with this density.
    #[inline(always)]
    pub(super) fn camera_density<S: Isa>(
        &self,
        context: &Context<'_>,
        scattering: &Scattering<'_, S>,
        camera_ray: &Rays<S>,
        light: Float3<S>,
        pdf: SolidAnglePdf<S>,
    ) -> Float<S> {
        let point = &scattering.point;
        let pixels = self.lens.pixel_density(point.position, camera_ray);
        if scattering.is_in_medium() {
            return CAMERA_GAIN * pixels * pdf.0;
        }
        let pixels = pixels * camera_ray.direction.dot(point.normal).abs();
        let is_guided =
            Mask::splat(context.photon_guide.is_some()) & scattering.bsdf.lobe_width().lt(SHARP);
        let gain = Float::from(CAMERA_GAIN).replaced(is_guided, GUIDING_GAIN);
        let density = gain * pixels * pdf.0 / light.dot(point.normal).abs();
        // A view through glass passes culled faces, which light paths do not.
        let may_cull =
            Mask::splat(context.world.has_hidden_surfaces) & scattering.is_transmitted(light);
        let is_reversible = density.lt(f32::MAX) & scattering.has_one_side_for(light) & !may_cull;
        density.replaced(!is_reversible, f32::INFINITY)
    }

    /// Whether light paths come easily to the first vertex of a path with this c, as they do to a matte surface.
    #[inline(always)]
    pub(super) fn serve<S: Isa>(&self, camera_density: Float<S>) -> Mask<S> {
        camera_density.lt(4.0 * CAMERA_GAIN * self.typical_pixel_density)
    }

    /// The typical c of a path whose second bounce is not specular.
    #[inline(always)]
    pub(super) fn reused_density(&self, context: &Context<'_>) -> f32 {
        let gain = if context.techniques.has(Technique::Reuse) { REUSE_GAIN } else { 0.0 };
        gain * self.typical_pixel_density / std::f32::consts::PI
    }

    /// l, for a light that fills this solid angle.
    #[inline(always)]
    pub(super) fn light_density(&self, spray: Spray, solid_angle: f32, lobe: f32) -> f32 {
        self.paths * spray.per_area / (solid_angle / spray.probability + lobe)
    }

    /// l, for a path that a light sample finds through glass, which gathers the light by the factor `gain`.
    #[inline(always)]
    pub(super) fn light_density_through_glass(&self, spray: Spray, gain: f32) -> f32 {
        self.paths * spray.per_area * THROUGH_GLASS * gain * gain
    }

    /// l in the `active` lanes, for the emitters that bounces at `points` see along `directions`.
    #[inline(always)]
    fn light_densities<S: Isa>(
        &self,
        world: &World,
        (mis, time): (&MisStates<S>, &Float<S>),
        emitters: Uint<S>,
        [points, directions]: [Float3<S>; 2],
        active: Mask<S>,
    ) -> Float<S> {
        let lights = &world.lights;
        let sizes =
            lights.appearance(&emitters, &[points, directions], time, &active, &active).solid_angle;
        let mut densities = Float::default();
        for lane in active.lanes() {
            let spray =
                self.aim.spray_at(lights, emitters[lane], mis.caster[lane], points.lane(lane));
            if let Some(spray) = spray {
                densities[lane] = self.light_density(spray, sizes[lane], mis.lobe[lane]);
            }
        }
        densities
    }
}

/// Ω_lobe of a bounce.
#[inline(always)]
pub(super) fn lobe_solid_angle<S: Isa>(
    scattering: &Scattering<'_, S>,
    is_specular: Mask<S>,
) -> Float<S> {
    LOBE * scattering.bsdf.lobe_width().only(!is_specular).square()
}

/// Whether a bounce is sharp enough to start a caustic.
#[inline(always)]
pub(super) fn is_sharp_bounce<S: Isa>(
    scattering: &Scattering<'_, S>,
    is_specular: Mask<S>,
) -> Mask<S> {
    is_specular | scattering.bsdf.lobe_width().lt(SHARP)
}

#[inline(always)]
fn power_heuristic<S: Isa>(own: Float<S>, rival: Float<S>) -> Float<S> {
    let ratio = rival / own;
    ratio.mul_add(ratio, 1.0).recip().only(own.gt(0.0) & rival.lt(f32::MAX))
}

/// Given l, c and the typical c.
#[inline(always)]
pub(super) fn light_path_weight<S: Isa>(
    light: Float<S>,
    camera: Float<S>,
    reused: Float<S>,
) -> Float<S> {
    power_heuristic(light, camera).min(power_heuristic(light, reused))
}

#[inline(always)]
fn camera_path_weights<S: Isa>(
    mis: &MisStates<S>,
    light_density: Float<S>,
    is_reused: Mask<S>,
) -> MisWeights<S> {
    let reused_density = mis.reused_density.max(0.0);
    let taken = light_path_weight(light_density, mis.camera_density, reused_density);
    let most = is_reused.select(power_heuristic(light_density, reused_density), taken);
    MisWeights { shared: 1.0 - most, unshared: most - taken }
}

/// What a path carries on, once it has scattered towards `light` with this density.
#[inline(always)]
pub(super) fn after_bounce<S: Isa>(
    context: &Context<'_>,
    vertex: &Vertex<'_, S>,
    light: Float3<S>,
    pdf: SolidAnglePdf<S>,
) -> MisStates<S> {
    let mut mis = vertex.path.mis;
    let is_sharp = is_sharp_bounce(&vertex.scattering, pdf.is_delta());
    mis.lobe = lobe_solid_angle(&vertex.scattering, pdf.is_delta());
    mis.caustic_weight = mis.caustic_weight.replaced(!is_sharp, 1.0);
    mis.hit_weight = mis.caustic_weight;
    let Some(rivals) = &context.rivals else { return mis };
    let (world, view) = (context.world, -vertex.path.ray.direction);
    let is_first = vertex.path.is_from_camera(world);

    let is_reversible = vertex.is_reversible(world, view, light);
    mis.camera_density = mis.camera_density.replaced(!is_reversible, f32::INFINITY);
    if is_first.any() {
        let density =
            rivals.camera_density(context, &vertex.scattering, &vertex.path.ray, light, pdf);
        mis.camera_density = (is_first & !vertex.is_enclosed).select(density, mis.camera_density);
    }
    let at_second = Float::from(rivals.reused_density(context)).only(!pdf.is_delta());
    let is_second = mis.reused_density.lt(0.0);
    mis.reused_density = is_second.select(at_second, mis.reused_density).replaced(is_first, -1.0);

    mis.caster = NO_CASTER.into();
    let may_cast = is_sharp & !is_first & vertex.scatters;
    for lane in (may_cast & !vertex.is_in_a_bath(world, light)).lanes() {
        mis.caster[lane] = rivals.aim.casters.of(&world.surfaces, &vertex.hits[lane]);
    }
    mis
}

/// Whether light paths may take any of the light that follows this bounce.
#[inline(always)]
fn is_contested<S: Isa>(mis: &MisStates<S>, is_reused: Mask<S>) -> Mask<S> {
    !mis.caster.eq(NO_CASTER) & (is_reused | mis.camera_density.lt(f32::MAX))
}

/// For paths whose rays have found these emitters in the `active` lanes.
#[inline(always)]
pub(super) fn weights_of_hit<S: Isa>(
    context: &Context<'_>,
    path: &Path<S>,
    emitters: Uint<S>,
    active: Mask<S>,
) -> MisWeights<S> {
    let mis = &path.mis;
    let is_reused = !path.state.sample.eq(mis.own_sample);
    let active = active & is_contested(mis, is_reused);
    let rivals = match &context.rivals {
        Some(rivals) if active.any() => rivals,
        _ => return MisWeights { shared: mis.hit_weight, unshared: Float::default() },
    };
    let bounce = [path.state.last_bounce.position, path.ray.direction];
    let density =
        rivals.light_densities(context.world, (mis, &path.ray.time), emitters, bounce, active);
    let MisWeights { shared, unshared } = camera_path_weights(mis, density, is_reused);
    MisWeights { shared: shared * mis.hit_weight, unshared: unshared * mis.hit_weight }
}

/// The stage that weights light samples against caustic rays and light paths, once their rays are traced.
pub(super) fn weight_light_samples<S: Isa>(
    context: &Context<'_>,
    vertices: &mut Vertices<'_, S>,
    shadow_rays: &mut ShadowRays<S>,
    samples: &mut Samples,
) {
    if !context.has_caustic_mis() {
        return;
    }
    kernel!(S, {
        for shadow in &mut shadow_rays.shadows {
            let vertex = &mut vertices.interactions_mut()[shadow.vertex];
            let is_lit = !shadow.incident.is_black();
            let is_sharp = vertex.scattering.bsdf.lobe_width().lt(SHARP);
            if !(is_lit & (is_sharp | shadow.is_refracted)).any() {
                continue;
            }
            let ends_caustic = is_sharp & !shadow.is_refracted;
            shadow.incident *= vertex.path.mis.caustic_weight.replaced(!ends_caustic, 1.0);
            let Some(rivals) = &context.rivals else { continue };

            // Only a first vertex's density matters.
            let mut pdf = SolidAnglePdf(1.0.into());
            if shadow.is_refracted.any() {
                pdf = vertex.scattering.evaluate(shadow.direction).pdf;
            }
            let mis = after_bounce(context, vertex, shadow.direction, pdf);
            let is_reused =
                vertex.roles.is_glossy_junction | !vertex.path.state.sample.eq(mis.own_sample);
            let is_direct = is_lit & !shadow.is_refracted & is_contested(&mis, is_reused);
            let bounce = [vertex.scattering.point.position, shadow.direction];
            let direct = rivals.light_densities(
                context.world,
                (&mis, &vertex.path.ray.time),
                shadow.emitter,
                bounce,
                is_direct,
            );
            let density = shadow.is_refracted.select(shadow.light_density, direct);

            let weights = camera_path_weights(&mis, density, is_reused);
            let light = shadow.contribution(vertex) * weights.unshared;
            vertex.unshared += light;
            if let Some(ledger) = &mut samples.ledger {
                shadow.bringing(light).book(ledger, vertex, mis.own_sample);
            }
            shadow.incident *= weights.shared;
        }
    })
}
