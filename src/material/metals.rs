//! Complex indices of refraction of metals and some compounds: measured spectra (Palik's *Handbook of Optical
//! Constants of Solids*) as Mitsuba 3 reduces them to linear RGB.

use crate::error::unknown;
use crate::math::Rgb;

/// Name, chemical symbol, η and k.
const METALS: [(&str, &str, [f32; 3], [f32; 3]); 40] = [
    ("aluminium antimonide", "AlSb", [0.0, 4.1394, 4.6693], [0.0, 0.094, 1.3006]),
    ("aluminium arsenide", "AlAs", [3.6053, 3.2329, 2.2163], [0.0007, 0.0, 0.0075]),
    ("aluminium", "Al", [1.6575, 0.8804, 0.5212], [9.2238, 6.2695, 4.837]),
    ("amorphous carbon", "a-C", [2.944, 2.2271, 1.9682], [0.8875, 0.7993, 0.8153]),
    ("beryllium", "Be", [4.185, 3.185, 2.7841], [3.8355, 3.0101, 2.869]),
    ("caesium iodide", "CsI", [2.1449, 1.7023, 1.6624], [0.0, 0.0, 0.0]),
    ("chromium", "Cr", [4.3697, 2.9165, 1.6549], [5.2065, 4.2313, 3.7547]),
    ("copper", "Cu", [0.201, 0.9237, 1.1022], [3.9133, 2.453, 2.1421]),
    ("cupric oxide", "CuO", [3.2475, 2.4478, 2.2102], [0.5211, 0.57, 0.7222]),
    ("cuprous oxide", "Cu2O", [3.5518, 2.9499, 2.7519], [0.1142, 0.1939, 0.6061]),
    ("diamond", "d-C", [2.7087, 2.3188, 2.2289], [0.0, 0.0, 0.0]),
    ("gold", "Au", [0.143, 0.3753, 1.442], [3.983, 2.3856, 1.6034]),
    ("iridium", "Ir", [3.0863, 2.0822, 1.6179], [5.5922, 4.0671, 3.2673]),
    ("lithium", "Li", [0.2658, 0.1956, 0.2209], [3.5402, 2.3111, 1.6686]),
    ("magnesium oxide", "MgO", [2.0896, 1.6507, 1.5949], [0.0, 0.0, 0.0]),
    ("mercury telluride", "HgTe", [4.779, 3.2312, 2.6599], [1.6316, 1.5808, 1.7293]),
    ("mercury", "Hg", [2.3989, 1.44, 0.9096], [6.3276, 4.3719, 3.4218]),
    ("molybdenum", "Mo", [4.484, 3.5251, 2.7763], [4.1114, 3.4208, 3.1506]),
    ("nickel", "Ni", [2.3673, 1.6634, 1.4671], [4.4988, 3.0502, 2.3454]),
    ("niobium", "Nb", [3.4201, 2.7901, 2.3956], [3.4414, 2.7377, 2.5797]),
    ("potassium", "K", [0.064, 0.0464, 0.0382], [2.1042, 1.3489, 0.9131]),
    ("rhodium", "Rh", [2.5858, 1.8602, 1.5543], [6.7823, 4.703, 3.9761]),
    ("selenium", "Se", [4.0583, 2.8429, 2.8209], [0.754, 0.6384, 0.5218]),
    ("selenium, extraordinary", "Se-e", [5.7228, 4.1657, 4.0813], [0.8711, 1.1052, 1.5653]),
    ("silicon carbide", "SiC", [3.1723, 2.526, 2.4794], [0.0, 0.0, 0.0]),
    ("silver", "Ag", [0.1553, 0.1167, 0.1384], [4.8284, 3.1222, 2.1469]),
    ("sodium", "Na", [0.0603, 0.0561, 0.062], [3.1793, 2.1125, 1.579]),
    ("tantalum", "Ta", [2.0627, 2.3929, 2.6279], [2.4084, 1.7415, 1.947]),
    ("tellurium", "Te", [7.3902, 4.4821, 2.6371], [3.256, 3.5271, 3.2921]),
    ("tellurium, extraordinary", "Te-e", [7.5089, 4.2964, 2.37], [5.5839, 4.9472, 3.9976]),
    ("thorium fluoride", "ThF4", [1.8307, 1.4422, 1.3876], [0.0, 0.0, 0.0]),
    ("tin telluride", "SnTe", [4.5242, 1.9816, 1.2816], [0.0, 0.0, 0.0]),
    ("titanium carbide", "TiC", [3.7005, 2.8374, 2.5823], [3.2656, 2.3516, 2.1728]),
    ("titanium dioxide", "TiO2", [3.4566, 2.8017, 2.9052], [0.0001, 0.0, 0.0007]),
    ("titanium dioxide, extraordinary", "TiO2-e", [3.1066, 2.5132, 2.5824], [0.0, 0.0, 0.0002]),
    ("titanium nitride", "TiN", [1.6484, 1.1505, 1.3798], [3.3683, 1.9435, 1.1021]),
    ("tungsten", "W", [4.3708, 3.3002, 2.9984], [3.5006, 2.6049, 2.2732]),
    ("vanadium carbide", "VC", [3.6576, 2.7527, 2.5327], [3.0683, 2.1987, 1.9632]),
    ("vanadium nitride", "VN", [2.8656, 2.1192, 1.9401], [3.0322, 2.0561, 1.6163]),
    ("vanadium", "V", [4.2776, 3.5129, 2.7611], [3.4913, 2.8895, 3.1115]),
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
