//! Draws the frames of one view.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use glam::{UVec2, Vec2, Vec4};

use super::bsp_tree::BspTree;
use super::depth_map::DepthMap;
use super::environment::Environments;
use super::frame::{Baked, Frame, Illumination};
use super::lighting::Lighting;
use super::primitive::{Setup, Viewer};
use super::scenery::Scenery;
use super::screen::{Screen, TILE};
use super::shadow_map::Focus;
use super::tile::Painter;
use super::visibility::Bin;
use crate::geometry::Projection;
use crate::integrator::{Context, View};
use crate::lanes::{Float2, InstructionSet, Isa, Lanes, dispatch};
use crate::sampling::{Purpose, SamplerKey, SamplerKeys, Stream};
use crate::scene::{Settings, Visibility, World};
use crate::sync::once;

/// The longer side of the picture from which the focus is found.
const SURVEY_SIDE: u32 = 64;

/// What holds for every view of a scenery.
#[derive(Default)]
struct Derived {
    tree: OnceLock<BspTree>,
    environments: OnceLock<Environments>,
}

pub(crate) struct Rasterizer {
    scenery: Arc<Scenery>,
    lighting: Option<Lighting>,
}

/// A square of pixels that has been drawn.
pub(crate) struct Drawn<'a> {
    /// Among the squares of a frame.
    pub number: usize,
    /// From the corner of the region. It and the side are multiples of eight.
    pub corner: UVec2,
    pub side: u32,
    /// Of its part within the region.
    pub size: UVec2,
    samples: &'a [Vec4],
}

impl Drawn<'_> {
    /// In a frame.
    pub fn count(settings: &Settings) -> usize {
        let samples =
            UVec2::from_slice(&settings.region()[2..]) * settings.raster.samples_per_side();
        samples.map(|side| side.div_ceil(TILE as u32)).element_product() as usize
    }

    /// The radiance and the alpha of one of its pixels.
    #[inline(always)]
    pub fn at(&self, x: usize, y: usize) -> Vec4 {
        let grid = TILE >> self.side.ilog2();
        let first = (y * TILE + x) * grid;
        let mean = match grid {
            1 => self.samples[first],
            _ => {
                let rows = (0..grid).flat_map(|row| &self.samples[first + row * TILE..][..grid]);
                rows.sum::<Vec4>() / (grid * grid) as f32
            }
        };
        mean.with_w((1.0 - mean.w).max(0.0))
    }
}

/// The random numbers that a whole frame shares.
struct Moment {
    key: SamplerKey,
    time: f32,
    projection: Projection,
}

impl Moment {
    /// The first frame goes through the middles of the pixels and of the lens, as a classical picture does.
    fn new<S: Isa>(_: S, world: &World, settings: &Settings, view: &View, number: u32) -> Self {
        let key = SamplerKey::new(Stream::RasterFrames.of(settings.seed), 0).at_index(number);
        let draw = |purpose| settings.sampler.draw(SamplerKeys::<S>::splat(key), purpose);
        let [x, y, lens_x, lens_y] = draw(Purpose::Camera);
        let time =
            if world.is_blurred() { world.times(draw(Purpose::Material)[0])[0] } else { 0.0 };
        let grid = settings.raster.samples_per_side() as f32;
        let offset = match number {
            0 => Vec2::ZERO,
            _ if grid > 1.0 => (Vec2::new(x[0], y[0]) - 0.5) / grid,
            _ => view.filter.offset(Float2::new(x, y)).lane(0),
        };
        let on_lens = (number > 0).then(|| Vec2::new(lens_x[0], lens_y[0]));
        let first_sample = UVec2::from_slice(&settings.region()).as_vec2() + 0.5 / grid + offset;
        Self {
            key,
            time,
            projection: view.lens.projection::<S>(on_lens, time).reframed(first_sample, grid),
        }
    }
}

/// Nothing is nearer than rounding can tell apart from the eye.
fn with_near_plane(mut projection: Projection, scenery: &Scenery) -> Projection {
    let nearest = 1e-9 * scenery.bounds.size().max_element().max(0.0) + f32::MIN_POSITIVE;
    projection.clip[0] = projection.clip[0].max(nearest);
    projection
}

impl Rasterizer {
    pub fn new(world: &World) -> Self {
        Self { scenery: Scenery::of(world), lighting: None }
    }

    /// Of the whole picture, so that all its crops have the same shadows.
    fn focus<S: Isa>(&self, _: S, settings: &Settings, view: &View) -> Focus {
        let scale = SURVEY_SIDE as f32 / settings.size[0].max(settings.size[1]) as f32;
        let size = (UVec2::from(settings.size).as_vec2() * scale).as_uvec2().max(UVec2::ONE);
        let projection =
            view.lens.projection::<S>(None, 0.0).reframed(Vec2::splat(0.5 / scale), scale);
        let map = DepthMap::new(
            &self.scenery,
            (with_near_plane(projection, &self.scenery), size),
            None,
            false,
            0,
        );
        Focus::around(map.points().collect(), &self.scenery.bounds)
    }

    /// Hands the tiles of a frame to `deliver`, on the threads of the current pool. It is lit by `baked`, if there is that.
    pub fn draw(
        &mut self,
        (context, view): (Context<'_>, &View),
        number: u32,
        baked: Option<&dyn Baked>,
        cancelled: &AtomicBool,
        deliver: &(dyn Fn(Drawn<'_>) + Sync),
    ) {
        let Context { world, settings, texture_filter, .. } = context;
        let plain = InstructionSet::baseline();
        let Moment { key, time, projection } = Moment::new(plain, world, settings, view, number);
        let (scenery, derived) = match world.light_changes && baked.is_none() {
            true => (Arc::new(self.scenery.at(world, time)), Arc::default()),
            false => (self.scenery.clone(), world.memo.recall(|_| true, Derived::default)),
        };
        let scenery = &*scenery;
        let raster = settings.raster;

        let lamps;
        let illumination = match baked {
            Some(baked) => Illumination::Baked(baked),
            None => {
                let lighting = self
                    .lighting
                    .take()
                    .unwrap_or_else(|| Lighting::new(world, self.focus(plain, settings, view)));
                lamps = self.lighting.insert(lighting).lamps(
                    plain,
                    (world, settings),
                    scenery,
                    key,
                    time,
                );
                let environments = || once(&derived.environments, || Environments::new(scenery));
                Illumination::Local(&lamps, raster.has_reflections.then(environments))
            }
        };

        let projection = with_near_plane(projection, scenery);
        let size = UVec2::from_slice(&settings.region()[2..]) * raster.samples_per_side();
        let viewer =
            Viewer::Camera { culls_backs: raster.culls_backs, sees_through_glass: baked.is_none() };
        let setup = &Setup { scenery, projection: &projection, size, viewer };
        let screen = match raster.visibility {
            Visibility::BspTree => {
                let tree = once(&derived.tree, || BspTree::new(scenery));
                Screen::of_parts(setup, &tree.back_to_front(scenery, &projection))
            }
            _ => Screen::new(setup, None),
        };
        let to_direction = projection.directions();
        let frame = &Frame {
            world,
            settings,
            raster,
            scenery,
            illumination,
            number,
            time,
            projection,
            to_direction,
            texture_filter,
        };

        let next_tile = AtomicUsize::new(0);
        let take_tile = || {
            let tile = next_tile.fetch_add(1, Relaxed);
            (tile < screen.tile_count() && !cancelled.load(Relaxed)).then_some(tile)
        };
        rayon::broadcast(
            |_| dispatch!(isa => draw_tiles(isa, frame, (&screen, size), &take_tile, deliver)),
        );
    }
}

fn draw_tiles<S: Isa>(
    isa: S,
    frame: &Frame<'_>,
    (screen, size): (&Screen, UVec2),
    take_tile: &dyn Fn() -> Option<usize>,
    deliver: &dyn Fn(Drawn<'_>),
) {
    let (mut painter, grid) = (Painter::new(isa, frame), frame.raster.samples_per_side());
    while let Some(tile) = take_tile() {
        let (corner, primitives) = screen.tile(tile);
        let samples =
            painter.draw(Bin { corner, primitives: &primitives }, size.as_ivec2() - corner);
        let (corner, side) = (corner.as_uvec2() / grid, TILE as u32 / grid);
        deliver(Drawn {
            number: tile,
            corner,
            side,
            size: (size / grid - corner).min(UVec2::splat(side)),
            samples,
        });
    }
}
