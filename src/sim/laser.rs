//! A laser scanner on the simulated vehicle.

use std::f64::consts::TAU;

use super::range_finder::trace;
use crate::formats::scenario::Laser;
use crate::geometry::{Point, Pose};
use crate::map::Map;
use crate::messages::{self as msg, Header, LaserScan, TfMessage, Time, TransformStamped};
use crate::vehicle::Vehicle;

/// In cells: how far into what it meets a beam ends, so that rounding never puts a hit before it.
const DEPTH: f64 = 0.01;

pub(crate) struct Scanner {
    settings: Laser,
    /// In the base frame.
    mount: Pose,
    base_frame: String,
}

impl Scanner {
    pub fn new(settings: &Laser, vehicle: &Vehicle, base_frame: &str) -> Self {
        let (low, high) = vehicle.body.bounds();
        let middle = 0.5 * (low + high);
        let mount =
            settings.pose.unwrap_or(Pose::new(middle.x - vehicle.base_offset, middle.y, 0.0));
        Self { settings: settings.clone(), mount, base_frame: base_frame.into() }
    }

    /// Seconds between scans.
    pub fn period(&self) -> f64 {
        1.0 / self.settings.rate
    }

    /// At so many seconds from the scenario's beginning.
    pub fn is_silent(&self, seconds: f64) -> bool {
        self.settings.silences.iter().any(|it| (it.begins..it.begins + it.lasts).contains(&seconds))
    }

    /// Its place on the vehicle, for /tf_static.
    pub fn transform(&self) -> TfMessage {
        let link = TransformStamped {
            header: Header::new(Time::default(), &self.base_frame),
            child_frame_id: self.frame(),
            transform: msg::Pose::from(self.mount).into(),
        };
        TfMessage { transforms: vec![link] }
    }

    /// Its pose on a vehicle whose base frame is at `base`.
    pub fn pose(&self, base: Pose) -> Pose {
        base.compose(self.mount)
    }

    /// What it sees of the world. The map's edge is a wall, as it is to the vehicle.
    pub fn scan(&self, world: &Map, base: Pose, time: f64) -> LaserScan {
        let Laser { range, beams, field_of_view, .. } = self.settings;
        let gaps = if field_of_view < TAU { beams - 1 } else { beams };
        let increment = (field_of_view / f64::from(gaps)) as f32;
        let first = (-0.5 * field_of_view) as f32;
        let pose = world.origin.relative(self.pose(base));
        let measure = |beam: u32| {
            let angle = pose.yaw + f64::from(first) + f64::from(beam) * f64::from(increment);
            let distance = cast(world, pose.position(), angle, range);
            if distance < range { distance as f32 } else { f32::INFINITY }
        };
        LaserScan {
            header: Header::new(Time::from_seconds(time), &self.frame()),
            angle_min: first,
            angle_max: first + (beams - 1) as f32 * increment,
            angle_increment: increment,
            scan_time: self.period() as f32,
            range_max: range as f32,
            ranges: (0..beams).map(measure).collect(),
            ..LaserScan::default()
        }
    }

    /// Each of several vehicles has a frame of its own.
    fn frame(&self) -> String {
        format!("{}_laser", self.base_frame)
    }
}

/// The metres to the first blocked cell, or more than `range`. All is in the grid's own frame.
fn cast(world: &Map, from: Point, angle: f64, range: f64) -> f64 {
    let grid = &world.grid;
    let (sin, cos) = angle.sin_cos();
    // A beam exactly along an axis would divide zero by zero on a border between cells.
    let direction = Point::new(cos, sin).map(|part| if part == 0.0 { f64::EPSILON } else { part });
    let size = [grid.width(), grid.height()];
    let mut free = 0.0;
    let mut depth = DEPTH;
    trace(from / grid.resolution, direction, range / grid.resolution, size, |column, row, exit| {
        let is_free = !world.is_blocked(column, row);
        if is_free {
            free = exit;
        } else {
            // A beam may only clip a corner.
            depth = DEPTH.min(0.5 * (exit - free));
        }
        is_free
    });
    (free + depth) * grid.resolution
}
