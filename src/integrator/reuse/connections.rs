//! A junction's connections to the members of its group, and each member's share of its light.

use super::junctions::{Incident, Junction};
use super::members::Members;
use crate::bvh::{FAN_EIGHTS, Fan, Hit};
use crate::geometry::Needs;
use crate::lanes::{Color, Float, Float3, Isa, LANES, Lanes, Rays, kernel};
use crate::material::Scattering;
use crate::math::{ROUNDING, Ray, Rgb, Vector};
use crate::sampling::SolidAnglePdf;
use crate::scene::{SurfaceHits, Tracer, World};

/// On a smooth mesh a ray's origin moves with its direction, which G leaves out. So a member is connected
/// only to junctions from which that moves it by less than this angle.
const MOST_LIFT: f32 = 1e-3;

/// One for each member of a group.
pub(super) type Factors<S> = [Color<S>; FAN_EIGHTS];

/// A term of a junction that has found light.
#[derive(Clone, Copy)]
pub(super) struct LitTerm {
    /// S: as it counts for the finder.
    pub light: Rgb,
    pub incoming: Vector,
    pub incident: Option<Incident>,
    /// The number of the sum that holds its light.
    pub sum: u32,
}

/// How one term is reflected to each member.
#[derive(Clone, Default)]
struct Reflection<S: Isa> {
    /// F.
    factors: Factors<S>,
    /// For a light sample: the MIS weight that it would have had on each member's own path.
    mis_weights: [Float<S>; FAN_EIGHTS],
}

/// Each member gets its factor times `per_factor`, and the finder also what is `kept`.
pub(super) struct Shares<'c, S: Isa> {
    pub factors: &'c Factors<S>,
    pub per_factor: Rgb,
    pub kept: Rgb,
}

impl<S: Isa> Shares<'_, S> {
    /// The root of the summed squares of what the members get.
    #[inline(always)]
    pub fn noise(&self) -> f32 {
        // Squared apart from the light's level, which may be far from one.
        let level = self.per_factor.peak().max(f32::MIN_POSITIVE);
        let (tint, mut squares) = (Color::splat(self.per_factor / level), Float::default());
        for &factors in self.factors {
            squares += (factors * tint).mean().square();
        }
        squares.sum().sqrt() * level + self.kept.mean()
    }
}

#[derive(Default)]
pub(super) struct Connections<'a, S: Isa> {
    /// From the junction to the members.
    fan: Fan<S>,
    finder: usize,
    /// f(x) · G of each; zero where the fan is closed.
    geometry: Factors<S>,
    /// For each term.
    reflections: Vec<Reflection<S>>,
    /// A glossy junction, as eight members see it.
    scattering: Scattering<'a, S>,
}

impl<'a, S: Isa> Connections<'a, S> {
    /// Opens the fan to the members that face the junction.
    #[inline(always)]
    pub fn connect(&mut self, members: &[Members<'a, S>], junction: &Junction) {
        let point = junction.point;
        let (position, normal) = (Float3::splat(point.position), Float3::splat(point.normal));
        let finder = &members[junction.finder / LANES].scattering.point;
        // Only ratios of G matter, so it is taken in a unit that keeps it near one.
        let unit = finder.position.lane(junction.finder % LANES).distance_squared(point.position);
        self.finder = junction.finder;
        self.fan.apex = point.position + point.normal * point.clearance;
        self.fan.open = 0;
        self.reflections.clear();
        for (eight, members) in members.iter().enumerate() {
            let (scattering, own) = (&members.scattering, &members.scattering.point);
            let origin = scattering.origin((position - own.position).normalize());
            let distance = (position - origin).length();
            let per_distance = distance.recip();
            let incoming = (position - origin) * per_distance;
            let cos = -incoming.dot(normal);
            let faces = cos.gt(0.0) & incoming.dot(Float3::splat(point.shading_normal)).lt(0.0);
            let is_steady = scattering.greatest_lift().le(MOST_LIFT * distance);
            let geometry = cos * (per_distance * unit * per_distance).min(1e12);
            self.geometry[eight] = scattering.evaluate(incoming).value * geometry;

            let gap = distance.mul_add(16.0 * ROUNDING, own.clearance);
            let end = own.normal.mul_add(gap.copysign(incoming.dot(own.normal)), origin);
            self.fan.spokes[eight] = end - Float3::splat(self.fan.apex);
            let is_open = members.active & faces & is_steady & self.geometry[eight].peak().gt(0.0);
            self.fan.open |= u64::from(is_open.bits()) << (eight * LANES);
        }
    }

    /// Closes the connections that something blocks, and says whether any is left beside the finder's.
    #[inline(always)]
    pub fn trace(&mut self, tracer: &mut Tracer<'_, S>) -> bool {
        let finder = self.fan.open & 1 << self.finder;
        self.fan.open ^= finder;
        tracer.close(&mut self.fan);
        self.fan.open |= finder;
        self.fan.open != finder
    }

    /// Settles F for the connections that are open so far. The junction is shaded only the first time.
    #[inline(always)]
    pub fn weigh(&mut self, world: &'a World, junction: &Junction, terms: &[LitTerm]) {
        if self.reflections.is_empty() {
            match &junction.gloss {
                // f(y) is the same for all members, and cancels.
                None => self
                    .reflections
                    .push(Reflection { factors: self.geometry, ..Default::default() }),
                Some((ray, hit)) => self.reflect(world, ray, hit, terms),
            }
        }
        for eight in 0..FAN_EIGHTS {
            let is_open = self.fan.open_lanes(eight);
            self.geometry[eight] = self.geometry[eight].only(is_open);
            for reflection in &mut self.reflections {
                reflection.factors[eight] = reflection.factors[eight].only(is_open);
            }
        }
    }

    fn reflect(&mut self, world: &'a World, ray: &Ray, hit: &Hit, terms: &[LitTerm]) {
        kernel!(S, {
            self.reflections.resize(terms.len(), Reflection::default());
            let found = SurfaceHits::<S>::new(world, &Rays::splat(*ray), &[*hit; LANES]);
            let shader = &*found.surfaces[0].shader;
            let parameters = found.parameters(0, shader.needs);
            let depends_on_view = shader.needs == Needs::Everything;
            let mut needs_shading = true;
            for eight in 0..FAN_EIGHTS {
                let is_open = self.fan.open_lanes(eight);
                if !is_open.any() {
                    continue;
                }
                let outgoing =
                    is_open.select(self.fan.spokes[eight], Float3::splat(-ray.direction));
                let arrivals = found.arrivals(world, outgoing.normalize());
                if needs_shading {
                    let parameters = &|_, _| parameters;
                    self.scattering.shade(
                        &[shader; LANES],
                        &arrivals,
                        parameters,
                        None,
                        0.0.into(),
                    );
                    needs_shading = depends_on_view;
                } else {
                    self.scattering.turn_to(&arrivals);
                }
                // A normal that is bent towards a member would have chosen other lights than the rest did.
                let bend = self.scattering.frame.normal - self.scattering.point.shading_normal;
                let is_bent = bend.length_squared().gt(1e-10);
                if !depends_on_view {
                    self.fan.open &= !(u64::from(is_bent.bits()) << (eight * LANES));
                }
                for (reflection, term) in self.reflections.iter_mut().zip(terms) {
                    let response = self.scattering.evaluate(Float3::splat(term.incoming));
                    reflection.factors[eight] = self.geometry[eight] * response.value;
                    if let Some(incident) = term.incident {
                        let weight = SolidAnglePdf(incident.pdf.into()).mis_weight(response.pdf);
                        reflection.mis_weights[eight] = weight.only(is_open);
                    }
                }
            }
        })
    }

    /// Of the term with this number, once it is weighed. The module above has the formulas.
    #[inline(always)]
    pub fn shares(
        &self,
        members: &[Members<'a, S>],
        number: usize,
        term: &LitTerm,
    ) -> Shares<'_, S> {
        let Reflection { factors, mis_weights } = &self.reflections[number];
        let (eight, lane) = (self.finder / LANES, self.finder % LANES);
        let total = weighted_sum(members, factors);
        let (light, finders_factor) = match term.incident {
            None => (term.light.0 / total, factors[eight].lane(lane)),
            Some(incident) => {
                let mut weighted = *factors;
                for (factors, &weights) in weighted.iter_mut().zip(mis_weights) {
                    *factors *= weights;
                }
                let mis_weight = weighted_sum(members, &weighted) / total.max(Vector::splat(1e-35));
                let light = incident.light.0 * mis_weight / weighted_sum(members, &self.geometry);
                (light, self.geometry[eight].lane(lane))
            }
        };
        let per_factor = light * members[eight].preference.lane(lane).0;
        // A finder that is not connected to its own junction keeps its light, and one that is not finite too.
        let is_dealt = finders_factor.0.cmpgt(Vector::splat(1e-20)) & per_factor.is_finite_mask();
        Shares {
            factors,
            per_factor: Rgb(Vector::select(is_dealt, per_factor, Vector::ZERO)),
            kept: Rgb(Vector::select(is_dealt, Vector::ZERO, term.light.0)),
        }
    }
}

/// Σ factor · h over the members.
#[inline(always)]
fn weighted_sum<S: Isa>(members: &[Members<'_, S>], factors: &Factors<S>) -> Vector {
    let mut sum = Color::black();
    for (members, factors) in members.iter().zip(factors) {
        sum = factors.mul_add(members.preference.only(members.active), sum);
    }
    Vector::new(sum.r.sum(), sum.g.sum(), sum.b.sum())
}
