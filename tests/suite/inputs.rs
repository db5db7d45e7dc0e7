//! Files as people really have them: untidy ones, awkward scenes, and broken ones.

mod colors;
mod images;
mod limits;
mod messages;
mod obj;
mod pictures;
mod scans;
mod stl;
mod text;

use std::io::Write;

use crate::support::{Folder, Image, RGB};

/// From z = 5 it sees x and y from −1 to 1, and each pixel only its own square.
const VIEW: &str = "render.filter = 'box'
camera = { type = 'orthographic', position = [0, 0, 5], look_at = [0, 0, 0], span = 2 }\n";

/// A small render that is the same bit for bit whenever the scene is.
fn glance(folder: &Folder, scene: &str) -> Image {
    folder.render(&format!("{scene} --size 12x12 --spp 4 --guiding off"))
}

#[track_caller]
fn assert_same(found: &Image, clean: &Image, about: &str) {
    assert!(clean.mean("G").0 > 0.0, "the clean picture is black: {about}");
    for name in RGB {
        for (found, clean) in found.channels[name].iter().zip(&clean.channels[name]) {
            assert!((found - clean).abs() <= 1e-3 * clean + 1e-5, "{found} for {clean}: {about}");
        }
    }
}

#[track_caller]
fn assert_near(found: impl Into<f64>, expected: f64, tolerance: f64, about: &str) {
    let found = found.into();
    assert!((found - expected).abs() <= tolerance, "{found} against {expected}: {about}");
}

/// PNG's colour types.
#[derive(Clone, Copy)]
enum Png {
    Grey = 0,
    Rgb = 2,
    Palette = 3,
    GreyAlpha = 4,
    Rgba = 6,
}

impl Png {
    fn chunk(name: &[u8; 4], data: &[u8]) -> Vec<u8> {
        let body = [&name[..], data].concat();
        let mut crc = flate2::Crc::new();
        crc.update(&body);
        [&(data.len() as u32).to_be_bytes()[..], &body, &crc.sum().to_be_bytes()].concat()
    }

    /// A file that claims `size`, and holds `row`. Entry i of a palette is the grey 255 − i.
    fn file(self, size: [u32; 2], bits: u8, row: &[u8]) -> Vec<u8> {
        let header =
            [size.map(u32::to_be_bytes).as_flattened(), &[bits, self as u8, 0, 0, 0]].concat();
        let palette = Vec::from_iter((0..=255).rev().flat_map(|grey| [grey; 3]));
        let mut packed = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::none());
        packed.write_all(&[&[0], row].concat()).unwrap();
        [
            b"\x89PNG\r\n\x1a\n".to_vec(),
            Self::chunk(b"IHDR", &header),
            if matches!(self, Self::Palette) { Self::chunk(b"PLTE", &palette) } else { Vec::new() },
            Self::chunk(b"IDAT", &packed.finish().unwrap()),
            Self::chunk(b"IEND", &[]),
        ]
        .concat()
    }
}

/// Two texels, orange and blue.
fn swatch() -> Vec<u8> {
    Png::Rgb.file([2, 1], 8, &[230, 120, 20, 30, 90, 200])
}

/// A square in one text format. NAME stands for a name, and IMAGE for its texture's path.
struct Sample {
    /// The scene comes first.
    files: &'static [(&'static str, &'static str)],
    /// What may follow any line.
    comment: &'static str,
}

const TOML: &str = "# NAME
[materials.'NAME']
type = 'diffuse'
color = 'IMAGE'
[[shapes]]
type = 'rectangle'
material = 'NAME'
scale = [1, 0.75, 1]
[[lights]]
type = 'sky'
";

const OBJ: &str = "# NAME
mtllib a.mtl
v 0 0 0
v 1 0 0
v 1 0.75 0
v 0 1 0
vt 0 0
vt 1 0
usemtl NAME
f 1/1 2/2 3/2 4/1
";

const MTL: &str = "# NAME\nnewmtl NAME\nKd 1 1 1\nmap_Kd IMAGE\n";

const PLY: &str = "ply
format ascii 1.0
comment NAME
element vertex 4
property float x
property float y
property float z
element face 1
property list uchar int vertex_indices
end_header
0 0 0
1 0 0
1 0.75 0
0 1 0
4 0 1 2 3
";

const STL: &str = "solid NAME
facet normal 0 0 1
outer loop
vertex 0 0 0
vertex 1 0 0
vertex 1 0.75 0
endloop
endfacet
endsolid NAME
";

const XML: &str = "<?xml version='1.0' encoding='utf-8'?>
<!-- NAME -->
<scene version='3.0.0'>
<bsdf type='diffuse' id='NAME'>
<texture type='bitmap' name='reflectance'><string name='filename' value='IMAGE'/></texture>
</bsdf>
<shape type='rectangle'><ref id='NAME'/>
<transform name='to_world'><scale y='0.75'/></transform></shape>
</scene>
";

const PBRT: &str = r#"# NAME
LookAt 0 0 3  0 0 0  0 1 0
Camera "perspective"
WorldBegin
Texture "NAME" "spectrum" "imagemap" "string filename" "IMAGE"
Material "diffuse" "texture reflectance" "NAME"
Shape "bilinearmesh" "point3 P" [ 0 0 0  1 0 0  0 1 0  1 0.75 0 ]
"#;

/// Its buffer is the corners of the unit square, and serves as the UVs too.
const GLTF: &str = r#"{ "asset": { "version": "2.0" },
"scenes": [{ "nodes": [0] }],
"nodes": [{ "name": "NAME", "mesh": 0, "scale": [1, 0.75, 1] }],
"meshes": [{ "primitives": [{ "attributes": { "POSITION": 0, "TEXCOORD_0": 1 }, "mode": 6, "material": 0 }] }],
"materials": [{ "pbrMetallicRoughness": { "baseColorTexture": { "index": 0 } } }],
"textures": [{ "source": 0 }],
"images": [{ "uri": "IMAGE" }],
"accessors": [{ "bufferView": 0, "type": "VEC3", "componentType": 5126, "count": 4 },
{ "bufferView": 0, "type": "VEC2", "componentType": 5126, "count": 4 }],
"bufferViews": [{ "buffer": 0, "byteLength": 48, "byteStride": 12 }],
"buffers": [{ "byteLength": 48, "uri": "data:application/octet-stream;base64,AAAAAAAAAAAAAAAAAACAPwAAAAAAAAAAAACAPwAAgD8AAAAAAAAAAAAAgD8AAAAA" }] }
"#;

const SAMPLES: [Sample; 7] = [
    Sample { files: &[("a.toml", TOML)], comment: " # note" },
    Sample { files: &[("a.obj", OBJ), ("a.mtl", MTL)], comment: " # note" },
    Sample { files: &[("a.ply", PLY)], comment: "" },
    Sample { files: &[("a.xml", XML)], comment: " <!-- note -->" },
    Sample { files: &[("a.pbrt", PBRT)], comment: " # note" },
    Sample { files: &[("a.gltf", GLTF)], comment: "" },
    Sample { files: &[("a.stl", STL)], comment: " # note" },
];

impl Sample {
    fn scene(&self) -> &'static str {
        self.files[0].0
    }

    fn has_texture(&self) -> bool {
        !["a.ply", "a.stl"].contains(&self.scene())
    }

    /// Its files as `change` leaves them, beside `wood.png`.
    fn saved<Bytes: AsRef<[u8]>>(&self, change: impl Fn(&str) -> Bytes) -> Folder {
        let folder = Folder::new();
        folder.write("wood.png", swatch());
        for (name, text) in self.files {
            folder.write(name, change(&text.replace("IMAGE", "wood.png")));
        }
        folder
    }

    fn clean(&self) -> Image {
        glance(&self.saved(str::to_owned), self.scene())
    }
}
