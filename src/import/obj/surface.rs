//! What an MTL material means.

use super::mtl::Entry;
use crate::error::Result;
use crate::geometry::Mesh;
use crate::import::Loader;
use crate::import::materials::cut_out;
use crate::light::Emission;
use crate::material::{
    BumpUnit, Conductor, Diffuse, Glass, Material, Pbr, Phong, Reflectivity, Relief, Roughness,
    Sheet, Substance,
};
use crate::math::Rgb;
use crate::modelling::Displacement;
use crate::scene::Mended;
use crate::texture::{Pattern, Texture};

/// Statements that are read, or that mean nothing where light is simulated.
const UNDERSTOOD: [&str; 33] = [
    "ka",
    "kd",
    "ks",
    "ke",
    "kt",
    "tf",
    "ns",
    "ni",
    "d",
    "tr",
    "illum",
    "sharpness",
    "pr",
    "pm",
    "pc",
    "pcr",
    "aniso",
    "map_ka",
    "map_kd",
    "map_ks",
    "map_ke",
    "map_ns",
    "map_d",
    "map_pr",
    "map_pm",
    "map_pc",
    "map_pcr",
    "map_bump",
    "bump",
    "norm",
    "map_kn",
    "disp",
    "map_aat",
];

/// The height of white in a bump map with `-bm 1`, in units of the UVs.
const BUMP_HEIGHT: f32 = 0.01;

pub(super) fn describe(
    loader: &Loader,
    entry: &Entry,
    dissolve: f32,
    has_vertex_colors: bool,
) -> Result<(Material, Option<Emission>)> {
    for (keyword, (value, place)) in
        entry.statements.iter().filter(|(keyword, _)| !UNDERSTOOD.contains(&keyword.as_str()))
    {
        if value.split_ascii_whitespace().any(|word| word.parse() != Ok(0.0)) {
            loader.warn(place, format!("the MTL statement {keyword:?} is ignored"));
        }
    }
    let reader = Reader { loader, entry };
    let color = match has_vertex_colors && !entry.has("map_kd") {
        true => Pattern::VertexColor.into(),
        false => reader.color("kd", 0.7)?,
    };
    let (material, dissolve) =
        match ["pr", "pm", "map_pr", "map_pm"].iter().any(|keyword| entry.has(keyword)) {
            true => (reader.physical(color)?, dissolve),
            false => reader.classical(color, dissolve)?,
        };
    let opacity = entry.map(loader, "map_d", false)?.map_or(dissolve.into(), |map| {
        map.texture().times(if dissolve > 0.0 { dissolve } else { 1.0 })
    });
    let radiance = reader.color("ke", 0.0)?;
    if !radiance.is(0.0) && !opacity.is(1.0) {
        loader.mended(Mended::Scan);
    }
    let emission = Emission::front(radiance.times(opacity.clone()));
    let material = Material { opacity: cut_out(opacity), relief: reader.relief()?, ..material };
    Ok((material, emission))
}

/// `disp`. Its heights are in the model's units if it has `-mm` or `-bm`, and otherwise white is a share of its `size`.
pub(super) fn displacement(
    loader: &Loader,
    entry: &Entry,
    mesh: &Mesh,
    size: impl FnOnce() -> f32,
) -> Result<Option<Displacement>> {
    let Some(map) = entry.map(loader, "disp", false)? else { return Ok(None) };
    if holds_normals(&map.image.clone().into()) {
        return Ok(None);
    } else if mesh.uvs.is_empty() {
        loader.warn(&entry.statements["disp"].1, "`disp` is ignored on faces without UVs");
        return Ok(None);
    }
    let scale = if map.has_scale { map.bump_multiplier } else { BUMP_HEIGHT * size() };
    Ok(Some(Displacement::new(map.texture(), scale)))
}

/// Normals turn up under the names of heights too. They average to about (½, ½, 1).
fn holds_normals(texture: &Texture) -> bool {
    let [red, green, blue] = texture.typical().to_array();
    blue > 0.7 && blue > red.max(green) + 0.08
}

struct Reader<'a> {
    loader: &'a Loader,
    entry: &'a Entry,
}

impl Reader<'_> {
    /// A colour times its map. Exporters write black beside a map that they mean to be seen.
    fn color(&self, keyword: &str, default: f32) -> Result<Texture> {
        let color = self.entry.color(self.loader, keyword)?;
        let map_keyword = format!("map_{keyword}");
        let map = self.entry.map(self.loader, &map_keyword, true)?;
        let beside_map = color.filter(|color| !color.is_black() || !self.entry.has(&map_keyword));
        Ok(map.map_or(beside_map.unwrap_or(default.into()).into(), |map| {
            map.texture().times(beside_map.unwrap_or(Rgb::WHITE))
        }))
    }

    /// A number, or the map that replaces it.
    fn number(&self, keyword: &str, default: f32) -> Result<Texture> {
        let number = self.entry.number(self.loader, keyword)?;
        let map = self.entry.map(self.loader, &format!("map_{keyword}"), false)?;
        Ok(map.map_or(number.unwrap_or(default).into(), |map| map.texture()))
    }

    fn ior(&self) -> Result<f32> {
        Ok(self
            .entry
            .number(self.loader, "ni")?
            .filter(|ior| *ior > 1.0 && *ior < 10.0)
            .unwrap_or(1.5))
    }

    fn filter(&self) -> Result<Option<Rgb>> {
        Ok(self.entry.color(self.loader, "tf")?.or(self.entry.color(self.loader, "kt")?))
    }

    fn physical(&self, color: Texture) -> Result<Material> {
        // Blender writes its transmission as `Tf`, with an illumination model that refracts.
        let refracts =
            [6.0, 7.0, 9.0].map(Some).contains(&self.entry.number(self.loader, "illum")?);
        let pbr = Pbr {
            color,
            metallic: self.number("pm", 0.0)?,
            roughness: self.number("pr", 0.5)?,
            anisotropy: self.entry.number(self.loader, "aniso")?.unwrap_or(0.0),
            transmission: self.filter()?.filter(|_| refracts).map_or(0.0, Rgb::mean).into(),
            ior: self.ior()?,
            substance: Some(Substance::AIR),
            ..Pbr::default()
        };
        Ok(Material::from(pbr).varnished(
            self.number("pc", 0.0)?,
            1.5,
            Roughness { power: 2.0, ..Roughness::ggx(self.number("pcr", 0.0)?) },
        ))
    }

    /// The material of an `illum` model, and what is left of `dissolve` for a cut-out.
    fn classical(&self, color: Texture, dissolve: f32) -> Result<(Material, f32)> {
        let specular = self.color("ks", 0.0)?;
        let model = self.entry.number(self.loader, "illum")?.unwrap_or(2.0) as u32;
        let exponent = self.entry.number(self.loader, "ns")?.unwrap_or(10.0);
        let exponent = self
            .entry
            .map(self.loader, "map_ns", false)?
            .map_or(exponent.into(), |map| map.texture().times(exponent));
        let opaque = match model {
            _ if model < 2 || specular.is(0.0) => Diffuse::new(color).into(),
            3 | 5 | 8 => mirror_over(color, specular),
            _ => Phong { color, specular, exponent }.into(),
        };
        // Exporters disagree on whether `Tf` is what passes or what is stopped; its hue is common ground.
        let filter = self.filter()?.filter(|filter| !filter.is_black());
        let transmission = filter.map_or(Rgb::WHITE, |filter| filter / filter.peak()).into();
        let clearness = if dissolve < 1.0 {
            1.0 - dissolve
        } else {
            f32::from(filter.is_some_and(|filter| filter != Rgb::WHITE))
        };
        Ok(match model {
            6 | 7 => {
                (Glass { transmission, ..Glass::new(self.ior()?, Roughness::SMOOTH) }.into(), 1.0)
            }
            4 | 9 => (
                Material::blend(
                    opaque,
                    Sheet { transmission, ..Sheet::new(self.ior()?, Roughness::SMOOTH) }.into(),
                    clearness.into(),
                ),
                1.0,
            ),
            _ => (opaque, dissolve),
        })
    }

    fn relief(&self) -> Result<Option<Relief>> {
        for keyword in ["norm", "map_kn", "map_bump", "bump", "disp"] {
            let Some(map) = self.entry.map(self.loader, keyword, false)? else { continue };
            if keyword == "disp" && !holds_normals(&map.image.clone().into()) {
                continue;
            }
            let (strength, texture) = (map.bump_multiplier, map.texture());
            return Ok(Some(
                match ["norm", "map_kn", "disp"].contains(&keyword) || holds_normals(&texture) {
                    true => Relief::Normals { normals: texture, strength },
                    false => Relief::Bump {
                        heights: texture,
                        scale: BUMP_HEIGHT * strength,
                        unit: BumpUnit::Uv,
                    },
                },
            ));
        }
        Ok(None)
    }
}

/// The sum of a matte and a mirror, as a blend, scaled down where it would exceed one.
fn mirror_over(color: Texture, specular: Texture) -> Material {
    let (matte, mirrored) = (color.typical().peak(), specular.typical().peak());
    let (total, share) = ((matte + mirrored).min(1.0), mirrored / (matte + mirrored).max(1e-6));
    let mirror = Conductor {
        reflectivity: Reflectivity::Total,
        tint: specular.times(total / mirrored.max(1e-6)),
        roughness: Roughness::SMOOTH,
    };
    Material::blend(
        Diffuse::new(color.times(total / matte.max(1e-6))).into(),
        mirror.into(),
        share.into(),
    )
}
