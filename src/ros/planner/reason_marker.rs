//! `~/reason`: whoever clicks a goal in RViz sees there why the vehicle does not drive to it.

use crate::geometry::{Frame, Point};
use crate::map::Grid;
use crate::messages::{Header, MarkerArray};
use crate::navigator::{Navigator, Report, State};
use crate::planners::Status;
use crate::render::markers::{self, Reason};
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

pub(super) struct ReasonMarker {
    outlet: Outlet<MarkerArray>,
    shown: Option<Reason>,
}

impl ReasonMarker {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self { outlet: link.outlet("~/reason", LATCHED)?, shown: None })
    }

    /// Without a reason, it deletes the last one.
    pub fn show(&mut self, header: &Header, vehicle: &Vehicle, reason: Option<Reason>) {
        if reason != self.shown {
            self.outlet.publish(&markers::reason(header, vehicle, reason.as_ref()));
            self.shown = reason;
        }
    }
}

/// The report, if there is a goal and the user should know what keeps the vehicle from it.
pub(super) fn reason_at_goal(navigator: &Navigator, report: &Report) -> Option<Reason> {
    if !is_hindrance(report.state) {
        return None;
    }
    let goal = navigator.destination()?.goal.pose;
    Some(Reason {
        goal: goal.position(),
        // Towards the map's middle, the text is likelier to be in view.
        is_above: navigator.map().is_some_and(|map| goal.y < middle(&map.grid).y),
        status: report.state.name(),
        message: report.message.clone(),
    })
}

fn middle(grid: &Grid) -> Point {
    let cells = Point::new(grid.width() as f64, grid.height() as f64);
    Frame::new(grid.origin).point(cells * (0.5 * grid.resolution))
}

/// The other states are part of any drive, and pass by themselves.
fn is_hindrance(state: State) -> bool {
    !matches!(
        state,
        State::Planning
            | State::Blocked
            | State::Arrived
            | State::Planned(Status::Ok | Status::BeyondMap)
    )
}
