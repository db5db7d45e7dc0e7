//! The scenes of `lucerna verify`, with their exact answers.

use crate::error::Result;
use crate::math::Rgb;
use crate::scene::{Description, Probe};
use crate::verify::{CASES, FILES, Suite};

/// A scene whose light is known from mathematics.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case {
    /// As `lucerna verify --only` takes it.
    pub name: String,
    /// What it shows.
    pub title: String,
    /// How its answers follow.
    pub derivation: String,
    /// Its scene file.
    pub toml: String,
    /// The files that this names, with their bytes.
    pub files: Vec<(String, Vec<u8>)>,
    /// The same scene, ready to build.
    pub description: Description,
    /// There is at least one.
    pub answers: Vec<Answer>,
}

/// The irradiance at a point, or the mean of the picture's pixels.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Answer {
    /// The probe's name, or `picture`.
    pub name: String,
    /// The position and the normal; `None` for the picture.
    pub probe: Option<[[f64; 3]; 2]>,
    /// As a [setting](crate::Settings::max_bounces). A probe is the first bounce.
    pub max_bounces: Option<u32>,
    /// For red, green and blue, to about seven digits.
    pub expected: [f64; 3],
    /// Where the number comes from; it may be empty.
    pub formula: String,
}

/// All that have an answer. The others test only how Lucerna's own materials and lights are sampled.
pub fn cases() -> Result<Vec<Case>> {
    let case = |((name, description), &(_, toml)): ((String, Description), &(&str, &str))| {
        let about = description.notes.case.clone().unwrap_or_default();
        let named = FILES.iter().filter(|(file, _)| toml.contains(file));
        Case {
            name,
            title: about.title,
            derivation: about.derivation,
            toml: toml.into(),
            files: named.map(|&(file, bytes)| (file.into(), bytes.into())).collect(),
            answers: answers(&description, about.picture),
            description,
        }
    };
    let all = Suite::Estimator.cases()?.into_iter().zip(CASES).map(case);
    Ok(all.filter(|case| !case.answers.is_empty()).collect())
}

fn answers(scene: &Description, picture: Option<Rgb>) -> Vec<Answer> {
    let of_picture = |expected: Rgb| Answer {
        name: "picture".into(),
        probe: None,
        max_bounces: scene.settings.max_bounces,
        expected: expected.0.as_dvec3().into(),
        formula: String::new(),
    };
    let of_probe = |probe: &Probe| {
        let position = probe.position.as_dvec3() + scene.origin.as_dvec3();
        Some(Answer {
            name: probe.name.clone(),
            probe: Some([position.into(), probe.normal.as_dvec3().into()]),
            max_bounces: probe.max_bounces.or(scene.settings.max_bounces),
            formula: probe.formula.clone().unwrap_or_default(),
            ..of_picture(probe.expected?)
        })
    };
    scene.notes.probes.iter().filter_map(of_probe).chain(picture.map(of_picture)).collect()
}
