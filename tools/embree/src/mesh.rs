//! OBJ and PLY files, poured into one list of triangles.

use std::fs::File;
use std::io::BufReader;
use std::ops::Range;
use std::path::{Path, PathBuf};

use ply_rs_bw::parser::Parser;
use ply_rs_bw::ply::DefaultElement;

use crate::Result;
use crate::bvh::Triangles;
use crate::math::{Bounds, Vector};

pub struct Mesh {
    pub positions: Vec<[f32; 3]>,
    /// Every index is within `positions`.
    pub triangles: Vec<[u32; 3]>,
    pub bounds: Bounds,
}

impl Mesh {
    pub fn read(paths: &[PathBuf]) -> Result<Self> {
        let mut mesh = Self { positions: Vec::new(), triangles: Vec::new(), bounds: Bounds::EMPTY };
        for path in paths {
            mesh.add_path(path).map_err(|error| format!("{}: {error}", path.display()))?;
        }
        if mesh.triangles.is_empty() {
            return Err("found no triangles in any .obj or .ply file".into());
        }
        Ok(mesh)
    }

    /// A length well above the rounding errors in this scene, and well below its details.
    pub fn tolerance(&self) -> f32 {
        1e-5 * self.bounds.magnitude()
    }

    /// Passes over files of other kinds.
    fn add_path(&mut self, path: &Path) -> Result<()> {
        if path.metadata()?.is_dir() {
            let mut names: Vec<_> = path.read_dir()?.flatten().map(|it| it.file_name()).collect();
            names.sort();
            return names.iter().try_for_each(|name| {
                self.add_path(&path.join(name))
                    .map_err(|error| format!("{}: {error}", name.display()).into())
            });
        }
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("obj") => self.add_obj(BufReader::new(File::open(path)?)),
            Some("ply") => self.add_ply(BufReader::new(File::open(path)?)),
            _ => Ok(()),
        }
    }

    fn add_obj(&mut self, mut file: BufReader<File>) -> Result<()> {
        let no_materials = |_: &Path| Ok(Default::default());
        let options = tobj::OFFLINE_RENDERING_LOAD_OPTIONS;
        let options = tobj::LoadOptions { triangulate: true, ..options };
        let (models, _) = tobj::load_obj_buf(&mut file, &options, no_materials)?;
        models.iter().try_for_each(|tobj::Model { mesh, .. }| {
            self.add(mesh.positions.as_chunks().0, mesh.indices.as_chunks().0)
        })
    }

    fn add_ply(&mut self, mut file: BufReader<File>) -> Result<()> {
        let ply = Parser::<DefaultElement>::new().read_ply(&mut file)?;
        let elements = |name: &str| ply.payload.get(name).into_iter().flatten();
        let position = |vertex: &DefaultElement| {
            let [x, y, z] = ["x", "y", "z"].map(|axis| vertex.get(axis)?.to_f32_lossy());
            Some([x?, y?, z?])
        };
        let positions: Option<Vec<_>> = elements("vertex").map(position).collect();
        let mut triangles = Vec::new();
        for face in elements("face") {
            let list = face.get("vertex_indices").or(face.get("vertex_index"));
            let corners =
                list.and_then(|list| list.to_u32_list()).ok_or("a face has no corners")?;
            let fan = corners.windows(2).skip(1).map(|edge| [corners[0], edge[0], edge[1]]);
            triangles.extend(fan);
        }
        self.add(&positions.ok_or("a vertex lacks x, y or z")?, &triangles)
    }

    fn add(&mut self, positions: &[[f32; 3]], triangles: &[[u32; 3]]) -> Result<()> {
        if triangles.as_flattened().iter().any(|&index| index as usize >= positions.len()) {
            return Err("a face names a vertex that does not exist".into());
        }
        let first = u32::try_from(self.positions.len())?;
        self.triangles.extend(triangles.iter().map(|corners| corners.map(|index| first + index)));
        self.positions.extend(positions);
        self.bounds =
            positions.iter().copied().map(Vector::from).fold(self.bounds, Bounds::including);
        Ok(())
    }
}

impl Triangles for Mesh {
    fn numbers(&self) -> Vec<Range<u32>> {
        std::iter::once(0..self.triangles.len() as u32).collect()
    }

    fn corners(&self, triangle: u32) -> [Vector; 3] {
        self.triangles[triangle as usize].map(|index| self.positions[index as usize].into())
    }

    fn is_opaque(&self, _triangle: u32) -> bool {
        true
    }
}
