//! The markers of the site's rules and the goal's, drawn for a subscriber when they have changed.

use std::sync::Arc;

use crate::geometry::Pose;
use crate::map::{Grid, SpeedLayers};
use crate::messages::{Header, MarkerArray};
use crate::navigator::Navigator;
use crate::params::Parameters;
use crate::pipeline::Via;
use crate::render::markers;
use crate::render::site::{goal_lines, site_lines};
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

pub(super) struct SiteMarkers {
    outlet: Outlet<MarkerArray>,
    drawn: Option<(Arc<Parameters>, SpeedLayers, Pose)>,
    goal: Option<(Vec<Via>, Pose)>,
}

impl SiteMarkers {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self { outlet: link.outlet("~/site", LATCHED)?, drawn: None, goal: None })
    }

    pub fn refresh(&mut self, header: Header, grid: &Grid, navigator: &Navigator) {
        let (parameters, goal) = (navigator.parameters(), navigator.goal());
        let is_drawn = self.drawn.as_ref().is_some_and(|(drawn, speed, origin)| {
            Arc::ptr_eq(drawn, parameters) && speed.is_same(&grid.speed) && *origin == grid.origin
        });
        if is_drawn && goal == self.goal || !self.outlet.has_subscribers() {
            return;
        }
        let mut lines = site_lines(grid, parameters);
        lines.extend(goal.iter().flat_map(|(via, goal)| goal_lines(parameters, via, *goal)));
        self.outlet.publish(&markers::rules(&header, &Vehicle::new(parameters), lines));
        (self.drawn, self.goal) =
            (Some((parameters.clone(), grid.speed.clone(), grid.origin)), goal);
    }
}
