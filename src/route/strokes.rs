//! Where a track changes gear, and which gear each stroke has.

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use super::noise::turn;
use super::track::{Fix, Track};
use crate::geometry::Gear;
use crate::vehicle::Steering;

/// A stroke is at least this many standard deviations of the noise long, and this many wheelbases.
const SHORTEST_NOISE: f64 = 8.0;
const SHORTEST_WHEELBASES: f64 = 0.05;
/// Radians by which the two sides of a cusp may differ, beside what steering and noise explain.
const CUSP_ANGLE: f64 = 0.1;
/// The same between points that are over a length scale apart. More is the tip of a zigzag of rows.
const SPARSE_CUSP_ANGLE: f64 = 0.02;
/// The cosine between a heading and a chord from which it tells the gear. The way from row to row has none.
const ALIGNED: f64 = 0.5;
/// The most radians that steering explains.
const MOST_STEERED: f64 = 0.35;

pub(super) struct Stroke {
    /// At least two. A cusp belongs to two strokes.
    pub fixes: Vec<Fix>,
    pub gear: Gear,
}

pub(super) struct Splitter<'a> {
    pub track: &'a Track,
    pub steering: Steering,
    pub base_offset: f64,
    pub allow_reverse: bool,
    pub preferred_gear: Gear,
}

/// What may tell the gears of a track, beside its shape.
#[derive(Clone, Copy)]
enum Evidence {
    Speeds,
    Headings,
}

/// The indices of the fixes at which the gear changes.
struct Cusps {
    indices: Vec<usize>,
    first_gear: Gear,
}

impl Splitter<'_> {
    pub fn strokes(&self) -> Vec<Stroke> {
        let fixes = &self.track.fixes;
        // Speeds that are negative only by their noise are magnitudes.
        let reverses =
            |cusps: &Cusps| cusps.first_gear == Gear::Reverse || !cusps.indices.is_empty();
        let Cusps { indices, first_gear } = Some(self.cusps_by(Evidence::Speeds))
            .filter(reverses)
            .or_else(|| self.track.has_headings.then(|| self.cusps_by(Evidence::Headings)))
            .unwrap_or_else(|| self.cusps_by_shape());

        let mut gear = first_gear;
        let mut strokes = Vec::new();
        for stroke in [vec![0], indices, vec![fixes.len() - 1]].concat().windows(2) {
            strokes.push(Stroke { fixes: self.onward(&fixes[stroke[0]..=stroke[1]]), gear });
            gear = gear.opposite();
        }
        strokes
    }

    fn shortest(&self) -> f64 {
        (SHORTEST_NOISE * self.track.noise).max(SHORTEST_WHEELBASES * self.steering.wheelbase())
    }

    /// The metres from a fix to the next, negative in reverse. They are 0 where the evidence does not tell the gear.
    fn signed_metres(&self, evidence: Evidence, from: &Fix, to: &Fix) -> f64 {
        let sign = match evidence {
            Evidence::Speeds => {
                if from.speed == 0.0 {
                    to.speed
                } else {
                    from.speed
                }
            }
            Evidence::Headings => {
                Some(from.alignment(to)).filter(|it| it.abs() > ALIGNED).unwrap_or(0.0)
            }
        };
        if sign == 0.0 { 0.0 } else { from.distance(to).copysign(sign) }
    }

    /// The gear changes where the signed odometer turns back by a whole stroke.
    fn cusps_by(&self, evidence: Evidence) -> Cusps {
        let fixes = &self.track.fixes;
        let least = self.shortest();
        let mut odometer = vec![0.0];
        for (index, pair) in fixes.windows(2).enumerate() {
            odometer.push(odometer[index] + self.signed_metres(evidence, &pair[0], &pair[1]));
        }
        let mut indices: Vec<usize> = Vec::new();
        let mut first_gear = None;
        let mut gear = None;
        let mut extreme = 0;
        for (index, metres) in odometer.iter().enumerate() {
            let onward = metres - odometer[extreme];
            let is_apart = onward.abs() >= least && fixes[index].distance(&fixes[extreme]) >= least;
            if gear == Some(Gear::of(onward)) {
                extreme = index;
            } else if is_apart {
                if gear.is_some() {
                    let is_level = |own: &usize| (odometer[*own] - odometer[extreme]).abs() < least;
                    let first = (indices.last().map_or(1, |last| last + 1)..=extreme)
                        .rev()
                        .take_while(is_level)
                        .last();
                    indices.push(self.tip(first.unwrap_or(extreme)..=index - 1));
                }
                gear = Some(Gear::of(onward));
                first_gear = first_gear.or(gear);
                extreme = index;
            }
        }
        Cusps { indices, first_gear: first_gear.unwrap_or(Gear::Forward) }
    }

    /// Of some fixes round a cusp, the one that is furthest out. None of them is an end of the track.
    fn tip(&self, around: RangeInclusive<usize>) -> usize {
        let fixes = &self.track.fixes;
        let [before, after] = [&fixes[around.start() - 1], &fixes[around.end() + 1]];
        let out = |index: &usize| fixes[*index].distance(before) + fixes[*index].distance(after);
        around.clone().max_by(|a, b| out(a).total_cmp(&out(b))).unwrap_or(*around.start())
    }

    /// The gear changes where the track turns straight back, and most of it is driven in the preferred gear.
    fn cusps_by_shape(&self) -> Cusps {
        let fixes = &self.track.fixes;
        let mut indices: Vec<usize> = Vec::new();
        for index in 0..fixes.len() {
            let from = indices.last().copied().unwrap_or(0);
            let Some(near) = self.neighbours(from, index) else { continue };
            let [before, after] = near.map(|own| fixes[own].position - fixes[index].position);
            if before.dot(&after) > 0.0 {
                let tip = self.tip(near[0] + 1..=near[1] - 1);
                if self
                    .neighbours(from, tip)
                    .is_some_and(|[before, after]| self.is_cusp(before, tip, after))
                {
                    indices.push(tip);
                }
            }
        }

        // A way there and back begins in the preferred gear.
        let mut lead_of_first = self.shortest();
        for (index, pair) in fixes.windows(2).enumerate() {
            let is_as_first = indices.partition_point(|&cusp| cusp <= index).is_multiple_of(2);
            lead_of_first += pair[0].distance(&pair[1]) * if is_as_first { 1.0 } else { -1.0 };
        }
        Cusps { indices, first_gear: Gear::of(lead_of_first * self.preferred_gear.sign()) }
    }

    /// The nearest fixes before and after one that are a whole stroke from it, from the fix `first` on.
    fn neighbours(&self, first: usize, index: usize) -> Option<[usize; 2]> {
        let fixes = &self.track.fixes;
        let is_apart = |&other: &usize| fixes[other].distance(&fixes[index]) >= self.shortest();
        Some([(first..index).rfind(is_apart)?, (index + 1..fixes.len()).find(is_apart)?])
    }

    fn is_cusp(&self, before: usize, tip: usize, after: usize) -> bool {
        let fixes = &self.track.fixes;
        let inward = fixes[tip].position - fixes[before].position;
        let outward = fixes[after].position - fixes[tip].position;
        let opening = PI - turn(inward, outward).abs();
        let shorter = inward.norm().min(outward.norm());
        let radius = self.steering.min_turning_radius();
        let steered = (0.5 * (inward.norm() + outward.norm()) / radius).min(MOST_STEERED);
        // A base frame that is not on the axle moves aside as the vehicle steers.
        let swung = 2.0 * (self.base_offset.abs() / radius).atan();
        let widest = if shorter > self.steering.length_scale() {
            SPARSE_CUSP_ANGLE
        } else {
            CUSP_ANGLE + steered + swung
        };
        self.allow_reverse && opening <= widest + 4.0 * self.track.noise / shorter
    }

    /// The fixes of a stroke without those that fall back a little, as when the vehicle rocks.
    fn onward(&self, fixes: &[Fix]) -> Vec<Fix> {
        let mut kept = vec![fixes[0]];
        for (index, fix) in fixes.iter().enumerate().skip(1) {
            let last = kept[kept.len() - 1];
            let is_apart = |other: &&Fix| other.distance(&last) >= self.shortest();
            let along = match kept.iter().rev().find(is_apart) {
                Some(behind) => last.position - behind.position,
                None => {
                    fixes[index..].iter().find(is_apart).unwrap_or(fix).position - last.position
                }
            };
            let falls_back = (fix.position - last.position).dot(&along) <= 0.0;
            if !falls_back || fix.distance(&last) > 2.0 * self.shortest() {
                kept.push(*fix);
            }
        }
        if kept.len() < 2 { vec![fixes[0], fixes[fixes.len() - 1]] } else { kept }
    }
}
