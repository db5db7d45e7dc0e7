//! Media that have been measured: the first twelve by Jensen, Marschner, Levoy and Hanrahan (2001), and the drinks
//! after them by Narasimhan et al. (2006).

use super::description::Medium;
use crate::error::unknown;
use crate::math::Rgb;

pub(crate) const MILK: [[f32; 3]; 2] = [[2.55, 3.21, 3.77], [0.0011, 0.0024, 0.014]];

/// σs, reduced to isotropic scattering, and σa, per millimetre.
const MEASURED: [(&str, [f32; 3], [f32; 3]); 20] = [
    ("skin", [0.74, 0.88, 1.01], [0.032, 0.17, 0.48]),
    ("skin2", [1.09, 1.59, 1.79], [0.013, 0.070, 0.145]),
    ("marble", [2.19, 2.62, 3.00], [0.0021, 0.0041, 0.0071]),
    ("milk", MILK[0], MILK[1]),
    ("skim_milk", [0.70, 1.22, 1.90], [0.0014, 0.0025, 0.0142]),
    ("cream", [7.38, 5.47, 3.15], [0.0002, 0.0028, 0.0163]),
    ("apple", [2.29, 2.39, 1.97], [0.0030, 0.0034, 0.046]),
    ("potato", [0.68, 0.70, 0.55], [0.0024, 0.0090, 0.12]),
    ("ketchup", [0.18, 0.07, 0.03], [0.061, 0.97, 1.45]),
    ("chicken", [0.15, 0.21, 0.38], [0.015, 0.077, 0.19]),
    ("chicken2", [0.19, 0.25, 0.32], [0.018, 0.088, 0.20]),
    ("spectralon", [11.6, 20.4, 14.9], [0.0; 3]),
    ("lowfat_milk", [0.892, 1.514, 2.532], [0.00288, 0.00575, 0.0115]),
    ("reduced_milk", [2.486, 3.167, 4.521], [0.00256, 0.00511, 0.0128]),
    ("regular_milk", [4.551, 5.829, 7.136], [0.00153, 0.0046, 0.0199]),
    ("regular_soy_milk", [0.592, 0.739, 1.469], [0.00192, 0.00958, 0.0652]),
    ("regular_chocolate_milk", [1.459, 2.129, 2.953], [0.0101, 0.0431, 0.144]),
    ("espresso", [0.724, 0.846, 1.025], [4.798, 6.575, 8.849]),
    ("coke", [0.0001, 0.0001, 0.0], [0.100, 0.165, 0.247]),
    ("merlot", [0.0; 3], [0.116, 0.252, 0.294]),
];

/// The papers' names, where ours are shorter.
const SYNONYMS: [(&str, &str); 3] =
    [("skin1", "skin"), ("wholemilk", "milk"), ("chicken1", "chicken")];

/// In a scene whose unit of length has so many millimetres. Letter case and gaps in the name do not count.
pub(crate) fn named(name: &str, millimetres: f32) -> Result<Medium, String> {
    let bare = |name: &str| name.to_lowercase().replace([' ', '_', '-'], "");
    let synonym = SYNONYMS.iter().find(|(theirs, _)| *theirs == bare(name));
    let wanted = bare(synonym.map_or(name, |(_, ours)| ours));
    let found = MEASURED.iter().find(|(known, ..)| bare(known) == wanted);
    let &(_, scattering, absorption) =
        found.ok_or_else(|| unknown("preset", name, MEASURED.map(|(known, ..)| known)))?;
    Ok(Medium::of_coefficients(
        Rgb::from(scattering) * millimetres,
        Rgb::from(absorption) * millimetres,
    ))
}
