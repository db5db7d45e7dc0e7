//! The `[[shapes]]` list and the `[groups]` table.

use std::sync::Arc;

use super::Reader;
use super::lights::light_group;
use super::named::Definitions;
use super::table::{Table, Value};
use super::{quadrics, splines};
use crate::error::{Result, unknown};
use crate::geometry::Mesh;
use crate::light::Emission;
use crate::limits;
use crate::material::Material;
use crate::scene::{Form, Interface, Role, Shape, cannot_glow};
use crate::shapes::Csg;

/// All but the last can be parts of a CSG shape.
const KINDS: [&str; 16] = [
    "mesh",
    "sphere",
    "rectangle",
    "cube",
    "disc",
    "cylinder",
    "cone",
    "paraboloid",
    "patch",
    "revolution",
    "sweep",
    "curves",
    "implicit",
    "csg",
    "instance",
    "volume",
];

/// Refuses groups that multiply past the limit, before memory is spent on their copies.
pub(super) fn check_count(root: &Table<'_>) -> Result<()> {
    let groups = Definitions::new("group", root.get("groups"))?;
    let counts = groups.read_all(|group| count(group, &groups))?;
    limits::INSTANCES
        .check(counts.iter().map(|(_, count)| count).sum())
        .map_err(|error| error.or_at(&root.value.place()))?;
    count(root.value, &groups).map(drop)
}

/// The shapes of a group or the scene, with those of each instance. A model counts as one.
fn count<'a>(parent: Value<'a>, groups: &Definitions<'a, u64>) -> Result<u64> {
    let list = parent.entry("shapes").filter(|shapes| shapes.is_list());
    let Some(shapes) = list else { return Ok(0) };
    let counts = shapes.list(|shape| {
        shape.entry("group").map_or(Ok(1), |name| groups.get(name, |group| count(group, groups)))
    })?;
    let total = counts.iter().sum();
    limits::INSTANCES.check(total).map_err(|error| error.or_at(&shapes.place()))?;
    Ok(total)
}

impl<'a> Reader<'a> {
    pub(super) fn group(&self, value: Value<'a>) -> Result<Arc<Vec<Shape>>> {
        value.table(|group| self.shapes(group)).map(Arc::new)
    }

    pub(super) fn shapes(&self, parent: &Table<'a>) -> Result<Vec<Shape>> {
        let mut shapes = Vec::new();
        parent.each("shapes", |table| {
            self.add_shape(table, &mut shapes).map_err(|error| error.or_at(&table.value.place()))
        })?;
        Ok(shapes)
    }

    fn add_shape(&self, table: &Table<'a>, shapes: &mut Vec<Shape>) -> Result<()> {
        let kind = table.kind("shape type", &KINDS)?;
        let medium = table.maybe("medium", |medium| self.medium(medium))?;
        let material = table.maybe("material", |material| self.material(material))?;
        let material = material.or_else(|| medium.as_ref().map(|_| Material::null().into()));
        let first = shapes.len();
        let smooth = table.maybe("smooth", Value::flag)?;
        let parts = match kind {
            "volume" => {
                let (name, shape) =
                    (table.need("medium")?, medium.as_ref().and_then(Shape::holding));
                Arc::new(vec![
                    shape.ok_or_else(|| name.must_be("a medium whose `density` is a grid"))?,
                ])
            }
            _ => self.geometry(kind, table, material.is_none())?,
        };
        Shape::hang(&parts, &self.placement(table)?, shapes)?;
        if kind == "mesh" {
            self.replace_materials(table, &mut shapes[first..])?;
        }

        if let Some(name) = table.maybe("name", Value::name)? {
            Shape::name_all(&mut shapes[first..], &name);
        }

        let emission = table.maybe("emission", |radiance| self.texture(radiance, true))?;
        let emission = emission.map(Emission::front);
        let flip = table.or("flip", false, Value::flag)?;
        let interface = medium.map(|medium| Arc::new(Interface::Fills(medium)));
        for shape in &mut shapes[first..] {
            shape.interface = interface.clone().or(shape.interface.take());
            if let Some(material) = &material {
                shape.material = material.clone();
                // A model's glow goes with its materials.
                if kind == "mesh" {
                    shape.emission = None;
                }
            }
            shape.emission = emission.clone().unwrap_or(shape.emission.take());
            shape.inside_out ^= flip;
            shape.smooth &= smooth != Some(false);
        }
        self.adjust(table, &mut shapes[first..])
    }

    /// Reads the keys that say how shapes glow, and what the camera makes of them.
    pub(super) fn adjust<'s>(
        &self,
        table: &Table<'a>,
        shapes: impl IntoIterator<Item = &'s mut Shape>,
    ) -> Result<()> {
        let two_sided = table.maybe("two_sided", Value::flag)?;
        let visible = table.maybe("visible", Value::option)?;
        let coat = table.maybe("emission_coat", |cover| self.texture(cover, false))?;
        let group = table.maybe("light_group", light_group)?;
        let on_set = table.maybe("on_set", Value::flag)?;
        let role = match (
            table.maybe("holdout", Value::flag)?,
            table.maybe("shadow_catcher", Value::flag)?,
        ) {
            (None, None) => None,
            (_, Some(true)) => Some(Role::ShadowCatcher),
            (Some(true), _) => Some(Role::Holdout),
            _ => Some(Role::Object),
        };
        for shape in shapes {
            shape.role = role.unwrap_or(shape.role);
            let Some(emission) = &mut shape.emission else { continue };
            if let Form::Free(form) = &shape.form {
                return Err(cannot_glow(&**form));
            }
            emission.two_sided = two_sided.unwrap_or(emission.two_sided);
            emission.visible = visible.unwrap_or(emission.visible);
            emission.coat = coat.clone().or(emission.coat.take());
            emission.on_set = on_set.or(emission.on_set);
            emission.group = group.clone().or(emission.group.take());
        }
        Ok(())
    }

    /// A table's shapes before its transform.
    fn geometry(
        &self,
        kind: &str,
        table: &Table<'a>,
        own_materials: bool,
    ) -> Result<Arc<Vec<Shape>>> {
        let plain = |form| Shape::new(form, self.plain.clone());
        let shape = match kind {
            "instance" => return self.groups.get(table.need("group")?, |group| self.group(group)),
            "mesh" => return self.mesh(table, own_materials),
            "curves" => return Ok(Arc::new(vec![plain(splines::curves(self.loader, table)?)])),
            "rectangle" => plain(Mesh::rectangle().into()),
            "cube" => plain(Mesh::cube().into()),
            "patch" | "revolution" | "sweep" => splines::surface(kind, table)?,
            "implicit" => plain(self.implicit(table)?),
            "csg" => plain(self.csg(table)?),
            _ => quadrics::shape(kind, table, !self.modifiers(table)?.is_neutral())?,
        };
        let cells = table.maybe("polygonize", Value::whole_within(1, limits::CELLS.most as u32))?;
        let shape = match cells {
            Some(cells) => shape.polygonized(cells)?,
            None => shape,
        };
        // `smooth` alone leaves a cube's edges as they are.
        let mut modifiers = self.modifiers(table)?;
        modifiers.smoothed &= !modifiers.is_neutral();
        if !matches!(shape.form, Form::Mesh(_)) && !modifiers.is_neutral() {
            let cause = "this shape needs `polygonize` to be subdivided, displaced or simplified";
            return Err(table.value.error(cause));
        }
        let mut shapes = vec![Shape { material: self.plain.clone(), ..shape }];
        modifiers.apply(&mut shapes)?;
        Ok(Arc::new(shapes))
    }

    fn csg(&self, table: &Table<'a>) -> Result<Form> {
        let operand = |part: &Table<'a>| {
            let is_a_look =
                |entry: &Value<'_>| ["material", "medium", "emission"].contains(&entry.key);
            if let Some(entry) = part.value.entries()?.find(is_a_look) {
                return Err(entry.error(format!(
                    "`{}` belongs to the whole CSG shape, and not to a part",
                    entry.key
                )));
            }
            let mut shapes = Vec::new();
            let own =
                self.geometry(part.kind("part type", &KINDS[..KINDS.len() - 1])?, part, false)?;
            Shape::hang(&own, &self.placement(part)?, &mut shapes)?;
            Shape::solid(shapes, &self.csg_triangles)
        };
        let list = table.need("parts")?;
        limits::SOLID_PARTS.check(list.list(Ok)?.len() as u64)?;
        let parts = table.each("parts", |part| {
            operand(part).map_err(|error| error.or_at(&part.value.place()))
        })?;
        if parts.is_empty() {
            return Err(list.must_be("a list of one shape or more"));
        }
        Ok(Form::free(Csg::new(table.need("operation")?.option()?, parts)?))
    }

    /// Those that the key `materials` names, of a model's.
    fn replace_materials(&self, table: &Table<'a>, parts: &mut [Shape]) -> Result<()> {
        let Some(replacements) = table.get("materials") else { return Ok(()) };
        if table.get("material").or(table.get("medium")).is_some() {
            return Err(replacements.error("`materials` goes with neither `material` nor `medium`"));
        }
        for entry in replacements.entries()? {
            let names = || parts.iter().filter_map(|part| part.material_name.as_deref());
            if names().next().is_none() {
                return Err(entry.error("only an OBJ file's materials can be replaced by name"));
            } else if !names().any(|name| name == entry.key) {
                return Err(entry.error(unknown("material of the model", entry.key, names())));
            }
            let material = self.material(entry)?;
            for part in
                parts.iter_mut().filter(|part| part.material_name.as_deref() == Some(entry.key))
            {
                (part.material, part.emission) = (material.clone(), None);
            }
        }
        Ok(())
    }
}
