//! Goals beyond a pose: slots, loads and routes, and the rules that one request has for itself.

use std::ffi::{c_char, c_int};

use super::array::array;
use super::planner::CRequest;
use super::pose::CPose;
use super::status::{Code, Out, Refusal, create, given, guard, text};
use crate::geometry::{Gear, Polygon};
use crate::map::LoadDeparture;
use crate::params::Parameters;
use crate::pipeline::{Request, RequestedGoal};
use crate::route::{Route, RoutePoint};

/// `cusp_point`.
#[repr(C)]
pub(super) struct CPoint {
    x: f64,
    y: f64,
}

/// `cusp_polygon`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct CPolygon {
    corners: *const CPoint,
    count: usize,
}

impl CPolygon {
    /// # Safety
    /// `corners` is null, or points to `count` points.
    unsafe fn checked(self, name: &str) -> Result<Polygon, Refusal> {
        // SAFETY: the caller vouches for it.
        let corners = unsafe { array(name, self.corners, self.count) }?;
        Polygon::new(corners.iter().map(|corner| [corner.x, corner.y]))
            .map_err(|cause| Refusal::invalid(format!("`{name}` is no polygon: {cause}")))
    }
}

/// `cusp_route_point`.
#[repr(C)]
pub(super) struct CRoutePoint {
    x: f64,
    y: f64,
    yaw: f64,
    speed: f64,
    has_yaw: bool,
    has_speed: bool,
}

impl From<&CRoutePoint> for RoutePoint {
    fn from(point: &CRoutePoint) -> Self {
        Self {
            x: point.x,
            y: point.y,
            yaw: point.has_yaw.then_some(point.yaw),
            speed: point.has_speed.then_some(point.speed),
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_request_new_to_slots(
    start: CPose,
    slots: *const CPolygon,
    count: usize,
    out: Out<CRequest>,
) -> Code {
    create(out, || {
        let limit = RequestedGoal::MAX_SLOTS;
        if !(1..=limit).contains(&count) {
            return Err(Refusal::invalid(format!("{count} slots; there must be 1 to {limit}")));
        }
        let mut polygons = Vec::new();
        // SAFETY: the header asks for this many polygons.
        for (index, slot) in unsafe { array("slots", slots, count) }?.iter().enumerate() {
            // SAFETY: the header asks for its corners.
            polygons.push(unsafe { slot.checked(&format!("slots[{index}]")) }?);
        }
        Ok(CRequest::new(Request::to_slots(start.checked("start")?, polygons)))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_request_set_load_at_goal(
    request: Option<&mut CRequest>,
    region: CPolygon,
) -> Code {
    guard(|| {
        let goal = &mut given("request", request)?.request.goal;
        if goal.route.is_some() {
            return Err(Refusal::invalid("a request along a route takes no load at its goal"));
        }
        // SAFETY: the header asks for its corners.
        goal.load = Some(unsafe { region.checked("region") }?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_request_set_load_at_start(
    request: Option<&mut CRequest>,
    region: CPolygon,
    gear: c_int,
) -> Code {
    guard(|| {
        let gear = match gear {
            1 => Gear::Forward,
            -1 => Gear::Reverse,
            _ => return Err(Refusal::invalid("`gear` must be CUSP_GEAR_FORWARD or _REVERSE")),
        };
        // SAFETY: the header asks for its corners.
        let region = unsafe { region.checked("region") }?;
        given("request", request)?.request.start.load = Some(LoadDeparture { region, gear });
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_route_new(
    points: *const CRoutePoint,
    count: usize,
    out: Out<Route>,
) -> Code {
    create(out, || {
        // SAFETY: the header asks for this many points.
        let points = unsafe { array("points", points, count) }?;
        Ok(Route::new(points.iter().map(RoutePoint::from))?)
    })
}

#[unsafe(no_mangle)]
extern "C" fn cusp_route_free(_: Option<Box<Route>>) {}

#[unsafe(no_mangle)]
extern "C" fn cusp_request_new_along_route(
    start: CPose,
    route: Option<&Route>,
    out: Out<CRequest>,
) -> Code {
    create(out, || {
        let route = given("route", route)?.clone();
        Ok(CRequest::new(Request::along_route(start.checked("start")?, route)))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn cusp_request_set_rule(
    request: Option<&mut CRequest>,
    name: *const c_char,
    value: *const c_char,
) -> Code {
    guard(|| {
        // SAFETY: the header asks for C strings.
        let (name, value) = unsafe { (text("name", name)?, text("value", value)?) };
        let request = &mut given("request", request)?.request;
        // A rule has the type and the range of the parameter that it stands for.
        let mut parsed = Parameters::default();
        parsed.set(name, value)?;
        match &mut request.goal.route {
            Some(route) => set_route_rule(route, name, &parsed),
            None => set_goal_rule(request, name, &parsed),
        }
    })
}

fn set_goal_rule(request: &mut Request, name: &str, parsed: &Parameters) -> Result<(), Refusal> {
    let goal = &mut request.goal;
    let rules = &parsed.goal;
    match name {
        "goal.position_tolerance" => goal.position_tolerance = Some(rules.position_tolerance),
        "goal.along_tolerance" => goal.along_tolerance = Some(rules.along_tolerance),
        "goal.across_tolerance" => goal.across_tolerance = Some(rules.across_tolerance),
        "goal.fallback_tolerance" => goal.fallback_tolerance = Some(rules.fallback_tolerance),
        "goal.heading_tolerance" => goal.heading_tolerance = Some(rules.heading_tolerance),
        "goal.heading_mode" => goal.heading_mode = Some(rules.heading_mode),
        "goal.approach_distance" => goal.approach_distance = Some(rules.approach_distance),
        "goal.final_gear" => goal.final_gear = Some(rules.final_gear),
        "goal.beyond_map" => goal.beyond_map = Some(rules.beyond_map),
        "start.departure_distance" => {
            request.start.departure_distance = Some(parsed.start.departure_distance);
        }
        _ => return Err(no_rule(name, "to a pose or to slots")),
    }
    Ok(())
}

fn set_route_rule(route: &mut Route, name: &str, parsed: &Parameters) -> Result<(), Refusal> {
    let rules = &parsed.route;
    match name {
        "route.join" => route.join = Some(rules.join),
        "route.laps" => route.laps = Some(rules.laps),
        "route.width" => route.width = Some(rules.width),
        "route.tolerance" => route.tolerance = Some(rules.tolerance),
        _ => return Err(no_rule(name, "along a route")),
    }
    Ok(())
}

fn no_rule(name: &str, kind: &str) -> Refusal {
    Refusal::invalid(format!("`{name}` is no rule of a request {kind}; cusp.h lists those"))
}
