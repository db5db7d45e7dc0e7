//! Records that exist twice: as one value, and as eight with each field in lanes.

use glam::{Vec2, Vec4, Vec4Swizzles};

use super::float::Float;
use super::isa::{Isa, LANES};
use super::mask::Select;
use super::shuffle::{Quad, gather_quads};
use super::uint::Uint;
use super::vector::{Color, Float2, Float3};
use crate::math::{Ray, Rgb, Vector};

/// The largest record.
pub(super) const MOST_QUADS: usize = 6;

/// A value that is stored as a row of 32-bit words.
pub(crate) trait Words: Copy {
    const COUNT: usize;
    const QUADS: usize = Self::COUNT.div_ceil(4);

    type Lanes<S: Isa>: Lanes<S, One = Self>;

    fn write(self, words: &mut [f32]);

    fn read(words: &[f32]) -> Self;
}

/// Eight values, with a column of lanes for each word.
pub(crate) trait Lanes<S: Isa>: Select<S> + Default {
    type One: Words;

    /// The same value in every lane.
    fn splat(one: Self::One) -> Self;

    fn lane(&self, lane: usize) -> Self::One;

    fn set_lane(&mut self, lane: usize, one: Self::One);

    fn write(self, columns: &mut [Float<S>]);

    fn read(columns: &[Float<S>]) -> Self;

    /// From one [packed](pack) value for each lane.
    #[inline(always)]
    fn gather(rows: [&[Quad]; LANES]) -> Self {
        let mut columns = [[Float::default(); 4]; MOST_QUADS];
        let [a, b, c, d, e, f, g, h] = rows;
        each_quad!(Self::One, quad => {
            let quads = [a[quad], b[quad], c[quad], d[quad], e[quad], f[quad], g[quad], h[quad]];
            columns[quad] = gather_quads(quads);
        });
        Self::read(columns.as_flattened())
    }
}

/// A loop over a record's quads, written out so that their columns stay in registers.
macro_rules! each_quad {
    ($record:ty, $quad:ident => $body:block) => {
        const { assert!(<$record>::QUADS <= MOST_QUADS) };
        each_quad!($record, $quad => $body, 0 1 2 3 4 5)
    };
    ($record:ty, $quad:ident => $body:block, $($number:literal)*) => {
        $(if const { $number < <$record>::QUADS } {
            let $quad: usize = $number;
            $body
        })*
    };
}

pub(super) use each_quad;

/// The value's words, padded with zeros.
#[inline(always)]
pub(crate) fn pack<T: Words, const QUADS: usize>(value: T) -> [Quad; QUADS] {
    const { assert!(T::QUADS <= QUADS) };
    let mut quads = [[0.0; 4]; QUADS];
    value.write(quads.as_flattened_mut());
    quads
}

#[inline(always)]
pub(crate) fn unpack<T: Words>(quads: &[Quad]) -> T {
    T::read(quads.as_flattened())
}

/// Declares a struct `One`, and its twin `Eight<S>` with the same fields in lanes:
/// `record! { pub struct One, Eight { field: f32 } }`.
macro_rules! record {
    (
        $(#[$about:meta])*
        $visibility:vis struct $one:ident, $eight:ident {
            $($(#[$about_field:meta])* $field_visibility:vis $field:ident: $type:ty),* $(,)?
        }
    ) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, Default)]
        $visibility struct $one { $($(#[$about_field])* $field_visibility $field: $type),* }

        $crate::lanes::record!($visibility $eight for $one { $($field_visibility $field: $type),* });
    };
    ($visibility:vis $eight:ident for $one:ident { $($field_visibility:vis $field:ident: $type:ty),* }) => {
        #[doc = concat!("Eight of [`", stringify!($one), "`], in lanes.")]
        #[derive(Clone, Copy)]
        $visibility struct $eight<S: $crate::lanes::Isa> {
            $($field_visibility $field: <$type as $crate::lanes::Words>::Lanes<S>),*
        }

        impl<S: $crate::lanes::Isa> Default for $eight<S> {
            #[inline(always)]
            fn default() -> Self {
                Self { $($field: Default::default()),* }
            }
        }

        impl<S: $crate::lanes::Isa> $crate::lanes::Select<S> for $eight<S> {
            #[inline(always)]
            fn select(mask: $crate::lanes::Mask<S>, chosen: Self, otherwise: Self) -> Self {
                Self { $($field: mask.select(chosen.$field, otherwise.$field)),* }
            }
        }

        $crate::lanes::record!(impl $eight for $one { $($field: $type),* });
    };
    (impl $eight:ident for $one:ident { $($field:ident: $type:ty),* }) => {
        #[allow(unused_assignments, reason = "the last field moves on like the others")]
        const _: () = {
            use $crate::lanes::{Float, Isa, Lanes, Words};

            impl Words for $one {
                const COUNT: usize = 0 $(+ <$type>::COUNT)*;

                type Lanes<S: Isa> = $eight<S>;

                #[inline(always)]
                fn write(self, mut words: &mut [f32]) {
                    $(Words::write(self.$field, words);
                    words = &mut words[<$type>::COUNT..];)*
                }

                #[inline(always)]
                fn read(mut words: &[f32]) -> Self {
                    Self { $($field: {
                        let field = Words::read(words);
                        words = &words[<$type>::COUNT..];
                        field
                    }),* }
                }
            }

            impl<S: Isa> Lanes<S> for $eight<S> {
                type One = $one;

                #[inline(always)]
                fn splat(one: $one) -> Self {
                    Self { $($field: Lanes::splat(one.$field)),* }
                }

                #[inline(always)]
                fn lane(&self, lane: usize) -> $one {
                    $one { $($field: self.$field.lane(lane)),* }
                }

                #[inline(always)]
                fn set_lane(&mut self, lane: usize, one: $one) {
                    $(self.$field.set_lane(lane, one.$field);)*
                }

                #[inline(always)]
                fn write(self, mut columns: &mut [Float<S>]) {
                    $(Lanes::write(self.$field, columns);
                    columns = &mut columns[<$type>::COUNT..];)*
                }

                #[inline(always)]
                fn read(mut columns: &[Float<S>]) -> Self {
                    Self { $($field: {
                        let field = Lanes::read(columns);
                        columns = &columns[<$type>::COUNT..];
                        field
                    }),* }
                }
            }
        };
    };
}

pub(crate) use record;

record!(pub(crate) Rays for Ray { pub origin: Vector, pub reach: f32, pub direction: Vector, pub time: f32 });

/// A number, with the ways from it to a stored word and back.
macro_rules! number {
    ($one:ty, $eight:ident, $store:path, $load:path, $store_lanes:path, $load_lanes:path) => {
        impl Words for $one {
            const COUNT: usize = 1;

            type Lanes<S: Isa> = $eight<S>;

            #[inline(always)]
            fn write(self, words: &mut [f32]) {
                words[0] = $store(self);
            }

            #[inline(always)]
            fn read(words: &[f32]) -> Self {
                $load(words[0])
            }
        }

        impl<S: Isa> Lanes<S> for $eight<S> {
            type One = $one;

            #[inline(always)]
            fn splat(one: $one) -> Self {
                one.into()
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> $one {
                self[lane]
            }

            #[inline(always)]
            fn set_lane(&mut self, lane: usize, one: $one) {
                self[lane] = one;
            }

            #[inline(always)]
            fn write(self, columns: &mut [Float<S>]) {
                columns[0] = $store_lanes(self);
            }

            #[inline(always)]
            fn read(columns: &[Float<S>]) -> Self {
                $load_lanes(columns[0])
            }
        }
    };
}

number!(f32, Float, From::from, From::from, From::from, From::from);
number!(u32, Uint, f32::from_bits, f32::to_bits, Float::from_bits, Float::to_bits);

/// A vector or a colour, with the place of each part in its array.
macro_rules! tuple {
    ($one:ty, $eight:ident, $from_vec4:expr, $count:literal: $($part:ident $place:literal),*) => {
        impl Words for $one {
            const COUNT: usize = $count;

            type Lanes<S: Isa> = $eight<S>;

            #[inline(always)]
            fn write(self, words: &mut [f32]) {
                words[..$count].copy_from_slice(&self.to_array());
            }

            #[inline(always)]
            fn read(words: &[f32]) -> Self {
                match words.first_chunk() {
                    // One load, where that stays within the record.
                    Some(&quad) => $from_vec4(Vec4::from(quad)),
                    None => Self::new($(words[$place]),*),
                }
            }
        }

        impl<S: Isa> Lanes<S> for $eight<S> {
            type One = $one;

            #[inline(always)]
            fn splat(one: $one) -> Self {
                Self::new($(one.to_array()[$place]),*)
            }

            #[inline(always)]
            fn lane(&self, lane: usize) -> $one {
                <$one>::new($(self.$part[lane]),*)
            }

            #[inline(always)]
            fn set_lane(&mut self, lane: usize, one: $one) {
                $(self.$part[lane] = one.to_array()[$place];)*
            }

            #[inline(always)]
            fn write(self, columns: &mut [Float<S>]) {
                $(columns[$place] = self.$part;)*
            }

            #[inline(always)]
            fn read(columns: &[Float<S>]) -> Self {
                Self::new($(columns[$place]),*)
            }
        }
    };
}

tuple!(Vec2, Float2, Vec4::xy, 2: x 0, y 1);
tuple!(Vector, Float3, Vector::from_vec4, 3: x 0, y 1, z 2);
tuple!(Rgb, Color, |quad| Rgb(Vector::from_vec4(quad)), 3: r 0, g 1, b 2);
