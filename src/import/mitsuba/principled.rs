//! The two principled BSDFs.

use super::{Plugin, Reader};
use crate::error::Result;
use crate::material::{Burley, Material, Principled, ThinPrincipled};

impl<'a> Reader<'a> {
    /// The material, and whether light passes it.
    pub(super) fn principled(&self, plugin: &'a Plugin) -> Result<(Material, bool)> {
        let base = self.burley(plugin)?;
        let transmits = !base.transmission.is(0.0);
        // `specular` is the reflectance head-on, in units of 8%.
        let amplitude = (0.08 * plugin.number("specular", 0.5)?.clamp(0.0, 8.0)).sqrt();
        let ior = plugin.number("eta", 2.0 / (1.0 - amplitude) - 1.0)?.clamp(0.1, 10.0);
        let principled = Principled {
            base,
            metallic: self.number(plugin, "metallic", 0.0)?,
            // Rough glass has no density where nothing is refracted.
            ior: if transmits && ior == 1.0 { 1.001 } else { ior },
            clearcoat: self.number(plugin, "clearcoat", 0.0)?,
            clearcoat_gloss: self.number(plugin, "clearcoat_gloss", 0.0)?,
        };
        Ok((principled.into(), transmits))
    }

    pub(super) fn thin_principled(&self, plugin: &'a Plugin) -> Result<Material> {
        let translucency = self.number(plugin, "diff_trans", 0.0)?.times(0.5);
        Ok(ThinPrincipled {
            base: self.burley(plugin)?,
            ior: self.number(plugin, "eta", 1.5)?,
            translucency,
        }
        .into())
    }

    fn burley(&self, plugin: &'a Plugin) -> Result<Burley> {
        self.mended();
        for rate in plugin.properties.iter().filter(|each| each.name.ends_with("_sampling_rate")) {
            rate.is_used.set(true);
        }
        Ok(Burley {
            color: self.texture(plugin, "base_color", 0.5)?,
            roughness: self.number(plugin, "roughness", 0.5)?,
            anisotropy: self.number(plugin, "anisotropic", 0.0)?,
            transmission: self.number(plugin, "spec_trans", 0.0)?,
            specular_tint: self.number(plugin, "spec_tint", 0.0)?,
            sheen: self.number(plugin, "sheen", 0.0)?,
            sheen_tint: self.number(plugin, "sheen_tint", 0.0)?,
            flatness: self.number(plugin, "flatness", 0.0)?,
        })
    }
}
