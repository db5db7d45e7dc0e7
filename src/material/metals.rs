//! Complex indices of refraction of common metals: measured spectra (Palik's *Handbook of Optical
//! Constants of Solids*) as Mitsuba 3 reduces them to linear RGB.

use crate::error::unknown;
use crate::math::Rgb;

/// Name, chemical symbol, η and k.
const METALS: [(&str, &str, [f32; 3], [f32; 3]); 19] = [
    ("aluminium", "Al", [1.6575, 0.8804, 0.5212], [9.2238, 6.2695, 4.837]),
    ("beryllium", "Be", [4.185, 3.185, 2.7841], [3.8355, 3.0101, 2.869]),
    ("chromium", "Cr", [4.3697, 2.9165, 1.6549], [5.2065, 4.2313, 3.7547]),
    ("copper", "Cu", [0.201, 0.9237, 1.1022], [3.9133, 2.453, 2.1421]),
    ("gold", "Au", [0.143, 0.3753, 1.442], [3.983, 2.3856, 1.6034]),
    ("iridium", "Ir", [3.0863, 2.0822, 1.6179], [5.5922, 4.0671, 3.2673]),
    ("lithium", "Li", [0.2658, 0.1956, 0.2209], [3.5402, 2.3111, 1.6686]),
    ("magnesium oxide", "MgO", [2.0896, 1.6507, 1.5949], [0.0, 0.0, 0.0]),
    ("mercury", "Hg", [2.3989, 1.44, 0.9096], [6.3276, 4.3719, 3.4218]),
    ("molybdenum", "Mo", [4.484, 3.5251, 2.7763], [4.1114, 3.4208, 3.1506]),
    ("nickel", "Ni", [2.3673, 1.6634, 1.4671], [4.4988, 3.0502, 2.3454]),
    ("niobium", "Nb", [3.4201, 2.7901, 2.3956], [3.4414, 2.7377, 2.5797]),
    ("potassium", "K", [0.064, 0.0464, 0.0382], [2.1042, 1.3489, 0.9131]),
    ("rhodium", "Rh", [2.5858, 1.8602, 1.5543], [6.7823, 4.703, 3.9761]),
    ("silver", "Ag", [0.1553, 0.1167, 0.1384], [4.8284, 3.1222, 2.1469]),
    ("tantalum", "Ta", [2.0627, 2.3929, 2.6279], [2.4084, 1.7415, 1.947]),
    ("titanium dioxide", "TiO2", [3.4566, 2.8017, 2.9052], [0.0001, 0.0, 0.0007]),
    ("titanium nitride", "TiN", [1.6484, 1.1505, 1.3798], [3.3683, 1.9435, 1.1021]),
    ("tungsten", "W", [4.3708, 3.3002, 2.9984], [3.5006, 2.6049, 2.2732]),
];

/// η and k of the metal with this name or symbol.
pub(crate) fn index(word: &str) -> Result<(Rgb, Rgb), String> {
    let word = if word == "aluminum" { "aluminium" } else { word };
    let found =
        METALS.iter().find(|(name, symbol, ..)| name.eq_ignore_ascii_case(word) || *symbol == word);
    found
        .map(|&(_, _, eta, k)| (eta.into(), k.into()))
        .ok_or_else(|| unknown("metal", word, METALS.map(|(name, ..)| name)))
}
