//! How surfaces scatter light.
//!
//! A [`Material`] is plain data. At a hit its [`Shader`] looks up the textures and settles the blends,
//! which leaves a closure: one kind of BSDF with its numbers. Eight closures make a [`Bsdf`] in lanes,
//! and a [`Scattering`] sets that on the surface.

mod bsdf;
mod closure;
mod coat;
mod conductor;
mod description;
mod diffuse;
pub(crate) mod fresnel;
mod glass;
mod lobes;
pub(crate) mod metals;
mod microfacet;
mod pbr;
mod phong;
mod plastic;
mod relief;
mod roughness;
mod scattering;
mod shader;
mod sheet;
#[cfg(test)]
mod tests;

pub(crate) use closure::BsdfKind;
pub(crate) use conductor::{Conductor, Reflectivity};
pub use description::Material;
pub(crate) use description::{Back, Kind};
pub(crate) use diffuse::Diffuse;
pub(crate) use glass::Glass;
pub(crate) use lobes::{BsdfSample, Response};
pub(crate) use microfacet::Distribution;
pub(crate) use pbr::Pbr;
pub(crate) use phong::Phong;
pub(crate) use plastic::{Plastic, Substrate};
pub(crate) use relief::{Relief, ShadingNormals};
pub(crate) use roughness::Roughness;
pub(crate) use scattering::{Arrivals, Scattering};
pub(crate) use shader::{Arrival, Shader};
pub(crate) use sheet::Sheet;
