//! What a job has beside its poses: its name, its rules and its regions.

use nalgebra::Point3;

use super::InputError;
use super::route::{placed_route, route_of};
use super::stamped::{MapFrame, Stamped};
use crate::geometry::{Frame, Polygon, Pose};
use crate::messages::{self as msg, Header, Placement};
use crate::navigator::DriveGoal;
use crate::params::{ParameterError, Parameters};
use crate::pipeline::{RequestedGoal, Via};
use crate::route::Route;

/// In metres a second: the least that `limits.forward_speed` may be.
const LEAST_SPEED_LIMIT: f64 = 0.01;

#[derive(Debug)]
pub(super) struct JobRules {
    /// The origin of the frame that the regions are in.
    frame: Stamped,
    /// Without its poses.
    job: DriveGoal,
}

impl JobRules {
    pub fn route(&self) -> Option<&Route> {
        self.job.goal.route.as_ref()
    }

    pub fn new(job: &msg::Job) -> Result<Self, InputError> {
        if job.slots.len() > RequestedGoal::MAX_SLOTS {
            let count = job.slots.len();
            let limit = RequestedGoal::MAX_SLOTS;
            return Err(InputError::Job(format!("it has {count} slots, and the limit is {limit}")));
        }
        let mut goal = rules(job)?;
        for (index, slot) in job.slots.iter().enumerate() {
            goal.slots.push(polygon(&format!("slot {index}"), corners(slot))?);
        }
        if !job.load.corners.is_empty() {
            goal.load = Some(polygon("the load", corners(&job.load))?);
        }
        if !job.route.poses.is_empty() {
            if !job.via.is_empty() || !goal.slots.is_empty() || goal.load.is_some() {
                return Err(InputError::Job(
                    "it has a route, and also via poses, slots or a load".into(),
                ));
            }
            goal.route = Some(route_of(&job.route)?);
        }
        let has_speed_limit = job.speed_limit != 0.0;
        if has_speed_limit && !(LEAST_SPEED_LIMIT..).contains(&job.speed_limit) {
            return Err(InputError::Job(format!(
                "speed_limit is {}, and must be 0 for none, or at least {LEAST_SPEED_LIMIT}",
                job.speed_limit
            )));
        }
        Ok(Self {
            frame: Stamped::origin("the job", &job.header)?,
            job: DriveGoal {
                id: job.id.clone(),
                goal,
                via: Vec::new(),
                departure_distance: number("start.departure_distance", job.departure_distance)?,
                speed_limit: has_speed_limit.then_some(job.speed_limit),
            },
        })
    }

    /// The whole job, with poses that are placed already. Its regions are fixed to the map as they are.
    pub fn pin(
        &mut self,
        map: MapFrame,
        pose: Pose,
        via: Vec<Via>,
        base_offset: f64,
    ) -> Result<DriveGoal, InputError> {
        let frame = self.frame.pin(map)?;
        let mut job = DriveGoal { via, ..self.job.clone() };
        for region in job.goal.slots.iter_mut().chain(&mut job.goal.load) {
            *region = placed(region, &frame)?;
        }
        job.goal.pose = job.goal.slots.first().map_or(pose, |first| first.centre);
        if let Some(route) = &job.goal.route {
            job.goal = RequestedGoal::along(placed_route(route, &frame)?, base_offset);
        }
        Ok(job)
    }
}

impl msg::Job {
    /// The message for a job whose poses are given as `goal` and `via`.
    pub(super) fn restating(
        header: Header,
        job: &DriveGoal,
        goal: msg::Pose,
        via: Vec<msg::Pose>,
    ) -> Self {
        let region = |polygon: &Polygon| {
            let corners =
                listed_corners(polygon).into_iter().map(|[x, y]| msg::Point { x, y, z: 0.0 });
            msg::Region { corners: corners.collect() }
        };
        let number = |value: Option<f64>| value.unwrap_or(Self::NOT_SET);
        let rules = &job.goal;
        Self {
            header,
            id: job.id.clone(),
            goal,
            slots: rules.slots.iter().map(region).collect(),
            load: rules.load.as_ref().map(region).unwrap_or_default(),
            via,
            route: rules.route.as_ref().map(msg::Route::restating).unwrap_or_default(),
            approach_distance: number(rules.approach_distance),
            departure_distance: number(job.departure_distance),
            position_tolerance: number(rules.position_tolerance),
            along_tolerance: number(rules.along_tolerance),
            across_tolerance: number(rules.across_tolerance),
            heading_tolerance: number(rules.heading_tolerance),
            heading_mode: rules.heading_mode.map_or("", |mode| mode.name()).into(),
            final_gear: rules.final_gear.map_or("", |gear| gear.name()).into(),
            speed_limit: job.speed_limit.unwrap_or(0.0),
        }
    }
}

fn rules(job: &msg::Job) -> Result<RequestedGoal, InputError> {
    let named = |name: &str, text: &str| match text {
        "" => Ok(None),
        text => with_parameter(name, text).map(|parameters| Some(parameters.goal)),
    };
    Ok(RequestedGoal {
        approach_distance: number("goal.approach_distance", job.approach_distance)?,
        position_tolerance: number("goal.position_tolerance", job.position_tolerance)?,
        along_tolerance: number("goal.along_tolerance", job.along_tolerance)?,
        across_tolerance: number("goal.across_tolerance", job.across_tolerance)?,
        heading_tolerance: number("goal.heading_tolerance", job.heading_tolerance)?,
        heading_mode: named("goal.heading_mode", &job.heading_mode)?
            .map(|rules| rules.heading_mode),
        final_gear: named("goal.final_gear", &job.final_gear)?.map(|rules| rules.final_gear),
        ..RequestedGoal::default()
    })
}

/// A field that stands in for a parameter, and has its range. `None` for a negative one.
fn number(parameter: &str, value: f64) -> Result<Option<f64>, InputError> {
    if value < 0.0 {
        return Ok(None);
    }
    with_parameter(parameter, &value.to_string()).map(|_| Some(value))
}

fn with_parameter(name: &str, text: &str) -> Result<Parameters, InputError> {
    let mut parameters = Parameters::default();
    let refusal = |error: ParameterError| InputError::Job(error.to_string());
    parameters.set(name, text).map_err(refusal)?;
    Ok(parameters)
}

fn corners(region: &msg::Region) -> impl Iterator<Item = [f64; 2]> {
    region.corners.iter().map(|corner| [corner.x, corner.y])
}

fn polygon(what: &str, corners: impl Iterator<Item = [f64; 2]>) -> Result<Polygon, InputError> {
    Polygon::new(corners).map_err(|cause| InputError::Job(format!("{what} is no polygon: {cause}")))
}

/// The corners, beginning with the side that gives a slot its heading, so that a copy has the same.
fn listed_corners(region: &Polygon) -> Vec<[f64; 2]> {
    let mut corners = region.outline();
    let heading = Frame::new(region.centre).axis;
    let alignment = |index: usize| {
        (corners[(index + 1) % corners.len()] - corners[index]).normalize().dot(&heading)
    };
    let first = (0..corners.len()).max_by(|&a, &b| alignment(a).total_cmp(&alignment(b)));
    corners.rotate_left(first.unwrap_or(0));
    corners.into_iter().map(Into::into).collect()
}

/// A region of a frame's ground plane, as seen from above in the map.
fn placed(region: &Polygon, frame: &Placement) -> Result<Polygon, InputError> {
    let on_map = listed_corners(region).into_iter().map(|[x, y]| frame * Point3::new(x, y, 0.0));
    polygon("a region, seen from above,", on_map.map(|corner| [corner.x, corner.y]))
}
