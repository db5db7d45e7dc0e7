//! A list of records, which are written and read one at a time or eight at once.

use std::marker::PhantomData;

use super::float::Float;
use super::isa::{Isa, LANES};
use super::mask::Mask;
use super::record::{Lanes, MOST_QUADS, Words, each_quad};
use super::shuffle::{Quad, scatter_quads};
use super::uint::Uint;

/// Each record's words lie together, so any eight records are as quick to read as neighbours are.
#[derive(Clone)]
pub(crate) struct Table<T> {
    /// May go on beyond the last record.
    quads: Vec<Quad>,
    len: usize,
    record: PhantomData<T>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { quads: Vec::new(), len: 0, record: PhantomData }
    }
}

impl<T: Words> Table<T> {
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline(always)]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// A record's words.
    #[inline(always)]
    pub fn row(&self, index: usize) -> &[Quad] {
        &self.quads[index * T::QUADS..(index + 1) * T::QUADS]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, index: usize) -> &mut [Quad] {
        &mut self.quads[index * T::QUADS..(index + 1) * T::QUADS]
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> T {
        T::read(self.row(index).as_flattened())
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, record: T) {
        record.write(self.row_mut(index).as_flattened_mut());
    }

    #[inline(always)]
    pub fn push(&mut self, record: T) {
        record.write(self.room(1).as_flattened_mut());
        self.len += 1;
    }

    #[inline(always)]
    pub fn extend(&mut self, records: impl ExactSizeIterator<Item = T>) {
        let count = records.len();
        for (row, record) in self.room(count).chunks_exact_mut(T::QUADS).zip(records) {
            record.write(row.as_flattened_mut());
        }
        self.len += count;
    }

    /// The words of `count` further records.
    #[inline(always)]
    fn room(&mut self, count: usize) -> &mut [Quad] {
        let (start, length) = (self.len * T::QUADS, count * T::QUADS);
        if self.quads.len() < start + length {
            self.grow(start + length);
        }
        &mut self.quads[start..][..length]
    }

    #[cold]
    fn grow(&mut self, quads: usize) {
        self.quads.resize(quads + 256, [0.0; 4]);
    }

    /// The records at eight indices. One beyond the end gives the last; there must be one.
    #[inline(always)]
    pub fn gather<S: Isa>(&self, indices: Uint<S>) -> T::Lanes<S> {
        let [a, b, c, d, e, f, g, h] = indices.min(self.len as u32 - 1).to_array();
        macro_rules! rows {
            ($($index:ident)*) => { [$(self.row($index as usize)),*] };
        }
        Lanes::gather(rows!(a b c d e f g h))
    }

    /// Adds the lanes where `keep` holds, in order, and gives the index that each has got.
    #[inline(always)]
    pub fn append<S: Isa>(&mut self, keep: Mask<S>, lanes: T::Lanes<S>) -> Uint<S> {
        let mut columns = [[Float::default(); 4]; MOST_QUADS];
        lanes.write(columns.as_flattened_mut());
        // Every lane is stored, without a branch: the next one overwrites one that is not kept.
        let mut places = [0; LANES];
        for lane in 1..LANES {
            places[lane] = places[lane - 1] + (keep.bits() >> (lane - 1) & 1);
        }
        let room = self.room(LANES);
        each_quad!(T, quad => {
            let quads = scatter_quads(columns[quad]);
            for lane in 0..LANES {
                room[places[lane] as usize * T::QUADS + quad] = quads[lane];
            }
        });
        let first = self.len as u32;
        self.len += keep.bits().count_ones() as usize;
        Uint::from(places) + first
    }
}

impl<T: Words> FromIterator<T> for Table<T> {
    fn from_iter<I: IntoIterator<Item = T>>(records: I) -> Self {
        let mut table = Self::default();
        records.into_iter().for_each(|record| table.push(record));
        table
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lanes::{on_every_isa, record, transpose};
    use crate::math::Vector;

    record! {
        #[derive(PartialEq)]
        struct Sample, Samples { number: u32, place: Vector, weight: f32 }
    }

    fn sample(number: u32) -> Sample {
        let x = number as f32;
        Sample { number, place: Vector::new(x + 0.1, x + 0.2, x + 0.3), weight: -x }
    }

    on_every_isa! {
        fn records_keep_their_words_and_their_order_through_lanes<S>() {
            let source = Table::from_iter((0..20).map(sample));
            let indices = [7, 0, 19, 3, 3, 12, 400, 5];
            let lanes = source.gather::<S>(indices.into());
            for bits in 0..256 {
                let keep = Mask::<S>::from_bits(bits);
                let mut table = Table::from_iter([sample(99)]);
                let places = table.append(keep, lanes);
                assert_eq!(table.len(), 1 + bits.count_ones() as usize);
                assert_eq!(table.get(0), sample(99));
                for (rank, lane) in keep.lanes().enumerate() {
                    assert_eq!(places[lane] as usize, 1 + rank);
                    assert_eq!(table.get(1 + rank), sample(indices[lane].min(19)));
                    assert_eq!(Uint::<S>::from(indices).compress(bits)[rank], indices[lane]);
                }
            }
            let entry = |row: usize, column: usize| (8 * row + column) as f32;
            let rows = std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column)));
            for (column, lanes) in transpose(&rows.map(Float::<S>::from)).into_iter().enumerate() {
                assert_eq!(lanes.to_array(), std::array::from_fn(|row| entry(row, column)));
            }
        }
    }
}
