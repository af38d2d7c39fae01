//! What a URDF's shapes cover, seen from above, and how far down they reach.

use std::collections::BTreeMap;
use std::f64::consts::{PI, TAU};
use std::path::Path;

use nalgebra::{Isometry3, Point3, Vector3};

use super::mesh::{self, MAX_VERTICES};
use super::model::{Model, Shape};
use super::packages::Packages;
use crate::geometry::{Convex, Point};

/// Of the polygon round a circle. It is 2% larger at its corners.
const SIDES: u32 = 16;
/// How often the largest mesh may be placed.
const MAX_PLACEMENTS: usize = 5;

/// In the base frame.
#[derive(Debug, Default)]
pub(in crate::formats) struct Outline {
    /// For each link, points whose convex hull holds those of its shapes that could be read.
    solids: BTreeMap<String, Vec<Point>>,
    /// The same for the visual geometry of links that have collision geometry too.
    visuals: BTreeMap<String, Vec<Point>>,
    /// For each link with a mesh that could not be read: why not.
    pub unread: BTreeMap<String, String>,
    /// The same for that visual geometry.
    pub unread_visuals: BTreeMap<String, String>,
    /// The height of the lowest point of each link with a shape that could be read.
    pub(super) bottoms: BTreeMap<String, f64>,
}

impl Outline {
    /// For the model of the URDF at `path`.
    pub fn of(model: &Model, path: &Path, packages: &Packages) -> Self {
        let mut outline = Self::default();
        let mut meshes = Meshes { urdf: path, packages, read: BTreeMap::new(), placed: 0 };
        for (name, link) in &model.links {
            for (origin, shape) in &link.shapes {
                let place = link.place * origin;
                match meshes.corners(shape, &place) {
                    Ok(corners) => outline.add(name, &corners),
                    Err(why) => drop(outline.unread.insert(name.clone(), why)),
                }
            }
        }
        // Visual meshes are the large ones, so they come last in the count of corners.
        for (name, link) in &model.links {
            for (origin, shape) in &link.visuals {
                match meshes.corners(shape, &(link.place * origin)) {
                    Ok(corners) => {
                        outline
                            .visuals
                            .entry(name.clone())
                            .or_default()
                            .extend(from_above(&corners));
                    }
                    Err(why) => drop(outline.unread_visuals.insert(name.clone(), why)),
                }
            }
        }
        outline
    }

    /// Their convex hull holds every shape that could be read.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        self.solids.values().chain(self.visuals.values()).flatten().copied()
    }

    /// The link whose visual geometry reaches furthest beyond all other geometry, and the metres.
    pub fn furthest_visual(&self) -> Option<(&str, f64)> {
        let solid = Convex::hull(self.solids.values().flatten().copied().collect());
        if solid.corners.len() < 3 {
            return None;
        }
        let reach = |points: &[Point]| {
            points.iter().map(|&point| solid.signed_distance(point).0).fold(0.0, f64::max)
        };
        let reaches = self.visuals.iter().map(|(link, points)| (link.as_str(), reach(points)));
        reaches.max_by(|one, other| one.1.total_cmp(&other.1))
    }

    /// The length along x of each link's collision geometry, and of its visual geometry.
    pub(super) fn lengths(&self) -> impl Iterator<Item = (&str, f64)> {
        self.solids.iter().chain(&self.visuals).map(|(link, points)| {
            let along = points.iter().map(|point| point.x);
            let front = along.clone().fold(f64::NEG_INFINITY, f64::max);
            let rear = along.fold(f64::INFINITY, f64::min);
            (link.as_str(), front - rear)
        })
    }

    fn add(&mut self, link: &str, corners: &[Point3<f64>]) {
        self.solids.entry(link.into()).or_default().extend(from_above(corners));
        let bottom = self.bottoms.entry(link.into()).or_insert(f64::INFINITY);
        *bottom = corners.iter().map(|corner| corner.z).fold(*bottom, f64::min);
    }
}

/// The corners of the hull of a shape's shadow.
fn from_above(corners: &[Point3<f64>]) -> Vec<Point> {
    // Rounding noise along an edge would make the hull drop that edge's end.
    let rounded = |metres: f64| (metres * 1e5).round() / 1e5;
    Convex::hull(corners.iter().map(|corner| corner.coords.xy().map(rounded)).collect()).corners
}

/// Reads each file once.
struct Meshes<'a> {
    urdf: &'a Path,
    packages: &'a Packages,
    read: BTreeMap<&'a str, Result<Vec<Point3<f64>>, String>>,
    /// How many corners have been placed.
    placed: usize,
}

impl<'a> Meshes<'a> {
    /// Points whose hull holds a shape at its place, or why there are none.
    fn corners(
        &mut self,
        shape: &'a Shape,
        place: &Isometry3<f64>,
    ) -> Result<Vec<Point3<f64>>, String> {
        let placed = |local: Vector3<f64>| place * Point3::from(local);
        Ok(match shape {
            Shape::Box(size) => {
                let sign = |corner: u32, axis: u32| f64::from(corner >> axis & 1) - 0.5;
                let corners =
                    (0..8).map(|corner| Vector3::from([0, 1, 2].map(|axis| sign(corner, axis))));
                corners.map(|corner| placed(corner.component_mul(size))).collect()
            }
            Shape::Cylinder { radius, length } => rim(*radius)
                .flat_map(|point| [-0.5, 0.5].map(|end| placed(point.push(end * length))))
                .collect(),
            Shape::Sphere(radius) => {
                rim(*radius).map(|point| placed(Vector3::zeros()) + point.push(-radius)).collect()
            }
            Shape::Mesh { filename, scale } => {
                let vertices = self.vertices(filename)?.iter();
                vertices.map(|vertex| placed(vertex.coords.component_mul(scale))).collect()
            }
        })
    }

    fn vertices(&mut self, filename: &'a str) -> Result<&[Point3<f64>], String> {
        let read = || {
            let path = self.packages.find(self.urdf, filename)?;
            mesh::read(&path).map_err(|error| error.to_string())
        };
        let vertices = self.read.entry(filename).or_insert_with(read).as_ref()?;
        self.placed += vertices.len();
        if self.placed > MAX_PLACEMENTS * MAX_VERTICES {
            return Err("the meshes have too many corners; give simpler ones in <collision>".into());
        }
        Ok(vertices)
    }
}

/// Its sides touch the circle on both axes, so a wheel is as long as its diameter.
fn rim(radius: f64) -> impl Iterator<Item = Point> {
    let reach = radius / (PI / f64::from(SIDES)).cos();
    let angles = (0..SIDES).map(|side| TAU * (f64::from(side) + 0.5) / f64::from(SIDES));
    angles.map(move |angle| Point::new(angle.cos(), angle.sin()) * reach)
}
