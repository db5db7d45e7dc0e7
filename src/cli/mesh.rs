//! `lucerna mesh`.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::json;

use super::mesh_files::{Part, write_obj, write_ply};
use super::options::one_of;
use super::outputs::{check_output, has_extension};
use super::{Console, Outcome};
use crate::error::{Error, Place, Result};
use crate::import::{LoadOptions, Loader};
use crate::limits;
use crate::modelling::{Detail, Displacement, Scheme};
use crate::picture::replace_file;
use crate::scene::{Modifiers, Shape};

const EXAMPLES: &str = "Examples:
  lucerna mesh cage.obj --subdivide 3 --limit -o smooth.obj
  lucerna mesh wall.obj --subdivide 6 --scheme linear --displace bricks.png --height 0.02 -o bricks.ply
  lucerna mesh scan.ply --simplify 0.1 -o light.ply
  lucerna mesh blobs.toml --cells 200 -o blobs.obj";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub(super) struct Arguments {
    /// A model, or a scene, whose shapes all become one mesh in their rest pose
    input: PathBuf,
    /// The .obj or .ply to write
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Levels of subdivision, or of a patch's cells
    #[arg(long, value_name = "LEVELS")]
    subdivide: Option<u32>,
    /// How to subdivide [default: catmull_clark]
    #[arg(long, requires = "subdivide", value_parser = one_of::<Scheme>(), ignore_case = true)]
    scheme: Option<Scheme>,
    /// Move a Catmull-Clark cage's vertices on to the limit surface
    #[arg(long, requires = "subdivide")]
    limit: bool,
    /// Move the vertices along their normals by this image
    #[arg(long, value_name = "IMAGE", requires = "height")]
    displace: Option<PathBuf>,
    /// How far white moves them, in the model's units
    #[arg(long, value_name = "LENGTH", requires = "displace", allow_negative_numbers = true)]
    height: Option<f32>,
    /// Keep this share of the triangles, such as 0.1
    #[arg(long, value_name = "SHARE", value_parser = share)]
    simplify: Option<f32>,
    /// Cells along the longest side of an implicit or CSG shape
    #[arg(long, value_name = "N", default_value = "128", value_parser = clap::value_parser!(u32).range(1..=limits::CELLS.most as i64))]
    cells: u32,
}

fn share(text: &str) -> Result<f32, &'static str> {
    text.parse()
        .ok()
        .filter(|share| *share > 0.0 && *share <= 1.0)
        .ok_or("a share is above 0 and at most 1")
}

pub(super) fn run(arguments: &Arguments, console: &Console) -> Result<Outcome> {
    let Arguments { input, output, subdivide, .. } = arguments;
    let is_obj = has_extension(output, "obj");
    if !is_obj && !has_extension(output, "ply") {
        return Err(Error::in_file(output, "a mesh is written as .obj or .ply"));
    }
    let scheme = subdivide.map(|_| arguments.scheme.unwrap_or(Scheme::CatmullClark));
    let keeps_cages = scheme == Some(Scheme::CatmullClark);
    let loader =
        Loader::new(LoadOptions { default_sky: None, keeps_cages, ..LoadOptions::default() });
    let heights = arguments.displace.as_deref().map(|path| loader.heights(path)).transpose()?;
    let scene = loader.scene(input)?;
    console.warnings(&scene.notes.warnings);
    check_output(output, scene.notes.files())?;

    let modifiers = Modifiers {
        scheme,
        detail: subdivide.map(Detail::Levels),
        displacement: heights
            .zip(arguments.height)
            .map(|(heights, scale)| Displacement::new(heights, scale)),
        simplify: arguments.simplify,
        stops_short_of_limit: subdivide.is_some() && !arguments.limit,
        ..Modifiers::default()
    };
    let is_displaced = |shape: &Shape| {
        shape.recipe.iter().any(|(it, _)| it.displacements.iter().any(Option::is_some))
    };
    // A library whose displacement is now in the vertices would displace them again.
    let keeps_libraries = !scene.shapes.iter().any(is_displaced);
    let libraries = scene.notes.files().filter(|it| keeps_libraries && has_extension(it, "mtl"));
    let libraries = Vec::from_iter(libraries.map(|library| seen_from(output, library)));
    let in_input = |error: Error| error.or_at(&Place::file(input));
    let parts =
        parts(scene.at_rest().map_err(in_input)?, &modifiers, arguments.cells).map_err(in_input)?;

    let has_quads = keeps_cages && arguments.simplify.is_none();
    let mut counts = (0, 0);
    replace_file(output, |out| {
        counts = if is_obj {
            write_obj(&parts, has_quads, &libraries, out)?
        } else {
            write_ply(&parts, has_quads, out)?
        };
        Ok(())
    })?;
    let (vertices, faces) = counts;
    let triangles = parts.iter().map(|part| part.mesh.triangles.len()).sum::<usize>();
    console.saved(output);
    console.result(
        &json!({ "vertices": vertices, "faces": faces, "triangles": triangles, "outputs": [output.to_string_lossy()] }),
        [format!("{vertices} vertices, {faces} faces")],
    );
    Ok(Outcome::Done)
}

fn parts(shapes: Vec<Shape>, modifiers: &Modifiers, cells: u32) -> Result<Vec<Part>> {
    let mut shapes: Vec<_> =
        shapes.into_iter().map(|shape| shape.polygonized(cells)).collect::<Result<_>>()?;
    modifiers.apply(&mut shapes)?;
    Shape::follow_recipes(&mut shapes)?;
    let meshes = || shapes.iter().filter_map(|shape| Some((shape, shape.mesh_of()?)));
    let triangles: u64 = meshes().map(|(_, mesh)| mesh.triangles.len() as u64).sum();
    limits::TRIANGLES.check(triangles)?;
    if triangles == 0 {
        return Err(Error::new("it has no surface to write"));
    }
    meshes()
        .map(|(shape, mesh)| {
            Ok(Part { mesh: shape.placed(mesh)?, material: shape.material_name.clone() })
        })
        .collect()
}

/// A file's name if it lies beside `output`, and otherwise its whole path.
fn seen_from(output: &Path, file: &Path) -> String {
    let whole = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.into());
    let (output, file) = (whole(output), whole(file));
    let name = output.parent().and_then(|folder| file.strip_prefix(folder).ok());
    name.unwrap_or(&file).to_string_lossy().into_owned()
}
