//! Moving obstacles, checked in time against states and stops.

use super::{PropagatedState, Purpose, TUNING};
use crate::control::MovingObstacle;
use crate::geometry::{Footprint, Frame, Pose};
use crate::map::Map;
use crate::params::driving::Replanning;

/// The obstacles of one cycle, in the grid's frame and on the tree's clock.
pub(super) struct MovingObstacles {
    /// Each with the index of the widest of `bodies` that it does not touch already.
    obstacles: Vec<(MovingObstacle, usize)>,
    /// With the whole clearance, with half of it, and with none.
    bodies: [Footprint; 3],
    /// Of the widest body.
    reach: f64,
    /// No point of the body moves farther between two tests.
    resolution: f64,
    now: f64,
    horizon: f64,
    time_gap: f64,
}

impl MovingObstacles {
    /// The vehicle is at `here` at `time` on the obstacles' clock.
    pub fn new(
        map: &Map,
        rules: &Replanning,
        obstacles: &[MovingObstacle],
        here: &PropagatedState,
        time: f64,
    ) -> Self {
        let resolution = TUNING.traffic_resolution * map.shape.scale;
        let bodies = [1.0, 0.5, 0.0].map(|share| {
            map.vehicle
                .body
                .grown(map.vehicle.margin + 0.5 * resolution + share * rules.obstacle_clearance)
        });
        let turned = Frame::new(Pose::new(0.0, 0.0, -map.origin.yaw));
        let convert = |obstacle: &MovingObstacle| {
            let mut local = obstacle.clone();
            let shape = &mut local.shape;
            for vector in
                shape.corners.iter_mut().chain(&mut shape.normals).chain([&mut local.velocity])
            {
                *vector = turned.rotate(*vector);
            }
            (local.position, local.time) =
                (map.origin.local(obstacle.position_at(time)), here.time);
            let touches =
                |body: &&Footprint| local.meets(body, &here.vehicle.frame, here.time, here.time);
            let widest = bodies[..2].iter().take_while(touches).count();
            (local, widest)
        };
        Self {
            obstacles: obstacles.iter().map(convert).collect(),
            reach: bodies[0].reach(),
            bodies,
            resolution,
            now: here.time,
            horizon: rules.obstacle_horizon,
            time_gap: rules.obstacle_time_gap,
        }
    }

    /// Whether a state keeps its distance, in space and in time.
    #[inline]
    pub fn is_clear_of_traffic(
        &self,
        from: &PropagatedState,
        to: &PropagatedState,
        purpose: Purpose,
    ) -> bool {
        if self.is_beyond(from.time, purpose) {
            return true;
        }
        let gap = self.gap(from.time, purpose);
        let travel = to.length() * (1.0 + to.segment.curvature.abs() * self.reach);
        let tests = (travel / self.resolution).ceil().max(1.0);
        self.near(&to.vehicle.frame, to.length(), from.time - gap, to.time + gap, purpose).all(
            |(obstacle, body)| {
                (0..tests as u32).all(|test| {
                    let length = to.segment.length * (f64::from(test) + 0.5) / tests;
                    let at = from.vehicle.frame.advance(to.segment.curvature, length);
                    !obstacle.meets(body, &at, from.time - gap, to.time + gap)
                })
            },
        )
    }

    /// Whether the vehicle can stand where a state ends for a whole horizon.
    pub fn is_stop_clear(&self, at: &PropagatedState, purpose: Purpose) -> bool {
        let frame = &at.vehicle.frame;
        let until = at.time + self.horizon;
        // A new stop must last longer, or it would be given up in the next cycle.
        let until = until + if purpose == Purpose::Expand { self.horizon } else { 0.0 };
        self.is_beyond(at.time, purpose)
            || self
                .near(frame, 0.0, at.time, until, purpose)
                .all(|(obstacle, body)| !obstacle.meets(body, frame, at.time, until))
    }

    /// A prediction beyond the horizon cuts no branch. It does keep new ones away, or else the
    /// best plan would be to dawdle until an obstacle is out of sight, and drive through it.
    fn is_beyond(&self, time: f64, purpose: Purpose) -> bool {
        purpose != Purpose::Expand && time > self.now + self.horizon
    }

    /// The gap stands for errors of prediction, so it closes as the moment nears.
    fn gap(&self, time: f64, purpose: Purpose) -> f64 {
        let gap = self.time_gap.min(0.5 * (time - self.now).max(0.0));
        gap * (1.0 - 0.5 * f64::from(purpose as u8))
    }

    /// The obstacles whose bounding circle comes within `slack` of the body's, and the body for each.
    #[inline]
    fn near(
        &self,
        at: &Frame,
        slack: f64,
        from: f64,
        until: f64,
        purpose: Purpose,
    ) -> impl Iterator<Item = (&MovingObstacle, &Footprint)> {
        let near = move |(obstacle, _): &&(MovingObstacle, usize)| {
            let offset = at.origin - obstacle.position_at(from);
            let velocity = obstacle.velocity;
            let closest = offset.dot(&velocity) / velocity.norm_squared().max(1e-12);
            let apart = offset - velocity * closest.clamp(0.0, until - from);
            apart.norm_squared() <= (obstacle.reach + self.reach + slack).powi(2)
        };
        let near = self.obstacles.iter().filter(near);
        near.map(move |(obstacle, widest)| {
            (obstacle, &self.bodies[(*widest).max(purpose as usize)])
        })
    }
}
