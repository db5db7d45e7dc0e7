//! A material made ready for rendering: from a ray's arrival to a closure.
//!
//! This is the one part of shading that goes ray by ray, since each looks up texels of its own. A
//! material that is the same everywhere has its closures made beforehand, and skips it.

use std::sync::{Arc, LazyLock};

use super::arrival::Arrival;
use super::closure::{BsdfKind, BsdfSummary, Closure};
use super::coat::Coat;
use super::coating::Coating;
use super::description::{Back, Kind, Material};
use super::diffuse::Diffuse;
use super::finish::Finish;
use super::glass::Glass;
use super::polish::{Polish, SHARP};
use super::relief::Relief;
use super::substance::Substance;
use crate::geometry::{Needs, SurfaceParameters};
use crate::lanes::unpack;
use crate::math::Rgb;
use crate::sampling::decide_one;
use crate::texture::ImageTexture;

/// Texels are asked ahead from so many images: enough for colour, roughness, metalness and normals.
const MOST_PREFETCHED: usize = 4;

pub(crate) struct Shader {
    pub material: Arc<Material>,
    /// For the front and the back, if nothing else matters.
    pub(super) fixed: Option<[(Closure, Option<Arc<Coat>>); 2]>,
    pub needs: Needs,
    /// Those of its images that are too large to stay in the cache.
    pub large_images: Vec<ImageTexture>,
    /// Whether it uses a random number.
    pub is_stochastic: bool,
    pub is_opaque: bool,
    /// Whether it is no surface at all.
    pub is_null: bool,
    /// Whether camera rays pass through its back.
    pub is_culled: bool,
    /// Whether a path can pass into it.
    pub refracts: bool,
    pub polish: Polish,
    /// Whether its sides differ.
    pub is_lopsided: bool,
    /// Whether the part that a ray meets depends on its angle.
    pub is_varnished: bool,
    /// What fills it, if it is glass of one kind.
    pub substance: Option<Substance>,
    /// What the surface of that glass passes, in the mean.
    pub glass_tint: Rgb,
    /// That of its front, at one point.
    pub typical_albedo: Rgb,
    /// Shaders of one group mostly run the same code. It is below [`Shader::GROUPS`].
    pub group: u32,
}

/// What a ray has met.
pub(super) struct Shaded<'a> {
    pub closure: Closure,
    pub coat: Option<&'a Arc<Coat>>,
    pub relief: Option<&'a Relief>,
    pub coating: Option<&'a Coating>,
}

impl Shader {
    pub const GROUPS: u32 = 2 * BsdfKind::ALL.len() as u32;

    pub fn new(material: Arc<Material>) -> Self {
        let needs = material.needs();
        let is_stochastic = is_stochastic(&material);
        let typical = |is_from_behind: bool| {
            let arrival = Arrival::new(&SurfaceParameters::BLANK, 1.0, is_from_behind);
            let shaded = shade(&material, arrival, 0.5);
            (shaded.closure, shaded.coat.cloned())
        };
        let sides = [false, true].map(typical);
        let front = sides[0].0;
        let summary: BsdfSummary = unpack(&front.summary);
        let glasses = material.glasses();
        let glass = glasses.first();
        let is_sharp = summary.lobe_width < SHARP && front.flags != BsdfKind::Null.flag();
        let large_images = material.images().into_iter().filter(|image| image.raster.is_large());
        Self {
            group: 2 * front.flags.trailing_zeros() + u32::from(summary.lobe_width == 0.0),
            fixed: (needs == Needs::Nothing && !is_stochastic).then_some(sides),
            needs,
            large_images: large_images.take(MOST_PREFETCHED).cloned().collect(),
            is_stochastic,
            is_opaque: material.is_opaque(),
            is_null: material.is_null(),
            is_culled: matches!(material.back, Back::Culled),
            refracts: refracts(&material),
            polish: material.polish().max(if is_sharp { Polish::Sharp } else { Polish::Any }),
            is_lopsided: material.is_lopsided(),
            is_varnished: is_varnished(&material),
            substance: only_substance(&glasses),
            glass_tint: glass.map_or(Rgb::WHITE, |glass| glass.transmission.typical().saturated()),
            typical_albedo: summary.albedo,
            material,
        }
    }

    /// Of a surface that is not there.
    pub fn null() -> &'static Self {
        static NULL: LazyLock<Shader> = LazyLock::new(|| {
            let shader = Shader::new(Arc::default());
            let side = (Closure::null(Rgb::WHITE), None);
            Shader { fixed: Some([side.clone(), side]), ..shader }
        });
        &NULL
    }

    /// Settles with the uniform number `u` what a ray meets: a hole or not, and which part of a blend.
    #[inline(never)]
    pub(super) fn shade(&self, arrival: Arrival<'_>, u: f32) -> Shaded<'_> {
        shade(&self.material, arrival, u)
    }

    /// The mean of what it scatters, over the parts that a ray may meet. What crosses it unbent does not count.
    pub fn albedo(&self, arrival: Arrival<'_>) -> Rgb {
        let count = if self.is_stochastic { 8 } else { 1 };
        let closures =
            (0..count).map(|part| self.shade(arrival, (part as f32 + 0.5) / count as f32).closure);
        let solid = closures.filter(|closure| closure.flags != BsdfKind::Null.flag());
        solid.fold(Rgb::BLACK, |sum, it| sum + unpack::<BsdfSummary>(&it.summary).albedo)
            / count as f32
    }

    /// Whether all of it reflects by Lambert's law, and transmits nothing.
    pub fn is_matte(&self) -> bool {
        !self.material.any(&|part| match &part.kind {
            _ if part.coating.is_some() => true,
            Kind::Diffuse(diffuse) => !diffuse.transmission.is(0.0),
            Kind::Blend { fresnel, .. } => fresnel.is_some(),
            _ => true,
        })
    }

    /// The mean of what crosses it unbent, for shadow rays.
    pub fn transmittance(&self, arrival: Arrival<'_>) -> Rgb {
        transmittance(&self.material, None, arrival)
    }
}

fn is_stochastic(material: &Material) -> bool {
    if material.is_null() {
        return false;
    }
    let chooses = match &material.kind {
        Kind::Blend { factor, .. } => !factor.is(0.0),
        Kind::Sheet(sheet) => sheet.roughness.may_be_smooth(),
        _ => false,
    };
    chooses || material.opacity.is_some() || material.parts().any(|part| is_stochastic(part))
}

fn refracts(material: &Material) -> bool {
    material.any(&|part| match &part.kind {
        Kind::Glass(_) => true,
        Kind::Principled(principled) => principled.refracts(),
        _ => false,
    })
}

fn is_varnished(material: &Material) -> bool {
    material.any(&|part| matches!(part.kind, Kind::Blend { fresnel: Some(_), .. }))
}

fn only_substance(glasses: &[&Glass]) -> Option<Substance> {
    let first = glasses.first()?.substance;
    glasses.iter().all(|glass| glass.substance == first).then_some(first)
}

fn finish_of(coating: Option<&Coating>) -> Option<&Finish> {
    coating.map(|coating| &coating.finish).filter(|finish| !finish.is_plain())
}

#[inline(always)]
fn shade<'a>(mut material: &'a Material, arrival: Arrival<'_>, mut u: f32) -> Shaded<'a> {
    let point = arrival.point;
    let mut relief = None;
    let mut coat = None;
    let mut coating = None;
    let closure = loop {
        if let Some(opacity) = &material.opacity
            && !decide_one(arrival.factor(opacity, None), &mut u)
        {
            coating = None;
            break Closure::null(Rgb::WHITE);
        }
        coating = material.coating.as_deref().or(coating);
        relief = material.relief.as_ref().or(relief);
        match (&material.back, &material.kind) {
            (Back::Black, _) if arrival.is_from_behind => {
                coating = None;
                break Diffuse::new(0.0).at(point);
            }
            (Back::Other(back), _) if arrival.is_from_behind => (material, coating) = (back, None),
            (_, Kind::Blend { parts, factor, fresnel }) => {
                material =
                    &parts[usize::from(decide_one(arrival.factor(factor, *fresnel), &mut u))];
            }
            (_, Kind::Sheet(pane)) if pane.roughness.is_smooth_at(arrival.point) => {
                break pane.pane_at(&arrival, finish_of(coating.take()), u);
            }
            (_, Kind::Diffuse(diffuse)) => break diffuse.at(point),
            (_, Kind::Phong(phong)) => break phong.at(point),
            (_, Kind::Conductor(conductor)) => break conductor.at(point),
            (_, Kind::Glass(glass)) => {
                let boundary = arrival.boundary.unwrap_or(glass.boundary(arrival.is_from_behind));
                coating = coating.filter(|_| boundary.is_real);
                break glass.at(point, boundary);
            }
            (_, Kind::Glazed(glazed)) => break glazed.at(point),
            (_, Kind::Glossy(glossy)) => break glossy.at(point, arrival.is_from_behind),
            (_, Kind::Polished(polished)) => break polished.at(point),
            (_, Kind::Principled(principled)) => {
                break principled.at(point, arrival.is_from_behind);
            }
            (_, Kind::ThinPrincipled(thin)) => break thin.at(point),
            (_, Kind::Hair(hair)) => break hair.at(point),
            (_, Kind::Sheet(sheet)) => break sheet.at(point),
            (_, Kind::Plastic(plastic)) => {
                coat = Some(&plastic.coat);
                break plastic.at(point);
            }
        }
    };
    Shaded { closure, coat, relief, coating }
}

fn transmittance(material: &Material, coating: Option<&Coating>, arrival: Arrival<'_>) -> Rgb {
    let coating = material.coating.as_deref().or(coating);
    let of_solid = match (&material.back, &material.kind) {
        (Back::Black, _) if arrival.is_from_behind => Rgb::BLACK,
        (Back::Other(back), _) if arrival.is_from_behind => transmittance(back, None, arrival),
        (_, Kind::Blend { parts: [first, second], factor, fresnel }) => {
            transmittance(first, coating, arrival)
                .lerp(transmittance(second, coating, arrival), arrival.factor(factor, *fresnel))
        }
        (_, Kind::Sheet(pane)) if pane.roughness.is_smooth_at(arrival.point) => {
            pane.pane_transmittance(&arrival, finish_of(coating))
        }
        _ => Rgb::BLACK,
    };
    let opacity = material.opacity.as_ref().map_or(1.0, |opacity| arrival.factor(opacity, None));
    Rgb::WHITE.lerp(of_solid, opacity)
}
