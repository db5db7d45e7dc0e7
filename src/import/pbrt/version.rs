//! The two versions of the format, and the materials that tell them apart.

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Version {
    V3,
    V4,
}

/// The materials that pbrt-v4 does not have.
pub(super) const V3_MATERIALS: [&str; 11] = [
    "disney",
    "fourier",
    "glass",
    "kdsubsurface",
    "matte",
    "metal",
    "mirror",
    "plastic",
    "substrate",
    "translucent",
    "uber",
];

/// The materials that pbrt-v3 does not have.
pub(super) const V4_MATERIALS: [&str; 9] = [
    "coatedconductor",
    "coateddiffuse",
    "conductor",
    "dielectric",
    "diffuse",
    "diffusetransmission",
    "interface",
    "measured",
    "thindielectric",
];
