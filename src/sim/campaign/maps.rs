//! A place to drive in, with a start and a goal.

use std::f64::consts::{FRAC_PI_2, PI};

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::formats::scenario::Area;
use crate::geometry::{Curve, Frame, Point, Pose, Segment};
use crate::map::Grid;
use crate::params::Parameters;
use crate::sim::world::painted;
use crate::testing::scene;
use crate::vehicle::Vehicle;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum MapKind {
    /// Clutter round a random drive, which it leaves little room.
    Planted,
    CarPark,
    /// Looser clutter, which only a range finder shows.
    Unknown,
}

pub(super) struct Place {
    pub grid: Grid,
    pub start: Pose,
    pub goal: Pose,
}

impl Place {
    pub fn new(kind: MapKind, parameters: &Parameters, random: &mut Pcg64) -> Self {
        let vehicle = Vehicle::new(parameters);
        let cell = parameters.vehicle.width / random.random_range(7.0..16.0);
        match kind {
            MapKind::Planted => planted(&vehicle, cell, 0.03..0.25, 120, random),
            MapKind::Unknown => planted(&vehicle, 1.5 * cell, 0.3..0.6, 25, random),
            MapKind::CarPark => car_park(&vehicle, cell, random),
        }
    }
}

/// `room` is in widths of the vehicle, beyond its margin.
fn planted(
    vehicle: &Vehicle,
    cell: f64,
    room: std::ops::Range<f64>,
    boxes: u32,
    random: &mut Pcg64,
) -> Place {
    let (low, high) = vehicle.body.bounds();
    let length = high.x - low.x;
    let width = high.y - low.y;
    let arc = |random: &mut Pcg64| {
        if vehicle.turns_on_the_spot() && random.random_bool(0.35) {
            return Segment::turn_on_the_spot(random.random_range(-PI..PI));
        }
        let reverses = vehicle.allow_reverse && random.random_bool(0.25);
        let lengths =
            if reverses { -random.random_range(0.4..1.5) } else { random.random_range(0.7..3.0) };
        Segment::new(
            random.random_range(-0.8..0.8) * (1.0 / vehicle.length_scale()),
            lengths * length,
        )
    };
    let arcs: Vec<Segment> = (0..random.random_range(2..=4)).map(|_| arc(random)).collect();
    let start = Pose::new(0.0, 0.0, random.random_range(-PI..PI));
    let poses = Curve::new(start, arcs).sample(0.25 * cell).poses;
    let (least, most) =
        poses.iter().fold((Point::zeros(), Point::zeros()), |(least, most), pose| {
            (least.inf(&pose.position()), most.sup(&pose.position()))
        });
    let border = 2.0 * length;
    let size = (most - least).add_scalar(2.0 * border);
    let placed =
        |pose: &Pose| Pose::new(pose.x - least.x + border, pose.y - least.y + border, pose.yaw);
    let clutter = (0..random.random_range(boxes / 4..boxes)).map(|_| {
        let [x, y] = [size.x, size.y].map(|side| random.random_range(0.0..side));
        let [long, wide] = [0; 2].map(|_| cell + length * random.random::<f64>().powi(2));
        [x, y, x + long, y + wide]
    });
    let mut grid = scene(size.into(), cell, &clutter.collect::<Vec<_>>());
    let shape = vehicle.body.grown(vehicle.margin + width * random.random_range(room));
    let bodies: Vec<Area> =
        poses.iter().map(|pose| Area { shape: shape.clone(), pose: placed(pose) }).collect();
    let swept = painted(scene(size.into(), cell, &[]), &bodies);
    grid.cells
        .zip_mut_with(&swept.cells, |value, swept| *value = if *swept == 0 { *value } else { 0 });
    Place { grid, start: placed(&poses[0]), goal: placed(&poses[poses.len() - 1]) }
}

/// An aisle between two rows of parked vehicles. The goal is a bay, or a gap at the kerb.
fn car_park(vehicle: &Vehicle, cell: f64, random: &mut Pcg64) -> Place {
    let (low, high) = vehicle.body.bounds();
    let [length, width] =
        [high.x - low.x, high.y - low.y].map(|side| side + 2.0 * (vehicle.margin + cell));
    let is_kerb = vehicle.allow_reverse && random.random_bool(0.3);
    let (bay, depth, yaw) = if is_kerb {
        (length * random.random_range(1.35..1.7), 1.25 * width, 0.0)
    } else {
        let backs_in = vehicle.allow_reverse && random.random_bool(0.7);
        (
            width * random.random_range(1.1..1.4),
            1.1 * length,
            if backs_in { FRAC_PI_2 } else { -FRAC_PI_2 },
        )
    };
    let turning = if vehicle.allow_reverse { 0.0 } else { vehicle.min_turning_radius() };
    let aisle = length * random.random_range(1.3..1.9) + turning;
    let size = [length * random.random_range(7.0..11.0), 2.0 * depth + aisle];
    let middle = size[0] - length * random.random_range(2.0..3.0);
    let mut boxes = Vec::new();
    for place in -40..40_i32 {
        let x = middle + bay * (f64::from(place) - 0.5);
        if place != 0 && (place.abs() == 1 || random.random_bool(0.8)) {
            boxes.push([x, 0.0, x + bay, 0.9 * depth]);
        }
        if random.random_bool(0.8) {
            boxes.push([x, size[1] - 0.9 * depth, x + 0.8 * bay, size[1]]);
        }
    }
    let centre = Frame::new(Pose::new(middle, 0.5 * depth, yaw));
    let start = Pose::new(
        length,
        depth + aisle * random.random_range(0.4..0.6),
        random.random_range(-0.1..0.1),
    );
    let goal = centre.compose(Pose::new(-0.5 * (low.x + high.x), 0.0, 0.0));
    Place { grid: scene(size, cell, &boxes), start, goal }
}
