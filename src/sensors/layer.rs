//! The marks of all sensors, and the map with them on it.

use std::sync::Arc;

use super::cloud::Cloud;
use super::local_map::LocalMapView;
use super::marks::{Marks, Update};
use super::painter::Painter;
use super::range_image::RangeImage;
use super::rules::Rules;
use super::scan::{Scan, ScanView, Sectors};
use super::view::View;
use super::window::Window;
use crate::geometry::{Frame, Pose};
use crate::map::Grid;
use crate::messages::Placement;
use crate::params::Parameters;

/// The most seconds by which marks age from one message to the next. So they outlast a silence of the
/// sensors, and a jump of the clock.
const LONGEST_STEP: f64 = 1.0;

/// A sensor's message and its place. A `mount` is the message's frame in the base frame.
pub(crate) enum Observation<'a> {
    Scan {
        scan: &'a Scan,
        mount: Placement,
    },
    Cloud {
        cloud: &'a Cloud,
        mount: Placement,
        /// Whether the rays began at the frame's origin. If not, they are unknown and clear nothing.
        is_sensor_frame: bool,
    },
    /// In the map frame.
    LocalMap(&'a Grid),
}

/// What is kept of a sensor beside its marks.
struct Sensor {
    sectors: Sectors,
    image: Option<RangeImage>,
}

pub(crate) struct ObstacleLayer {
    rules: Rules,
    /// The map without its masks, or the rolling window.
    map: Option<Arc<Grid>>,
    window: Option<Window>,
    /// Both by the sensors' numbers.
    sensors: Vec<Sensor>,
    marks: Vec<Marks>,
    /// Seconds that only pass while sensors are heard.
    clock: f64,
    last_message: Option<f64>,
    /// For the map with its keep-out zones, and for that beneath them.
    masked: Painter,
    unmasked: Painter,
}

impl ObstacleLayer {
    pub fn new(parameters: &Parameters) -> Self {
        Self {
            rules: Rules::new(parameters),
            map: None,
            window: None,
            sensors: Vec::new(),
            marks: Vec::new(),
            clock: 0.0,
            last_message: None,
            masked: Painter::default(),
            unmasked: Painter::default(),
        }
    }

    /// They hold from the next message on.
    pub fn set_parameters(&mut self, parameters: &Parameters) {
        self.rules = Rules::new(parameters);
    }

    /// Takes the map without its masks. It ends the rolling window, whose frame it must have.
    pub fn set_map(&mut self, map: &Arc<Grid>) {
        self.window = None;
        self.move_to(map.clone());
    }

    /// The rolling window without the marks, once a message has been observed without a map.
    pub fn window(&self) -> Option<&Arc<Grid>> {
        self.window.as_ref().and(self.map.as_ref())
    }

    /// Marks, clears and expires by a message of a sensor. `base` is the base frame's pose when the
    /// message was measured. Sensors are numbered from 0.
    pub fn observe(&mut self, sensor: usize, observation: Observation, base: Pose, now: f64) {
        while self.sensors.len() <= sensor {
            self.sensors.push(Sensor { sectors: Sectors::new(), image: None });
            self.marks.push(Marks::default());
        }
        let last_message = self.last_message.replace(now).unwrap_or(now);
        self.clock += (now - last_message).clamp(0.0, LONGEST_STEP);
        if self.map.is_none() {
            self.window = Some(Window::new(&self.rules, base));
        }
        self.window.iter_mut().for_each(|window| window.roll(base));
        self.take_window();

        let Some(map) = &self.map else { return };
        let update = Update {
            rules: &self.rules,
            map,
            base: Frame::new(base.relative_to(map.origin)),
            time: self.clock,
        };
        let Sensor { sectors, image } = &mut self.sensors[sensor];
        let own = &mut self.marks[sensor];
        own.begin_message();
        let window = self.window.as_mut();
        match observation {
            Observation::Scan { scan, mount } => {
                let view = ScanView::mark(scan, &mount, sectors, &update, own);
                clear(&view, &update, sensor, &mut self.marks, window);
            }
            Observation::Cloud { cloud, mount, is_sensor_frame } => {
                let image = image.get_or_insert_with(RangeImage::new);
                image.mark(cloud, &mount, is_sensor_frame, &update, own);
                clear(&*image, &update, sensor, &mut self.marks, window);
            }
            Observation::LocalMap(grid) => {
                let view = LocalMapView::mark(grid, &update, own);
                clear(&view, &update, sensor, &mut self.marks, window);
            }
        }
        self.take_window();
    }

    /// Whether a cell has got or lost a mark since the last call of [`Self::over`].
    pub fn has_changed(&self) -> bool {
        self.marks.iter().any(|marks| !marks.changed.is_empty())
    }

    /// `plain` with the marks on it. It is the map or the window, and may have masks.
    pub fn over(&mut self, plain: &Arc<Grid>) -> Arc<Grid> {
        let changed: Vec<u32> =
            self.marks.iter_mut().flat_map(|marks| marks.changed.drain(..)).collect();
        self.masked.note(plain, &changed);
        match &plain.unmasked {
            Some(beneath) => self.unmasked.note(beneath, &changed),
            None => self.unmasked = Painter::default(),
        }
        let mut marks = Vec::new();
        self.marks.iter().for_each(|sensor| marks.extend(sensor.cells()));
        if marks.is_empty() {
            return plain.clone();
        }
        let beneath =
            plain.unmasked.as_ref().map(|grid| self.unmasked.paint(grid, marks.clone(), None));
        self.masked.paint(plain, marks, beneath)
    }

    fn take_window(&mut self) {
        if let Some(grid) = self.window.as_mut().map(|window| window.grid().clone()) {
            self.move_to(grid);
        }
    }

    fn move_to(&mut self, new: Arc<Grid>) {
        let geometry = |grid: &Grid| (grid.cells.dim(), grid.resolution, grid.origin);
        if let Some(old) = self.map.as_ref().filter(|old| geometry(old) != geometry(&new)) {
            self.marks.iter_mut().for_each(|marks| marks.move_to(old, &new));
        }
        self.map = Some(new);
    }
}

/// Does all that a message does besides marking.
fn clear(
    view: &impl View,
    update: &Update,
    sensor: usize,
    marks: &mut [Marks],
    window: Option<&mut Window>,
) {
    for (owner, marks) in marks.iter_mut().enumerate() {
        if owner == sensor {
            marks.judge_own(update, view);
        } else {
            marks.judge_by_other(update, view);
        }
    }
    if let Some(window) = window {
        let base = update.map.origin.compose(update.base.pose());
        view.reveal(window, base);
        window.free_polygon(base, &update.rules.body.outline);
        // A mark that expires has not been seen to be free, so it leaves an unknown cell.
        window.forget(marks.iter().flat_map(Marks::cells));
    }
}
