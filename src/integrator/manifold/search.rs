//! Newton's method for one light sample's way through glass.

use super::differential::{Miss, RayDifferential};
use crate::bvh::Hit;
use crate::integrator::paths::Dielectric;
use crate::light::Outline;
use crate::math::{Ray, Rgb, Vector};
use crate::sampling::SamplerKey;
use crate::scene::{Immersion, Interior};

/// The most bounces in a chain. Each has a bit of one word.
pub(crate) const MOST_EVENTS: u32 = 63;

/// In radians: a search ends with a smaller correction than this, and takes no longer step than that.
const TOLERANCE: f32 = 1e-4;
const LONGEST_STEP: f32 = 0.4;

/// The same for a point of a light that has an area.
const TOLERANCE_FOR_AREAS: f32 = 1e-3;

/// A search from within a medium goes on with this chance for each unit of the light that is likely to get there.
/// From 2 to 4, wax had the same error for the time.
const DILIGENCE: f32 = 3.0;

/// In radians: chains that leave a point so nearly alike are one.
const SAME_CHAIN: f32 = 0.004;

/// The cosine within which a ray heads for a light.
const HEADING: f32 = 0.9;

/// A search is given up after so many tries that came no nearer.
const MOST_SETBACKS: u32 = 2;

/// From where is a light without area, or one point of another, seen through glass?
#[derive(Clone, Copy)]
pub(crate) struct Question {
    pub origin: Vector,
    pub time: f32,
    pub dielectric: Dielectric,
    pub interior: Interior,
    pub immersion: Immersion,
    /// The emitter, if the chain is to have its light. Otherwise it has that of a unit of irradiance at its last vertex.
    pub emitter: Option<u32>,
    pub light: Outline,
    /// For a point in a medium: the uniform number by which a search may be given up, if the point lies deep.
    pub scouting: Option<f32>,
    pub key: SamplerKey,
    /// A bit for each bounce that is to be a reflection. Without them they are drawn at random.
    pub reflections: Option<u64>,
}

/// The specular bounces between a point and a light.
#[derive(Clone, Copy)]
pub(crate) struct Chain {
    /// From the point.
    pub direction: Vector,
    /// Facing that, over the probability of its reflections.
    pub irradiance: Rgb,
    /// How many times the glass gathers the light.
    pub gain: f32,
    pub events: u32,
    /// With the null surfaces that count as such.
    pub bounces: u32,
    /// The bounce that is nearest to the light.
    pub last_point: Vector,
    pub last_hit: Hit,
}

impl Chain {
    pub fn leaves_along(&self, direction: Vector) -> bool {
        self.direction.distance(direction) < SAME_CHAIN
    }
}

/// The end of a try that has got to the light's distance.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// What a straight light sample from its last vertex would bring, times its throughput.
    pub irradiance: Rgb,
    pub bounces: u32,
}

pub(super) struct Search {
    pub question: Question,
    /// With which its reflections were drawn.
    probability: f32,
    reflections: u64,
    /// The nearest miss so far, and the direction that gave it.
    best: Option<(Miss, Vector)>,
    setbacks: u32,
    pub answer: Option<Chain>,

    /// Whether it has yet to find the boundary that it lies behind.
    pub is_scouting: bool,
    /// Whether the last try has done no more than that.
    has_scouted: bool,

    // Of the try under way.
    pub direction: Vector,
    pub ray: RayDifferential,
    events: u32,
    last_hit: Hit,
    clearance: f32,
    pub ending: Option<Ending>,
}

/// The ray from a point straight to a light without area.
pub(crate) fn ray_to(light: &Outline, origin: Vector) -> Ray {
    if light.is_distant {
        return Ray::new(origin, light.center);
    }
    let (direction, reach) = (light.center - origin).normalize_and_length();
    Ray { reach, ..Ray::new(origin, direction) }
}

impl Search {
    /// The first try is the straight line.
    pub fn new(question: Question) -> Self {
        Self {
            question,
            probability: 1.0,
            reflections: question.reflections.unwrap_or(0),
            best: None,
            setbacks: 0,
            answer: None,
            is_scouting: question.scouting.is_some(),
            has_scouted: false,
            direction: ray_to(&question.light, question.origin).direction,
            ray: RayDifferential::default(),
            events: 0,
            last_hit: Hit::miss(0.0),
            clearance: 0.0,
            ending: None,
        }
    }

    pub fn start_try(&mut self) {
        self.ray = RayDifferential::new(self.question.origin, self.direction);
        (self.events, self.clearance, self.ending) = (0, 0.0, None);
    }

    /// From inside, the straight line may not even pass the boundary. The next try goes as it would if that were the
    /// plane which the line has met, with this `normal` on the inside and this index over that beyond.
    pub fn scout(&mut self, normal: Vector, eta: f32, optical_depth: f32) {
        let cos = -self.direction.dot(normal);
        let along = (self.direction + normal * cos) / eta;
        let cos_inside = (1.0 - along.length_squared()).max(0.0).sqrt();
        let chance = (DILIGENCE * (-optical_depth * cos.max(0.0) / cos_inside).exp()).min(1.0);
        self.direction = along - normal * cos_inside;
        self.has_scouted = self.question.scouting.is_some_and(|u| u < chance);
        self.probability *= chance;
    }

    pub fn events(&self) -> u32 {
        self.events
    }

    /// How far a ray goes: to the light, if it heads for that.
    pub fn reach(&self, origin: Vector, direction: Vector) -> f32 {
        let light = &self.question.light;
        let to_light = light.center - origin;
        let ahead = to_light.dot(direction);
        if light.is_distant || ahead <= HEADING * to_light.length() {
            return f32::MAX;
        }
        // As for any light sample, a light that is placed right on a wall still shines.
        (ahead - 1e-5 * light.center.abs().max_element() - 1e-3 * ahead).max(0.0)
    }

    /// Whether the next bounce is a reflection. The first try draws that with `u`, and later ones repeat it.
    pub fn reflects(&mut self, hit: Hit, clearance: f32, reflectance: f32, u: f32) -> bool {
        let is_drawn = self.question.reflections.is_none() && self.best.is_none();
        if is_drawn && self.events > 0 {
            // It takes a second reflection to head for the light again.
            let heads_back = self.reflections.count_ones() % 2 == 1;
            let chance =
                if heads_back { 0.5 } else { (4.0 * reflectance * reflectance).clamp(0.002, 0.5) };
            self.reflections |= u64::from(u < chance) << self.events;
            self.probability *= if u < chance { chance } else { 1.0 - chance };
        }
        self.events += 1;
        self.last_hit = hit;
        self.clearance = self.clearance.max(clearance);
        self.reflections >> (self.events - 1) & 1 == 1
    }

    /// After a try. Says whether another is to follow.
    pub fn advance(&mut self) -> bool {
        if std::mem::take(&mut self.has_scouted) {
            return true;
        }
        // A chain has one string of reflections, and so one probability.
        let is_whole =
            (1..=MOST_EVENTS).contains(&self.events) && self.reflections >> self.events == 0;
        let miss =
            if is_whole { self.ending.zip(self.ray.miss(&self.question.light)) } else { None };
        let tolerance = self.tolerance();
        match (miss, &mut self.best) {
            (Some((ending, miss)), _) if miss.correction.length() < tolerance => {
                self.answer = Some(self.chain(ending, &miss));
                return false;
            }
            (Some((_, miss)), best)
                if best.as_ref().is_none_or(|(best, _)| miss.distance < best.distance) =>
            {
                let correction = miss.correction.clamp_length_max(LONGEST_STEP);
                *best = Some((Miss { correction, ..miss }, self.direction));
            }
            (_, Some((best, _))) => {
                best.correction *= 0.4;
                self.setbacks += 1;
            }
            (_, None) => {}
        }
        let Some((best, direction)) = &self.best else { return false };
        self.direction = (direction + best.correction).normalize();
        self.setbacks <= MOST_SETBACKS
    }

    /// From its last vertex; zero for distant light.
    fn last_leg(&self) -> f32 {
        let light = &self.question.light;
        if light.is_distant { 0.0 } else { light.center.distance(self.ray.from) }
    }

    fn tolerance(&self) -> f32 {
        let blur = if self.question.light.is_distant {
            0.0
        } else {
            self.clearance / (self.ray.length + self.last_leg())
        };
        blur.min(0.01)
            + if self.question.emitter.is_some() { TOLERANCE } else { TOLERANCE_FOR_AREAS }
    }

    fn chain(&self, ending: Ending, miss: &Miss) -> Chain {
        // Without glass, a steradian spreads over the squared distance to a point, and stays one in the sky.
        let [of_last_leg, of_all] = match self.question.light.is_distant {
            true => [1.0; 2],
            false => {
                [self.last_leg(), self.ray.length + self.last_leg()].map(|length| length * length)
            }
        };
        Chain {
            direction: self.direction,
            irradiance: ending.irradiance * (of_last_leg / (miss.spread * self.probability)),
            gain: of_all / miss.spread,
            events: self.events,
            bounces: ending.bounces,
            last_point: self.ray.from,
            last_hit: self.last_hit,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_through_too_many_faces_ends_without_a_chain() {
        let mut search = Search::new(Question {
            origin: Vector::ZERO,
            time: 0.0,
            dielectric: Dielectric::default(),
            interior: Interior::default(),
            immersion: Immersion::default(),
            emitter: Some(0),
            light: Outline { center: Vector::Z, radius: 0.0, intensity: 1.0, is_distant: true },
            scouting: None,
            key: SamplerKey::default(),
            reflections: Some(0),
        });
        search.start_try();
        for _ in 0..=MOST_EVENTS {
            assert!(!search.reflects(Hit::miss(0.0), 0.0, 0.04, 0.5));
        }
        assert!(!search.advance() && search.answer.is_none());
    }
}
