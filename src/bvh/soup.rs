//! Loose triangles, for tests.

use std::ops::Range;

use super::primitives::Triangles;
use super::tree::Bvh;
use crate::math::Vector;

/// Every third lets light through.
pub(crate) struct Soup(pub Vec<[Vector; 3]>);

impl Soup {
    pub fn tree(&self) -> Bvh {
        Bvh::build(self, &[] as &[&Self], Vec::new())
    }
}

impl Triangles for Soup {
    fn numbers(&self) -> Vec<Range<u32>> {
        std::iter::once(0..self.0.len() as u32).collect()
    }

    fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.0[triangle as usize]
    }

    fn is_opaque(&self, triangle: u32) -> bool {
        !triangle.is_multiple_of(3)
    }
}
