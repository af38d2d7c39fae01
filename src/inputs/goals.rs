//! A goal with its via poses, until it can be placed on the map.

use super::InputError;
use super::job_rules::JobRules;
use super::stamped::{MapFrame, Stamped};
use crate::messages::{self as msg, Header, Quaternion, planar};
use crate::navigator::Event;
use crate::params::Parameters;
use crate::pipeline::{Request, Via};
use crate::vehicle::Vehicle;

/// The orientation of a via pose that has no heading.
pub(super) const NO_HEADING: Quaternion = Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 0.0 };

#[derive(Debug)]
pub(super) struct StampedGoal {
    /// Each with whether it has a heading.
    via: Vec<(Stamped, bool)>,
    goal: Stamped,
    job: Option<JobRules>,
}

/// What a `JobCommand` asks for.
#[derive(Debug)]
pub(super) enum Command {
    Drive(Box<StampedGoal>),
    Pause,
    Resume,
    Cancel,
}

impl Command {
    pub fn new(message: &msg::JobCommand) -> Result<Self, InputError> {
        match message.command.as_str() {
            msg::JobCommand::DRIVE => Ok(Self::Drive(Box::new(StampedGoal::of_job(&message.job)?))),
            msg::JobCommand::PAUSE => Ok(Self::Pause),
            msg::JobCommand::RESUME => Ok(Self::Resume),
            msg::JobCommand::CANCEL => Ok(Self::Cancel),
            other => Err(InputError::Command(other.into())),
        }
    }
}

impl StampedGoal {
    /// The last pose is the goal.
    pub fn new(header: &Header, poses: &[msg::Pose]) -> Result<Self, InputError> {
        let (&goal, via) = poses.split_last().ok_or(InputError::NoGoal)?;
        if via.len() > Request::MAX_VIA {
            return Err(InputError::TooManyVia { count: via.len(), limit: Request::MAX_VIA });
        }
        let via = via.iter().map(|&pose| {
            let has_heading = pose.orientation != NO_HEADING;
            let orientation = if has_heading { pose.orientation } else { Quaternion::default() };
            Ok((
                Stamped::new("a via pose", header, msg::Pose { orientation, ..pose })?,
                has_heading,
            ))
        });
        Ok(Self {
            via: via.collect::<Result<_, InputError>>()?,
            goal: Stamped::new("the goal", header, goal)?,
            job: None,
        })
    }

    pub fn of_job(job: &msg::Job) -> Result<Self, InputError> {
        let rules = JobRules::new(job)?;
        let goal = if job.slots.is_empty() && job.route.poses.is_empty() {
            job.goal
        } else {
            msg::Pose::default()
        };
        let poses = [&job.via[..], &[goal]].concat();
        Ok(Self { job: Some(rules), ..Self::new(&job.header, &poses)? })
    }

    /// The route along a path that has poses, with the rules of the parameters.
    pub fn of_route(path: &msg::Path) -> Result<Self, InputError> {
        // A recording's stamp may be older than any transform.
        let header = Header { stamp: msg::Time::default(), ..path.header.clone() };
        Stamped::origin("the route", &header)?;
        let poses = path.poses.iter().map(|stamped| stamped.pose).collect();
        let route = msg::Route { poses, ..msg::Route::default() };
        Self::of_job(&msg::Job { header, route, ..msg::Job::default() })
    }

    /// Refuses a route that this vehicle could follow on no map, before it replaces the present goal.
    pub fn checked(self, parameters: &Parameters) -> Result<Self, InputError> {
        if let Some(route) = self.job.as_ref().and_then(JobRules::route) {
            route.check(parameters).map_err(|error| InputError::Route(error.to_string()))?;
        }
        Ok(self)
    }

    /// Fixes it to the map, so that one given in a moving frame does not move on with it.
    pub fn pin(&mut self, map: MapFrame, vehicle: &Vehicle) -> Result<Vec<Event>, InputError> {
        let goal = vehicle.axle_pose(planar(&self.goal.pin(map)?));
        let via = self.via.iter_mut().map(|(base, has_heading)| {
            Ok(Via { pose: planar(&base.pin(map)?), has_heading: *has_heading }.at_axle(vehicle))
        });
        let via: Vec<Via> = via.collect::<Result<_, InputError>>()?;
        Ok(match &mut self.job {
            Some(rules) => {
                vec![Event::Drive(Box::new(rules.pin(map, goal, via, vehicle.base_offset)?))]
            }
            None if via.is_empty() => vec![Event::Goal(goal)],
            None => vec![Event::Via(via), Event::Goal(goal)],
        })
    }
}
