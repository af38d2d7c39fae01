//! When the controller's commands are those of a turn on the spot, and what that turn is told.

use super::super::command::DriveCommand;
use super::super::creep::Creep;
use super::super::limit::at_most;
use super::super::status::ControllerStatus as Status;
use super::super::tracker::Tracking;
use super::super::turn_control::{Order, Situation};
use super::Controller;
use crate::geometry::Movement;
use crate::vehicle::Dynamics;

impl Controller {
    /// Ends a turn that has reached its heading, or a swing of the wheels back from one. Says whether
    /// the tracker has gone on to another stroke.
    pub(super) fn end_turn(&mut self, tracking: &Tracking, now: f64, dt: f64) -> bool {
        let Some(situation) = self.situation(&self.dynamics, now, dt) else { return false };
        let Some(task) = &mut self.task else { return false };
        let Some(at) = tracking.turn else {
            if self.turn.release_wheels(&situation, tracking.steering) {
                self.setpoint.steering = tracking.steering;
                self.estimator.set_wheels(tracking.steering);
                self.actuation.set_wheels(tracking.steering);
            }
            return false;
        };
        let has_finished = self.turn.has_finished(&situation, &task.reference, at);
        if has_finished {
            task.end_stroke();
        }
        has_finished
    }

    /// `None` while the vehicle drives, or brakes for a turn.
    pub(super) fn turn_command(
        &mut self,
        tracking: Option<Tracking>,
        now: f64,
        dt: f64,
    ) -> Option<DriveCommand> {
        let is_stopping = !self.is_driving() || self.restrictions.is_emergency;
        let turn = tracking.and_then(|tracking| tracking.turn).filter(|_| !is_stopping);
        if !self.turn.is_busy() && (turn.is_none() || self.setpoint.speed != 0.0) {
            return None;
        }
        let situation = self.situation(&self.dynamics, now, dt)?;
        let is_gentle = matches!(self.status, Status::PlannerSilent | Status::Canceled);
        let order = match (tracking.filter(|_| !is_stopping), &self.task) {
            (Some(Tracking { turn: Some(at), wait, .. }), Some(task)) => {
                self.turn.take_wheels(
                    &self.dynamics,
                    self.actuation.wheels(),
                    self.setpoint.steering,
                );
                let limit = at_most(
                    at_most(f64::INFINITY, self.restrictions.speed_limit),
                    self.restrictions.safe_speed,
                );
                Order::Turn {
                    reference: &task.reference,
                    at,
                    may_begin: wait <= 0.0,
                    rate_limit: limit
                        / self.dynamics.vehicle.metres_per_station(Movement::TurnLeft),
                    stop: self.restrictions.stop,
                }
            }
            (Some(Tracking { gear, steering, .. }), _) => Order::Drive { gear, steering },
            (None, _) => Order::Brake { is_hard: self.restrictions.is_emergency || !is_gentle },
        };
        let command = self.turn.step(&situation, order);
        self.actuation.note_turn(&mut self.estimator, now);
        Some(command)
    }

    /// `None` before the first reading.
    fn situation<'a>(&self, dynamics: &'a Dynamics, now: f64, dt: f64) -> Option<Situation<'a>> {
        Some(Situation {
            dynamics,
            calibration: self.estimator.calibration(dynamics),
            reading: self.estimator.reading()?,
            heading_noise: self.settings.heading_noise,
            rest_speed: self.rest_speed,
            speed_delay: self.estimator.speed_delay().max(0.0),
            steers_at_rest: self.actuation.steers_at_rest,
            creep_speed: Creep::speed(dynamics, self.settings.creep_speed),
            now,
            dt,
        })
    }
}
