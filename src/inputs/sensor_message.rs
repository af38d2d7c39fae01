//! A sensor's message: checked when it arrives, and placed on the vehicle when the transforms allow.

use super::InputError;
use super::stamped::{MapFrame, Stamped};
use super::stamped_grid::StampedGrid;
use crate::geometry::Pose;
use crate::messages::{self, Header, LaserScan, OccupancyGrid, Placement, PointCloud2, planar};
use crate::params::sensors::Sensors;
use crate::sensors::{Cloud, Observation, ObstacleLayer, ReadingError, Scan};

#[derive(Debug, Clone)]
pub(crate) enum SensorMessage {
    Scan(LaserScan),
    Points(PointCloud2),
    LocalMap(OccupancyGrid),
}

impl SensorMessage {
    pub(super) fn header(&self) -> &Header {
        match self {
            Self::Scan(scan) => &scan.header,
            Self::Points(cloud) => &cloud.header,
            Self::LocalMap(grid) => &grid.header,
        }
    }
}

/// A valid message in its own frame.
pub(super) struct Reading {
    pub frame: Stamped,
    content: Content,
}

enum Content {
    Scan(Scan),
    Cloud(Cloud),
    LocalMap(StampedGrid),
}

/// All that it takes to place a reading.
#[derive(Clone, Copy)]
pub(super) struct Placing<'a> {
    pub map: MapFrame<'a>,
    pub base_frame: &'a str,
    /// The base frame's last pose, for where the transforms hold the sensor but not the vehicle.
    pub last_pose: Option<Pose>,
    pub now: f64,
}

impl Reading {
    pub fn new(message: SensorMessage, settings: &Sensors) -> Result<Self, InputError> {
        let what = match message {
            SensorMessage::Scan(_) => "the scan",
            SensorMessage::Points(_) => "the point cloud",
            SensorMessage::LocalMap(_) => "the local map",
        };
        let frame = Stamped::origin(what, message.header())?;
        let refused = |cause| InputError::Reading(what, cause);
        let has_heights = settings.min_obstacle_height < settings.max_obstacle_height;
        let content = match message {
            SensorMessage::Scan(scan) => Content::Scan(Scan::new(&scan).map_err(refused)?),
            SensorMessage::Points(_) if !has_heights => return Err(refused(ReadingError::Heights)),
            SensorMessage::Points(cloud) => Content::Cloud(Cloud::new(cloud).map_err(refused)?),
            SensorMessage::LocalMap(grid) => {
                let stamped = StampedGrid::new(what, grid)?;
                if stamped.grid.cells.iter().all(|&value| value < 0) {
                    return Err(refused(ReadingError::NoKnownCell));
                }
                Content::LocalMap(stamped)
            }
        };
        Ok(Self { frame, content })
    }

    /// Gives it to the layer, where the transforms at its stamp put it.
    pub fn apply(
        &mut self,
        sensor: usize,
        layer: &mut ObstacleLayer,
        placing: Placing,
    ) -> Result<(), InputError> {
        let Placing { map, base_frame, now, .. } = placing;
        let frame = self.frame.in_map(map)?;
        let base = self.base_in_map(placing)?;
        let mount = base.inv_mul(&frame);
        let local_map;
        let observation = match &mut self.content {
            Content::Scan(scan) => Observation::Scan { scan, mount },
            Content::Cloud(cloud) => {
                // A cloud in a frame of the base or in a fixed one no longer tells where its sensor is.
                let name = self.frame.frame.as_str();
                let is_on_base =
                    ["base_link", "base_footprint"].iter().any(|it| name.ends_with(it));
                let is_fixed =
                    is_on_base || name == map.name || map.frames.carries(name, base_frame);
                Observation::Cloud { cloud, mount, is_sensor_frame: !is_fixed }
            }
            Content::LocalMap(grid) => {
                local_map = grid.placed_by(&frame)?;
                Observation::LocalMap(&local_map)
            }
        };
        layer.observe(sensor, observation, planar(&base), now);
        Ok(())
    }

    fn base_in_map(&self, placing: Placing) -> Result<Placement, InputError> {
        let base = Stamped { frame: placing.base_frame.into(), ..self.frame.clone() };
        base.in_map(placing.map).or_else(|unplaced| {
            let last_pose = placing.last_pose.map(messages::Pose::from);
            last_pose.and_then(|pose| messages::placement(pose).ok()).ok_or(unplaced)
        })
    }
}
