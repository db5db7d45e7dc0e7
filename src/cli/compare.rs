//! `lucerna compare`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::outputs::{check_pictures, names, pictures_or_default};
use super::{Console, Outcome};
use crate::error::{Place, Result};
use crate::figure::Area;
use crate::picture::{Measured, exr, replace_file};
use crate::render::{Format, Record};
use crate::verify::{Bias, Comparison, figure};

const ROLES: [&str; 2] = ["image", "reference"];

#[derive(Args)]
#[command(after_help = "Example:\n  lucerna compare mine.exr reference.exr -o difference.png")]
pub(super) struct Arguments {
    /// The image to judge
    image: PathBuf,
    /// The image to judge it by
    reference: PathBuf,
    /// The difference, as a .png with a legend or a signed .exr [default: IMAGE-difference.png, numbered]
    #[arg(short, long = "output", value_name = "FILE")]
    outputs: Vec<PathBuf>,
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let outputs = &pictures_or_default(&arguments.outputs, &arguments.image, "-difference");
    check_pictures(outputs, &[&arguments.image, &arguments.reference])?;
    let image = Measured::open(&arguments.image)?;
    let reference = Measured::open(&arguments.reference)?;
    let comparison = Comparison::new(&image, &reference)
        .map_err(|error| error.or_at(&Place::file(&arguments.image)))?;
    for path in outputs {
        save(&comparison, [image.width, image.height], path)?;
        console.saved(path);
    }

    let Comparison { rmse, relative_mse, mean_ratio, bias, .. } = &comparison;
    let mut lines = vec![
        format!("RMSE          {}", figure(*rmse)),
        format!("relative MSE  {}", figure(*relative_mse)),
        format!("mean ratio    {:.5} {:.5} {:.5}", mean_ratio.x, mean_ratio.y, mean_ratio.z),
    ];
    let stated = [&arguments.image, &arguments.reference].map(|path| stated_bias(path));
    for (name, stated) in ROLES.into_iter().zip(&stated) {
        if let Some(causes) = stated {
            lines.push(format!("The {name} says that it is biased: {causes}."));
        }
    }
    let bias = bias.as_ref();
    match bias {
        None => lines.push("Neither file has errors, so noise cannot be told from bias.".into()),
        Some(bias) => lines.extend(verdict(bias, [&image, &reference])),
    }
    let differs = bias.map(Bias::differs);
    let regions = bias
        .iter()
        .flat_map(|bias| &bias.regions)
        .map(|area| [area.left, area.top, area.width, area.height]);
    let json = json!({
        "rmse": rmse, "relative_mse": relative_mse, "mean_ratio": mean_ratio.to_array(), "differs": differs,
        "p_value": bias.map(|bias| bias.p_value), "coverage": bias.map(|bias| bias.coverage),
        "stated_bias": stated[0], "regions": Vec::from_iter(regions), "outputs": names(outputs),
    });
    console.result(&json, lines);
    Ok(Outcome::of_check(differs != Some(true)))
}

/// What the test for bias has found, in sentences.
fn verdict(bias: &Bias, images: [&Measured; 2]) -> Vec<String> {
    let relation =
        if bias.differs() { "differ by more than noise" } else { "agree within their noise" };
    let mut lines = vec![
        format!("coverage      {:.1}% of lit pixels lie within 1.96 errors", 100.0 * bias.coverage),
        format!("The images {relation} (p = {:.2e}).", bias.p_value),
    ];
    if bias.mean_differs {
        lines.push("Their means differ.".into());
    }
    if let Some(Area { left, top, .. }) = bias.regions.first() {
        let count = bias.regions.len();
        lines.push(format!("{count} blocks differ, most at x = {left}, y = {top}."));
    }
    if let Some(exact) = images.iter().position(|image| image.errors.is_none()) {
        lines.push(format!("The {} has no errors, and counts as exact.", ROLES[exact]));
    }
    lines
}

/// The causes that a Lucerna EXR names, on one line.
fn stated_bias(path: &Path) -> Option<String> {
    let attributes = exr::attributes(path).ok()?;
    Some(attributes.get(Record::BIAS)?.strip_prefix("biased: ")?.replace(char::is_control, " "))
}

fn save(comparison: &Comparison<'_>, size: [usize; 2], path: &Path) -> Result<()> {
    if Format::of(path)? == Format::Png {
        return comparison.picture().save_png(path);
    }
    let layout = exr::Layout::plain(size, "RGB", []);
    let row = |y: usize| {
        (y * size[0]..(y + 1) * size[0])
            .flat_map(|pixel| comparison.difference(pixel).as_vec3().to_array())
    };
    replace_file(path, |out| exr::write(out, &layout, |y, values| values.extend(row(y))))
}
