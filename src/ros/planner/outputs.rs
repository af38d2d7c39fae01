//! The output topics. Each is latched, so that a late subscriber learns what holds now.

use std::cell::Cell;
use std::sync::Arc;

use crate::control::Trajectory;
use crate::drive::PlannedPath;
use crate::geometry::Path;
use crate::map::CheckedPath;
use crate::messages::{self as msg, Header, MarkerArray, PlannerStatus};
use crate::planners::TreeEdge;
use crate::render::markers::{MAX_TREE_EDGES, footprints, search_tree};
use crate::ros::link::{LATCHED, Link, reliable};
use crate::ros::outlet::Outlet;
use crate::vehicle::Vehicle;

pub(super) struct Outputs {
    pub vehicle: Vehicle,
    pub status: Outlet<PlannerStatus>,
    plan: Outlet<msg::Path>,
    raw_plan: Outlet<msg::Path>,
    trajectory: Outlet<msg::Trajectory>,
    yaw_rates: Outlet<msg::YawRates>,
    heartbeat: Outlet<msg::Time>,
    /// The last trajectory's.
    stamp: Cell<msg::Time>,
    footprints: Outlet<MarkerArray>,
    search_tree: Outlet<MarkerArray>,
    /// The last path, as long as no one has wanted its markers.
    undrawn: Option<(Header, Option<Arc<PlannedPath>>)>,
    shows_tree: bool,
    has_path: bool,
    /// Until there has been a path: how many subscribe to it and to the trajectory.
    greeted: Option<[usize; 2]>,
}

impl Outputs {
    pub fn new(link: &mut Link, vehicle: Vehicle) -> r2r::Result<Self> {
        Ok(Self {
            vehicle,
            status: link.outlet("~/status", LATCHED)?,
            plan: link.outlet("plan", LATCHED)?,
            raw_plan: link.outlet("~/raw_plan", LATCHED)?,
            trajectory: link.outlet("~/trajectory", LATCHED)?,
            yaw_rates: link.outlet("~/yaw_rates", LATCHED)?,
            heartbeat: link.outlet("~/heartbeat", reliable(1))?,
            stamp: Cell::default(),
            footprints: link.outlet("~/footprints", LATCHED)?,
            search_tree: link.outlet("~/search_tree", LATCHED)?,
            undrawn: None,
            shows_tree: false,
            has_path: false,
            greeted: Some([0; 2]),
        })
    }

    pub fn publish_path(&mut self, header: Header, route: Option<Arc<PlannedPath>>) {
        let path = route.as_ref().map(|route| &route.path);
        let raw_path = route.as_ref().and_then(|route| route.raw_path.as_ref());
        for (outlet, path) in [(&self.plan, path), (&self.raw_plan, raw_path)] {
            let poses = path.map_or(&[][..], CheckedPath::poses);
            outlet.publish(&msg::Path::new(header.clone(), &self.vehicle, poses));
        }
        self.has_path = route.is_some();
        self.greeted.take_if(|_| route.is_some());
        self.undrawn = Some((header, route));
    }

    pub fn has_path(&self) -> bool {
        self.has_path
    }

    /// Publishes an empty trajectory and an empty path.
    pub fn withdraw(&mut self, header: Header) {
        let nothing = Trajectory { start_time: header.stamp.seconds(), points: Vec::new() };
        self.publish_trajectory(&header.frame_id, &nothing);
        self.publish_path(header, None);
    }

    /// Repeats the first, empty path for each subscriber that is discovered: a volatile one does not
    /// get what was latched, and may still hold the path of a node that has crashed.
    pub fn greet_new_subscribers(&mut self, header: impl FnOnce() -> Header) {
        let Some(greeted) = self.greeted else { return };
        let counts = [self.plan.subscribers(), self.trajectory.subscribers()];
        self.greeted = Some(counts);
        if counts[0] > greeted[0] || counts[1] > greeted[1] {
            self.withdraw(header());
        }
    }

    pub fn publish_trajectory(&self, frame: &str, trajectory: &Trajectory) {
        let message = msg::Trajectory::new(frame, &self.vehicle, trajectory);
        self.stamp.set(message.header.stamp);
        // First, so that it is there when its trajectory arrives.
        let yaw_rates = trajectory.points.iter().map(|point| point.yaw_rate).collect();
        self.yaw_rates.publish(&msg::YawRates { header: message.header.clone(), yaw_rates });
        self.trajectory.publish(&message);
    }

    /// Names the trajectory that is still being watched over. It is not latched.
    pub fn publish_heartbeat(&self) {
        self.heartbeat.publish(&self.stamp.get());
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
