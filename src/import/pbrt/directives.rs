//! Follows the statements: the graphics state, its blocks, and object instances.

use glam::DAffine3;

use super::names::Table;
use super::state::{Block, Instance, Objects};
use super::{Parameters, Reader, Statement, Version};
use crate::error::{Result, unknown};
use crate::limits;
use crate::scene::Shape;

const TARGETS: [&str; 5] = ["shape", "light", "material", "medium", "texture"];

impl<'a> Reader<'a> {
    pub(super) fn follow(&mut self, statements: &'a [Statement]) -> Result<()> {
        statements.iter().try_for_each(|statement| {
            self.obey(statement).map_err(|error| error.or_at(&statement.place))
        })
    }

    fn obey(&mut self, statement: &'a Statement) -> Result<()> {
        let (name, place) = (statement.name(), &statement.place);
        if matches!(statement.keyword, "ObjectBegin" | "ObjectEnd") {
            self.finish_tuft()?;
        }
        match statement.keyword {
            "Include" | "Import" => self.include(statement)?,
            "AttributeBegin" | "TransformBegin" | "ObjectBegin" => self.begin(statement)?,
            "AttributeEnd" | "TransformEnd" | "ObjectEnd" => self.end(statement)?,
            "WorldBegin" => {
                (self.state.transforms, self.state.is_inactive) = Default::default();
                self.coordinate_systems.insert("world", [DAffine3::IDENTITY; 2]);
            }
            "WorldEnd" => {}

            "Camera" => self.place_camera(statement)?,
            "Film" | "Sampler" | "PixelFilter" | "Integrator" | "TransformTimes" => {
                self.options.insert(statement.keyword, statement);
            }

            "Shape" => self.add_shape(statement)?,
            "ReverseOrientation" => self.state.reversed ^= true,
            "ObjectInstance" => self.add_instance(statement)?,
            "ActiveTransform" => self.activate(statement),
            "LightSource" => {
                let light = self.parameters(statement, "light");
                if self.state.transforms[0] != self.state.transforms[1] {
                    self.warn(&light, "stays where it starts, as in pbrt");
                }
                self.add_light(&light)?
            }
            "AreaLightSource" => {
                self.state.lamp = self.lamp(self.parameters(statement, "light"))?
            }
            "Material" => self.state.material = self.definition(statement)?,
            "NamedMaterial" => {
                if let Some(material) = self.named_material(name, place)? {
                    self.state.material = material;
                }
            }
            "MakeNamedMaterial" => self.define(Table::Materials, statement)?,
            "Texture" => self.define(Table::of_texture(statement)?, statement)?,
            "Attribute" if TARGETS.contains(&name) => {
                self.state.defaults.push(statement);
                limits::NESTING.check(self.state.defaults.len() as u64)?;
            }
            "Attribute" => return Err(place.error(unknown("target", name, TARGETS))),

            // Its parameters get their own warnings.
            "Option" => {}
            "ColorSpace" if name == "srgb" => {}
            "ColorSpace" => self.dismiss(&Parameters::of(statement), "is taken for sRGB"),
            "Accelerator" => self.dismiss(&Parameters::of(statement), "is ignored"),
            "MakeNamedMedium" => self.define_medium(statement)?,
            "MediumInterface" => self.state.media = [name, statement.kind()],
            _ => self.change_transform(statement)?,
        }
        Ok(())
    }

    /// A statement's parameters, with the defaults that `Attribute` has set for `target`.
    pub(super) fn parameters(&self, statement: &'a Statement, target: &str) -> Parameters<'a> {
        let defaults = self.state.defaults.iter().rev().copied();
        Parameters::of(statement).with_defaults(defaults.filter(|each| each.name() == target))
    }

    /// What an imported file does to the state stays within it.
    fn include(&mut self, statement: &'a Statement) -> Result<()> {
        let outside = (statement.keyword == "Import").then(|| self.state.clone());
        self.follow(statement.included.map_or(&[], |index| self.script.file(index)))?;
        if let Some(outside) = outside {
            self.state = outside;
        }
        Ok(())
    }

    fn begin(&mut self, begin: &'a Statement) -> Result<()> {
        if begin.keyword == "ObjectBegin"
            && let Some(shapes) = self.objects.open.replace(Vec::new())
        {
            self.forgiven_by_v3(&begin.place, "an object cannot be defined inside another")?;
            // The outer one ends here.
            let outer = self.blocks.iter().rfind(|block| block.begin.keyword == "ObjectBegin");
            self.objects.defined.extend(outer.map(|outer| (outer.begin.name(), shapes.into())));
        }
        let (outside, hidden_names) = (self.state.clone(), self.names.hidden());
        self.blocks.push(Block { begin, outside, hidden_names });
        limits::NESTING.check(self.blocks.len() as u64)
    }

    fn end(&mut self, end: &Statement) -> Result<()> {
        let is_object = |statement: &Statement| statement.keyword.starts_with("Object");
        let Some(Block { begin, outside, hidden_names }) =
            self.blocks.pop_if(|block| is_object(block.begin) == is_object(end))
        else {
            let cause = format!("this {} has no beginning", end.keyword);
            if self.blocks.is_empty() && !is_object(end) {
                self.loader.warn(&end.place, cause);
                return Ok(());
            }
            return self.forgiven_by_v3(&end.place, cause);
        };
        if let Some(mut shapes) = self.objects.open.take_if(|_| is_object(begin)) {
            Shape::name_all(&mut shapes, begin.name());
            self.objects.defined.insert(begin.name(), shapes.into());
        }
        // To pbrt-v4 a transform block is an attribute block.
        if begin.keyword == "TransformBegin" && self.version == Version::V3 {
            self.state.transforms = outside.transforms;
            self.state.is_inactive = outside.is_inactive;
        } else {
            self.state = outside;
            self.names.uncover(hidden_names);
        }
        Ok(())
    }

    pub(super) fn check_blocks_ended(&self) -> Result<()> {
        self.blocks.iter().try_for_each(|Block { begin, .. }| {
            self.forgiven_by_v3(&begin.place, format!("this {} has no end", begin.keyword))
        })
    }

    fn add_instance(&mut self, statement: &'a Statement) -> Result<()> {
        if self.objects.open.is_some() {
            let cause = "an object cannot hold an instance of another";
            return self.forgiven_by_v3(&statement.place, cause);
        }
        let object = self.objects.defined.get(statement.name()).cloned();
        let motion = self.motion(self.state.transforms, self.times())?;
        self.objects.instances.push(Instance { statement, motion, object });
        Ok(())
    }

    /// Counts the shapes of all instances before it copies any.
    pub(super) fn place_instances(&mut self) -> Result<()> {
        let Objects { defined, instances, .. } = &self.objects;
        let (mut count, mut placements) = (self.description.shapes.len(), Vec::new());
        for Instance { statement, motion, object } in instances {
            let (name, place) = (statement.name(), &statement.place);
            let Some(object) = object.as_ref().or(defined.get(name)) else {
                self.forgiven_by_v3(place, unknown("object", name, defined.keys().copied()))?;
                continue;
            };
            count += object.len();
            limits::INSTANCES.check(count as u64).map_err(|error| error.or_at(place))?;
            placements.push((object, motion));
        }
        placements.into_iter().try_for_each(|(object, motion)| {
            Shape::hang(object, motion, &mut self.description.shapes)
        })
    }
}
