//! The corners of a COLLADA scene, each where its nodes put it.
//!
//! mesh-loader 0.1.13 reads the format too, but places a geometry that is used twice only once, and
//! applies nested transforms in the wrong order. A footprint would then leave out parts of the body.
//! As in RViz and Gazebo, the file's unit is applied and its `up_axis` is not.

use std::path::Path;

use nalgebra::{Matrix4, Point3, Rotation3, Unit, Vector3};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use super::mesh::MAX_VERTICES;
use super::xml::{self, MAX_DEPTH, Reader, children};
use crate::formats::FileError;

/// Nodes that use each other can stand for more of them than any file holds.
const MAX_VISITS: usize = 1_000_000;

pub(super) fn vertices(path: &Path, text: &str) -> Result<Vec<Point3<f64>>, FileError> {
    let document = xml::parse(path, text)?;
    let root = document.root_element();
    let by_id = root.descendants().filter_map(|node| Some((node.attribute("id")?, node))).collect();
    let mut scene = Scene {
        reader: Reader(path),
        by_id,
        positions: FxHashMap::default(),
        placed: Vec::new(),
        visits: 0,
    };
    let unit = children(root, "asset").flat_map(|asset| children(asset, "unit")).next();
    let [metres] = scene.reader.numbers(unit, "meter")?.unwrap_or([1.0]);
    let shown = children(root, "scene").flat_map(|it| children(it, "instance_visual_scene")).next();
    let shown = shown.ok_or_else(|| FileError::new(path, "it has no <scene>; export it again"))?;
    scene.visit(scene.target(shown, "url")?, Matrix4::new_scaling(metres), 0)?;
    Ok(scene.placed)
}

struct Scene<'a, 'x> {
    reader: Reader<'a>,
    by_id: FxHashMap<&'a str, Node<'a, 'x>>,
    /// Those of each geometry that has been read, by its id.
    positions: FxHashMap<&'a str, Vec<Point3<f64>>>,
    placed: Vec<Point3<f64>>,
    visits: usize,
}

impl<'a, 'x> Scene<'a, 'x> {
    /// The element that an attribute of `node` refers to.
    fn target(&self, node: Node<'a, 'x>, key: &str) -> Result<Node<'a, 'x>, FileError> {
        let id = self.reader.text(node, key)?.trim_start_matches('#');
        let missing = || self.reader.error(node, "refers to nothing in this file; export it again");
        self.by_id.get(id).copied().ok_or_else(missing)
    }

    fn visit(
        &mut self,
        node: Node<'a, 'x>,
        parent: Matrix4<f64>,
        depth: usize,
    ) -> Result<(), FileError> {
        let mut transform = parent;
        for child in node.children() {
            self.visits += 1;
            transform *= self.transform(child)?;
        }
        if depth > MAX_DEPTH || self.visits > MAX_VISITS {
            return Err(self.reader.error(node, "holds itself, or too many nodes; simplify it"));
        }
        for child in node.children() {
            match child.tag_name().name() {
                "node" => self.visit(child, transform, depth + 1)?,
                "instance_node" => self.visit(self.target(child, "url")?, transform, depth + 1)?,
                "instance_geometry" => self.place(self.target(child, "url")?, &transform)?,
                "instance_controller" => {
                    return Err(self.reader.error(child, "is animated; export a static mesh"));
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// The identity for an element that is no transform.
    fn transform(&self, element: Node) -> Result<Matrix4<f64>, FileError> {
        let name = element.tag_name().name();
        if !["matrix", "translate", "scale", "rotate", "lookat", "skew"].contains(&name) {
            return Ok(Matrix4::identity());
        }
        Ok(match (name, &self.numbers(element)?[..]) {
            ("matrix", rows) if rows.len() == 16 => Matrix4::from_row_slice(rows),
            ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
            ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
            ("rotate", &[x, y, z, degrees]) => match Unit::try_new(Vector3::new(x, y, z), 1e-9) {
                Some(axis) => Rotation3::from_axis_angle(&axis, degrees.to_radians()).into(),
                None => Matrix4::identity(),
            },
            _ => {
                return Err(self.reader.error(element, "cannot be applied; export it as a matrix"));
            }
        })
    }

    fn place(&mut self, geometry: Node<'a, 'x>, transform: &Matrix4<f64>) -> Result<(), FileError> {
        let id = self.reader.text(geometry, "id")?;
        if !self.positions.contains_key(id) {
            self.positions.insert(id, self.read_positions(geometry)?);
        }
        let positions = &self.positions[id];
        if self.placed.len() + positions.len() > MAX_VERTICES {
            let problem = format!("makes over {MAX_VERTICES} corners; give a simpler mesh");
            return Err(self.reader.error(geometry, &problem));
        }
        self.placed.extend(positions.iter().map(|position| transform.transform_point(position)));
        Ok(())
    }

    fn read_positions(&self, geometry: Node<'a, 'x>) -> Result<Vec<Point3<f64>>, FileError> {
        let missing = || self.reader.error(geometry, "has no positions; export it as triangles");
        let is_positions = |node: &Node| node.attribute("semantic") == Some("POSITION");
        let input = geometry.descendants().find(is_positions).ok_or_else(missing)?;
        let source = self.target(input, "source")?;
        let numbers = self.numbers(children(source, "float_array").next().ok_or_else(missing)?)?;
        let accessor = source.descendants().find(|node| node.has_tag_name("accessor"));
        let [stride] = self.reader.numbers(accessor, "stride")?.unwrap_or([3.0]);
        let rows = numbers.chunks_exact((stride as usize).max(3));
        Ok(rows.map(|row| Point3::new(row[0], row[1], row[2])).collect())
    }

    fn numbers(&self, element: Node) -> Result<Vec<f64>, FileError> {
        // Some exporters write the decimal comma of their locale.
        let number = |word: &str| word.parse().or_else(|_| word.replace(',', ".").parse()).ok();
        let words = element.text().unwrap_or_default().split_whitespace();
        let refuse = || self.reader.error(element, "holds other than numbers; export it again");
        words.map(number).collect::<Option<_>>().ok_or_else(refuse)
    }
}
