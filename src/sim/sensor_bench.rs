//! What `benches/sensors.rs` times. It is public only so that the benchmark can reach it.

use std::f32::consts::{PI, TAU};

use crate::formats::bag::cdr;
use crate::geometry::Pose;
use crate::inputs::{Input, Inputs, Role};
use crate::map::{Grid, Map};
use crate::messages::{self as msg, Header, Time};
use crate::navigator::Event;
use crate::params::Parameters;

const SENSOR_FRAME: &str = "sensor";

/// The way of a sensor's message through the node: from its bytes to the navigator's updated map.
pub struct SensorBench {
    parameters: Parameters,
    inputs: Inputs,
    map: Option<Map>,
    now: f64,
    /// The message that is to be taken next.
    next: Option<(Role, Vec<u8>)>,
}

impl SensorBench {
    /// For a sensor at a height above the base frame. Without a map, set `sensors.rolling_window`.
    pub fn new(parameters: Parameters, map: Option<&Grid>, height: f64) -> Self {
        let inputs = Inputs::new(&parameters);
        let mut bench = Self { parameters, inputs, map: None, now: 1.0, next: None };
        let mut mount = bench.link("base_link", SENSOR_FRAME, Pose::default());
        mount.transforms[0].transform.translation.z = height;
        bench.accept(Input::StaticTransforms(mount));
        if let Some(map) = map {
            bench.accept(Input::Map(msg::OccupancyGrid::new(bench.header("odom"), map)));
        }
        bench
    }

    /// Lets seconds pass, and moves the vehicle. The map's fields round it are in use, as after a search.
    pub fn drive(&mut self, seconds: f64, pose: Pose) {
        self.now += seconds;
        self.accept(Input::Transforms(self.link("odom", "base_link", pose)));
        let Some(map) = &self.map else { return };
        for x in -20..=20 {
            for y in -20..=20 {
                let near = Pose::new(pose.x + f64::from(x), pose.y + f64::from(y), 0.0);
                map.distance(map.frame(near).origin);
            }
        }
    }

    /// Makes the next message a scan all round, which begins behind the vehicle.
    pub fn prepare_scan(&mut self, ranges: Vec<f32>, range_max: f32) {
        let scan = msg::LaserScan {
            header: self.header(SENSOR_FRAME),
            angle_min: -PI,
            angle_increment: TAU / ranges.len() as f32,
            range_max,
            intensities: vec![1.0; ranges.len()],
            ranges,
            ..msg::LaserScan::default()
        };
        self.next = cdr::encode(&scan).ok().map(|bytes| (Role::Scan, bytes));
    }

    /// Makes it a cloud, in the sensor's frame.
    pub fn prepare_cloud(&mut self, points: &[[f32; 3]]) {
        let cloud = msg::PointCloud2::new(self.header(SENSOR_FRAME), points);
        self.next = cdr::encode(&cloud).ok().map(|bytes| (Role::Points, bytes));
    }

    /// Takes that message, and gives the number of marks on the map.
    pub fn take(&mut self) -> usize {
        if let Some((role, bytes)) = &self.next
            && let Ok(input) = role.decode(role.types()[0], bytes)
        {
            self.accept(input);
        }
        self.map.as_ref().map_or(0, |map| map.grid.marks.len())
    }

    fn accept(&mut self, input: Input) {
        for event in self.inputs.accept(self.now, input).events {
            match (event, &mut self.map) {
                (Event::Map(grid), Some(map)) => map.update(grid),
                (Event::Map(grid), None) => self.map = Some(Map::new(grid, &self.parameters)),
                _ => {}
            }
        }
    }

    fn header(&self, frame: &str) -> Header {
        Header::new(Time::from_seconds(self.now), frame)
    }

    fn link(&self, parent: &str, child: &str, pose: Pose) -> msg::TfMessage {
        let link = msg::TransformStamped {
            header: self.header(parent),
            child_frame_id: child.into(),
            transform: msg::Pose::from(pose).into(),
        };
        msg::TfMessage { transforms: vec![link] }
    }
}
