//! The markers of the site's rules and the goal's, drawn for a subscriber when they have changed.

use std::sync::Arc;

use crate::geometry::Pose;
use crate::map::{Grid, SpeedLayers};
use crate::messages::{Header, MarkerArray};
use crate::navigator::{Destination, Navigator};
use crate::params::Parameters;
use crate::render::markers;
use crate::render::site::{goal_lines, place_lines, site_lines};
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

pub(super) struct SiteMarkers {
    outlet: Outlet<MarkerArray>,
    drawn: Option<Drawn>,
}

/// What the last markers were made of.
struct Drawn {
    parameters: Arc<Parameters>,
    speed: SpeedLayers,
    origin: Pose,
    destination: Option<Destination>,
}

impl SiteMarkers {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        Ok(Self { outlet: link.outlet("~/site", LATCHED)?, drawn: None })
    }

    pub fn refresh(&mut self, header: Header, grid: &Grid, navigator: &Navigator) {
        let parameters = navigator.parameters();
        let destination = navigator.destination();
        let is_drawn = self.drawn.as_ref().is_some_and(|drawn| {
            Arc::ptr_eq(&drawn.parameters, parameters)
                && drawn.speed.is_same(&grid.speed)
                && drawn.origin == grid.origin
                && drawn.destination == destination
        });
        if is_drawn || !self.outlet.has_subscribers() {
            return;
        }
        let mut lines = site_lines(grid, parameters);
        if let Some(Destination { via, goal }) = &destination {
            lines.extend(goal_lines(parameters, via, goal));
            lines.extend(place_lines(parameters, goal, None));
        }
        self.outlet.publish(&markers::rules(&header, &Vehicle::new(parameters), lines));
        self.drawn = Some(Drawn {
            parameters: parameters.clone(),
            speed: grid.speed.clone(),
            origin: grid.origin,
            destination,
        });
    }
}
