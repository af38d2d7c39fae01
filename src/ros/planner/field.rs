//! `~/voronoi_field`. It covers the whole map, so it is computed apart from the searches.

use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread;
use std::time::{Duration, Instant};

use crate::map::{Grid, Map};
use crate::messages::{Header, OccupancyGrid};
use crate::params::Parameters;
use crate::render::markers::voronoi_field;
use crate::ros::link::{LATCHED, Link};
use crate::ros::outlet::Outlet;

const LEAST_PAUSE: Duration = Duration::from_secs(1);

pub(super) struct Field {
    outlet: Outlet<OccupancyGrid>,
    /// Has room only while the thread is idle.
    tasks: SyncSender<(Header, Arc<Grid>, Arc<Parameters>)>,
    pub is_stale: bool,
}

impl Field {
    pub fn new(link: &mut Link) -> r2r::Result<Self> {
        let outlet = link.outlet("~/voronoi_field", LATCHED)?;
        let (tasks, waiting) = sync_channel::<(Header, Arc<Grid>, Arc<Parameters>)>(0);
        let publisher = outlet.clone();
        thread::spawn(move || {
            for (header, grid, parameters) in waiting {
                let began = Instant::now();
                publisher.publish(&voronoi_field(&header, &Map::new(grid, &parameters)));
                // A picture gets a quarter of a core at most.
                thread::sleep(LEAST_PAUSE.max(3 * began.elapsed()));
            }
        });
        Ok(Self { outlet, tasks, is_stale: false })
    }

    pub fn refresh(&mut self, header: Header, grid: &Arc<Grid>, parameters: &Arc<Parameters>) {
        if self.is_stale && self.outlet.has_subscribers() {
            self.is_stale =
                self.tasks.try_send((header, grid.clone(), parameters.clone())).is_err();
        }
    }
}
