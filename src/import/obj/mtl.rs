//! The syntax of MTL files.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use glam::{Affine2, Vec2};

use super::syntax::{keyword, statements};
use crate::error::{Place, Result};
use crate::import::materials::has_holes;
use crate::import::{Colors, Loader, text};
use crate::math::Rgb;
use crate::texture::{Channel, ImageTexture, Mapping, Texture, Wrap};

/// One material's statements, by their keywords in lower case.
#[derive(Default)]
pub(super) struct Entry {
    pub statements: BTreeMap<String, (String, Place)>,
    /// Where textures are looked for after the library's own folder.
    model_folder: PathBuf,
}

/// The materials of the libraries that the `mtllib` statements of `model` name.
pub(super) fn libraries(
    loader: &Loader,
    named: &[(String, Place)],
    model: &Path,
) -> Result<BTreeMap<String, Entry>> {
    let (mut entries, mut done) = (BTreeMap::new(), Vec::new());
    for (names, place) in named {
        for found in files(loader, names, place) {
            match found {
                Ok(path) if done.contains(&path) => {}
                Ok(path) => {
                    let text = text::decode_file(loader.bytes_or_none(&path, place)?, &path)?;
                    parse(&text, &Place::file(&path), model, &mut entries);
                    done.push(path);
                }
                Err(error) => {
                    loader.warn(place, format!("{}; its materials are left out", error.cause()))
                }
            }
        }
    }
    Ok(entries)
}

/// `names` is one name with spaces, several names, or several names with spaces.
fn files(loader: &Loader, names: &str, from: &Place) -> Vec<Result<PathBuf>> {
    if let Ok(path) = loader.find(names, from) {
        return vec![Ok(path)];
    }
    let lower = names.to_ascii_lowercase();
    let ends =
        Vec::from_iter(lower.match_indices(".mtl ").map(|(at, _)| at + 4).chain([names.len()]));
    let starts = [0].iter().chain(&ends);
    starts.zip(&ends).map(|(&start, &end)| loader.find(names[start..end].trim(), from)).collect()
}

/// The material of this name, or failing that of this name in another letter case.
pub(super) fn entry<'a>(library: &'a BTreeMap<String, Entry>, name: &str) -> Option<&'a Entry> {
    let in_any_case = || library.iter().find(|(known, _)| known.eq_ignore_ascii_case(name));
    library.get_key_value(name).or_else(in_any_case).map(|(_, entry)| entry)
}

fn parse(text: &str, file: &Place, model: &Path, entries: &mut BTreeMap<String, Entry>) {
    let mut current = None;
    for (line, statement) in statements(text).filter(|(_, statement)| !statement.is_empty()) {
        let (keyword, rest) = keyword(&statement);
        if keyword.eq_ignore_ascii_case("newmtl") {
            entries.insert(
                rest.into(),
                Entry { model_folder: model.parent().unwrap_or(model).into(), ..Entry::default() },
            );
            current = Some(rest.to_owned());
        } else if let Some(entry) =
            current.as_ref().and_then(|name| entries.get_mut(name)).filter(|_| !rest.is_empty())
        {
            entry
                .statements
                .insert(keyword.to_ascii_lowercase(), (rest.into(), file.at_line(line)));
        }
    }
}

/// A texture statement.
pub(super) struct Map {
    pub image: ImageTexture,
    /// `-bm`.
    pub bump_multiplier: f32,
    /// `-mm`.
    base_and_gain: [f32; 2],
    /// Whether either is given.
    pub has_scale: bool,
}

impl Map {
    pub fn texture(self) -> Texture {
        match self.base_and_gain {
            [0.0, gain] => Texture::from(self.image).times(gain),
            [base, gain] => Texture::mix(base.into(), (base + gain).into(), self.image.into()),
        }
    }
}

impl Entry {
    pub fn has(&self, keyword: &str) -> bool {
        self.statements.contains_key(keyword)
    }

    pub fn color(&self, loader: &Loader, keyword: &str) -> Result<Option<Rgb>> {
        let Some((rest, place)) = self.statements.get(keyword) else { return Ok(None) };
        let mut words = rest.split_ascii_whitespace().peekable();
        let form = words.next_if(|word| ["xyz", "spectral", "-halo"].contains(word));
        if form == Some("spectral") {
            loader.warn(place, "spectral colours are ignored");
            return Ok(None);
        }
        let numbers: Result<Vec<_>, _> = words.take(3).map(text::number).collect();
        let color = match numbers.map_err(|cause| place.error(cause))?[..] {
            [x, y, z] if form == Some("xyz") => Rgb::from_xyz(x, y, z),
            [red, green, blue] => Rgb::new(red, green, blue),
            [grey] => Rgb::grey(grey),
            _ => return Err(place.error(format!("`{keyword}` needs one number or three"))),
        };
        Ok(Some(color.map(|level| level.max(0.0))))
    }

    pub fn number(&self, loader: &Loader, keyword: &str) -> Result<Option<f32>> {
        Ok(self.color(loader, keyword)?.map(|color| color.0.x))
    }

    pub fn map(&self, loader: &Loader, keyword: &str, srgb: bool) -> Result<Option<Map>> {
        let Some((statement, place)) = self.statements.get(keyword) else { return Ok(None) };
        let (options, name) = options(statement);
        let found =
            loader.find(name, place).or_else(|_| loader.find_in(&self.model_folder, name, place));
        let Some(raster) = loader.texture(found, place, Colors::declared_if(srgb))? else {
            return Ok(None);
        };
        let pair = |option: &str, default: [f32; 2]| {
            [0, 1].map(|i| {
                options
                    .get(option)
                    .and_then(|words| text::number(words.get(i)?).ok())
                    .unwrap_or(default[i])
            })
        };
        let word = |option: &str| options.get(option).and_then(|words| words.first().copied());
        for option in ["-t", "-boost", "-cc", "-texres"]
            .into_iter()
            .filter(|option| options.contains_key(option))
        {
            loader.warn(place, format!("the texture option {option} is ignored"));
        }
        let channel = match word("-imfchan") {
            Some("r") => Channel::Red,
            Some("g") => Channel::Green,
            Some("b") => Channel::Blue,
            Some("m") => Channel::Alpha,
            None if keyword == "map_d" && has_holes(&raster) => Channel::Alpha,
            _ => Channel::Color,
        };
        let mapping = Mapping::uv(Affine2::from_scale_angle_translation(
            Vec2::from(pair("-s", [1.0; 2])),
            0.0,
            pair("-o", [0.0; 2]).into(),
        ));
        let wrap = [if word("-clamp") == Some("on") { Wrap::Clamp } else { Wrap::Repeat }; 2];
        let image = ImageTexture { channel, mapping, wrap, ..ImageTexture::new(raster, srgb) };
        Ok(Some(Map {
            image,
            bump_multiplier: pair("-bm", [1.0; 2])[0],
            base_and_gain: pair("-mm", [0.0, 1.0]),
            has_scale: options.contains_key("-bm") || options.contains_key("-mm"),
        }))
    }
}

/// Parts a texture statement into its options, before or after the file's name, and that name.
fn options(statement: &str) -> (HashMap<&str, Vec<&str>>, &str) {
    const WORDS: [&str; 6] = ["-blendu", "-blendv", "-cc", "-clamp", "-imfchan", "-type"];
    const NUMBERS: [(&str, usize); 7] =
        [("-bm", 1), ("-boost", 1), ("-texres", 1), ("-mm", 2), ("-o", 3), ("-s", 3), ("-t", 3)];
    let (mut options, mut words, mut name) =
        (HashMap::new(), statement.split_ascii_whitespace().peekable(), None);
    while let Some(word) = words.next() {
        if let Some(&(_, most)) = NUMBERS.iter().find(|(option, _)| *option == word) {
            options.insert(
                word,
                std::iter::from_fn(|| words.next_if(|word| text::number(word).is_ok()))
                    .take(most)
                    .collect(),
            );
        } else if WORDS.contains(&word) {
            options.insert(word, words.next().into_iter().collect());
        } else {
            let start = word.as_ptr().addr() - statement.as_ptr().addr();
            name = Some(
                name.map_or(start, |name: std::ops::Range<usize>| name.start)..start + word.len(),
            );
        }
    }
    (options, name.map_or("", |name| &statement[name]))
}
