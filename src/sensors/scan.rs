//! A laser scan, read by REP 117.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::Vector3;

use super::error::ReadingError;
use super::marks::{Marks, Update};
use super::view::{Heights, RANGE_NOISE, Sight, View};
use super::window::Window;
use crate::geometry::{Point, Pose};
use crate::map::floor;
use crate::messages::{LaserScan, Placement};

/// A scanner is level if the cosine of its tilt is over this, which is 3 degrees. A level one sees
/// nothing but obstacles, whatever height /tf gives it, so its hits are not cut by height.
const LEVEL: f64 = 0.9986;
/// Some scanners sweep a little more than a turn. More than two are angles in degrees.
const MAX_SWEEP: f64 = 2.0 * TAU;
/// Marks are cleared up to this many times `sensors.obstacle_max_range`, so that one at that range still
/// is when the vehicle has moved a little. It is the ratio of Nav2's defaults.
const CLEARING_RANGE: f64 = 1.2;
/// The field of view is learnt in sectors of a degree.
const SECTORS: usize = 360;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Beam {
    /// It ends on something at this range.
    Hit(f64),
    /// Nothing is within the scanner's range.
    NoReturn,
    /// It ends on the vehicle.
    OwnBody,
    Invalid,
}

/// A scan whose angles and limits have been checked.
#[derive(Debug)]
pub(crate) struct Scan {
    first_angle: f64,
    increment: f64,
    range_min: f64,
    range_max: f64,
    beams: Vec<Beam>,
}

impl Scan {
    pub fn new(message: &LaserScan) -> Result<Self, ReadingError> {
        let &LaserScan { angle_min, angle_increment, range_min, range_max, .. } = message;
        let count = message.ranges.len();
        let sweep = f64::from(angle_increment).abs() * count.saturating_sub(1) as f64;
        let has_angles = f64::from(angle_min).abs() <= MAX_SWEEP
            && sweep <= MAX_SWEEP
            && (sweep > 0.0 || count <= 1);
        if !has_angles {
            let first = angle_min;
            return Err(ReadingError::Angles { beams: count, first, increment: angle_increment });
        }
        if !(0.0..range_max).contains(&range_min) {
            return Err(ReadingError::RangeLimits(range_min, range_max));
        }
        let beam = |&range: &f32| match range {
            // Too close to measure: something is there, at `range_min` or nearer.
            f32::NEG_INFINITY => Beam::Hit(range_min.into()),
            f32::INFINITY => Beam::NoReturn,
            // Drivers from before REP 117 say so with the limit itself, and write 0 for an error.
            _ if range == range_max => Beam::NoReturn,
            _ if range > 0.0 && (range_min..range_max).contains(&range) => Beam::Hit(range.into()),
            _ => Beam::Invalid,
        };
        let beams: Vec<Beam> = message.ranges.iter().map(beam).collect();
        if beams.iter().all(|&beam| beam == Beam::Invalid) {
            return Err(ReadingError::NoValidRange);
        }
        Ok(Self {
            first_angle: angle_min.into(),
            // A single beam needs none, and is given a sector.
            increment: if count == 1 { TAU / SECTORS as f64 } else { angle_increment.into() },
            range_min: range_min.into(),
            range_max: range_max.into(),
            beams,
        })
    }

    fn angle(&self, beam: usize) -> f64 {
        self.first_angle + beam as f64 * self.increment
    }
}

/// The directions in which a scanner has ever given a valid range. An invalid range there may mean that
/// nothing is in range. Elsewhere it means that a filter has cut the sector out.
pub(super) struct Sectors([bool; SECTORS]);

impl Sectors {
    pub fn new() -> Self {
        Self([false; SECTORS])
    }

    fn index(angle: f64) -> usize {
        // No angle is under two sweeps below zero, and whole turns change nothing.
        ((angle + 2.0 * MAX_SWEEP) * (SECTORS as f64 / TAU)) as usize % SECTORS
    }
}

pub(super) struct ScanView<'a> {
    scan: &'a Scan,
    /// The scan's, with those that end on the vehicle told apart.
    beams: Vec<Beam>,
    /// Of each beam, as seen from above.
    directions: Vec<Point>,
    sectors: &'a Sectors,
    /// The scanner's frame in the base frame.
    origin: Vector3<f64>,
    x_axis: Vector3<f64>,
    y_axis: Vector3<f64>,
    z_axis: Vector3<f64>,
    beams_per_radian: f64,
    /// In metres: for marking, and for clearing.
    max_range: f64,
    clearing_range: f64,
    cell_size: f64,
}

impl<'a> ScanView<'a> {
    /// Takes a scan whose frame lies at `mount` in the base frame, and marks its hits.
    pub fn mark(
        scan: &'a Scan,
        mount: &Placement,
        sectors: &'a mut Sectors,
        update: &Update,
        marks: &mut Marks,
    ) -> Self {
        let rules = update.rules;
        let max_range = rules.settings.obstacle_max_range;
        let origin = mount.translation.vector;
        let is_level = (mount.rotation * Vector3::z()).z.abs() > LEVEL;
        let [x_axis, y_axis] = [Vector3::x(), Vector3::y()].map(|axis| {
            let axis = mount.rotation * axis;
            if is_level { Vector3::new(axis.x, axis.y, 0.0).normalize() } else { axis }
        });
        let mut beams = scan.beams.clone();
        let mut directions = Vec::with_capacity(beams.len());
        for (index, beam) in beams.iter_mut().enumerate() {
            let (sin, cos) = scan.angle(index).sin_cos();
            let direction = x_axis * cos + y_axis * sin;
            directions.push(direction.xy());
            if let Beam::Hit(range) = *beam {
                let hit = origin + direction * range;
                let has_height = is_level || rules.obstacle_heights().contains(&hit.z);
                if rules.is_own_body(hit.xy()) {
                    *beam = Beam::OwnBody;
                } else if has_height && range <= max_range {
                    let obstacle = marks.hit(update, hit.xy(), Some(Heights::at(hit.z)));
                    *beam = Beam::Hit(obstacle.ray_length(range));
                }
            }
            if matches!(beam, Beam::Hit(_) | Beam::NoReturn) {
                sectors.0[Sectors::index(scan.angle(index))] = true;
            }
        }
        Self {
            scan,
            beams,
            directions,
            sectors,
            origin,
            x_axis,
            y_axis,
            z_axis: x_axis.cross(&y_axis),
            beams_per_radian: 1.0 / scan.increment.abs(),
            max_range,
            clearing_range: scan.range_max.min(CLEARING_RANGE * max_range),
            cell_size: update.map.resolution,
        }
    }

    /// The metres for which a beam shows free space.
    fn free_range(&self, beam: usize) -> f64 {
        match self.beams[beam] {
            Beam::Hit(range) => range,
            Beam::NoReturn => self.scan.range_max,
            Beam::OwnBody | Beam::Invalid => 0.0,
        }
    }

    /// A bearing as a fractional index of the beams, from -0.5 on.
    fn beam_at(&self, bearing: f64) -> f64 {
        let Scan { first_angle, increment, .. } = *self.scan;
        let from_edge = (bearing - first_angle + 0.5 * increment) * increment.signum();
        let turns = floor(from_edge * (1.0 / TAU)) as f64;
        (from_edge - turns * TAU) * self.beams_per_radian - 0.5
    }

    /// Whether the last beam is next to the first.
    fn is_full_turn(&self) -> bool {
        (self.beams.len() as f64 + 0.5) * self.scan.increment.abs() >= TAU
    }
}

impl View for ScanView<'_> {
    #[inline]
    fn sight(&self, point: Point, heights: Option<Heights>) -> Sight {
        let Some(heights) = heights.map(Heights::to_clear) else { return Sight::Blind };
        let ray = Vector3::new(point.x, point.y, heights.middle()) - self.origin;
        let off_plane = ray.dot(&self.z_axis).abs();
        let in_plane = Point::new(ray.dot(&self.x_axis), ray.dot(&self.y_axis));
        let range = in_plane.norm();
        let is_in_range = range >= self.scan.range_min - RANGE_NOISE && range < self.clearing_range;
        if off_plane > heights.high - heights.middle() || !is_in_range {
            return Sight::Blind;
        }
        let place = self.beam_at(bearing(in_plane));
        let nearest = (place + 0.5) as usize;
        match self.beams.get(nearest) {
            None | Some(Beam::OwnBody) => return Sight::Blind,
            Some(&Beam::Hit(end)) if end < range - RANGE_NOISE => return Sight::Blind,
            Some(Beam::Invalid) if !self.sectors.0[Sectors::index(self.scan.angle(nearest))] => {
                return Sight::Blind;
            }
            Some(_) => {}
        }
        let aside = (place - nearest as f64) * self.scan.increment.abs() * range;
        let passes =
            aside.abs() <= 0.5 * self.cell_size && self.free_range(nearest) > range + RANGE_NOISE;
        if !passes {
            return Sight::InView;
        }
        // A beam that grazes a wall passes the marks on it, while its neighbour ends on that wall.
        let count = self.beams.len();
        let other = if aside < 0.0 { nearest + count - 1 } else { nearest + 1 } % count;
        let is_neighbour = other.abs_diff(nearest) == 1 || self.is_full_turn();
        let grazes = is_neighbour
            && matches!(self.beams[other], Beam::Hit(end) if end <= range + RANGE_NOISE);
        if grazes { Sight::InView } else { Sight::Free }
    }

    /// The ground between two beams is free as far as both are.
    fn reveal(&self, window: &mut Window, base: Pose) {
        let origin = self.origin.xy();
        let count = self.beams.len();
        let gaps = if self.is_full_turn() { count } else { count - 1 };
        let mut outline = vec![origin];
        for beam in 0..gaps {
            let next = (beam + 1) % count;
            let free = self.free_range(beam).min(self.free_range(next)).min(self.max_range);
            outline.push(origin + self.directions[beam] * free);
            outline.push(origin + self.directions[next] * free);
        }
        window.free_polygon(base, &outline);
    }
}

/// `atan2` to within 1e-5 rad, by Hastings' polynomial. Each scan needs it for thousands of marks.
#[inline]
fn bearing(point: Point) -> f64 {
    const TERMS: [f64; 6] =
        [-0.011_721_2, 0.052_653_32, -0.116_432_87, 0.193_543_46, -0.332_623_47, 0.999_977_26];
    let along = point.x.abs();
    let across = point.y.abs();
    let is_steep = across > along;
    let lesser = if is_steep { along } else { across };
    let greater = if is_steep { across } else { along };
    let ratio = lesser / (greater + f64::MIN_POSITIVE);
    let in_octant = ratio * TERMS.iter().fold(0.0, |sum, term| sum * (ratio * ratio) + term);
    let in_quadrant = if is_steep { FRAC_PI_2 - in_octant } else { in_octant };
    let in_half = if point.x < 0.0 { PI - in_quadrant } else { in_quadrant };
    in_half.copysign(point.y)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_bearing_is_that_of_atan2() {
        for step in -3141..=3141 {
            let angle = 1e-3 * f64::from(step);
            assert!((bearing(7.0 * Point::new(angle.cos(), angle.sin())) - angle).abs() < 1e-5);
        }
        assert_eq!(bearing(Point::zeros()), 0.0);
    }
}
