//! A route's points without their repeats and standstills.

use std::f64::consts::{FRAC_1_SQRT_2, PI};
use std::ops::Range;

use super::noise::{noise, turn};
use super::point::RoutePoint;
use super::turns::on_axle;
use crate::geometry::Point;
use crate::vehicle::{Steering, Vehicle};

/// Points within this many standard deviations of their mean are one fix. One point in 3,000 of a
/// standstill lies further out.
const MERGED_NOISE: f64 = 4.0;
/// The same in wheelbases, for a route without noise.
const MERGED_WHEELBASES: f64 = 0.005;
/// Radians by which a fix may turn more than the vehicle can before it counts as erratic.
const ERRATIC_TURN: f64 = 0.5;
/// So many erratic fixes in one place are a standstill. Two are a jog, or a narrow turn between rows.
const FEWEST_ERRATIC: usize = 3;
/// The most fixes from one of them to the next.
const MOST_APART: usize = 6;
/// A standstill's track is this many times as long as its radius, at least. The noise of a slow drive is erratic
/// too, but goes somewhere: a straight has 2, and the tip of a reversal 4.
const LEAST_WINDING: f64 = 5.5;
/// The share of its length on which a route's headings must lie along it. Otherwise they are ignored.
const HEADED_SHARE: f64 = 0.8;
/// A single point is an outlier if it lies this many times as far from its neighbours as they lie from theirs.
const OUTLIER: f64 = 10.0;
/// Metres a second below which a speed means standing, and is no limit.
const STANDING: f64 = 0.01;

/// The mean of some points in a row.
#[derive(Debug, Clone, Copy)]
pub(super) struct Fix {
    pub position: Point,
    /// The direction of the body. It is zero where none is given.
    pub heading: Point,
    /// The highest of theirs, negative in reverse. It is zero where none is given.
    pub speed: f64,
}

impl Fix {
    fn of(point: &RoutePoint) -> Self {
        Self {
            position: point.position(),
            heading: point.yaw.map_or(Point::zeros(), |yaw| Point::new(yaw.cos(), yaw.sin())),
            speed: point.speed.filter(|speed| speed.abs() >= STANDING).unwrap_or(0.0),
        }
    }

    fn mean(fixes: &[Self]) -> Self {
        let first = fixes[0].position;
        let offsets: Point = fixes.iter().map(|fix| fix.position - first).sum();
        let headings: Point = fixes.iter().map(|fix| fix.heading).sum();
        let speeds = fixes.iter().map(|fix| fix.speed);
        Self {
            position: first + offsets / fixes.len() as f64,
            heading: headings.try_normalize(1e-9).unwrap_or_default(),
            speed: speeds.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0),
        }
    }

    pub fn distance(&self, other: &Self) -> f64 {
        (other.position - self.position).norm()
    }

    /// The cosine between the chord to the next fix and the heading at whichever end suits it better.
    pub fn alignment(&self, next: &Self) -> f64 {
        let along = (next.position - self.position).normalize();
        let [own, other] = [self, next].map(|fix| fix.heading.dot(&along));
        if own.abs() >= other.abs() { own } else { other }
    }
}

pub(super) struct Track {
    /// No two in a row are in the same place.
    pub fixes: Vec<Fix>,
    /// The standard deviation of the points, in metres.
    pub noise: f64,
    /// The mean metres from one of them to the next, without the standstills.
    pub spacing: f64,
    /// Whether the fixes' headings can be believed.
    pub has_headings: bool,
}

impl Track {
    pub fn new(points: &[RoutePoint], steering: Steering, tolerance: f64) -> Self {
        let all = without_outliers(&points.iter().map(Fix::of).collect::<Vec<_>>());
        // A zigzag that is wider than the tolerance is meant.
        let noise = noise(all.iter().map(|fix| fix.position), steering.length_scale());
        let noise = if noise > tolerance { 0.0 } else { noise };
        let least = MERGED_WHEELBASES * steering.wheelbase();
        let radius = (MERGED_NOISE * noise).min(tolerance).max(least);

        let groups = groups(&all, radius);
        let mut sizes: Vec<usize> = groups.iter().map(Range::len).collect();
        sizes.sort_unstable();
        let usual_size = sizes[sizes.len() / 2];
        let mut fixes: Vec<Fix> = groups.iter().map(|it| Fix::mean(&all[it.clone()])).collect();
        // A mean lies short of the route's end, unless the vehicle stood there.
        let last = fixes.len() - 1;
        for (end, point) in [(0, &all[0]), (last, &all[all.len() - 1])] {
            if groups[end].len() <= 2 * usual_size {
                fixes[end].position = point.position;
            }
        }
        let mut fixes = without_standstills(&fixes, steering, tolerance);
        fixes.dedup_by(|next, kept| next.distance(kept) < 0.25 * radius);

        let length: f64 = fixes.windows(2).map(|pair| pair[0].distance(&pair[1])).sum();
        let is_along = |pair: &&[Fix]| pair[0].alignment(&pair[1]).abs() > FRAC_1_SQRT_2;
        let along: f64 = fixes.windows(2).filter(is_along).map(|it| it[0].distance(&it[1])).sum();
        // Whoever has no headings leaves them all the same.
        let headings_vary = points.iter().any(|point| point.yaw != points[0].yaw);
        let is_given = headings_vary || points[0].yaw.is_some_and(|yaw| yaw != 0.0);
        Self {
            noise,
            spacing: length / (fixes.len() * usual_size) as f64,
            has_headings: is_given
                && along >= HEADED_SHARE * length
                && fits_turns(&fixes, headings_vary),
            fixes,
        }
    }
}

/// Whether the headings of some points lie along them, so that they are believed.
pub(crate) fn has_headings(points: &[RoutePoint], vehicle: &Vehicle, tolerance: f64) -> bool {
    let on_axle = on_axle(points, vehicle.steering, vehicle.base_offset);
    Track::new(on_axle.as_deref().unwrap_or(points), vehicle.steering, tolerance).has_headings
}

/// One heading for all points suits a straight route. On rows it would have every other one reversed.
fn fits_turns(fixes: &[Fix], headings_vary: bool) -> bool {
    let is_forward = |pair: &[Fix]| pair[0].alignment(&pair[1]) > 0.0;
    headings_vary || fixes.windows(2).all(|pair| is_forward(pair) == is_forward(&fixes[..2]))
}

/// A receiver now and then jumps for one fix. Whoever means a spur gives it its own gear, or draws it with
/// points that are as far apart as the others.
fn without_outliers(fixes: &[Fix]) -> Vec<Fix> {
    let is_outlier = |index: usize| {
        let Some([a, b, own, c, d]) =
            index.checked_sub(2).and_then(|first| fixes.get(first..=index + 2))
        else {
            return false;
        };
        let usual = a.distance(b).max(0.5 * b.distance(c)).max(c.distance(d));
        let goes_on = (b.position - a.position).dot(&(d.position - c.position)) > 0.0;
        goes_on
            && own.speed * b.speed >= 0.0
            && own.distance(b).min(own.distance(c)) > OUTLIER * usual
    };
    (0..fixes.len()).filter(|&index| !is_outlier(index)).map(|index| fixes[index]).collect()
}

/// Runs in which each fix lies within `radius` of the mean of those before it.
fn groups(fixes: &[Fix], radius: f64) -> Vec<Range<usize>> {
    let mut groups: Vec<Range<usize>> = Vec::new();
    let mut mean = Point::zeros();
    for (index, fix) in fixes.iter().enumerate() {
        match groups.last_mut() {
            Some(group) if (fix.position - mean).norm() <= radius => {
                group.end += 1;
                mean += (fix.position - mean) / group.len() as f64;
            }
            _ => {
                groups.push(index..index + 1);
                mean = fix.position;
            }
        }
    }
    groups
}

/// A localiser drifts while the vehicle stands, in ways that no vehicle drives. Shunting stays, since a
/// change of gear does not turn the body.
fn without_standstills(fixes: &[Fix], steering: Steering, tolerance: f64) -> Vec<Fix> {
    let is_erratic = |&index: &usize| {
        let before = fixes[index].position - fixes[index - 1].position;
        let after = fixes[index + 1].position - fixes[index].position;
        let angle = turn(before, after).abs();
        let drivable = 0.5 * (before.norm() + after.norm()) / steering.min_turning_radius();
        angle.min(PI - angle) > drivable + ERRATIC_TURN
    };
    let erratic: Vec<usize> = (1..fixes.len().saturating_sub(1)).filter(is_erratic).collect();

    let mut kept = Vec::with_capacity(fixes.len());
    let mut next = 0;
    for (rank, &first) in erratic.iter().enumerate() {
        if first < next {
            continue;
        }
        let is_near = |fix: &&Fix| fix.distance(&fixes[first]) <= tolerance;
        let near_end = first + fixes[first..].iter().take_while(is_near).count();
        let goes_on = |pair: &&[usize]| pair[1] < near_end && pair[1] - pair[0] <= MOST_APART;
        let count = 1 + erratic[rank..].windows(2).take_while(goes_on).count();
        if count < FEWEST_ERRATIC {
            continue;
        }
        let cluster = first..erratic[rank + count - 1] + 1;
        let centre = Fix::mean(&fixes[cluster.clone()]);
        let radius = fixes[cluster.clone()].iter().map(|fix| fix.distance(&centre));
        let radius = radius.fold(0.0, f64::max);
        let length: f64 = fixes[cluster.clone()].windows(2).map(|it| it[0].distance(&it[1])).sum();
        if length < LEAST_WINDING * radius {
            continue;
        }
        let is_within = |fix: &&Fix| fix.distance(&centre) <= radius;
        let begin = first - fixes[next..first].iter().rev().take_while(is_within).count();
        kept.extend(&fixes[next..begin]);
        next = cluster.end + fixes[cluster.end..].iter().take_while(is_within).count();

        let passes_through =
            kept.last().zip(fixes.get(next)).is_some_and(|(before, after): (&Fix, _)| {
                (centre.position - before.position).dot(&(after.position - centre.position)) > 0.0
            });
        if !passes_through {
            kept.push(centre);
        }
    }
    kept.extend(&fixes[next..]);
    kept
}
