//! Where samples are taken: in the film's pixels and, if those share them, in a margin around it.
//!
//! Cells come in tiles, as pixels do. Those tiles may be shifted up and to the left: to make room for a
//! margin, and from pass to pass, so that what the samples of one tile have in common leaves no seams. Each tile
//! of pixels then takes its samples from four of them.

use glam::{IVec2, UVec2};

use super::sizes::REACH;
use super::{Film, TILE};
use crate::sampling::Footprint;

#[derive(Clone, Copy)]
pub(crate) struct Cells {
    film: IVec2,
    margin: i32,
    pub(super) shift: IVec2,
}

impl Cells {
    pub fn new(film: &Film, footprint: Option<&Footprint>) -> Self {
        let margin = footprint.map_or(0, |footprint| footprint.reach as i32);
        let shift = IVec2::splat(margin.signum() * REACH as i32);
        Self { film: IVec2::new(film.width as i32, film.height as i32), margin, shift }
    }

    /// Shifted as far as a margin allows. A few passes in a row spread their seams evenly.
    pub fn shifted_for(self, pass: usize) -> Self {
        let choices = if self.margin > 0 { TILE + 1 - 2 * REACH } else { TILE };
        let [x, y] = [3 * pass, 7 * pass + pass / choices].map(|steps| (steps % choices) as i32);
        Self { shift: self.shift + IVec2::new(x, y), ..self }
    }

    fn are_shifted(&self) -> bool {
        self.shift != IVec2::ZERO
    }

    pub fn count(&self) -> usize {
        self.number(self.film + self.margin - 1) + 1
    }

    /// From 0 to [`Cells::count`], whatever the shift.
    pub fn number(&self, place: IVec2) -> usize {
        let IVec2 { x, y } = place + self.margin;
        y as usize * (self.film.x + 2 * self.margin) as usize + x as usize
    }

    pub fn pixel_count(&self) -> usize {
        self.film.x as usize * self.film.y as usize
    }

    /// In reading order; `None` in the margin.
    pub fn pixel_number(&self, place: IVec2) -> Option<usize> {
        let is_pixel = place.min_element() >= 0 && place.cmplt(self.film).all();
        is_pixel.then(|| place.y as usize * self.film.x as usize + place.x as usize)
    }

    fn film_tiles(&self) -> IVec2 {
        (self.film + TILE as i32 - 1) / TILE as i32
    }

    /// Columns and rows.
    pub(super) fn tiles(&self) -> IVec2 {
        self.film_tiles() + i32::from(self.are_shifted())
    }

    fn column_and_row(&self, tile: usize) -> IVec2 {
        IVec2::new(tile as i32 % self.tiles().x, tile as i32 / self.tiles().x)
    }

    /// A tile's cells: the slot of each in the tile, and its place against the film's corner.
    pub fn places(self, tile: usize) -> impl Iterator<Item = (usize, IVec2)> {
        let corner = self.column_and_row(tile) * TILE as i32 - self.shift;
        let place = move |slot: usize| {
            (slot, corner + IVec2::new((slot % TILE) as i32, (slot / TILE) as i32))
        };
        let is_inside = move |place: IVec2| {
            place.min_element() >= -self.margin && place.cmplt(self.film + self.margin).all()
        };
        (0..TILE * TILE).map(place).filter(move |&(_, place)| is_inside(place))
    }

    pub fn nearest_pixel(&self, place: IVec2) -> UVec2 {
        place.clamp(IVec2::ZERO, self.film - 1).as_uvec2()
    }

    /// The film's tiles that a tile of cells has samples for. Each comes with the corner of it at which
    /// those cells lie, from 0 for the top left to 3 for the bottom right.
    pub fn served(self, tile: usize) -> impl Iterator<Item = (usize, usize)> {
        let (own, tiles) = (self.column_and_row(tile), self.film_tiles());
        (0..if self.are_shifted() { 4 } else { 1 }).filter_map(move |corner: usize| {
            let served = own - IVec2::new(corner as i32 % 2, corner as i32 / 2);
            let exists = served.min_element() >= 0 && served.cmplt(tiles).all();
            exists.then(|| ((served.y * tiles.x + served.x) as usize, corner))
        })
    }
}
