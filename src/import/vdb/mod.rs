//! OpenVDB files: named sparse grids of voxels, each with a map to the world.

mod blosc;
mod file;
mod input;
mod lz;
mod scene;
#[cfg(test)]
mod tests;
mod transform;
mod tree;
mod values;

pub(super) use scene::read;
