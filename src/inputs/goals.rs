//! A goal with its via poses, until it can be placed on the map.

use super::InputError;
use super::stamped::{MapFrame, Stamped};
use crate::geometry::Pose;
use crate::messages::{self as msg, Header, Quaternion, Time, planar};
use crate::navigator::Event;
use crate::pipeline::{Request, Via};
use crate::vehicle::Vehicle;

/// The orientation of a via pose that has no heading.
pub(super) const NO_HEADING: Quaternion = Quaternion { x: 0.0, y: 0.0, z: 0.0, w: 0.0 };

#[derive(Debug)]
pub(super) struct StampedGoal {
    /// Each with whether it has a heading.
    via: Vec<(Stamped, bool)>,
    goal: Stamped,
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
        })
    }

    /// Fixes it to the map, so that one given in a moving frame does not move on with it.
    pub fn pin(&mut self, map: MapFrame, vehicle: &Vehicle) -> Result<Vec<Event>, InputError> {
        let pin = |base: &mut Stamped| -> Result<Pose, InputError> {
            base.pose = base.in_map(map)?;
            base.frame = map.name.into();
            base.stamp = Time::default();
            Ok(planar(&base.pose))
        };
        let goal = Event::Goal(vehicle.axle_pose(pin(&mut self.goal)?));
        let via = self.via.iter_mut().map(|(base, has_heading)| {
            Ok(Via { pose: pin(base)?, has_heading: *has_heading }.at_axle(vehicle))
        });
        let via: Vec<Via> = via.collect::<Result<_, InputError>>()?;
        Ok((!via.is_empty()).then_some(Event::Via(via)).into_iter().chain([goal]).collect())
    }
}
