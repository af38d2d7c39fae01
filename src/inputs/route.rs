//! Routes in messages.

use nalgebra::Vector3;

use super::InputError;
use super::goals::NO_HEADING;
use crate::messages::{self as msg, Placement, Quaternion, placement, planar};
use crate::params::{ParameterError, Parameters};
use crate::route::{Route, RoutePoint};

const WHAT: &str = "the route";

/// The valid route of a message, in the message's own frame.
pub(super) fn route_of(message: &msg::Route) -> Result<Route, InputError> {
    let msg::Route { poses, speeds, .. } = message;
    if !speeds.is_empty() && speeds.len() != poses.len() {
        let problem = format!("it has {} poses and {} speeds", poses.len(), speeds.len());
        return Err(InputError::Route(problem));
    }
    // Whoever has no headings often leaves every quaternion as it is.
    let has_headings = poses.iter().any(|pose| pose.orientation != Quaternion::default());
    let point = |(index, &pose): (usize, &msg::Pose)| {
        let has_heading = has_headings && pose.orientation != NO_HEADING;
        let orientation = if has_heading { pose.orientation } else { Quaternion::default() };
        let placed = placement(msg::Pose { orientation, ..pose })
            .map_err(|cause| InputError::Pose(WHAT, cause))?;
        let pose = planar(&placed);
        let yaw = has_heading.then_some(pose.yaw);
        Ok(RoutePoint { x: pose.x, y: pose.y, yaw, speed: speeds.get(index).copied() })
    };
    let points: Vec<RoutePoint> =
        poses.iter().enumerate().map(point).collect::<Result<_, InputError>>()?;
    let mut route = Route::new(points).map_err(|error| InputError::Route(error.to_string()))?;

    // Each rule has the range of its parameter.
    let mut given = Parameters::default();
    let mut take = |name: &str, value: String, is_set: bool| {
        let refusal = |error: ParameterError| InputError::Route(error.to_string());
        if is_set { given.set(name, &value).map(|()| true).map_err(refusal) } else { Ok(false) }
    };
    let is_set = |value: f64| value >= 0.0 || value.is_nan();
    let has_join = take("route.join", message.join.clone(), !message.join.is_empty())?;
    let has_width = take("route.width", message.width.to_string(), is_set(message.width))?;
    let has_tolerance =
        take("route.tolerance", message.tolerance.to_string(), is_set(message.tolerance))?;
    route.join = has_join.then_some(given.route.join);
    route.laps = message.laps.try_into().ok();
    route.width = has_width.then_some(message.width);
    route.tolerance = has_tolerance.then_some(message.tolerance);
    Ok(route)
}

/// A route of a frame's ground plane, as seen from above in the map.
pub(super) fn placed_route(route: &Route, frame: &Placement) -> Result<Route, InputError> {
    let place = |point: &RoutePoint| {
        let turn = Vector3::z() * point.yaw.unwrap_or(0.0);
        let pose = planar(&(frame * Placement::new(Vector3::new(point.x, point.y, 0.0), turn)));
        RoutePoint { x: pose.x, y: pose.y, yaw: point.yaw.map(|_| pose.yaw), ..*point }
    };
    route
        .with_points(route.points().iter().map(place))
        .map_err(|error| InputError::Route(error.to_string()))
}

impl msg::Route {
    pub(super) fn restating(route: &Route) -> Self {
        let pose = |point: &RoutePoint| {
            let pose = msg::Pose::from(crate::geometry::Pose::new(
                point.x,
                point.y,
                point.yaw.unwrap_or(0.0),
            ));
            if point.yaw.is_some() { pose } else { msg::Pose { orientation: NO_HEADING, ..pose } }
        };
        let points = route.points();
        let has_speeds = points.iter().any(|point| point.speed.is_some());
        let speeds = points.iter().map(|point| point.speed.unwrap_or(0.0));
        Self {
            poses: points.iter().map(pose).collect(),
            speeds: if has_speeds { speeds.collect() } else { Vec::new() },
            join: route.join.map_or("", |join| join.name()).into(),
            laps: route.laps.map_or(-1, |laps| laps.try_into().unwrap_or(i32::MAX)),
            width: route.width.unwrap_or(msg::Job::NOT_SET),
            tolerance: route.tolerance.unwrap_or(msg::Job::NOT_SET),
        }
    }
}
