//! The parts of a picture that no crop has covered.

use super::image::Image;
use crate::limits;

impl Image {
    /// The pixels of the whole picture that have no samples, as rectangles: left, top, width and height.
    pub fn missing(&self) -> Vec<[u32; 4]> {
        let [width, height] =
            self.record.windows.display.map(|side| side.min(limits::PICTURE_SIDE.most as usize));
        // Those that reach down to the row at hand, and those that have ended.
        let (mut open, mut closed) = (Vec::<[u32; 4]>::new(), Vec::new());
        for y in 0..height {
            let mut above = std::mem::take(&mut open).into_iter().peekable();
            let mut x = 0;
            for run in self.missing_in_row(y, width).chunk_by(|a, b| a == b) {
                let length = run.len() as u32;
                closed.extend(std::iter::from_fn(|| above.next_if(|it| it[0] < x)));
                if run[0] {
                    open.push(match above.next_if(|it| [it[0], it[2]] == [x, length]) {
                        Some([_, top, _, rows]) => [x, top, length, rows + 1],
                        None => [x, y as u32, length, 1],
                    });
                }
                x += length;
            }
            closed.extend(above);
        }
        closed.extend(open);
        closed.sort_by_key(|&[left, top, ..]| [top, left]);
        closed
    }

    /// For each pixel in a row of the whole picture.
    fn missing_in_row(&self, y: usize, width: usize) -> Vec<bool> {
        let [left, top, ..] = self.region().map(|number| number as usize);
        let mut are_missing = vec![true; width];
        if (top..top + self.film.height).contains(&y) {
            self.film.read_row(y - top, |x, pixel| {
                if let Some(is_missing) = are_missing.get_mut(left + x) {
                    *is_missing = pixel.weight == 0.0;
                }
            });
        }
        are_missing
    }
}
