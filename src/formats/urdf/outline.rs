//! What a URDF's shapes cover, seen from above.

use std::f64::consts::{PI, TAU};

use nalgebra::{Isometry3, Point3, Vector3};

use super::model::{Model, Shape};
use crate::geometry::Point;

/// Of the polygon round a circle. It is 2% larger at its corners.
const SIDES: u32 = 16;

/// In the base frame.
#[derive(Debug, Default)]
pub(in crate::formats) struct Outline {
    /// Their convex hull holds every box, cylinder and sphere.
    pub points: Vec<Point>,
    /// The links with a mesh, whose file is not read.
    pub meshes: Vec<String>,
}

impl Outline {
    pub fn of(model: &Model) -> Self {
        let mut outline = Self::default();
        for (name, link) in &model.links {
            for (origin, shape) in &link.shapes {
                outline.points.extend(points(&(link.place * origin), *shape));
            }
            if link.shapes.iter().any(|(_, shape)| matches!(shape, Shape::Mesh)) {
                outline.meshes.push(name.clone());
            }
        }
        outline
    }
}

fn points(place: &Isometry3<f64>, shape: Shape) -> Vec<Point> {
    let from_above = |local: Vector3<f64>| (place * Point3::from(local)).coords.xy();
    // Its sides touch the circle on both axes, so a wheel is as long as its diameter.
    let rim = |radius: f64| {
        let angles = (0..SIDES).map(|side| TAU * (f64::from(side) + 0.5) / f64::from(SIDES));
        angles.map(move |angle| {
            Point::new(angle.cos(), angle.sin()) * radius / (PI / f64::from(SIDES)).cos()
        })
    };
    match shape {
        Shape::Box(size) => {
            let sign = |corner: u32, axis: u32| f64::from(corner >> axis & 1) - 0.5;
            let corners =
                (0..8).map(|corner| Vector3::from([0, 1, 2].map(|axis| sign(corner, axis))));
            corners.map(|corner| from_above(corner.component_mul(&size))).collect()
        }
        Shape::Cylinder { radius, length } => rim(radius)
            .flat_map(|point| [-0.5, 0.5].map(|end| from_above(point.push(end * length))))
            .collect(),
        Shape::Sphere(radius) => {
            rim(radius).map(|point| from_above(Vector3::zeros()) + point).collect()
        }
        Shape::Mesh => Vec::new(),
    }
}
