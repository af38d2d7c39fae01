//! Cubic spirals, and the inverse trajectory generator that finds them (after Kelly and Nagy, 2003).
//!
//! The heading along a spiral is a quartic. Its values and slopes at both ends are given, which leaves
//! one free shape and the length: Newton's method finds those two from the position of the end.

use nalgebra::Matrix2;

use super::{Frame, Gear, Movement, Point, Pose, Segment};

const MOST_ITERATIONS: usize = 12;
/// The end is met to this share of its distance.
const PRECISION: f64 = 1e-9;
/// The first guess is never this much sharper than the answer.
const GUESS_SLACK: f64 = 1.4;

/// In radians: the change of curvature in a step of integration, times its length.
const STEP_BEND: f64 = 5e-3;
/// In radians: the most that such a step turns. With both, the end is right to a millionth of the length.
const STEP_TURN: f64 = 0.25;

/// Gauss-Legendre nodes on -1 to 1, with their weights. Each stands for its negative as well.
const GAUSS: [(f64, f64); 6] = [
    (0.125_233_408_511_468_9, 0.249_147_045_813_402_8),
    (0.367_831_498_998_180_2, 0.233_492_536_538_354_8),
    (0.587_317_954_286_617_5, 0.203_167_426_723_065_9),
    (0.769_902_674_194_304_7, 0.160_078_328_543_346_2),
    (0.904_117_256_370_474_9, 0.106_939_325_995_318_4),
    (0.981_560_634_246_719_3, 0.047_175_336_386_511_8),
];

/// The coefficients of t, t², t³ and t⁴.
type Quartic = nalgebra::Vector4<f64>;

#[inline]
fn value(quartic: &Quartic, t: f64) -> f64 {
    let [a, b, c, d] = quartic.data.0[0];
    t * (a + t * (b + t * (c + t * d)))
}

/// A motion in one gear whose curvature is a cubic in the distance driven.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Spiral {
    /// Negative in reverse.
    pub length: f64,
    /// The coefficients of 1, t, t² and t³, where t runs from 0 to 1.
    curvature: [f64; 4],
}

impl From<Segment> for Spiral {
    fn from(segment: Segment) -> Self {
        Self { length: segment.length, curvature: [segment.curvature, 0.0, 0.0, 0.0] }
    }
}

impl Spiral {
    /// The spiral from the origin to `target` that turns by `target.yaw` and keeps its curvature
    /// within `limit`. Each of the `ends` is a curvature, or `None` where any will do.
    pub fn solve(target: Pose, gear: Gear, ends: [Option<f64>; 2], limit: f64) -> Option<Self> {
        let chord = target.position() * gear.sign();
        let turn = target.yaw;
        let distance = chord.norm();
        // No motion that turns this much is this short, or gets this far to the side.
        if !(distance > 0.0 && distance.is_finite()) || turn.abs() > 1.6 * limit * distance {
            return None;
        }
        let [first, last] = ends.map(|end| end.unwrap_or(0.0));
        // The heading is `fixed + length * slopes + amount * shape`, in Hermite's basis.
        let slopes = Quartic::new(first, -2.0 * first - last, first + last, 0.0);
        let eased = Quartic::new(0.0, 3.0 * turn, -2.0 * turn, 0.0);
        let (fixed, shape, shape_mean) = match ends {
            [Some(_), Some(_)] => (eased, Quartic::new(0.0, 1.0, -2.0, 1.0), 1.0 / 30.0),
            [None, Some(_)] => (eased, Quartic::new(1.0, -2.0, 1.0, 0.0), 1.0 / 12.0),
            [Some(_), None] => (eased, Quartic::new(0.0, 1.0, -1.0, 0.0), 1.0 / 12.0),
            [None, None] => (Quartic::x() * turn, Quartic::new(1.0, -1.0, 0.0, 0.0), 1.0 / 6.0),
        };
        let heading = |length: f64, amount: f64| fixed + slopes * length + shape * amount;

        // For small angles the mean heading is the bearing of the end.
        let bearing = chord.y.atan2(chord.x);
        let (a, b) = (-bearing, turn - bearing);
        let mut length = gear.sign() * distance * (1.0 + (a * a + b * b) / 15.0 - a * b / 30.0);
        let mut amount = (bearing - turn / 2.0 - length * (first - last) / 12.0) / shape_mean;
        if Self::with_heading(length, heading(length, amount)).peak() > GUESS_SLACK * limit {
            return None;
        }
        for _ in 0..MOST_ITERATIONS {
            let quartic = heading(length, amount);
            let (mean, jacobian) = integrate(&quartic, &slopes, &shape, length);
            let miss = mean * length - target.position();
            if miss.norm() <= PRECISION * distance {
                return Some(Self::with_heading(length, quartic)).filter(|s| s.peak() <= limit);
            }
            let step = jacobian.try_inverse()? * miss;
            length -= step.x;
            amount -= step.y;
            // Beyond this lie loops, which the quadrature does not resolve and no planner wants.
            if !(0.5..2.0).contains(&(length * gear.sign() / distance)) {
                return None;
            }
        }
        None
    }

    /// The clothoid whose curvature changes evenly from `first` to `last`.
    pub fn ramp(first: f64, last: f64, length: f64) -> Self {
        Self { length, curvature: [first, last - first, 0.0, 0.0] }
    }

    fn with_heading(length: f64, heading: Quartic) -> Self {
        Self { length, curvature: std::array::from_fn(|i| heading[i] * (i + 1) as f64 / length) }
    }

    pub fn gear(&self) -> Gear {
        Gear::of(self.length)
    }

    #[inline]
    pub fn movement(&self) -> Movement {
        Movement::of(self.curvature[0], self.length)
    }

    /// The curvature after a share `t` of the motion.
    #[inline]
    pub fn curvature(&self, t: f64) -> f64 {
        let [a, b, c, d] = self.curvature;
        a + t * (b + t * (c + t * d))
    }

    /// The change of heading after a share `t` of the motion.
    #[inline]
    pub fn turn(&self, t: f64) -> f64 {
        let [a, b, c, d] = self.curvature;
        self.length * t * (a + t * (b / 2.0 + t * (c / 3.0 + t * d / 4.0)))
    }

    /// The greatest curvature to either side.
    pub fn peak(&self) -> f64 {
        let [_, b, c, d] = self.curvature;
        if c == 0.0 && d == 0.0 {
            return self.curvature(0.0).abs().max(self.curvature(1.0).abs());
        }
        // The roots of the slope, in the form that stays exact as `d` vanishes. NaN compares as outside.
        let q = -(c + (c * c - 3.0 * b * d).sqrt().copysign(c));
        let places = [0.0, 1.0, q / (3.0 * d), b / q].into_iter();
        places.filter(|t| (0.0..=1.0).contains(t)).fold(0.0, |m, t| self.curvature(t).abs().max(m))
    }

    /// The greatest change of curvature in a metre.
    pub fn sharpness(&self) -> f64 {
        let [_, b, c, d] = self.curvature;
        Self { length: 1.0, curvature: [b, 2.0 * c, 3.0 * d, 0.0] }.peak() / self.length.abs()
    }

    /// The same stretch, driven from its end to its start.
    pub fn backwards(&self) -> Self {
        let [a, b, c, d] = self.curvature;
        let curvature = [a + b + c + d, -b - 2.0 * c - 3.0 * d, c + 3.0 * d, -d];
        Self { length: -self.length, curvature }
    }

    /// With left and right swapped.
    pub fn mirrored(&self) -> Self {
        Self { length: self.length, curvature: self.curvature.map(|c| -c) }
    }

    /// The same shape, `factor` times as large.
    pub fn scaled(&self, factor: f64) -> Self {
        Self { length: self.length * factor, curvature: self.curvature.map(|c| c / factor) }
    }

    /// The frame after a share `t` of the motion from `start`.
    pub fn frame(&self, start: &Frame, t: f64) -> Frame {
        self.frames_at(*start, [t]).next().unwrap_or(*start)
    }

    /// The frames at ascending shares of the motion from `start`.
    pub fn frames_at(
        self,
        start: Frame,
        shares: impl IntoIterator<Item = f64>,
    ) -> impl Iterator<Item = Frame> {
        let mut at = start;
        let mut from = 0.0;
        let is_arc = self.curvature[1..] == [0.0; 3];
        let sharpness = self.sharpness();
        let steps_per_metre = (sharpness / STEP_BEND).sqrt().max(self.peak() / STEP_TURN);
        shares.into_iter().map(move |to| {
            if is_arc {
                return start.advance(self.curvature[0], self.length * to);
            }
            let steps = ((to - from) * self.length.abs() * steps_per_metre) as u32 + 1;
            if steps == 1 {
                at = self.step(&at, from, to - from);
                from = to;
                return at;
            }
            let share = (to - from) / f64::from(steps);
            for _ in 0..steps {
                at = self.step(&at, from, share);
                from += share;
            }
            at
        })
    }

    #[inline(always)]
    fn step(&self, at: &Frame, from: f64, share: f64) -> Frame {
        let [first, middle, last] = [0.0, 0.5, 1.0].map(|t| self.curvature(from + t * share));
        at.advance_spiral(
            (first + 4.0 * middle + last) * (1.0 / 6.0),
            last - first,
            self.length * share,
        )
    }

    /// The frames at the ends of `steps` even steps from `start`.
    pub fn frames(self, start: Frame, steps: usize) -> impl Iterator<Item = Frame> {
        let share = 1.0 / steps as f64;
        let mut local = Point::zeros();
        let side = 0.5 * 0.6f64.sqrt();
        (0..steps).map(move |step| {
            let at = |offset: f64| direction(self.turn((step as f64 + 0.5 + offset) * share));
            local += ((at(-side) + at(side)) * 5.0 + at(0.0) * 8.0) * (self.length * share / 18.0);
            let turn = self.turn((step + 1) as f64 * share);
            Frame::new(start.compose(Pose::new(local.x, local.y, turn)))
        })
    }
}

#[inline]
fn direction(angle: f64) -> Point {
    let (sin, cos) = angle.sin_cos();
    Point::new(cos, sin)
}

/// The mean direction, and the derivatives of the end by the length and by the amount of `shape`.
fn integrate(
    heading: &Quartic,
    slopes: &Quartic,
    shape: &Quartic,
    length: f64,
) -> (Point, Matrix2<f64>) {
    let mut mean = [0.0; 2];
    let mut by_length = [0.0; 2];
    let mut by_amount = [0.0; 2];
    for (node, weight) in GAUSS {
        for t in [0.5 - 0.5 * node, 0.5 + 0.5 * node] {
            let (sin, cos) = value(heading, t).sin_cos();
            let (sin, cos) = (0.5 * weight * sin, 0.5 * weight * cos);
            let slope = length * value(slopes, t);
            let bend = length * value(shape, t);
            mean = [mean[0] + cos, mean[1] + sin];
            by_length = [by_length[0] + cos - sin * slope, by_length[1] + sin + cos * slope];
            by_amount = [by_amount[0] - sin * bend, by_amount[1] + cos * bend];
        }
    }
    (mean.into(), Matrix2::new(by_length[0], by_amount[0], by_length[1], by_amount[1]))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::{assert_near, seeded};

    /// Drives the curvature in many short arcs, which shares nothing with the quadratures.
    fn driven(spiral: &Spiral) -> Pose {
        const STEPS: u32 = 2000;
        let curvature = |step| spiral.curvature((f64::from(step) + 0.5) / f64::from(STEPS));
        let length = spiral.length / f64::from(STEPS);
        let end = (0..STEPS).fold(Pose::default(), |at, step| at.advance(curvature(step), length));
        Pose { yaw: spiral.turn(1.0), ..end }
    }

    /// Curvature within 0.2, through four evenly spaced values.
    fn any_spiral() -> impl Strategy<Value = Spiral> {
        let knots = prop::array::uniform4(-0.15..0.15f64);
        (knots, 0.3..12.0f64, any::<bool>()).prop_map(|([p, q, r, s], length, back)| Spiral {
            length: if back { -length } else { length },
            curvature: [
                p,
                -5.5 * p + 9.0 * q - 4.5 * r + s,
                9.0 * p - 22.5 * q + 18.0 * r - 4.5 * s,
                -4.5 * p + 13.5 * q - 13.5 * r + 4.5 * s,
            ],
        })
    }

    proptest! {
        #![proptest_config(seeded(300))]

        #[test]
        fn finds_every_spiral_from_its_ends(spiral in any_spiral()) {
            let ends = [0.0, 1.0].map(|t| Some(spiral.curvature(t)));
            let found = Spiral::solve(driven(&spiral), spiral.gear(), ends, 1.01 * spiral.peak());
            prop_assert!((found.unwrap().length - spiral.length).abs() < 1e-4);
        }

        #[test]
        fn answers_integrate_to_the_target(
            (x, y, yaw) in (-15.0..15.0, -6.0..6.0, -1.6..1.6),
            ends in prop::array::uniform2(prop::option::of(-0.2..0.2f64)),
        ) {
            let target = Pose::new(x, y, yaw);
            if let Some(spiral) = Spiral::solve(target, Gear::of(x), ends, 1.0) {
                assert_near(driven(&spiral), target, 1e-4);
                prop_assert!((0..=100).all(|t| spiral.curvature(f64::from(t) / 100.0).abs() <= 1.0));
                for (end, t) in ends.into_iter().zip([0.0, 1.0]) {
                    prop_assert!(end.is_none_or(|end| (spiral.curvature(t) - end).abs() < 1e-9));
                }
            } else {
                prop_assert!(x.abs() < 10.0, "a gentle drive to {target:?} was not found");
            }
        }

        #[test]
        fn frames_peak_and_reversal_agree_with_driving(spiral in any_spiral()) {
            let end = spiral.frames(Frame::new(Pose::default()), 12).last().unwrap();
            assert_near(end.pose(), driven(&spiral), 1e-5);
            let home = spiral.backwards().frames(end, 12).last().unwrap();
            assert_near(home.pose(), Pose::default(), 1e-6);
            let sampled = (0..=1000).map(|t| spiral.curvature(f64::from(t) / 1000.0).abs());
            prop_assert!((spiral.peak() - sampled.fold(0.0, f64::max)).abs() < 1e-5);
        }
    }

    #[test]
    fn refuses_targets_without_a_drive() {
        let solve = |x, y, yaw| Spiral::solve(Pose::new(x, y, yaw), Gear::Forward, [None; 2], 0.2);
        for (x, y, yaw) in [(0.0, 0.0, 0.0), (0.0, 1.0, 0.0), (1.0, 0.0, 1.0), (f64::NAN, 0.0, 0.0)]
        {
            assert_eq!(solve(x, y, yaw), None);
        }
    }
}
