//! Vectors and colours in lanes.

use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub};

use glam::Mat3A;

use super::float::Float;
use super::isa::Isa;
use super::mask::{Mask, Select};

#[derive(Clone, Copy, Default)]
pub(crate) struct Float2<S: Isa> {
    pub x: Float<S>,
    pub y: Float<S>,
}

/// A point or a direction.
#[derive(Clone, Copy, Default)]
pub(crate) struct Float3<S: Isa> {
    pub x: Float<S>,
    pub y: Float<S>,
    pub z: Float<S>,
}

/// A radiance or a reflectance.
#[derive(Clone, Copy, Default)]
pub(crate) struct Color<S: Isa> {
    pub r: Float<S>,
    pub g: Float<S>,
    pub b: Float<S>,
}

/// What works component by component, with another of its kind or a number on the right.
macro_rules! componentwise {
    ($name:ident $parts:tt) => {
        componentwise!($name $parts, Add add);
        componentwise!($name $parts, Sub sub);
        componentwise!($name $parts, Mul mul);
        componentwise!($name $parts, Div div);
        componentwise!($name $parts, methods);
    };
    ($name:ident { $($part:ident),* }, $operator:ident $method:ident) => {
        impl<S: Isa, Other: Into<Self>> $operator<Other> for $name<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Other) -> Self {
                let other = other.into();
                Self { $($part: self.$part.$method(other.$part)),* }
            }
        }
    };
    ($name:ident { $($part:ident),* }, methods) => {
        #[allow(dead_code, reason = "not every kind needs every method")]
        impl<S: Isa> $name<S> {
            #[inline(always)]
            pub fn new($($part: impl Into<Float<S>>),*) -> Self {
                Self { $($part: $part.into()),* }
            }

            /// `self` · `factor` + `term`.
            #[inline(always)]
            pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
                let (factor, term) = (factor.into(), term.into());
                Self { $($part: self.$part.mul_add(factor.$part, term.$part)),* }
            }

            #[inline(always)]
            pub fn lerp(self, to: impl Into<Self>, t: Float<S>) -> Self {
                (to.into() - self).mul_add(t, self)
            }

            #[inline(always)]
            pub fn min(self, other: impl Into<Self>) -> Self {
                let other = other.into();
                Self { $($part: self.$part.min(other.$part)),* }
            }

            #[inline(always)]
            pub fn max(self, other: impl Into<Self>) -> Self {
                let other = other.into();
                Self { $($part: self.$part.max(other.$part)),* }
            }

            #[inline(always)]
            pub fn abs(self) -> Self {
                Self { $($part: self.$part.abs()),* }
            }

            /// Zero where the mask does not hold, even in place of a NaN.
            #[inline(always)]
            pub fn only(self, mask: Mask<S>) -> Self {
                Self { $($part: self.$part.only(mask)),* }
            }

            #[inline(always)]
            pub fn negated(self, mask: Mask<S>) -> Self {
                Self { $($part: self.$part.negated(mask)),* }
            }
        }

        impl<S: Isa> From<Float<S>> for $name<S> {
            #[inline(always)]
            fn from(each: Float<S>) -> Self {
                Self { $($part: each),* }
            }
        }

        impl<S: Isa> From<f32> for $name<S> {
            #[inline(always)]
            fn from(each: f32) -> Self {
                Float::from(each).into()
            }
        }

        impl<S: Isa> Neg for $name<S> {
            type Output = Self;

            #[inline(always)]
            fn neg(self) -> Self {
                Self { $($part: -self.$part),* }
            }
        }

        impl<S: Isa> AddAssign for $name<S> {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                *self = *self + other;
            }
        }

        impl<S: Isa, Other: Into<Self>> MulAssign<Other> for $name<S> {
            #[inline(always)]
            fn mul_assign(&mut self, other: Other) {
                *self = *self * other;
            }
        }

        impl<S: Isa> Select<S> for $name<S> {
            #[inline(always)]
            fn select(mask: Mask<S>, chosen: Self, otherwise: Self) -> Self {
                Self { $($part: mask.select(chosen.$part, otherwise.$part)),* }
            }
        }
    };
}

componentwise!(Float2 { x, y });
componentwise!(Float3 { x, y, z });
componentwise!(Color { r, g, b });

impl<S: Isa> Float2<S> {
    #[inline(always)]
    pub fn length_squared(self) -> Float<S> {
        self.x.mul_add(self.x, self.y * self.y)
    }

    #[inline(always)]
    pub fn extend(self, z: impl Into<Float<S>>) -> Float3<S> {
        Float3::new(self.x, self.y, z)
    }
}

impl<S: Isa> Float3<S> {
    #[inline(always)]
    pub fn unit_z() -> Self {
        Self::new(0.0, 0.0, 1.0)
    }

    #[inline(always)]
    pub fn xy(self) -> Float2<S> {
        Float2::new(self.x, self.y)
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> Float<S> {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }

    #[inline(always)]
    pub fn length_squared(self) -> Float<S> {
        self.dot(self)
    }

    #[inline(always)]
    pub fn length(self) -> Float<S> {
        self.length_squared().sqrt()
    }

    #[inline(always)]
    pub fn normalize(self) -> Self {
        self * self.length().recip()
    }

    /// `fallback` stands in for a vector that is too short to have a direction.
    #[inline(always)]
    pub fn normalize_or(self, fallback: Self) -> Self {
        self.length_squared().gt(1e-36).select(self.normalize(), fallback)
    }

    /// The largest magnitude of a coordinate.
    #[inline(always)]
    pub fn magnitude(self) -> Float<S> {
        self.x.abs().max(self.y.abs()).max(self.z.abs())
    }

    #[inline(always)]
    pub fn transformed(self, matrix: &Mat3A) -> Self {
        let [x, y, z] = matrix.to_cols_array_2d();
        let from_z = Self::new(z[0], z[1], z[2]) * self.z;
        let from_y_and_z = Self::new(y[0], y[1], y[2]).mul_add(self.y, from_z);
        Self::new(x[0], x[1], x[2]).mul_add(self.x, from_y_and_z)
    }

    /// The mirror image about `normal`; both point away from the surface.
    #[inline(always)]
    pub fn reflect(self, normal: Self) -> Self {
        normal.mul_add(2.0 * self.dot(normal), -self)
    }

    /// The mirror image about +z.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        Self::new(-self.x, -self.y, self.z)
    }
}

impl<S: Isa> Color<S> {
    #[inline(always)]
    pub fn black() -> Self {
        Self::from(0.0)
    }

    #[inline(always)]
    pub fn white() -> Self {
        Self::from(1.0)
    }

    #[inline(always)]
    pub fn mean(self) -> Float<S> {
        (self.r + self.g + self.b) * (1.0 / 3.0)
    }

    #[inline(always)]
    pub fn peak(self) -> Float<S> {
        self.r.max(self.g).max(self.b)
    }

    /// A NaN is not black, so that it goes on to be counted.
    #[inline(always)]
    pub fn is_black(self) -> Mask<S> {
        self.r.eq(0.0) & self.g.eq(0.0) & self.b.eq(0.0)
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        Self::new(self.r.exp(), self.g.exp(), self.b.exp())
    }
}
