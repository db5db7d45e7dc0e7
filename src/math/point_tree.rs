//! A balanced k-d tree over points (Bentley 1975).

use super::vector::Vector;

/// The normals of the planes. They lie along no axis, or a plane would often hold a whole floor's points, and
/// could not tell on which of its sides each has been put.
const NORMALS: [Vector; 3] = [
    Vector::new(2.0 / 7.0, 3.0 / 7.0, 6.0 / 7.0),
    Vector::new(3.0 / 7.0, -6.0 / 7.0, 2.0 / 7.0),
    Vector::new(6.0 / 7.0, 2.0 / 7.0, -3.0 / 7.0),
];

/// So many items tell along which normal a part is widest.
const WITNESSES: usize = 64;

/// Smaller parts are built by one thread.
const PARALLEL: usize = 1 << 14;

pub(crate) trait Located: Send {
    fn position(&self) -> Vector;
}

/// The leaves hold equal shares of the items, in their order, so the tree needs no pointers.
pub(crate) struct PointTree<T> {
    items: Vec<T>,
    /// The plane between each two leaves that follow each other.
    planes: Vec<Plane>,
}

#[derive(Clone, Copy, Default)]
struct Plane {
    axis: u32,
    place: f32,
}

impl<T: Located> PointTree<T> {
    /// No leaf holds more than `most` items, nor fewer than half as many unless it is the only one.
    pub fn new(mut items: Vec<T>, most: usize) -> Self {
        let leaves = items.len().div_ceil(most).next_power_of_two();
        let mut planes = vec![Plane::default(); leaves - 1];
        let total = items.len();
        divide(&mut items, &mut planes, 0, &|leaf| leaf * total / leaves);
        Self { items, planes }
    }

    pub fn into_items(self) -> Vec<T> {
        self.items
    }

    pub fn leaf_count(&self) -> usize {
        self.planes.len() + 1
    }

    #[inline(always)]
    pub fn leaf(&self, number: usize) -> &[T] {
        let start = |leaf: usize| (leaf * self.items.len()) >> self.leaf_count().trailing_zeros();
        &self.items[start(number)..start(number + 1)]
    }

    /// The number of the leaf whose cell holds a point.
    #[inline(always)]
    pub fn leaf_at(&self, point: Vector) -> usize {
        let (mut first, mut half) = (0, self.leaf_count() / 2);
        let point = NORMALS.map(|normal| normal.dot(point));
        while half > 0 {
            let Plane { axis, place } = self.planes[first + half - 1];
            first += half * usize::from(point[axis as usize] >= place);
            half /= 2;
        }
        first
    }

    /// Visits each item within `radius`, with its squared distance.
    pub fn visit_near(&self, center: Vector, radius: f32, visit: &mut impl FnMut(&T, f32)) {
        self.visit_among(0, self.leaf_count(), center, radius, visit);
    }

    fn visit_among(
        &self,
        first: usize,
        count: usize,
        center: Vector,
        radius: f32,
        visit: &mut impl FnMut(&T, f32),
    ) {
        if count == 1 {
            for item in self.leaf(first) {
                let distance_squared = item.position().distance_squared(center);
                if distance_squared < radius * radius {
                    visit(item, distance_squared);
                }
            }
            return;
        }
        let half = count / 2;
        let Plane { axis, place } = self.planes[first + half - 1];
        let height = center.dot(NORMALS[axis as usize]) - place;
        if height <= radius {
            self.visit_among(first, half, center, radius, visit);
        }
        if height >= -radius {
            self.visit_among(first + half, half, center, radius, visit);
        }
    }
}

/// By the mean distance from the mean, which a stray item does not decide.
fn widest_axis<T: Located>(items: &[T]) -> usize {
    let turned = |item: &T| Vector::from(NORMALS.map(|normal| normal.dot(item.position())));
    let some = items.iter().step_by(items.len().div_ceil(WITNESSES)).map(turned);
    let mean = some.clone().sum::<Vector>() / some.len() as f32;
    some.map(|point| (point - mean).abs()).sum::<Vector>().max_position()
}

/// Sorts the items of the leaves from `first` on, where they are widest. `start` gives a leaf's first item.
fn divide<T: Located>(
    items: &mut [T],
    planes: &mut [Plane],
    first: usize,
    start: &(impl Fn(usize) -> usize + Sync),
) {
    if planes.is_empty() {
        return;
    }
    let half = planes.len().div_ceil(2);
    let middle = start(first + half) - start(first);
    let axis = widest_axis(items);
    let along = |item: &T| item.position().dot(NORMALS[axis]);
    items.select_nth_unstable_by(middle, |a, b| along(a).total_cmp(&along(b)));
    planes[half - 1] = Plane { axis: axis as u32, place: along(&items[middle]) };

    let is_large = items.len() > PARALLEL;
    let (low, high) = items.split_at_mut(middle);
    let (low_planes, high_planes) = planes.split_at_mut(half);
    let mut divide_low = || divide(low, &mut low_planes[..half - 1], first, start);
    let mut divide_high = || divide(high, high_planes, first + half, start);
    if is_large {
        rayon::join(divide_low, divide_high);
    } else {
        divide_low();
        divide_high();
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_pcg::Pcg32;

    use super::*;

    impl Located for Vector {
        fn position(&self) -> Vector {
            *self
        }
    }

    #[test]
    fn each_point_of_a_floor_is_found_in_its_own_leaf_though_a_stray_one_lies_high_above() {
        let mut random = Pcg32::seed_from_u64(0);
        let floor = (0..1000).map(|_| Vector::new(random.random(), 0.0, random.random()));
        let points = Vec::from_iter(floor.chain([Vector::Y * 100.0]));
        let tree = PointTree::new(points.clone(), 8);
        assert!(points.iter().all(|point| tree.leaf(tree.leaf_at(*point)).contains(point)));
    }

    #[test]
    fn a_search_finds_what_trying_every_point_finds() {
        let mut random = Pcg32::seed_from_u64(0);
        for count in [0, 1, 9, 1000] {
            let points =
                Vec::from_iter((0..count).map(|_| Vector::from(random.random::<[f32; 3]>())));
            let tree = PointTree::new(points.clone(), 8);
            for &center in &points {
                let mut found = 0;
                tree.visit_near(center, 0.2, &mut |_, _| found += 1);
                let is_near = |point: &&Vector| point.distance_squared(center) < 0.2 * 0.2;
                assert_eq!(found, points.iter().filter(is_near).count());
                let leaf = tree.leaf(tree.leaf_at(center));
                assert!(leaf.len() <= 8 && leaf.contains(&center));
            }
        }
    }
}
