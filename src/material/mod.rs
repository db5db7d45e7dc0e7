//! How surfaces scatter light.
//!
//! A [`Material`] is plain data. At a hit its [`Shader`] looks up the textures and settles the blends,
//! which leaves a closure: one kind of BSDF with its numbers. Eight closures make a [`Bsdf`] in lanes,
//! and a [`Scattering`] sets that on the surface.

mod adjoint;
mod albedo;
mod arrival;
mod beckmann;
mod bsdf;
mod burley;
mod choices;
mod closure;
mod coat;
mod coating;
mod conductor;
mod description;
mod detail;
mod diffuse;
mod finish;
pub(crate) mod fresnel;
mod glass;
mod glazed;
mod glazing;
mod glossy;
mod grid;
mod hair;
mod inputs;
mod lobe_shares;
mod lobes;
pub(crate) mod metals;
mod microfacet;
mod multiscatter;
mod overlays;
mod pbr;
mod phase;
mod phong;
mod plastic;
mod polish;
mod polished;
mod principled;
mod relief;
mod roughness;
mod scattering;
mod shader;
mod shading_frame;
mod sheen;
mod sheet;
mod substance;
mod subsurface;
#[cfg(test)]
mod tests;
mod thin_principled;

pub(crate) use arrival::{Arrival, Arrivals};
pub(crate) use burley::Burley;
pub(crate) use closure::BsdfKind;
pub(crate) use coating::Brushing;
pub(crate) use conductor::{Conductor, Reflectivity};
pub use description::Material;
pub(crate) use description::{Back, Kind};
pub(crate) use diffuse::Diffuse;
pub(crate) use finish::{Film, Finish};
pub(crate) use glass::Glass;
pub(crate) use glazing::Glazing;
pub(crate) use glossy::Glossy;
pub(crate) use hair::{Hair, Pigment};
pub(crate) use lobe_shares::{Lobe, LobeShares};
pub(crate) use lobes::{BsdfSample, Response};
pub(crate) use microfacet::Distribution;
pub(crate) use pbr::Pbr;
pub(crate) use phong::Phong;
pub(crate) use plastic::{Plastic, Substrate};
pub(crate) use polish::{Polish, SHARP};
pub(crate) use polished::Polished;
pub(crate) use principled::Principled;
pub(crate) use relief::{BumpUnit, Relief, ShadingNormals};
pub(crate) use roughness::Roughness;
pub(crate) use scattering::Scattering;
pub(crate) use shader::Shader;
pub(crate) use sheen::Sheen;
pub(crate) use sheet::Sheet;
pub(crate) use substance::{Boundary, Substance, Wavelength};
pub(crate) use subsurface::Subsurface;
pub(crate) use thin_principled::ThinPrincipled;
