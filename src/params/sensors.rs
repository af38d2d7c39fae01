//! The parameters of the obstacle layer, which puts what sensors see on the map.

use super::planning::MapKind;

group! {
    pub(crate) struct Sensors in sensors {
        /// Whether `scan`, `points`, `local_map` and the extra topics are used. Read at the start only.
        enabled: bool = true;
        /// Further topics of LaserScans, with spaces between them. Read at the start only.
        extra_scan_topics: String = String::new();
        /// Further topics of PointCloud2 messages, with spaces between them. Read at the start
        /// only.
        extra_points_topics: String = String::new();
        /// Further topics of local maps, with spaces between them. Read at the start only.
        extra_local_map_topics: String = String::new();
        /// The sensors' topics that must have been heard before the vehicle may drive.
        required_topics: String = String::new();
        /// Metres from a sensor up to which its hits mark cells.
        obstacle_max_range: f64 = 15.0, 0.1..=200.0;
        /// Metres above the base frame below which a point is the ground.
        min_obstacle_height: f64 = 0.15, -100.0..=100.0;
        /// Metres above the base frame above which the vehicle passes under a point.
        max_obstacle_height: f64 = 2.0, -100.0..=100.0;
        /// Metres round the footprint within which a hit is on the vehicle's own body, and is dropped.
        footprint_padding: f64 = 0.03, 0.0..=10.0;
        /// Seconds after which a cell that a sensor has marked as blocked is cleared, unless it is
        /// seen again. 0 is never.
        mark_lifetime: f64 = 20.0, 0.0..=86_400.0;
        /// Within this many metres of the body, a marked cell is not cleared by
        /// `sensors.mark_lifetime` while its sensor cannot see it.
        blind_spot_range: f64 = 3.0, 0.0..=200.0;
        /// How a local map's values are read: as `map.kind`, but only cells that block the body count.
        local_map_kind: MapKind = MapKind::Occupancy;
        /// Whether the vehicle drives without a map, in a window of what its sensors have seen,
        /// until a map comes. This, `sensors.window_size`, `sensors.window_resolution` and
        /// `sensors.global_frame` have no effect once the window exists.
        rolling_window: bool = false;
        /// The side of the rolling window, in metres. It is cut to 4000 cells.
        window_size: f64 = 40.0, 1.0..=1000.0;
        /// The side of the rolling window's cells, in metres.
        window_resolution: f64 = 0.1, 0.005..=1.0;
        /// The rolling window's frame, in which obstacles must stay put.
        global_frame: String = "odom".into();
    }
}

/// The names in one of the lists of topics, which may also have been written as a YAML list.
pub(crate) fn topic_names(list: &str) -> impl Iterator<Item = &str> {
    let is_separator = |letter: char| letter.is_whitespace() || "[],\"'".contains(letter);
    list.split(is_separator).filter(|name| !name.is_empty())
}
