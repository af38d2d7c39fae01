//! What driving costs: its time, and what the `cost.*` parameters add to it.
//!
//! The unit is a metre in the preferred gear, at top speed in the open. A whole path costs its true time.
//! A search cannot know its speeds yet, and sums estimates for its segments and their joints.

use super::Timing;
use super::turns::{CUSP_SURCHARGE, TurnCosts};
use crate::geometry::spiral::Spiral;
use crate::geometry::{Frame, Gear, Motion, ON_THE_SPOT, Segment};
use crate::map::{Map, Shape};
use crate::params::Parameters;
use crate::simd::greater;
use crate::vehicle::Dynamics;

/// The share of the time to turn the wheels that a search pays within a gear. The smoother spreads
/// its arcs' jumps out, and most of that turning then costs no time.
const ROLLING_SWING: f64 = 0.2;
/// In widths of the vehicle: the distance between the places at which the map's costs are sampled.
const SAMPLE_STEP: f64 = 1.0;
/// In widths of the vehicle, or length scales if those are less: the length of the arcs that stand for a motion when it is timed.
const TIMING_STEP: f64 = 0.25;
/// Bounds the work on a motion that is out of all proportion to the vehicle.
const MOST_STEPS: f64 = 1000.0;

/// The gear and the steering on the other side of an end of a path: how the vehicle comes to it, or goes on from it.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
pub(crate) struct Boundary {
    /// `None` where the vehicle stands, and either gear will do.
    pub gear: Option<Gear>,
    /// The curvature that the wheels are set to. `None` where any will do.
    pub steering: Option<f64>,
}

impl Boundary {
    /// At the end of a segment.
    #[inline]
    pub fn after(segment: Segment) -> Self {
        Self { gear: Some(segment.gear()), steering: Some(segment.curvature) }
    }

    /// At a share of a motion. A vehicle that turns on the spot stands, and may set out in any way.
    pub fn on(motion: &Motion, share: f64) -> Self {
        if motion.is_turn() {
            return Self::default();
        }
        Self { gear: Some(motion.gear()), steering: Some(motion.spiral.curvature(share)) }
    }

    /// A segment that stands for it, as [`CostModel::engaged`] does for a gear. Any steering counts as straight.
    #[inline]
    pub fn segment(self) -> Segment {
        Segment::new(self.steering.unwrap_or(0.0), self.gear.map_or(0.0, Gear::sign))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct CostModel {
    pub dynamics: Dynamics,
    /// The cost of a second.
    pub per_second: f64,
    /// The tightest that a path may turn.
    pub min_turning_radius: f64,
    /// See [`Steering::length_scale`](crate::vehicle::Steering::length_scale).
    pub length_scale: f64,
    pub preferred_gear: Gear,
    /// The cost of a straight metre forward.
    pub forward: f64,
    /// The cost of a straight metre in reverse. Infinite for a vehicle that cannot reverse.
    pub reverse: f64,
    /// What a metre in each gear costs on top of its time.
    surcharges: [f64; 2],
    /// The cost of a cusp at which the wheels stay as they are.
    pub gear_change: f64,
    /// What the time of such a stop costs, whatever the user has set.
    pub stop: f64,
    /// What such a cusp costs on top of the time that it is charged.
    untimed_cusp: f64,
    /// Whether a cusp costs its time. Otherwise it costs the user's `cost.gear_change`.
    times_cusps: bool,
    /// The cost of the time that the wheels need to change the curvature by one unit.
    swing: f64,
    /// What a search pays for that change at a cusp.
    swing_at_cusp: f64,
    /// What a search pays for that change within a gear.
    swing_in_gear: f64,
    /// A metre at the speed that a bend allows costs this, times the root of the bend's curvature.
    bend: f64,
    /// For a vehicle that turns on the spot.
    pub turns: Option<TurnCosts>,
    // The weights that the `cost.*` parameters of these names give.
    pub steering: f64,
    pub steering_change: f64,
    pub cell: f64,
    pub clearance: f64,
    pub voronoi: f64,
}

impl CostModel {
    pub fn new(parameters: &Parameters) -> Self {
        let Parameters { cost, limits, .. } = parameters;
        let dynamics = Dynamics::new(parameters);
        let radius = dynamics.vehicle.min_turning_radius();
        let length_scale = dynamics.vehicle.length_scale();
        let preferred_gear = parameters.preferred_gear();
        let (per_second, forward, reverse) = match preferred_gear {
            Gear::Reverse => (limits.reverse_speed, cost.forward, 1.0),
            Gear::Forward if !parameters.allow_reverse => {
                (limits.forward_speed, 1.0, f64::INFINITY)
            }
            Gear::Forward if cost.reverse >= 1.0 => (limits.forward_speed, 1.0, cost.reverse),
            Gear::Forward => {
                (limits.forward_speed, 1.0, (limits.forward_speed / limits.reverse_speed).max(1.0))
            }
        };
        // Strokes round a cusp are mostly at full lock. Stopping from a speed loses half the time that it takes.
        let speeds = Gear::BOTH.map(|gear| dynamics.top_speed(gear, 1.0 / length_scale));
        let stop_seconds =
            0.25 * (speeds[0] + speeds[1]) * (1.0 / limits.acceleration + 1.0 / limits.braking);
        let stop = per_second * stop_seconds;
        let times_cusps = cost.gear_change < 0.0;
        let surcharge =
            if dynamics.vehicle.turns_on_the_spot() { per_second * CUSP_SURCHARGE } else { 0.0 };
        let usual_lock = dynamics.vehicle.steering_angle(1.0 / length_scale).abs();
        let swing = per_second * usual_lock * length_scale / dynamics.limits.steering_rate;
        // The yaw rate changes with the curvature, by the speed times as much.
        let yawing =
            dynamics.yaw_limits.map_or(0.0, |yaw| per_second * speeds[0] / yaw.acceleration);
        Self {
            per_second,
            min_turning_radius: radius,
            length_scale,
            preferred_gear,
            forward,
            reverse,
            surcharges: [
                forward - per_second / limits.forward_speed,
                reverse - per_second / limits.reverse_speed,
            ],
            gear_change: if times_cusps { stop + surcharge } else { cost.gear_change },
            untimed_cusp: if times_cusps { surcharge } else { cost.gear_change },
            stop,
            times_cusps,
            swing,
            swing_at_cusp: if times_cusps { swing } else { 0.0 },
            turns: TurnCosts::new(&dynamics, per_second, stop),
            swing_in_gear: ROLLING_SWING * swing.max(yawing)
                + cost.steering_change * length_scale * length_scale,
            bend: per_second / limits.lateral_acceleration.sqrt(),
            steering: cost.steering,
            steering_change: cost.steering_change,
            cell: cost.cell,
            clearance: cost.clearance,
            voronoi: cost.voronoi,
            dynamics,
        }
    }

    /// What cusps cost on top of their time, roughly, where the user has set their cost.
    pub fn untimed_cusps(&self, count: usize) -> f64 {
        count as f64 * (self.gear_change - self.stop)
    }

    /// What a metre in a gear costs on top of its time.
    #[inline]
    pub fn surcharge(&self, gear: Gear) -> f64 {
        self.surcharges[gear as usize]
    }

    /// The estimate for a segment on its own, without obstacles.
    #[inline]
    pub fn segment(&self, segment: Segment) -> f64 {
        let curvature = segment.curvature.abs();
        let surcharge = self.surcharge(segment.gear());
        let straight = if segment.length < 0.0 { self.reverse } else { self.forward };
        let mut pace = greater(self.bend * curvature.sqrt() + surcharge, straight);
        if let Some(yaw) = &self.dynamics.yaw_limits {
            pace = match &self.turns {
                Some(turns) if segment.is_turn() => turns.radian * curvature,
                _ => greater(self.per_second / yaw.top_speed(curvature) + surcharge, pace),
            };
        }
        segment.length.abs() * (pace + self.steering * self.length_scale * curvature)
    }

    /// The estimate for going from one segment to the next. A segment of no length, such as
    /// `Segment::default()`, stands for either gear and any steering, so its joints cost nothing.
    #[inline]
    pub fn joint(&self, before: Segment, after: Segment) -> f64 {
        if let Some(turns) = &self.turns
            && (before.is_turn() || after.is_turn())
        {
            return turns.joint(before, after);
        }
        let change = (after.curvature - before.curvature).abs();
        let same_direction = before.length * after.length;
        if same_direction > 0.0 {
            self.swing_in_gear * change
        } else if same_direction < 0.0 {
            self.gear_change + self.swing_at_cusp * change
        } else {
            0.0
        }
    }

    /// The estimate for going from a boundary to a segment. A vehicle that stands in no gear still pays
    /// for turning its wheels, if their angle is known.
    #[inline]
    pub fn joint_from(&self, before: Boundary, after: Segment) -> f64 {
        match before {
            Boundary { gear: None, steering: Some(curvature) } if !after.is_turn() => {
                self.swing_in_gear * (after.curvature - curvature).abs()
            }
            _ => self.joint(before.segment(), after),
        }
    }

    /// The estimate for segments in a row that follow the segment `before`, without obstacles.
    #[inline]
    pub fn segments(
        &self,
        mut before: Segment,
        segments: impl IntoIterator<Item = Segment>,
    ) -> f64 {
        let mut cost = 0.0;
        for segment in segments {
            cost += self.joint(before, segment) + self.segment(segment);
            before = segment;
        }
        cost
    }

    /// The estimate for segments in a row that follow a boundary, without obstacles.
    #[inline]
    pub fn segments_from(&self, mut before: Boundary, segments: &[Segment]) -> f64 {
        let mut cost = 0.0;
        for &segment in segments {
            cost += self.joint_from(before, segment) + self.segment(segment);
            before = Boundary::after(segment);
        }
        cost
    }

    /// The estimate for spirals in a row, without obstacles. Their steering is final, so it is timed as it is.
    pub fn spirals(&self, spirals: &[Spiral]) -> f64 {
        const ARCS: u32 = 12;
        let mut cost = 0.0;
        let mut before = Segment::default();
        for spiral in spirals {
            if spiral.movement().is_turn() {
                let turn = Segment::turn_on_the_spot(spiral.turn(1.0));
                cost += self.joint(before, turn) + self.segment(turn);
                before = turn;
                continue;
            }
            cost += self.joint(before, Segment::new(spiral.curvature(0.0), spiral.length));
            for arc in 0..ARCS {
                let [from, to] =
                    [arc, arc + 1].map(|end| spiral.curvature(f64::from(end) / f64::from(ARCS)));
                let change = (to - from).abs();
                let rolling =
                    self.segment(Segment::new(0.5 * (from + to), spiral.length / f64::from(ARCS)));
                // The wheels turn while the vehicle rolls, so the slower of the two counts.
                cost += rolling.max(self.swing * change)
                    + self.steering_change * self.length_scale.powi(2) * change;
            }
            before = Segment::new(spiral.curvature(1.0), spiral.length);
        }
        cost
    }

    /// The segment that stands for being in `gear` with straight wheels, or in no gear.
    pub fn engaged(gear: Option<Gear>) -> Segment {
        Boundary { gear, steering: None }.segment()
    }

    /// What a metre costs on top where the body's inscribed disc is `distance` from an obstacle.
    #[inline]
    pub fn closeness(&self, map: &Map, distance: f64) -> f64 {
        let range = map.range();
        let closeness = ((range - distance) / (range - map.shape.disc_radius)).clamp(0.0, 1.0);
        self.clearance * closeness * closeness * closeness
    }

    /// What a metre costs on top at a place: for nearness to obstacles, the Voronoi field, the cells and the site's rules.
    #[inline]
    pub fn place(&self, map: &Map, at: &Frame) -> f64 {
        let tail = at.point(map.shape.disc_centre);
        let nose = at.point(map.shape.nose);
        let distance = map.least_distance([tail, nose]);
        let ground = self.ground(map, at);
        if distance > 0.9 * map.range() {
            return ground;
        }
        let voronoi = if self.voronoi > 0.0 {
            self.voronoi * map.voronoi((tail + nose) / 2.0).0
        } else {
            0.0
        };
        ground + voronoi + self.closeness(map, distance)
    }

    /// The part of [`CostModel::place`] that is for the cells and the site's rules.
    #[inline]
    pub fn ground(&self, map: &Map, at: &Frame) -> f64 {
        let cell = |disc| map.cell_cost(at.point(disc));
        self.cell * greater(cell(map.shape.disc_centre), cell(map.shape.nose)) + map.site_cost(at)
    }

    /// What the map adds to the cost of a motion.
    #[inline]
    pub fn surroundings(&self, map: &Map, start: &Frame, motion: Spiral) -> f64 {
        Self::places(&map.shape, start, motion)
            .map(|(at, metres)| metres * self.place(map, &at))
            .sum()
    }

    /// Where the map's costs are sampled on a motion, and the metres that each place stands for.
    #[inline]
    pub fn places(
        shape: &Shape,
        start: &Frame,
        motion: Spiral,
    ) -> impl Iterator<Item = (Frame, f64)> + use<> {
        // On the spot, the metres are those of the body's end.
        let metres = if motion.movement().is_turn() {
            Self::swept_metres(shape, motion.turn(1.0))
        } else {
            motion.length.abs()
        };
        let count = (metres / (SAMPLE_STEP * shape.scale)).ceil().min(MOST_STEPS);
        let middles = (0..count as u32).map(move |index| (f64::from(index) + 0.5) / count);
        motion.frames_at(*start, middles).map(move |at| (at, metres / count))
    }

    /// The metres of driving that a turn on the spot counts as, for what the map adds to its cost.
    #[inline]
    pub fn swept_metres(shape: &Shape, turn: f64) -> f64 {
        0.5 * turn.abs() * shape.exact.reach
    }

    /// What a segment after another costs on top of its time, without obstacles.
    #[inline]
    pub fn untimed(&self, before: Segment, step: Segment) -> f64 {
        if step.is_turn() {
            return self.steering * self.length_scale * step.turn().abs();
        }
        let same_direction = if before.is_turn() { 0.0 } else { before.length * step.length };
        let joint = if same_direction > 0.0 {
            let change = (step.curvature - before.curvature).abs();
            self.steering_change * self.length_scale.powi(2) * change
        } else if same_direction < 0.0 {
            self.untimed_cusp
        } else {
            0.0
        };
        joint
            + step.length.abs()
                * (self.surcharge(step.gear())
                    + self.steering * self.length_scale * step.curvature.abs())
    }

    /// The cost of a whole path.
    pub fn path(&self, map: &Map, motions: &[Motion], timing: Timing) -> f64 {
        let longest_step = TIMING_STEP * map.shape.scale.min(self.length_scale);
        let mut steps = Vec::new();
        let mut added = 0.0;
        for motion in motions {
            let longest_step =
                if motion.is_turn() { TIMING_STEP / ON_THE_SPOT } else { longest_step };
            let count = (motion.length() / longest_step).ceil().min(MOST_STEPS);
            let curvature = |index| motion.spiral.curvature((f64::from(index) + 0.5) / count);
            steps.extend(
                (0..count as u32)
                    .map(|index| Segment::new(curvature(index), motion.spiral.length / count)),
            );
            added += self.surroundings(map, &motion.start, motion.spiral);
        }
        let befores = [Segment::default()].into_iter().chain(steps.iter().copied());
        added += befores.zip(&steps).map(|(before, &step)| self.untimed(before, step)).sum::<f64>();
        let timing = Timing { stops_at_cusps: self.times_cusps, ..timing };
        self.per_second * timing.seconds(&self.dynamics, &steps) + added
    }
}
