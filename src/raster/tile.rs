//! Draws one tile. What is see-through is peeled off the opaque surfaces layer by layer, from the front (Everitt 2001).

use glam::{IVec2, Vec2, Vec4};

use super::fragments::{Fragments, Site, Sites};
use super::frame::Frame;
use super::scanline::scan;
use super::screen::TILE;
use super::shading::{LEVELS, Look, Shaded, shade, sky};
use super::visibility::{Bin, NOTHING, Nearest, SAMPLES, sorted_by_depth};
use crate::lanes::{
    Color, Float, Float2, Float3, Isa, LANES, Lanes, Mask, PerLane, Table, Uint, each_lane, kernel,
    scatter_quads,
};
use crate::material::Scattering;
use crate::math::{Rgb, Vector};
use crate::sampling::{SamplerKey, SamplerKeys, Stream, hash};
use crate::scene::{Antialiasing, Visibility};

/// Behind so many see-through layers, the opaque surface comes next.
const MOST_LAYERS: u32 = 64;

/// In pixels.
const LINE_WIDTH: f32 = 1.0;

/// One thread's room.
pub(super) struct Painter<'a, S: Isa> {
    frame: &'a Frame<'a>,
    levels: [Scattering<'a, S>; LEVELS],
    /// Those on primitives, and those on the sky.
    sites: [Table<Site>; 2],
    /// For each sample that leads: its layer's colour, with how much of a transparent background it shows; and the factor
    /// on what lies behind.
    colors: Vec<Vec4>,
    passed: Vec<Vec4>,
    /// For each sample: the one that is shaded in its place; the sum of its layers; and what the next counts for.
    leaders: Vec<u32>,
    sums: Vec<Vec4>,
    throughputs: Vec<Rgb>,
}

impl<'a, S: Isa> Painter<'a, S> {
    pub fn new(_: S, frame: &'a Frame<'a>) -> Self {
        Self {
            frame,
            levels: Default::default(),
            sites: Default::default(),
            colors: vec![Vec4::ZERO; SAMPLES],
            passed: vec![Vec4::ZERO; SAMPLES],
            leaders: (0..SAMPLES as u32).collect(),
            sums: vec![Vec4::ZERO; SAMPLES],
            throughputs: vec![Rgb::BLACK; SAMPLES],
        }
    }

    /// The tile's samples, as far as `size` reaches: radiance, and the share of a transparent background.
    pub fn draw(&mut self, bin: Bin<'_>, size: IVec2) -> &[Vec4] {
        let (isa, mut opaque) = (S::default(), Nearest::EMPTY);
        match self.frame.raster.visibility {
            Visibility::ZBuffer => opaque.z_buffer(isa, bin),
            Visibility::Scanline => scan(bin, &mut opaque),
            Visibility::Painter => opaque.paint(isa, &sorted_by_depth(bin)),
            Visibility::BspTree => opaque.paint(isa, &Vec::from_iter(bin.covering(false))),
        }
        let is_plain = self.frame.raster.antialiasing != Antialiasing::Multisampling;
        if is_plain && !bin.primitives.iter().any(|primitive| primitive.is_see_through) {
            self.list_all(bin, size, &opaque);
            self.shade(bin, 0);
            return &self.colors;
        }

        self.sums.fill(Vec4::ZERO);
        for (sample, throughput) in self.throughputs.iter_mut().enumerate() {
            *throughput = Rgb::grey(f32::from(
                sample % TILE < size.x as usize && sample / TILE < size.y as usize,
            ));
        }
        let mut ceiling = [f32::MAX; SAMPLES];
        for number in 0..=MOST_LAYERS {
            let mut layer = opaque.clone();
            if number < MOST_LAYERS {
                layer.add_see_through(isa, bin, &|_, sample, nearness| nearness < ceiling[sample]);
            }
            self.list_open(bin, &layer);
            self.shade(bin, number);
            if !self.blend(bin, &layer) {
                break;
            }
            // What coincides with a layer is passed with it.
            ceiling = layer.nearness.map(f32::from_bits).map(|it| it - 2e-6 * it.abs());
        }
        &self.sums
    }

    /// Each sample by itself.
    fn list_all(&mut self, bin: Bin<'_>, size: IVec2, nearest: &Nearest) {
        let [on_primitives, on_sky] = &mut self.sites;
        let size = size.min(IVec2::splat(TILE as i32));
        kernel!(S, {
            for y in 0..size.y as usize {
                for x in (0..size.x as usize).step_by(LANES) {
                    let (first, lanes) = (y * TILE + x, Mask::<S>::first(size.x as usize - x));
                    let across = Float::from_whole(Uint::counting_from(0));
                    let sites = Sites {
                        place: Float2::splat(bin.place_of(first)) + Float2::new(across, 0.0),
                        primitive: Uint::load(&nearest.primitives, first),
                        sample: Uint::counting_from(first),
                    };
                    let is_sky = sites.primitive.eq(NOTHING);
                    on_primitives.append(lanes & !is_sky, sites);
                    if is_sky.any() {
                        on_sky.append(lanes & is_sky, sites);
                    }
                }
            }
        })
    }

    /// The samples that still count. With multisampling, those of a pixel on one facet are shaded once, at their centroid.
    fn list_open(&mut self, bin: Bin<'_>, layer: &Nearest) {
        let raster = &self.frame.raster;
        let side = if raster.antialiasing == Antialiasing::Multisampling {
            raster.grid as usize
        } else {
            1
        };
        let facet = |site: &Site| bin.primitives.get(site.primitive as usize).map(|it| it.facet);
        let mut groups = Vec::<(Site, f32)>::new();
        for corner in (0..TILE).step_by(side).flat_map(|y| (y * TILE..(y + 1) * TILE).step_by(side))
        {
            let samples = (0..side).flat_map(|row| corner + row * TILE..corner + row * TILE + side);
            for sample in samples.filter(|&sample| !self.throughputs[sample].is_black()) {
                let site = Site {
                    place: bin.place_of(sample),
                    primitive: layer.primitives[sample],
                    sample: sample as u32,
                };
                let group = groups.iter().position(|(leader, _)| facet(leader) == facet(&site));
                let (leader, count) = match group {
                    Some(group) => &mut groups[group],
                    None => groups.push_mut((Site { place: Vec2::ZERO, ..site }, 0.0)),
                };
                (leader.place, *count, self.leaders[sample]) =
                    (leader.place + site.place, *count + 1.0, leader.sample);
            }
            for (site, count) in groups.drain(..) {
                self.sites[usize::from(site.primitive == NOTHING)]
                    .push(Site { place: site.place / count, ..site });
            }
        }
    }

    /// Adds a layer to the sums, and says whether any sample looks further.
    fn blend(&mut self, bin: Bin<'_>, layer: &Nearest) -> bool {
        let mut goes_on = false;
        for (sample, throughput) in
            self.throughputs.iter_mut().enumerate().filter(|(_, it)| !it.is_black())
        {
            let leader = self.leaders[sample] as usize;
            self.sums[sample] += throughput.0.extend(throughput.mean()) * self.colors[leader];
            *throughput *= Rgb(Vector::from_vec4(self.passed[leader]));
            let primitive = bin.primitives.get(layer.primitives[sample] as usize);
            if primitive.is_some_and(|it| it.is_see_through) && throughput.peak() > 1e-4 {
                goes_on = true;
            } else {
                *throughput = Rgb::BLACK;
            }
        }
        goes_on
    }

    /// Uses up the sites.
    fn shade(&mut self, bin: Bin<'_>, layer: u32) {
        let (frame, [on_primitives, on_sky]) = (self.frame, &mut self.sites);
        let grid = frame.raster.samples_per_side() as f32;
        let spacing =
            if frame.raster.antialiasing == Antialiasing::Multisampling { grid } else { 1.0 };
        // As with ray cones, the filter's blur fades as the frames take over its work.
        let width = spacing / (1.0 + frame.number as f32).sqrt();
        let stream = hash(Stream::RasterSamples.of(frame.settings.seed), layer.into());
        kernel!(S, {
            for first in (0..on_primitives.len()).step_by(LANES) {
                let (sites, direction) = eight::<S>(frame, on_primitives, first);
                let fragments = &Fragments::at(&sites, bin.primitives);
                let keys = &|| keys_of(frame, stream, sites.place);
                let look = Look { fragments, active: Mask::splat(true), direction, keys, width };
                let shaded = shade(frame, &look, &mut self.levels);
                let (color, uncovered, passed) = finish(frame, fragments, &shaded, spacing);
                store(&mut self.colors, sites.sample, color, uncovered);
                store(&mut self.passed, sites.sample, passed, Float::default());
            }
            for first in (0..on_sky.len()).step_by(LANES) {
                let (sites, direction) = eight::<S>(frame, on_sky, first);
                let (color, uncovered) = match frame.settings.transparent {
                    true => (Color::black(), 1.0),
                    false => (sky(frame, Float3::splat(frame.projection.eye), direction), 0.0),
                };
                store(&mut self.colors, sites.sample, color, uncovered.into());
            }
        });
        self.sites.iter_mut().for_each(Table::clear);
    }
}

/// With the way that the camera looks there. The last site fills up the last eight.
#[inline(always)]
fn eight<S: Isa>(frame: &Frame<'_>, sites: &Table<Site>, first: usize) -> (Sites<S>, Float3<S>) {
    let sites = sites.gather(Uint::<S>::counting_from(first).min(sites.len() as u32 - 1));
    (sites, sites.place.extend(1.0).transformed(&frame.to_direction).normalize())
}

/// By their places in the whole picture.
fn keys_of<S: Isa>(frame: &Frame<'_>, stream: u64, places: Float2<S>) -> SamplerKeys<S> {
    let corner =
        glam::UVec2::from_slice(&frame.settings.region()) * frame.raster.samples_per_side();
    let samples = each_lane(|lane| corner + places.lane(lane).as_uvec2());
    let mut keys = SamplerKeys::default();
    for (lane, sample) in samples.into_iter().enumerate() {
        let key = SamplerKey::new(stream, u64::from(sample.y) << 32 | u64::from(sample.x));
        keys.set_lane(lane, key.at_index(frame.number));
    }
    keys
}

/// Adds the depth cue and the wireframe, and cuts out the holdouts. Gives the colour, the share of a transparent
/// background, and the factor on what lies behind.
#[inline(always)]
fn finish<S: Isa>(
    frame: &Frame<'_>,
    fragments: &Fragments<S>,
    &Shaded { mut color, mut passed, position }: &Shaded<S>,
    spacing: f32,
) -> (Color<S>, Float<S>, Color<S>) {
    if let Some(cue) = frame.settings.classical.depth_cue {
        let distance = match frame.projection.is_parallel {
            true => frame.projection.project(position).z,
            false => (position - Float3::splat(frame.projection.eye)).length(),
        };
        let faded = ((distance - cue.near) / (cue.far - cue.near)).clamp(0.0, 1.0);
        color = color.lerp((Color::white() - passed) * Color::splat(cue.color), faded);
    }
    if frame.raster.is_wireframe {
        // Each of the two facets at an edge draws half of its line.
        let half_width = 0.5 * LINE_WIDTH * frame.raster.samples_per_side() as f32;
        let is_clear =
            ((fragments.distance_to_edge() - half_width) / spacing + 0.5).clamp(0.0, 1.0);
        (color, passed) = (color * is_clear, passed * is_clear);
    }
    let mut uncovered = Float::default();
    if frame.world.has_holdouts {
        let is_held_out =
            Float::from(fragments.facets.each(|it| f32::from(frame.scenery.model(it).is_held_out)));
        (color, uncovered) = (color.only(is_held_out.eq(0.0)), is_held_out * (1.0 - passed.mean()));
    }
    (color, uncovered, passed)
}

#[inline(always)]
fn store<S: Isa>(all: &mut [Vec4], samples: Uint<S>, color: Color<S>, fourth: Float<S>) {
    for (sample, quad) in
        samples.to_array().into_iter().zip(scatter_quads([color.r, color.g, color.b, fourth]))
    {
        all[sample as usize] = quad.into();
    }
}
