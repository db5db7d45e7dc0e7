//! Summed-area tables (Crow 1984): an image's mean over any box, at the same cost.

use glam::{DVec2, DVec4, Vec2, Vec4};

use super::texels::{Texels, Wrap};

/// The sum of all texels above and left of each corner of a texel. `f32` would lose one among a million.
pub(super) struct SummedArea(Vec<DVec4>);

impl Wrap {
    /// The integral from 0 to any `x`, as two multiples of integrals from 0 to places within the image.
    fn integral(self, x: f64, size: f64) -> [(f64, f64); 2] {
        let beyond = x - size;
        match self {
            Self::Repeat => [(x.div_euclid(size), size), (1.0, x.rem_euclid(size))],
            Self::Mirror => match (2.0 * x.div_euclid(2.0 * size), x.rem_euclid(2.0 * size)) {
                (whole, rest) if rest < size => [(whole, size), (1.0, rest)],
                (whole, rest) => [(whole + 2.0, size), (-1.0, 2.0 * size - rest)],
            },
            Self::Clamp if x < 0.0 => [(x, 1.0), (0.0, 0.0)],
            Self::Clamp if beyond > 0.0 => [(1.0 + beyond, size), (-beyond, size - 1.0)],
            _ => [(1.0, x.clamp(0.0, size)), (0.0, 0.0)],
        }
    }
}

impl SummedArea {
    pub fn of(image: &Texels<'_>) -> Self {
        let (stride, raster) = (image.raster.width + 1, image.raster);
        let mut sums = vec![DVec4::ZERO; stride * (raster.height + 1)];
        for y in 0..raster.height {
            let mut row = DVec4::ZERO;
            for x in 0..raster.width {
                row += raster.texel(x, y, image.srgb).as_dvec4();
                sums[(y + 1) * stride + x + 1] = sums[y * stride + x + 1] + row;
            }
        }
        Self(sums)
    }

    /// Within the image, and less the border's colour, so that the outside adds nothing.
    fn up_to(&self, image: &Texels<'_>, place: DVec2) -> DVec4 {
        let corner = place.floor().min(image.size().as_dvec2() - 1.0);
        let stride = image.raster.width + 1;
        let within = place - corner;
        let first = corner.y as usize * stride + corner.x as usize;
        let row = |first: usize| self.0[first].lerp(self.0[first + 1], within.x);
        row(first).lerp(row(first + stride), within.y)
            - image.border.as_dvec4() * place.element_product()
    }

    /// Over a box of so many texels, around a point of the unit square. Over one texel it is bilinear interpolation.
    pub fn mean(&self, image: &Texels<'_>, point: Vec2, sides: Vec2) -> Vec4 {
        let (size, sides) = (image.size().as_dvec2(), sides.max(Vec2::ONE).as_dvec2());
        let center = image.locate(point).as_dvec2() + 0.5;
        let [columns, rows] = [0, 1].map(|axis| {
            let terms = |sign: f64| {
                let end = center[axis] + sign * 0.5 * sides[axis];
                image.wrap[axis].integral(end, size[axis]).map(|(factor, at)| (sign * factor, at))
            };
            [terms(1.0), terms(-1.0)]
        });
        let mut sum = DVec4::ZERO;
        for &(down, y) in rows.as_flattened().iter().filter(|(factor, _)| *factor != 0.0) {
            for &(across, x) in columns.as_flattened().iter().filter(|(factor, _)| *factor != 0.0) {
                sum += self.up_to(image, DVec2::new(x, y)) * (across * down);
            }
        }
        (sum / sides.element_product()).as_vec4() + image.border
    }
}
