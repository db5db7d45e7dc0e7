//! Constructive solid geometry, by merging the operands' crossings along a ray (Roth 1982).

use std::sync::Arc;

use glam::Mat3A;

use super::form::{Crossing, Operation, Solid, Spot};
use crate::error::{Error, Result};
use crate::limits;
use crate::math::{Bounds, ROUNDING, Ray, Transform, Vector, inverse};

/// Crossings that are nearer to each other than this share of the coordinates happen at once. So a cut that is flush
/// with a face leaves no skin.
const FLUSH: f32 = 64.0 * ROUNDING;

#[derive(Debug)]
pub(crate) struct Csg {
    operation: Operation,
    operands: Vec<Operand>,
    bounds: Bounds,
    parts: u32,
    size: u64,
}

#[derive(Debug)]
struct Operand {
    solid: Arc<dyn Solid>,
    transform: Transform,
    to_local: Mat3A,
    bounds: Bounds,
    /// Its parts are numbered from here.
    first_part: u32,
}

impl Operand {
    fn local(&self, point: Vector) -> Vector {
        self.to_local * (point - self.transform.translation)
    }
}

impl Csg {
    pub fn new(operation: Operation, solids: Vec<(Arc<dyn Solid>, Transform)>) -> Result<Self> {
        let size = solids.iter().map(|(solid, _)| solid.size()).sum();
        limits::SOLID_PARTS.check(size)?;
        limits::TRIANGLES.check(solids.iter().map(|(solid, _)| u64::from(solid.parts())).sum())?;
        let (mut operands, mut parts) = (Vec::new(), 0);
        for (solid, transform) in solids {
            let undone =
                inverse(&transform).ok_or(Error::new("a part's `scale` must not be zero"))?;
            let own = solid.bounds();
            let bounds = if own.is_empty() { Bounds::EMPTY } else { own.transformed(&transform) };
            let first_part = parts;
            parts += solid.parts();
            operands.push(Operand {
                solid,
                transform,
                to_local: undone.matrix3,
                bounds,
                first_part,
            });
        }
        let bounds = operation.bounds(operands.iter().map(|operand| operand.bounds));
        Ok(Self { operation, operands, bounds, parts, size })
    }

    /// From how often a point is in the first operand, and in the others.
    fn holds(&self, [first, others]: [i32; 2]) -> bool {
        match self.operation {
            Operation::Union => first + others > 0,
            Operation::Intersection => (first + others) as usize == self.operands.len(),
            Operation::Difference => first > 0 && others == 0,
        }
    }

    /// Adds all operands' crossings. Gives what the ray's origin is in.
    fn gather(&self, ray: &Ray, margin: f32, crossings: &mut Vec<Crossing>) -> [i32; 2] {
        let mut inside = [0; 2];
        for (number, operand) in self.operands.iter().enumerate() {
            let [near, far] = operand.bounds.grown(margin).crossing(ray.origin, ray.direction);
            if operand.bounds.is_empty() || near.max(0.0) > far {
                continue;
            }
            let (origin, direction) = (operand.local(ray.origin), operand.to_local * ray.direction);
            let first = crossings.len();
            operand.solid.crossings(&Ray { origin, direction, ..*ray }, crossings);
            inside[number.min(1)] += i32::from(crossings.get(first).is_some_and(|it| !it.enters));
            crossings[first..].iter_mut().for_each(|it| it.part += operand.first_part);
        }
        inside
    }
}

impl Solid for Csg {
    fn name(&self) -> &'static str {
        "a CSG shape"
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn locate(&self, point: Vector, part: u32) -> Spot {
        let number = self.operands.partition_point(|operand| operand.first_part <= part) - 1;
        let operand = &self.operands[number];
        let spot = operand.solid.locate(operand.local(point), part - operand.first_part);
        let spot = spot.transformed(&operand.transform, &operand.to_local);
        let clearance = spot.clearance.max(32.0 * ROUNDING * self.bounds.magnitude());
        let is_cut = self.operation == Operation::Difference && number > 0;
        Spot { clearance, ..if is_cut { spot.flipped() } else { spot } }
    }

    fn crossings(&self, ray: &Ray, crossings: &mut Vec<Crossing>) {
        if self.bounds.is_empty() {
            return;
        }
        let margin = FLUSH * (ray.origin.abs().max_element() + self.bounds.magnitude());
        let window = margin / ray.direction.length();
        let first = crossings.len();
        let mut inside = self.gather(ray, margin, crossings);
        crossings[first..].sort_unstable_by(|a, b| a.distance.total_cmp(&b.distance));

        let mut was_inside = self.holds(inside);
        let (mut kept, mut decisive) = (first, None);
        for place in first..crossings.len() {
            let (crossing, before) = (crossings[place], self.holds(inside));
            let is_of_another = crossing.part >= self.operands[0].solid.parts();
            inside[usize::from(is_of_another)] += if crossing.enters { 1 } else { -1 };
            let enters = self.holds(inside);
            if enters != before {
                decisive = Some(Crossing { enters, ..crossing });
            }
            let next = crossings.get(place + 1);
            let is_settled = next.is_none_or(|next| next.distance > crossing.distance + window);
            if let Some(decisive) = decisive.filter(|_| is_settled && enters != was_inside) {
                (crossings[kept], was_inside) = (decisive, enters);
                kept += 1;
            }
        }
        crossings.truncate(kept);
    }

    fn parts(&self) -> u32 {
        self.parts
    }

    fn size(&self) -> u64 {
        self.size
    }

    fn contains(&self, point: Vector) -> bool {
        let mut inside = [0; 2];
        for (number, operand) in self.operands.iter().enumerate() {
            let is_near = operand.bounds.contains(&Bounds::around([point]));
            inside[number.min(1)] +=
                i32::from(is_near && operand.solid.contains(operand.local(point)));
        }
        self.holds(inside)
    }
}
