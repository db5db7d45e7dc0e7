//! Colour.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Sub};

use glam::Vec3A;

/// A linear Rec. 709 triple: a radiance, a power or a reflectance.
///
/// Wherever one is asked for, a grey level or an array will do.
///
/// ```
/// assert_eq!(lucerna::Rgb::from(0.5).to_array(), [0.5, 0.5, 0.5]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rgb(pub(crate) Vec3A);

impl Rgb {
    pub(crate) const BLACK: Self = Self::grey(0.0);
    pub(crate) const WHITE: Self = Self::grey(1.0);

    /// The colour with these channels.
    #[inline(always)]
    pub const fn new(red: f32, green: f32, blue: f32) -> Self {
        Self(Vec3A::new(red, green, blue))
    }

    /// Red, green and blue.
    #[inline(always)]
    pub fn to_array(self) -> [f32; 3] {
        self.0.to_array()
    }

    #[inline(always)]
    pub(crate) const fn grey(level: f32) -> Self {
        Self(Vec3A::splat(level))
    }

    /// From CIE 1931 XYZ, under a D65 white.
    pub(crate) fn from_xyz(x: f32, y: f32, z: f32) -> Self {
        Self::new(
            3.240_479 * x - 1.537_15 * y - 0.498_535 * z,
            -0.969_256 * x + 1.875_991 * y + 0.041_556 * z,
            0.055_648 * x - 0.204_043 * y + 1.057_311 * z,
        )
    }

    #[inline(always)]
    pub(crate) fn luminance(self) -> f32 {
        self.0.dot(Vec3A::new(0.212_671, 0.715_160, 0.072_169))
    }

    #[inline(always)]
    pub(crate) fn mean(self) -> f32 {
        self.0.element_sum() * (1.0 / 3.0)
    }

    #[inline(always)]
    pub(crate) fn peak(self) -> f32 {
        self.0.max_element()
    }

    #[inline(always)]
    pub(crate) fn is_black(self) -> bool {
        self.0 == Vec3A::ZERO
    }

    #[inline(always)]
    pub(crate) fn is_finite(self) -> bool {
        self.0.is_finite()
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    /// Limited to what a reflectance can be.
    #[inline(always)]
    pub(crate) fn saturated(self) -> Self {
        Self(self.0.max(Vec3A::ZERO).min(Vec3A::ONE))
    }

    #[inline(always)]
    pub(crate) fn map(self, each: impl Fn(f32) -> f32) -> Self {
        Self(self.0.map(each))
    }

    #[inline(always)]
    pub(crate) fn lerp(self, to: Self, t: f32) -> Self {
        self + (to - self) * t
    }
}

impl From<f32> for Rgb {
    fn from(level: f32) -> Self {
        Self::grey(level)
    }
}

impl From<[f32; 3]> for Rgb {
    #[inline(always)]
    fn from(channels: [f32; 3]) -> Self {
        Self(channels.into())
    }
}

/// Arithmetic channel by channel, with a colour or a number on the right.
macro_rules! channelwise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Rgb {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }

        impl $operator<f32> for Rgb {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f32) -> Self {
                Self(self.0.$method(other))
            }
        }
    )*};
}

channelwise!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Rgb {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.0 += other.0;
    }
}

impl MulAssign for Rgb {
    #[inline(always)]
    fn mul_assign(&mut self, other: Self) {
        self.0 *= other.0;
    }
}
