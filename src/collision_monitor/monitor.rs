//! What the monitor has seen of the vehicle and of the map. `hazard` and `speeds` draw the conclusions.

use super::appeared::AppearedCells;
use super::changes::Surroundings;
use super::gaps::GapLadder;
use super::seen_error::SeenError;
use super::stop::EmergencyStop;
use crate::control::{ControllerReport, ReferencePath, low_pass};
use crate::geometry::{Frame, Movement, Point, Polygon, Pose};
use crate::map::{Body, Grid, Shape};
use crate::params::Parameters;
use crate::vehicle::{Dynamics, Odometry};

/// Standard deviations of the pose's noise that a stop keeps from every cell, where the path has the room.
pub(super) const NOISE_DEVIATIONS: f64 = 3.0;
/// Where the path has less room, the stop keeps this share of the margin.
pub(super) const MARGIN_SHARE: f64 = 0.5;
/// The most seconds between two readings that count as the odometry's period.
const MAX_PERIOD: f64 = 0.5;
/// Seconds by which a differential vehicle's yaw rate is taken to outlast its speed, unless more is given.
/// With none, 2 of 140 random drives touched a wall as they came to rest.
const LEAST_YAW_LAG: f64 = 0.25;
/// Radians of a turn on the spot that tell where its centre is.
const LEAST_MEASURED_TURN: f64 = 0.1;
/// Seconds over which the period and the acceleration are averaged.
const SMOOTHING: f64 = 0.1;
/// The load at the goal, and the one that has been left. A goal that is corrected leaves no trail of regions.
const MOST_LOADS: usize = 2;

/// The odometry, with its speed as it was measured, and when it came.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub time: f64,
    pub odometry: Odometry,
}

/// All times that it is given are those of a clock that never jumps.
pub(crate) struct CollisionMonitor {
    pub(super) parameters: Parameters,
    pub(super) dynamics: Dynamics,
    pub(super) shape: Shape,
    pub(super) ladder: GapLadder,
    /// Metres by which the noise of the pose may misplace the body.
    pub(super) noise: f64,
    /// The body, grown by that noise.
    pub(super) noisy_body: Body,
    pub(super) appeared: AppearedCells,
    pub(super) error: SeenError,
    pub(super) reading: Option<Reading>,
    /// The pose at which the present turn on the spot began.
    turn_start: Option<Pose>,
    /// Seconds between readings.
    pub(super) period: f64,
    /// How fast the vehicle gains speed, in either gear.
    pub(super) acceleration: f64,
    pub(super) controller: Option<ControllerReport>,
}

impl CollisionMonitor {
    pub fn new(parameters: &Parameters) -> Self {
        let dynamics = Dynamics::new(parameters);
        let settings = &parameters.controller;
        let shape = Shape::new(&dynamics.vehicle);
        let by_heading = settings.heading_noise * dynamics.vehicle.body.reach();
        let noise = NOISE_DEVIATIONS * (settings.position_noise + by_heading);
        Self {
            parameters: parameters.clone(),
            ladder: GapLadder::new(&dynamics, &shape, settings.gap_time),
            noisy_body: shape.with_gap(noise),
            appeared: AppearedCells::default(),
            error: SeenError::default(),
            reading: None,
            turn_start: None,
            period: 0.0,
            acceleration: 0.0,
            controller: None,
            dynamics,
            shape,
            noise,
        }
    }

    /// Keeps what has been seen.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        let old = std::mem::replace(self, Self::new(parameters));
        self.appeared = old.appeared;
        self.error = old.error;
        self.reading = old.reading;
        self.period = old.period;
        self.controller = old.controller;
    }

    /// `None` while no controller reports.
    pub fn set_controller(&mut self, report: Option<ControllerReport>) {
        self.controller = report;
    }

    /// Takes a reading whose speed is as it was measured, however small.
    pub fn measure(&mut self, now: f64, odometry: Odometry) {
        let is_turning =
            odometry.turning.is_some() && odometry.speed > self.parameters.replanning.rest_speed;
        self.turn_start = is_turning.then(|| self.turn_start.unwrap_or(odometry.pose));
        let Some(last) = self.reading.replace(Reading { time: now, odometry }) else { return };
        let elapsed = now - last.time;
        if elapsed > 0.0 {
            let period = elapsed.min(MAX_PERIOD);
            self.period = low_pass(self.period, period, SMOOTHING, elapsed);
            let acceleration = (odometry.speed.abs() - last.odometry.speed.abs()) / elapsed;
            self.acceleration = low_pass(self.acceleration, acceleration, SMOOTHING, elapsed);
            self.error.fade(&self.dynamics, odometry.linear_speed().abs() * period, elapsed);
        }
    }

    /// Notes how far the body is off this step of its path at the last reading, if it drives along it.
    pub fn note_error(&mut self, path: &ReferencePath, step: usize) {
        let Some(Reading { odometry, .. }) = self.reading else { return };
        let is_moving = odometry.speed.abs() > self.parameters.replanning.rest_speed;
        if is_moving
            && odometry.turning.is_none()
            && odometry.movement() == path.steps[step].movement()
        {
            self.error.note(&self.dynamics, path, step, odometry.pose, self.side_slip());
        }
    }

    /// Takes the change from one map to the next.
    pub fn compare_maps(&mut self, now: f64, old: &Grid, new: &Grid) {
        let Some(Reading { odometry, .. }) = self.reading else { return };
        let rules = &self.parameters.replanning;
        if rules.walking_speed == 0.0 {
            return;
        }
        let (low, high) = self.dynamics.vehicle.body.bounds();
        let centre = Frame::new(odometry.pose).point(0.5 * (low + high));
        // Beyond this range, a cell is old by the time that it matters, or has moved and appeared again.
        let speed = self.dynamics.highest_speed();
        let stop = self.emergency_stop(odometry.pose, speed, 0.0);
        let range = self.shape.exact.reach
            + self.dynamics.stopping_distance(speed)
            + speed * rules.appearance_time
            + rules.walking_speed * stop.duration();
        self.appeared.compare(now, old, new, &self.parameters, Surroundings { centre, range });
    }

    /// Takes the regions of the loads that the vehicle is to enter or to leave. Cells that appear in
    /// them are obstacles off the load's straight, but are not expected to walk.
    ///
    /// An earlier region stays until the vehicle is too far off to brake for it. A load whose edge
    /// flickers would otherwise stop the vehicle again and again as it turns away.
    pub fn set_loads(&mut self, mut regions: Vec<Polygon>) {
        if let Some(Reading { odometry, .. }) = self.reading {
            for earlier in self.appeared.loads() {
                let stop = self.emergency_stop(odometry.pose, self.dynamics.highest_speed(), 0.0);
                let walk = self.parameters.replanning.walking_speed * stop.duration();
                let range = self.shape.exact.reach + stop.length() + walk;
                let is_near = earlier.distance(odometry.pose.position()) < range;
                if is_near && !regions.contains(earlier) && regions.len() < MOST_LOADS {
                    regions.push(earlier.clone());
                }
            }
        }
        self.appeared.set_loads(regions);
    }

    /// Forgets the cells that are no longer new.
    pub fn pass_time(&mut self, now: f64) {
        self.appeared.expire(now, self.parameters.replanning.appearance_time);
    }

    /// The metres that the body keeps from every cell on a path that has its margin.
    pub fn least_gap(&self) -> f64 {
        self.noise.min(MARGIN_SHARE * self.dynamics.vehicle.margin)
    }

    /// Metres by which the noise of the pose may misplace the body.
    pub fn pose_noise(&self) -> f64 {
        self.noise
    }

    /// The widest gap that makes a difference.
    pub fn widest_gap(&self) -> f64 {
        self.ladder.widest()
    }

    /// Whether the vehicle has lately followed its paths badly.
    pub fn strays(&self) -> bool {
        self.error.strays(&self.dynamics)
    }

    /// Whether a cell that has just appeared lies within `range` of the body at this pose.
    pub fn has_appeared_near(&self, pose: Pose, range: f64) -> bool {
        self.appeared.is_near(&self.dynamics.vehicle, pose, range)
    }

    /// Whether a cell within `range` of the body at this pose has appeared and moved on.
    pub fn has_moved_near(&self, pose: Pose, range: f64) -> bool {
        self.appeared.has_moved_near(&self.dynamics.vehicle, pose, range)
    }

    /// Metres that the rear axle slides outward for each radian of a turn, as the controller has learnt.
    pub fn side_slip(&self) -> f64 {
        self.controller.map_or(0.0, |report| report.side_slip)
    }

    /// Seconds for which the vehicle goes on at its speed after it is told to brake.
    pub fn braking_delay(&self) -> f64 {
        let given = self.parameters.controller.delay;
        self.controller.map_or(given, |report| report.braking_delay.max(0.0))
    }

    /// The most seconds from the moment at which a stop is called for until the brakes act.
    pub(super) fn reaction_time(&self) -> f64 {
        self.period + self.braking_delay()
    }

    pub(super) fn emergency_stop(&self, from: Pose, speed: f64, curvature: f64) -> EmergencyStop {
        EmergencyStop {
            from,
            speed,
            curvature,
            turning: None,
            centre: Point::zeros(),
            yaw_lag: self.yaw_lag(),
            side_slip: self.side_slip(),
            reaction_time: self.reaction_time(),
            lag: self.braking_delay(),
            deceleration: self.dynamics.limits.emergency_braking,
        }
    }

    /// See [`EmergencyStop::yaw_lag`].
    fn yaw_lag(&self) -> f64 {
        if self.dynamics.vehicle.steering.has_steered_wheels() {
            return 0.0;
        }
        self.dynamics.limits.steering_lag.max(LEAST_YAW_LAG)
    }

    /// The point, from the pose, that the present turn on the spot has gone round so far. Noise explains some drift.
    pub(super) fn turning_centre(&self) -> Point {
        let (Some(from), Some(Reading { odometry, .. })) = (self.turn_start, self.reading) else {
            return Point::zeros();
        };
        let moved = odometry.pose.relative_to(from);
        let drift = moved.position().norm();
        let unexplained = drift - NOISE_DEVIATIONS * self.parameters.controller.position_noise;
        if unexplained <= 0.0 || moved.yaw.abs() < LEAST_MEASURED_TURN {
            return Point::zeros();
        }
        let half_chord = 0.5 * moved.position() * (unexplained / drift);
        half_chord + Point::new(-half_chord.y, half_chord.x) / (0.5 * moved.yaw).tan()
    }

    /// The same for a turn on the spot, at a yaw rate of this magnitude.
    pub(super) fn emergency_stop_of_turn(
        &self,
        from: Pose,
        rate: f64,
        turn: Movement,
    ) -> EmergencyStop {
        EmergencyStop {
            turning: Some(turn),
            deceleration: self.dynamics.during(turn).limits.emergency_braking,
            ..self.emergency_stop(from, rate, 0.0)
        }
    }

    /// Whether no cell that has just appeared can reach the body during a stop, if all such cells set
    /// out `unseen` seconds before it.
    pub(super) fn is_clear_of_appeared(&self, stop: &EmergencyStop, unseen: f64) -> bool {
        let walking_speed = self.parameters.replanning.walking_speed;
        self.appeared.is_clear(&self.dynamics.vehicle, stop, walking_speed, unseen)
    }
}
