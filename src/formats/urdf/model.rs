//! From a URDF's XML to each link's place, with all joints at zero.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use nalgebra::{Isometry3, Quaternion, Translation3, UnitQuaternion, Vector3};
use roxmltree::Node;

use super::xml::{self, Reader, children};
use crate::formats::FileError;
use crate::formats::text::excerpt;
use crate::geometry::Point;

const MAX_LINKS: usize = 2000;
const JOINT_TYPES: [&str; 7] =
    ["fixed", "revolute", "continuous", "prismatic", "planar", "floating", "spherical"];

#[derive(Debug, Clone)]
pub(super) enum Shape {
    /// With its full sides.
    Box(Vector3<f64>),
    /// Along z.
    Cylinder {
        radius: f64,
        length: f64,
    },
    Sphere(f64),
    Mesh {
        filename: String,
        scale: Vector3<f64>,
    },
}

/// A joint's angle is `multiplier` times that of the joint `leader`, plus `offset`.
#[derive(Debug)]
pub(super) struct Mimic {
    pub leader: String,
    pub multiplier: f64,
    pub offset: f64,
}

/// What joins a link to its parent.
#[derive(Debug)]
pub(super) struct Joint {
    pub name: String,
    pub parent: String,
    /// It is revolute or continuous.
    pub turns: bool,
    origin: Isometry3<f64>,
    /// In the child's frame.
    axis: Vector3<f64>,
    /// The least and the greatest angle.
    pub limits: Option<[f64; 2]>,
    /// In radians a second.
    pub velocity: Option<f64>,
    pub mimic: Option<Mimic>,
}

#[derive(Debug, Default)]
pub(super) struct Link {
    pub joint: Option<Joint>,
    /// In the base frame.
    pub place: Isometry3<f64>,
    /// Its collision geometry, or else its visual one, in its own frame.
    pub shapes: Vec<(Isometry3<f64>, Shape)>,
    /// Its visual geometry, where it has collision geometry too.
    pub visuals: Vec<(Isometry3<f64>, Shape)>,
}

impl Link {
    /// Its origin in the base frame, seen from above.
    pub fn position(&self) -> Point {
        self.place.translation.vector.xy()
    }

    /// Its joint's axis in the base frame. The root's is zero.
    pub fn axis(&self) -> Vector3<f64> {
        self.joint.as_ref().map_or_else(Vector3::zeros, |joint| self.place.rotation * joint.axis)
    }
}

#[derive(Debug)]
pub(in crate::formats) struct Model {
    pub base_frame: String,
    /// Those that are joined to the base frame.
    pub(super) links: BTreeMap<String, Link>,
    /// The links that have a shape but are not joined to it.
    pub loose_links: Vec<String>,
}

impl Model {
    pub fn is_xml(text: &str) -> bool {
        text.trim_start().starts_with('<')
    }

    /// Places the links in `base_frame`, or where none is wanted in `base_link`, or else in the root.
    pub fn parse(path: &Path, text: &str, base_frame: Option<&str>) -> Result<Self, FileError> {
        let refuse = |problem: String| FileError::new(path, problem);
        let document = xml::parse(path, text)?;
        let robot = document.root_element();
        let is_macro =
            |node: Node| node.tag_name().namespace().is_some_and(|space| space.contains("xacro"));
        if !robot.has_tag_name("robot") {
            return Err(refuse("it is XML but no URDF, which begins with <robot>".into()));
        } else if robot.descendants().any(is_macro) {
            return Err(refuse(
                "it is a xacro file; expand it first: xacro FILE > vehicle.urdf".into(),
            ));
        }
        let reader = Reader(path);
        reader.check_spelling(robot)?;
        let mut links = BTreeMap::new();
        for link in children(robot, "link") {
            if links.insert(reader.text(link, "name")?.to_owned(), reader.link(link)?).is_some() {
                return Err(reader.error(link, "has the name of an earlier link; rename one"));
            }
        }
        if links.len() > MAX_LINKS {
            return Err(refuse(format!(
                "it has {} links, and the limit is {MAX_LINKS}",
                links.len()
            )));
        }
        reader.join(robot, &mut links)?;
        let root =
            links.iter().find(|(_, link)| link.joint.is_none()).map(|(name, _)| name.as_str());
        let usual = links.contains_key("base_link").then_some("base_link").or(root);
        let base_frame =
            base_frame.or(usual).filter(|name| links.contains_key(*name)).ok_or_else(|| {
                let name = excerpt(base_frame.unwrap_or("base_link"));
                refuse(format!("it has no link `{name}`, the base frame; is it this vehicle's?"))
            })?;
        Self { base_frame: base_frame.to_owned(), links, loose_links: Vec::new() }
            .placed()
            .ok_or_else(|| refuse("its joints form a loop; a URDF must be a tree".into()))
    }

    /// The links from this one up to its root.
    pub(super) fn ancestry<'a>(
        &'a self,
        name: &'a str,
    ) -> impl Iterator<Item = (&'a String, &'a Link)> {
        let parent =
            |(_, link): &(&String, &Link)| self.links.get_key_value(&link.joint.as_ref()?.parent);
        std::iter::successors(self.links.get_key_value(name), parent)
    }

    /// The joint of this name, with the link that it moves.
    pub(super) fn joint(&self, name: &str) -> Option<(&Link, &Joint)> {
        let mut joints = self.links.values().filter_map(|link| Some((link, link.joint.as_ref()?)));
        joints.find(|(_, joint)| joint.name == name)
    }

    fn placed(mut self) -> Option<Self> {
        let in_root = |name: &str| {
            let chain: Vec<_> = self.ancestry(name).take(self.links.len() + 1).collect();
            let origins = chain.iter().filter_map(|(_, link)| Some(link.joint.as_ref()?.origin));
            let place = origins.fold(Isometry3::identity(), |below, origin| origin * below);
            (chain.len() <= self.links.len()).then(|| (chain[chain.len() - 1].0.clone(), place))
        };
        let (root, base) = in_root(&self.base_frame)?;
        let mut places =
            self.links.keys().map(|name| in_root(name)).collect::<Option<Vec<_>>>()?.into_iter();
        self.links.retain(|name, link| {
            let Some((_, place)) = places.next().filter(|(own_root, _)| *own_root == root) else {
                if !link.shapes.is_empty() {
                    self.loose_links.push(name.clone());
                }
                return false;
            };
            link.place = base.inv_mul(&place);
            true
        });
        Some(self)
    }
}

impl Reader<'_> {
    /// Gives each link the joint to its parent.
    fn join(&self, robot: Node, links: &mut BTreeMap<String, Link>) -> Result<(), FileError> {
        let joint_names: BTreeSet<&str> =
            children(robot, "joint").filter_map(|joint| joint.attribute("name")).collect();
        for node in children(robot, "joint") {
            let refuse = |role: &str, name: &str, kind: &str| {
                let name = excerpt(name);
                self.error(node, &format!("{role} `{name}`, which is no {kind}; correct the name"))
            };
            let joint = self.joint(node)?;
            if !links.contains_key(&joint.parent) {
                return Err(refuse("has the parent", &joint.parent, "link"));
            }
            if let Some(mimic) = &joint.mimic
                && !joint_names.contains(mimic.leader.as_str())
            {
                return Err(refuse("mimics", &mimic.leader, "joint"));
            }
            let child = self.link_of(node, "child")?;
            let link =
                links.get_mut(child).ok_or_else(|| refuse("has the child", child, "link"))?;
            if link.joint.replace(joint).is_some() {
                return Err(
                    self.error(node, "has the child of an earlier joint; a link has one parent")
                );
            }
        }
        Ok(())
    }

    fn link(&self, link: Node) -> Result<Link, FileError> {
        let collisions = self.shapes(link, "collision")?;
        let visuals = self.shapes(link, "visual")?;
        if collisions.is_empty() {
            return Ok(Link { shapes: visuals, ..Link::default() });
        }
        Ok(Link { shapes: collisions, visuals, ..Link::default() })
    }

    fn origin(&self, node: Node) -> Result<Isometry3<f64>, FileError> {
        let origin = children(node, "origin").next();
        let [roll, pitch, yaw] = self.numbers(origin, "rpy")?.unwrap_or_default();
        let position = Translation3::from(self.numbers::<3>(origin, "xyz")?.unwrap_or_default());
        let Some((origin, [x, y, z, w])) = origin.zip(self.numbers(origin, "quat_xyzw")?) else {
            let rotation = UnitQuaternion::from_euler_angles(roll, pitch, yaw);
            return Ok(Isometry3::from_parts(position, rotation));
        };
        if origin.has_attribute("rpy") {
            return Err(self.error(origin, "has both `rpy` and `quat_xyzw`; keep one"));
        }
        let rotation = UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 1e-9)
            .ok_or_else(|| self.error(origin, "has a `quat_xyzw` of zeros; no turn is 0 0 0 1"))?;
        Ok(Isometry3::from_parts(position, rotation))
    }

    fn joint(&self, joint: Node) -> Result<Joint, FileError> {
        let kind = self.text(joint, "type")?;
        if !JOINT_TYPES.contains(&kind) {
            let types = JOINT_TYPES.join(", ");
            return Err(
                self.error(joint, &format!("has type=\"{}\"; write one of {types}", excerpt(kind)))
            );
        }
        let limit = children(joint, "limit").next();
        let bound = |key| Ok::<_, FileError>(self.numbers(limit, key)?.map(|[value]| value));
        let limits = [bound("lower")?, bound("upper")?].map(Option::unwrap_or_default);
        let axis = self.numbers(children(joint, "axis").next(), "xyz")?.unwrap_or([1.0, 0.0, 0.0]);
        Ok(Joint {
            name: self.text(joint, "name")?.into(),
            parent: self.link_of(joint, "parent")?.into(),
            turns: matches!(kind, "revolute" | "continuous"),
            origin: self.origin(joint)?,
            axis: Vector3::from(axis).try_normalize(1e-9).unwrap_or_default(),
            // Models for Gazebo often give a continuous joint the limits that are meant.
            limits: (kind == "revolute" || limits[0] < limits[1]).then_some(limits),
            velocity: bound("velocity")?,
            mimic: children(joint, "mimic").next().map(|mimic| self.mimic(mimic)).transpose()?,
        })
    }

    fn mimic(&self, mimic: Node) -> Result<Mimic, FileError> {
        let [multiplier] = self.numbers(Some(mimic), "multiplier")?.unwrap_or([1.0]);
        let [offset] = self.numbers(Some(mimic), "offset")?.unwrap_or([0.0]);
        Ok(Mimic { leader: self.text(mimic, "joint")?.into(), multiplier, offset })
    }

    fn shapes(
        &self,
        link: Node,
        kind: &'static str,
    ) -> Result<Vec<(Isometry3<f64>, Shape)>, FileError> {
        let mut shapes = Vec::new();
        for part in children(link, kind) {
            for shape in
                children(part, "geometry").flat_map(|node| node.children()).filter(Node::is_element)
            {
                let length = |key| self.size(shape, key).map(|[metres]| metres);
                let shape = match shape.tag_name().name() {
                    "box" => Shape::Box(self.size(shape, "size")?.into()),
                    "cylinder" => {
                        Shape::Cylinder { radius: length("radius")?, length: length("length")? }
                    }
                    "sphere" => Shape::Sphere(length("radius")?),
                    "capsule" => {
                        let radius = length("radius")?;
                        Shape::Cylinder { radius, length: length("length")? + 2.0 * radius }
                    }
                    _ => Shape::Mesh {
                        filename: shape.attribute("filename").unwrap_or_default().into(),
                        scale: self.numbers(Some(shape), "scale")?.unwrap_or([1.0; 3]).into(),
                    },
                };
                shapes.push((self.origin(part)?, shape));
            }
        }
        Ok(shapes)
    }
}
