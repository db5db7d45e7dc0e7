//! What is kept while a scene file is read: its named things and its models.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use super::named::Definitions;
use super::table::Table;
use crate::animation::Motion;
use crate::error::Result;
use crate::import::{Casting, Loader};
use crate::light::Photometry;
use crate::material::Material;
use crate::medium::Medium;
use crate::scene::Shape;
use crate::texture::Texture;

/// The tables of named things that a scene keeps, so that a change can refer to them.
pub(super) const NAMED: [&str; 4] = ["textures", "materials", "media", "nodes"];

type Group = Arc<Vec<Shape>>;

pub(super) struct Reader<'a> {
    pub loader: &'a Loader,
    pub textures: Definitions<'a, Texture>,
    /// The same definitions, read as plain numbers.
    pub number_textures: Definitions<'a, Texture>,
    pub materials: Definitions<'a, Arc<Material>>,
    pub media: Definitions<'a, Arc<Medium>>,
    pub groups: Definitions<'a, Group>,
    pub nodes: Definitions<'a, Motion>,
    /// Each model is read once for each way of preparing it, so that its copies share it.
    pub models: RefCell<HashMap<(PathBuf, Preparation), Group>>,
    pub luminaires: RefCell<Vec<(PathBuf, Arc<Photometry>)>>,
    /// Those that CSG shapes have copied so far.
    pub csg_triangles: Cell<u64>,
    pub plain: Arc<Material>,
    pub has_daylight: Cell<bool>,
    pub has_ground: Cell<bool>,
    pub has_world_textures: Cell<bool>,
}

impl<'a> Reader<'a> {
    pub fn new(loader: &'a Loader, root: &Table<'a>) -> Result<Self> {
        Ok(Self {
            loader,
            textures: Definitions::new("texture", root.get("textures"))?,
            number_textures: Definitions::new("texture", root.get("textures"))?,
            materials: Definitions::new("material", root.get("materials"))?,
            media: Definitions::new("medium", root.get("media"))?,
            groups: Definitions::new("group", root.get("groups"))?,
            nodes: Definitions::new("node", root.get("nodes"))?,
            models: RefCell::default(),
            luminaires: RefCell::default(),
            has_daylight: Cell::default(),
            csg_triangles: Cell::default(),
            plain: Arc::default(),
            has_ground: Cell::default(),
            has_world_textures: Cell::default(),
        })
    }
}

/// What is done to a mesh after it is read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Preparation {
    pub own_materials: bool,
    /// A digest of the keys that modify it.
    pub modifiers: u64,
    pub casting: Casting,
}
