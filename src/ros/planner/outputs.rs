//! The output topics. Each is latched, so that a late subscriber learns what holds now.

use std::sync::Arc;

use crate::control::Trajectory;
use crate::geometry::Path;
use crate::map::CheckedPath;
use crate::messages::{self as msg, Header, MarkerArray, PlannerStatus};
use crate::navigator::Route;
use crate::planners::TreeEdge;
use crate::render::markers::{MAX_TREE_EDGES, footprints, search_tree};
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

pub(super) struct Outputs {
    pub vehicle: Vehicle,
    pub status: Outlet<PlannerStatus>,
    plan: Outlet<msg::Path>,
    raw_plan: Outlet<msg::Path>,
    trajectory: Outlet<msg::Trajectory>,
    footprints: Outlet<MarkerArray>,
    search_tree: Outlet<MarkerArray>,
    /// The last path, as long as no one has wanted its markers.
    undrawn: Option<(Header, Option<Arc<Route>>)>,
    shows_tree: bool,
}

impl Outputs {
    pub fn new(link: &mut Link, vehicle: Vehicle) -> r2r::Result<Self> {
        Ok(Self {
            vehicle,
            status: link.outlet("~/status", LATCHED)?,
            plan: link.outlet("plan", LATCHED)?,
            raw_plan: link.outlet("~/raw_plan", LATCHED)?,
            trajectory: link.outlet("~/trajectory", LATCHED)?,
            footprints: link.outlet("~/footprints", LATCHED)?,
            search_tree: link.outlet("~/search_tree", LATCHED)?,
            undrawn: None,
            shows_tree: false,
        })
    }

    pub fn publish_path(&mut self, header: Header, route: Option<Arc<Route>>) {
        let path = route.as_ref().map(|route| &route.path);
        let raw_path = route.as_ref().and_then(|route| route.raw_path.as_ref());
        for (outlet, path) in [(&self.plan, path), (&self.raw_plan, raw_path)] {
            let poses = path.map_or(&[][..], CheckedPath::poses);
            outlet.publish(&msg::Path::new(header.clone(), &self.vehicle, poses));
        }
        self.undrawn = Some((header, route));
    }

    pub fn publish_trajectory(&self, frame: &str, trajectory: &Trajectory) {
        self.trajectory.publish(&msg::Trajectory::new(frame, &self.vehicle, trajectory));
    }

    /// Draws the last path, if that is still to do and someone listens.
    pub fn draw_footprints(&mut self) {
        if let Some((header, route)) = self.undrawn.take_if(|_| self.footprints.has_subscribers()) {
            let none = Path::default();
            let path = route.as_ref().map_or(&none, |route| route.path.path());
            self.footprints.publish(&footprints(&header, &self.vehicle, path));
        }
    }

    /// How much of its tree a search should record.
    pub fn tree_edges(&self) -> usize {
        if self.search_tree.has_subscribers() { MAX_TREE_EDGES } else { 0 }
    }

    /// Without edges, it deletes the last tree.
    pub fn draw_tree(&mut self, header: &Header, edges: &[TreeEdge]) {
        if std::mem::replace(&mut self.shows_tree, !edges.is_empty()) || self.shows_tree {
            self.search_tree.publish(&search_tree(header, &self.vehicle, edges));
        }
    }
}
