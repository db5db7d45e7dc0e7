//! Writes small glTF files, and looks at what the program makes of them.

use serde_json::{Value, json};

use crate::support::{Folder, Image, RGB, encoded};

const SQUARE: [f32; 12] = [-1., -1., 0., 1., -1., 0., 1., 1., 0., -1., 1., 0.];
pub const SHOT: &str = "--size 8x8 --spp 16 --filter box --guiding off --no-default-sky";

#[derive(Clone)]
pub struct Model {
    pub json: Value,
    pub buffer: Vec<u8>,
}

impl Model {
    /// A glowing square, node 0, that fills the view of an orthographic camera, node 1.
    pub fn square() -> Self {
        let json = json!({
            "asset": { "version": "2.0" },
            "scenes": [{ "nodes": [0, 1] }],
            "nodes": [{ "mesh": 0 }, { "camera": 0, "translation": [0, 0, 4] }],
            "cameras": [{
                "type": "orthographic",
                "orthographic": { "xmag": 1, "ymag": 1, "znear": 0, "zfar": 10 },
            }],
            "meshes": [{ "primitives": [{
                "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "indices": 2, "material": 0,
            }] }],
            "materials": [{ "emissiveFactor": [1, 1, 1] }],
            "accessors": [], "bufferViews": [],
        });
        let mut model = Self { json, buffer: Vec::new() };
        model.floats("VEC3", &SQUARE);
        model.floats("VEC2", &[0., 1., 1., 1., 1., 0., 0., 0.]);
        model.accessor("SCALAR", 5121, 6, &[0, 1, 2, 0, 2, 3]);
        model
    }

    /// Sets the value at a path such as `nodes/0/scale`; `null` removes it.
    pub fn with(mut self, path: &str, value: Value) -> Self {
        let path = path.replace("primitive/", "meshes/0/primitives/0/");
        let (parents, key) = path.rsplit_once('/').unwrap_or(("", &path));
        let parent = parents.split_terminator('/').fold(&mut self.json, |value, step| {
            if let Ok(index) = step.parse::<usize>() { &mut value[index] } else { &mut value[step] }
        });
        match (parent, value) {
            (Value::Array(list), value) => list.insert(key.parse().unwrap(), value),
            (Value::Object(map), Value::Null) => _ = map.remove(key),
            (parent, value) => parent[key] = value,
        }
        self
    }

    fn push(&mut self, list: &str, entry: Value) -> usize {
        let list = self.json[list].as_array_mut().unwrap();
        list.push(entry);
        list.len() - 1
    }

    fn view(&mut self, bytes: &[u8]) -> usize {
        let view =
            json!({ "buffer": 0, "byteOffset": self.buffer.len(), "byteLength": bytes.len() });
        self.buffer.extend(bytes);
        self.buffer.resize(self.buffer.len().next_multiple_of(4), 0);
        self.push("bufferViews", view)
    }

    pub fn accessor(&mut self, kind: &str, component: u32, count: usize, bytes: &[u8]) -> usize {
        let view = self.view(bytes);
        let entry =
            json!({ "bufferView": view, "type": kind, "componentType": component, "count": count });
        self.push("accessors", entry)
    }

    pub fn floats(&mut self, kind: &str, values: &[f32]) -> usize {
        let width = if kind == "SCALAR" { 1 } else { kind["VEC".len()..].parse().unwrap() };
        let bytes: Vec<u8> = values.iter().flat_map(|value| value.to_le_bytes()).collect();
        self.accessor(kind, 5126, values.len() / width, &bytes)
    }

    /// Texture 0 becomes a PNG of two by two texels, not interpolated.
    pub fn with_texels(mut self, rgba: [[u8; 4]; 4]) -> Self {
        let image = image::RgbaImage::from_raw(2, 2, rgba.concat()).unwrap();
        let view = self.view(&encoded(image, image::ImageFormat::Png));
        self.with("images", json!([{ "bufferView": view, "mimeType": "image/png" }]))
            .with("samplers", json!([{ "magFilter": 9728 }]))
            .with("textures", json!([{ "source": 0, "sampler": 0 }]))
    }

    /// Red and green above, blue and white below; alpha rises in that order.
    pub fn with_quarters(self) -> Self {
        self.with_texels([[255, 0, 0, 0], [0, 255, 0, 85], [0, 0, 255, 170], [255; 4]])
    }

    pub fn with_light(self, light: Value, mut node: Value) -> Self {
        node["extensions"] = json!({ "KHR_lights_punctual": { "light": 0 } });
        self.with("extensions/KHR_lights_punctual/lights", json!([light]))
            .with("nodes/2", node)
            .with("scenes/0/nodes/2", json!(2))
    }

    pub fn text(&self, uri: Option<&str>) -> String {
        let buffers = json!([{ "byteLength": self.buffer.len(), "uri": uri }]);
        serde_json::to_string_pretty(&self.clone().with("buffers", buffers).json).unwrap()
    }

    pub fn glb(&self) -> Vec<u8> {
        let mut text = self.text(None).into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        let word = |number: usize| (number as u32).to_le_bytes();
        let chunk = |kind: &[u8], content: &[u8]| [&word(content.len()), kind, content].concat();
        let chunks = [chunk(b"JSON", &text), chunk(b"BIN\0", &self.buffer)].concat();
        [&b"glTF"[..], &word(2), &word(12 + chunks.len()), &chunks].concat()
    }

    pub fn saved(&self) -> Folder {
        let folder = Folder::new();
        folder.write("model.glb", self.glb());
        folder
    }

    pub fn picture(&self) -> Image {
        self.saved().render(&format!("model.glb {SHOT}"))
    }

    pub fn info(&self) -> Value {
        self.saved().json("info model.glb --no-default-sky")
    }

    /// The middles of the picture's quarters, in reading order.
    pub fn quarters(&self) -> [[f32; 3]; 4] {
        let picture = self.picture();
        [(1, 1), (6, 1), (1, 6), (6, 6)].map(|(x, y)| picture.at(x, y))
    }

    #[track_caller]
    pub fn assert_bounds(&self, expected: [[f32; 3]; 2]) {
        self.assert_bounds_with("--no-default-sky", expected);
    }

    #[track_caller]
    pub fn assert_bounds_with(&self, options: &str, expected: [[f32; 3]; 2]) {
        let bounds = self.saved().bounds(&format!("model.glb {options}"));
        let bounds = bounds.map(|corner| corner.map(|coordinate| coordinate as f32));
        assert_near(bounds.as_flattened(), expected.as_flattened(), 1e-4);
    }

    /// The same picture as the square with these keys, followed by these lights, gives in TOML.
    #[track_caller]
    pub fn assert_looks_like(&self, rest: &str) {
        let camera = "type = 'orthographic'\nposition = [0, 0, 4]\nlook_at = [0, 0, 0]\nspan = 2";
        let folder = Folder::new();
        folder.write(
            "twin.toml",
            format!("[camera]\n{camera}\n[[shapes]]\ntype = 'rectangle'\n{rest}"),
        );
        let twin = folder.render(&format!("twin.toml {SHOT}"));
        assert!(twin.mean("R").0 > 1e-3, "the picture is black");
        self.picture().assert_equals(&twin, &RGB, 2e-3);
    }
}

#[track_caller]
pub fn assert_near(found: &[f32], expected: &[f32], tolerance: f32) {
    assert_eq!(found.len(), expected.len());
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "{found:?} against {expected:?}");
}
