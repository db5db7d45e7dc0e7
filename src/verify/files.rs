//! The files that the built-in cases name.

macro_rules! files {
    ($($name:literal)*) => { &[$(($name, include_bytes!(concat!("../../scenes/verify/", $name)))),*] };
}

pub(crate) const FILES: &[(&str, &[u8])] =
    files!("sky.pfm" "lambertian.ies" "lopsided.ies" "globe.ldt");
