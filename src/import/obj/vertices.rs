//! The `v`, `vt` and `vn` statements, which `tobj` parses a chunk at a time.

use std::fmt::Write;

use glam::{Vec2, Vec3};

use crate::import::text;

const TOO_FEW: &str = "this line has too few numbers";

/// The lists that the corners of faces index.
#[derive(Default)]
pub(super) struct Vertices {
    pub positions: Vec<Vec3>,
    /// As written. Those of the last positions may be missing, and are white.
    pub colors: Vec<Vec3>,
    pub uvs: Vec<Vec2>,
    pub normals: Vec<Vec3>,
}

impl Vertices {
    /// Of positions, UVs and normals.
    pub fn counts(&self) -> [usize; 3] {
        [self.positions.len(), self.uvs.len(), self.normals.len()]
    }

    pub fn append(&mut self, other: Self) {
        if !other.colors.is_empty() {
            self.colors.resize(self.positions.len(), Vec3::ONE);
            self.colors.extend(other.colors);
        }
        self.positions.extend(other.positions);
        self.uvs.extend(other.uvs);
        self.normals.extend(other.normals);
    }
}

/// Statements that wait for `tobj`: checked, since it names no line and takes `nan`, and rewritten
/// in the dialect that it reads correctly. Each holds a place in [`Vertices`] meanwhile.
#[derive(Default)]
pub(super) struct Pending {
    position_lines: String,
    /// The `vt` and `vn` lines.
    attribute_lines: String,
    /// Where the positions, UVs and normals belong.
    places: [Vec<usize>; 3],
    has_colors: bool,
}

impl Pending {
    pub fn position(&mut self, rest: &str, vertices: &mut Vertices) -> Result<(), String> {
        let (words, count) = numbers::<6>(rest)?;
        if count < 3 {
            return Err(format!("a vertex needs three coordinates, and this has {count}"));
        }
        // `tobj` needs a colour for every vertex or for none.
        if count == 6 && !self.has_colors {
            self.position_lines = self.position_lines.replace('\n', " 1 1 1\n");
            self.has_colors = true;
        }
        let color: &[&str] = match count {
            6 => &words[3..],
            _ if self.has_colors => &["1"; 3],
            _ => &[],
        };
        push_line(&mut self.position_lines, "v", words[..3].iter().chain(color));
        self.places[0].push(vertices.positions.len());
        vertices.positions.push(Vec3::ZERO);
        Ok(())
    }

    pub fn uv(&mut self, rest: &str, vertices: &mut Vertices) -> Result<(), String> {
        let (words, 1..) = numbers::<3>(rest)? else { return Err(TOO_FEW.into()) };
        push_line(&mut self.attribute_lines, "vt", &words[..2]);
        self.places[1].push(vertices.uvs.len());
        vertices.uvs.push(Vec2::ZERO);
        Ok(())
    }

    pub fn normal(&mut self, rest: &str, vertices: &mut Vertices) -> Result<(), String> {
        let (words, 3) = numbers::<3>(rest)? else { return Err(TOO_FEW.into()) };
        push_line(&mut self.attribute_lines, "vn", &words);
        self.places[2].push(vertices.normals.len());
        vertices.normals.push(Vec3::ZERO);
        Ok(())
    }

    /// Fills the places that were held.
    pub fn parse_into(mut self, vertices: &mut Vertices) -> Result<(), tobj::LoadError> {
        if self.places.iter().all(Vec::is_empty) {
            return Ok(());
        }
        let options = tobj::LoadOptions { single_index: true, ..Default::default() };
        let source = self.take_source();
        let no_materials = |_: &_| Ok(Default::default());
        let (models, _) = tobj::load_obj_buf(&mut source.as_bytes(), &options, no_materials)?;
        let [positions, uvs, normals] = &self.places;
        if self.has_colors {
            vertices.colors = vec![Vec3::ONE; vertices.positions.len()];
        }
        for tobj::Model { mesh, .. } in models {
            scatter::<_, 3>(&mesh.positions, positions, &mut vertices.positions);
            scatter::<_, 3>(&mesh.vertex_color, positions, &mut vertices.colors);
            scatter::<_, 2>(&mesh.texcoords, uvs, &mut vertices.uvs);
            scatter::<_, 3>(&mesh.normals, normals, &mut vertices.normals);
        }
        Ok(())
    }

    /// `tobj` returns only what faces use, so the text ends in one face that uses all, in order.
    fn take_source(&mut self) -> String {
        let mut source = std::mem::take(&mut self.position_lines);
        if source.is_empty() {
            // Every corner needs a position.
            source += "v 0 0 0\n";
        }
        source += &self.attribute_lines;
        source.push('f');
        let [positions, uvs, normals] = self.places.each_ref().map(Vec::len);
        for corner in 1..=positions.max(uvs).max(normals) {
            let _ = write!(source, " {}", corner.min(positions).max(1));
            for count in [uvs, normals] {
                source.push('/');
                if count > 0 {
                    let _ = write!(source, "{}", corner.min(count));
                }
            }
        }
        source
    }
}

fn scatter<T: From<[f32; N]>, const N: usize>(floats: &[f32], places: &[usize], list: &mut [T]) {
    for (&value, &place) in floats.as_chunks().0.iter().zip(places) {
        list[place] = T::from(value);
    }
}

/// The first words of a line, each checked to be a finite number, and how many there are.
fn numbers<const MOST: usize>(rest: &str) -> Result<([&str; MOST], usize), String> {
    let mut words = ["0"; MOST];
    let mut count = 0;
    for word in rest.split_ascii_whitespace().take(MOST) {
        text::number(word)?;
        words[count] = word;
        count += 1;
    }
    Ok((words, count))
}

fn push_line<'a>(text: &mut String, keyword: &str, words: impl IntoIterator<Item = &'a &'a str>) {
    text.push_str(keyword);
    for word in words {
        text.push(' ');
        text.push_str(word);
    }
    text.push('\n');
}
