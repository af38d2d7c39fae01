//! The layer on scenes of boxes. The vehicle is the default car, whose front is 3.6 m ahead of its pose.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use nalgebra::{UnitQuaternion, Vector3};
use proptest::prelude::*;

use super::rules::Rules;
use super::window::Window;
use super::*;
use crate::geometry::{Frame, Point, Pose};
use crate::map::overlay::masked;
use crate::map::{Cells, Grid};
use crate::messages::{Header, LaserScan, Placement, PointCloud2, PointField};
use crate::testing::{any_boxes, any_pose, contains, parameters, scene, seeded, star_polygon};

const START: Pose = Pose::new(5.0, 10.0, 0.0);
const PERIOD: f64 = 0.5;
const INF: f32 = f32::INFINITY;
const NAN: f32 = f32::NAN;

struct Rig {
    layer: ObstacleLayer,
    map: Option<Arc<Grid>>,
    pose: Pose,
    now: f64,
}

impl Rig {
    /// On 40 m by 20 m of open ground.
    fn new(settings: &[&str]) -> Self {
        Self::on(scene([40.0, 20.0], 0.1, &[]), settings)
    }

    fn on(map: Grid, settings: &[&str]) -> Self {
        let mut rig = Self::without_map(settings);
        rig.set_map(map);
        rig
    }

    fn without_map(settings: &[&str]) -> Self {
        Self { layer: ObstacleLayer::new(&parameters(settings)), map: None, pose: START, now: 0.0 }
    }

    fn set_map(&mut self, map: Grid) {
        self.layer.set_map(self.map.insert(map.into()));
    }

    fn observe(&mut self, sensor: usize, observation: Observation) {
        self.now += PERIOD;
        self.layer.observe(sensor, observation, self.pose, self.now);
    }

    fn scan_from(&mut self, sensor: usize, mount: Placement, scan: &LaserScan) {
        self.observe(sensor, Observation::Scan { scan: &Scan::new(scan).unwrap(), mount });
    }

    /// From the front bumper, with this range straight ahead and no other return.
    fn scan_ahead(&mut self, range: f32) {
        self.scan_from(0, bumper(0.3), &fan(range));
    }

    fn cloud(&mut self, mount: Placement, points: &[[f32; 3]]) {
        let cloud = Cloud::new(PointCloud2::new(Header::default(), points)).unwrap();
        self.observe(1, Observation::Cloud { cloud: &cloud, mount, is_sensor_frame: true });
    }

    fn grid(&mut self) -> Arc<Grid> {
        let plain = self.map.as_ref().or(self.layer.window()).unwrap().clone();
        self.layer.over(&plain)
    }

    fn value(&mut self, x: f64, y: f64) -> i8 {
        value_at(&self.grid(), Point::new(x, y)).unwrap()
    }

    fn marks(&mut self) -> usize {
        self.grid().marks.len()
    }

    fn repeat(&mut self, seconds: f64, mut send: impl FnMut(&mut Self)) {
        (0..(seconds / PERIOD) as u32).for_each(|_| send(self));
    }
}

fn value_at(grid: &Grid, point: Point) -> Option<i8> {
    let at = Frame::new(grid.origin).local(point) / grid.resolution;
    grid.cells.get((at.y as usize, at.x as usize)).copied().filter(|_| at.min() >= 0.0)
}

fn bumper(height: f64) -> Placement {
    Placement::translation(3.6, 0.05, height)
}

/// Half a turn in steps of half a degree.
fn fan(ahead: f32) -> LaserScan {
    let mut ranges = vec![INF; 361];
    ranges[180] = ahead;
    LaserScan {
        angle_min: -90f32.to_radians(),
        angle_increment: 0.5f32.to_radians(),
        range_min: 0.25,
        range_max: 20.0,
        ranges,
        ..LaserScan::default()
    }
}

/// The metres along a ray to the first of some boxes.
fn cast(from: Point, angle: f64, boxes: &[[f64; 4]]) -> f64 {
    let entry = |&[x0, y0, x1, y1]: &[f64; 4]| {
        let [left, right] = [x0, x1].map(|x| (x - from.x) / angle.cos());
        let [bottom, top] = [y0, y1].map(|y| (y - from.y) / angle.sin());
        let enters = left.min(right).max(bottom.min(top));
        (enters > 0.0 && enters < left.max(right).min(bottom.max(top))).then_some(enters)
    };
    boxes.iter().filter_map(entry).fold(f64::INFINITY, f64::min)
}

/// A lidar's rings over the ground, a few degrees either side of straight ahead, with a block that
/// begins so many metres ahead of it and is 0.5 m deep.
fn rings(sensor_height: f64, block: Option<(f64, f64)>) -> Vec<[f32; 3]> {
    let mut points = Vec::new();
    for ring in 1..=12 {
        let slope = -(2.0 * f64::from(ring)).to_radians().tan();
        let mut x = -sensor_height / slope;
        if let Some((ahead, height)) = block {
            let on_top = (height - sensor_height) / slope;
            if ahead < x && on_top < ahead + 0.5 {
                x = ahead.max(on_top);
            }
        }
        for step in -15..=15 {
            points.push([x, x * 0.004 * f64::from(step), x * slope].map(|it| it as f32));
        }
    }
    points
}

#[test]
fn each_kind_of_range_is_read_by_rep_117() {
    // A range, and whether it clears a mark 4 m ahead, and where it marks.
    for (range, clears, marks) in [
        (7.05, true, Some(7.05)),
        (2.05, false, Some(2.05)),
        (17.0, true, None),
        (INF, true, None),
        (20.0, true, None),
        (-INF, false, Some(0.25)),
        (NAN, false, None),
        (0.0, false, None),
        (0.1, false, None),
        (21.0, false, None),
    ] {
        let mut rig = Rig::new(&[]);
        rig.scan_ahead(4.05);
        rig.scan_ahead(range);
        assert_eq!(rig.value(12.65, 10.05) == 0, clears, "{range}");
        assert_eq!(rig.marks(), usize::from(!clears) + usize::from(marks.is_some()), "{range}");
        assert!(marks.is_none_or(|ahead| rig.value(8.6 + ahead, 10.05) == 100), "{range}");
    }
}

#[test]
fn rays_clear_no_cell_of_the_map() {
    let mut map = scene([40.0, 20.0], 0.1, &[[12.0, 9.0, 13.0, 11.0]]);
    map.cells[[100, 100]] = -1;
    map.cells[[100, 110]] = 40;
    let mut rig = Rig::on(map.clone(), &[]);
    for range in [1.45, 2.45, 3.45, 9.05] {
        rig.scan_ahead(range);
        assert_eq!(rig.value(8.6 + f64::from(range), 10.05), 100);
    }
    rig.scan_ahead(INF);
    assert_eq!(*rig.grid(), map);
}

#[test]
fn the_noise_of_the_pose_makes_no_mapped_wall_thicker() {
    let marks = |margin, range| {
        let mut rig = Rig::on(scene([40.0, 20.0], 0.1, &[[9.0, 0.0, 10.0, 20.0]]), &[margin]);
        rig.scan_ahead(range);
        rig.marks()
    };
    assert_eq!(marks("vehicle.margin=0.2", 0.37), 0);
    assert_eq!(marks("vehicle.margin=0.2", 0.3), 1);
    // Without a margin, nothing may be overlooked.
    assert_eq!(marks("vehicle.margin=0", 0.39), 1);
}

#[test]
fn a_hit_just_off_a_mapped_corner_is_on_it_and_a_ray_to_a_wall_clears_up_to_it() {
    let mut rig =
        Rig::on(scene([40.0, 20.0], 0.1, &[[9.0, 10.1, 10.0, 20.0]]), &["vehicle.margin=0.06"]);
    rig.pose.y += 0.04;
    rig.scan_ahead(0.39);
    assert_eq!(rig.marks(), 0);
    rig.pose.y += 1.0;
    rig.scan_ahead(0.36);
    assert_eq!(rig.marks(), 1);
    rig.scan_ahead(0.4);
    assert_eq!(rig.marks(), 0);
}

#[test]
fn hits_on_the_body_are_dropped_and_hide_what_is_behind_them() {
    let mut rig = Rig::new(&[]);
    let inside = Placement::translation(2.0, 0.05, 0.3);
    rig.scan_from(0, inside, &fan(2.55));
    for range in [1.0, 1.62] {
        rig.repeat(30.0, |rig| rig.scan_from(0, inside, &fan(range)));
        assert_eq!((rig.marks(), rig.value(9.55, 10.05)), (1, 100));
    }
}

#[test]
fn a_mark_expires_unless_it_lies_in_a_blind_spot_close_to_the_vehicle() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(4.05);
    // The mark is now beside the vehicle, and behind the scanner.
    rig.pose = Pose::new(11.0, 8.0, 0.0);
    rig.repeat(100.0, |rig| rig.scan_ahead(INF));
    assert_eq!(rig.marks(), 1);
    rig.pose = Pose::new(20.0, 8.0, 0.0);
    rig.repeat(19.0, |rig| rig.scan_ahead(INF));
    assert_eq!(rig.marks(), 1);
    rig.repeat(2.0, |rig| rig.scan_ahead(INF));
    assert_eq!(rig.marks(), 0);
}

#[test]
fn a_close_mark_expires_where_the_scanner_looks_and_not_where_it_never_has() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(1.05);
    rig.repeat(21.0, |rig| rig.scan_ahead(NAN));
    assert_eq!(rig.marks(), 0);

    let cut_out = |ahead| {
        let mut scan = fan(ahead);
        scan.ranges[200..].fill(NAN);
        scan
    };
    let mut rig = Rig::new(&[]);
    rig.scan_from(0, bumper(0.3), &cut_out(1.05));
    rig.pose.y -= 1.0;
    rig.repeat(60.0, |rig| rig.scan_from(0, bumper(0.3), &cut_out(INF)));
    assert_eq!(rig.marks(), 1);
}

#[test]
fn a_mark_nearer_than_range_min_stays() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(1.05);
    rig.pose.x += 0.95;
    rig.repeat(60.0, |rig| rig.scan_ahead(INF));
    assert_eq!(rig.marks(), 1);
}

#[test]
fn marks_outlast_a_jump_of_the_clock() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(9.05);
    for jump in [1e6, -2e6] {
        rig.now += jump;
        rig.scan_ahead(NAN);
        assert_eq!(rig.marks(), 1);
    }
}

#[test]
fn another_scanner_clears_a_mark_only_at_its_height_and_once_its_own_has_lost_it() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(4.05);
    rig.scan_from(1, bumper(0.3), &fan(INF));
    assert_eq!(rig.marks(), 1);
    rig.scan_ahead(NAN);
    rig.scan_from(2, bumper(1.0), &fan(INF));
    assert_eq!(rig.marks(), 1);
    rig.scan_from(1, bumper(0.3), &fan(INF));
    assert_eq!(rig.marks(), 0);
}

#[test]
fn points_and_a_tilted_scanner_are_cut_by_height_and_a_level_scanner_is_not() {
    let mut rig = Rig::new(&[]);
    let points = [[2.05, 0.0, -0.9], [3.05, 0.0, -0.8], [4.05, 0.0, 0.9], [5.05, 0.0, 1.1]];
    rig.cloud(bumper(1.0), &points);
    assert_eq!([10.65, 11.65, 12.65, 13.65].map(|x| rig.value(x, 10.05)), [0, 100, 100, 0]);

    let tilted = bumper(1.0) * UnitQuaternion::from_axis_angle(&Vector3::y_axis(), PI / 6.0);
    for (mount, range, marks) in [(tilted, 2.0, 0), (tilted, 1.0, 1), (bumper(0.0), 2.0, 1)] {
        let mut rig = Rig::new(&[]);
        rig.scan_from(0, mount, &fan(range));
        assert_eq!(rig.marks(), marks, "{range}");
    }
}

#[test]
fn a_low_obstacle_stays_marked_while_the_rings_pass_over_it() {
    for step in [0.03, 0.1, 0.3] {
        let mut rig = Rig::new(&[]);
        let mut is_seen = false;
        // Its face is at x = 18.05, and leaves the lowest ring 2.7 m from the sensor.
        while rig.pose.x < 13.5 {
            rig.pose.x += step;
            rig.cloud(bumper(1.5), &rings(1.5, Some((14.45 - rig.pose.x, 0.3))));
            let is_marked = rig.value(18.05, 10.05) == 100;
            assert!(is_marked || !is_seen, "at {} in steps of {step}", rig.pose.x);
            is_seen = is_marked;
        }
        rig.repeat(60.0, |rig| rig.cloud(bumper(1.5), &rings(1.5, None)));
        assert_eq!(rig.value(18.05, 10.05), 100);
    }
}

#[test]
fn rays_to_the_ground_clear_what_has_gone_unless_their_origin_is_unknown() {
    let mut rig = Rig::new(&[]);
    rig.cloud(bumper(1.5), &rings(1.5, Some((4.05, 1.8))));
    let marks = rig.marks();
    assert!(marks >= 4);
    let cloud = Cloud::new(PointCloud2::new(Header::default(), &rings(1.5, None))).unwrap();
    rig.observe(
        1,
        Observation::Cloud { cloud: &cloud, mount: bumper(1.5), is_sensor_frame: false },
    );
    assert_eq!(rig.marks(), marks);
    rig.cloud(bumper(1.5), &rings(1.5, None));
    assert_eq!(rig.marks(), 0);
}

#[test]
fn in_a_cloud_without_ground_a_close_mark_expires_where_the_sensor_has_seen_it() {
    let mut rig = Rig::new(&[]);
    rig.cloud(bumper(1.0), &[[1.05, 0.0, 0.0]]);
    rig.repeat(19.0, |rig| rig.cloud(bumper(1.0), &[]));
    assert_eq!(rig.marks(), 1);
    rig.repeat(2.0, |rig| rig.cloud(bumper(1.0), &[]));
    assert_eq!(rig.marks(), 0);
}

#[test]
fn a_cloud_in_the_base_frame_sees_only_as_near_as_it_has_in_that_direction() {
    let send = |rig: &mut Rig, points: &[[f32; 3]]| {
        let cloud = Cloud::new(PointCloud2::new(Header::default(), points)).unwrap();
        let mount = Placement::identity();
        rig.observe(0, Observation::Cloud { cloud: &cloud, mount, is_sensor_frame: false });
    };
    // From the base frame, a far wall lies right behind where the mark will be. A post is nearer, and aside.
    let background = [[10.1, 0.1, 0.4], [0.05, 1.55, 0.5]];
    for (driven, stays) in [(0.0, false), (1.0, true)] {
        let mut rig = Rig::new(&[]);
        send(&mut rig, &[[6.05, 0.05, 0.2]]);
        rig.pose.x += driven;
        rig.repeat(30.0, |rig| send(rig, &background));
        assert_eq!(rig.value(11.05, 10.05) == 100, stays, "{driven}");
    }
}

#[test]
fn every_layout_of_a_cloud_gives_the_same_points() {
    let points = [[1.0, 2.0, 3.0], [f64::NAN, 0.0, 1.0], [0.0; 3], [-4.0, 5.5, 0.25]];
    for (datatype, is_bigendian) in [(7, false), (7, true), (8, false), (8, true)] {
        let bytes = |value: f64| match (datatype, is_bigendian) {
            (7, false) => (value as f32).to_le_bytes().to_vec(),
            (7, true) => (value as f32).to_be_bytes().to_vec(),
            (_, false) => value.to_le_bytes().to_vec(),
            (_, true) => value.to_be_bytes().to_vec(),
        };
        let offsets = [("x", 19), ("y", 1), ("z", 10)];
        let mut data = vec![0xff; 2 * 90];
        for (index, point) in points.iter().enumerate() {
            for (value, (_, offset)) in point.iter().zip(offsets) {
                let at = index / 2 * 90 + index % 2 * 29 + offset as usize;
                data[at..][..bytes(*value).len()].copy_from_slice(&bytes(*value));
            }
        }
        let field = |(name, offset): (&str, u32)| PointField {
            name: name.into(),
            offset,
            datatype,
            count: 1,
        };
        let message = PointCloud2 {
            height: 2,
            width: 2,
            fields: offsets.map(field).into(),
            point_step: 29,
            row_step: 90,
            is_bigendian,
            data,
            ..PointCloud2::default()
        };
        let mut read = Vec::new();
        Cloud::new(message).unwrap().for_each(|point| read.push([point.x, point.y, point.z]));
        assert_eq!(read, [points[0], points[3]]);
    }
}

#[test]
fn a_cloud_of_only_invalid_points_is_blind_and_an_empty_one_is_not() {
    let read = |points: &[[f32; 3]]| Cloud::new(PointCloud2::new(Header::default(), points)).err();
    assert_eq!(read(&[[f32::NAN; 3], [0.0; 3]]), Some(ReadingError::NoValidPoint));
    assert_eq!(read(&[[f32::NAN; 3], [1.0; 3]]), None);
    assert_eq!(read(&[]), None);
}

#[test]
fn a_local_map_marks_clears_and_leaves_behind_what_rolls_out_of_it() {
    let local = |x, boxes: &[[f64; 4]]| Grid {
        origin: Pose::new(x, 6.0, 0.0),
        ..scene([8.0, 8.0], 0.2, boxes)
    };
    let mut rig = Rig::new(&[]);
    // The second box is the vehicle itself.
    rig.observe(
        0,
        Observation::LocalMap(&local(4.0, &[[6.0, 4.0, 6.4, 4.2], [1.0, 4.0, 2.0, 4.4]])),
    );
    assert_eq!((rig.marks(), rig.value(10.35, 10.15)), (8, 100));
    rig.observe(0, Observation::LocalMap(&local(10.2, &[])));
    assert_eq!((rig.marks(), rig.value(10.15, 10.15)), (4, 100));

    let mut inflated = local(4.0, &[]);
    inflated.cells[[20, 35]] = 99;
    for (kind, marks) in [("occupancy", 4), ("costmap", 0)] {
        let mut rig = Rig::new(&[&format!("sensors.local_map_kind={kind}")]);
        rig.observe(0, Observation::LocalMap(&inflated));
        assert_eq!(rig.marks(), marks);
    }
}

#[test]
fn marks_stay_in_place_when_the_map_grows() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(4.05);
    rig.grid();
    rig.set_map(Grid { origin: Pose::new(-3.0, -9.0, 0.3), ..scene([50.0, 30.0], 0.25, &[]) });
    assert_eq!((rig.marks(), rig.value(12.65, 10.05)), (1, 100));
}

#[test]
fn only_the_squares_whose_marks_have_changed_get_a_new_stamp() {
    let mut rig = Rig::new(&[]);
    rig.scan_ahead(12.05);
    let before = rig.grid();
    rig.scan_ahead(12.06);
    assert!(!rig.layer.has_changed());
    rig.scan_ahead(2.05);
    let after = rig.grid();
    let stamps = before.cells.stamps().unwrap().iter().zip(after.cells.stamps().unwrap());
    assert_eq!(stamps.filter(|(old, new)| old != new).count(), 1);
}

#[test]
fn the_window_is_free_where_it_has_been_seen_and_rolls_with_the_vehicle() {
    let mut rig = Rig::without_map(&["sensors.window_size=30"]);
    let mut wall = fan(0.0);
    wall.ranges[170..=190].fill(4.05);
    rig.scan_from(0, bumper(0.3), &wall);
    let along = |rig: &mut Rig| [2.05, 6.05, 10.05, 12.65, 14.05].map(|x| rig.value(x, 10.05));
    assert_eq!(along(&mut rig), [-1, 0, 0, 100, -1]);
    assert_eq!((rig.value(14.05, 13.05), rig.value(7.05, 13.05)), (0, -1));

    rig.pose = Pose::new(14.0, 18.0, 0.0);
    rig.scan_ahead(INF);
    assert_eq!(rig.grid().origin, Pose::new(-1.0, 3.0, 0.0));
    assert_eq!(along(&mut rig), [-1, 0, 0, 100, -1]);
    rig.repeat(21.0, |rig| rig.scan_ahead(INF));
    assert_eq!(along(&mut rig), [-1, 0, 0, -1, -1]);
}

#[test]
fn clouds_and_local_maps_reveal_the_window_too() {
    let mut rig = Rig::without_map(&[]);
    rig.cloud(bumper(1.5), &rings(1.5, Some((6.05, 1.8))));
    assert_eq!([12.05, 14.65, 16.05].map(|x| rig.value(x, 10.05)), [0, 100, -1]);
    let mut local = scene([4.0, 4.0], 1.0, &[[2.0, 2.0, 3.0, 3.0]]);
    local.cells[[2, 1]] = -1;
    rig.observe(0, Observation::LocalMap(&local));
    assert_eq!([-0.5, 0.5, 1.5, 2.5].map(|x| rig.value(x, 2.5)), [-1, 0, -1, 100]);
}

proptest! {
    #![proptest_config(seeded(40))]

    /// The scanner may be upside down, sweep either way and begin anywhere, and the map may be turned.
    #[test]
    fn a_scan_marks_its_hits_alone_and_an_empty_one_clears_them(
        boxes in any_boxes(20.0, 8),
        near in any_pose(3.0),
        mount in any_pose(0.8),
        origin_yaw in -0.2..0.2f64,
        first in -PI..PI,
        (is_upside_down, is_clockwise) in any::<(bool, bool)>(),
    ) {
        let map = Grid { origin: Pose::new(-10.0, -10.0, origin_yaw), ..scene([45.0, 45.0], 0.15, &[]) };
        let mut rig = Rig::on(map, &["sensors.obstacle_max_range=100"]);
        rig.pose = Pose::new(10.0 + near.x, 10.0 + near.y, near.yaw);
        let turn = UnitQuaternion::from_euler_angles(if is_upside_down { PI } else { 0.0 }, 0.0, mount.yaw);
        let placement = Placement::translation(mount.x, mount.y, 0.4) * turn;
        let increment = if is_clockwise { -TAU / 400.0 } else { TAU / 400.0 };
        let scanner = rig.pose.compose(mount);
        let angles = (0..400).map(|beam| {
            let angle = f64::from(first as f32) + f64::from(beam) * f64::from(increment as f32);
            scanner.yaw + if is_upside_down { -angle } else { angle }
        });
        let ranges: Vec<f32> = angles.clone().map(|angle| cast(scanner.position(), angle, &boxes) as f32).collect();
        let mut scan = LaserScan {
            angle_min: first as f32,
            angle_increment: increment as f32,
            range_max: 100.0,
            ranges: ranges.clone(),
            ..LaserScan::default()
        };
        rig.scan_from(0, placement, &scan);

        let grid = rig.grid();
        let body = Rules::new(&parameters(&[])).body;
        let hits = angles.zip(ranges).filter(|(_, range)| range.is_finite());
        let hits = hits.map(|(angle, range)| scanner.position() + Point::new(angle.cos(), angle.sin()) * f64::from(range));
        let hits: Vec<Point> = hits.filter(|&hit| body.signed_distance(Frame::new(rig.pose).local(hit)).0 > 0.03).collect();
        prop_assert!(hits.iter().all(|&hit| value_at(&grid, hit) == Some(100)));
        prop_assert!(grid.mark_centres().all(|centre| hits.iter().any(|hit| (hit - centre).norm() < 0.11)));

        scan.ranges.fill(INF);
        rig.scan_from(0, placement, &scan);
        prop_assert_eq!(rig.marks(), 0);
    }

    /// Rays graze its faces and slip past its corners as the vehicle drives by.
    #[test]
    fn a_box_that_stands_loses_no_mark(x in 10.0..20.0f64, gap in 0.1..3.0f64, length in 0.5..8.0f64, step in 0.05..0.5f64) {
        let boxes = [[x, 10.9 + gap, x + length, 11.9 + gap]];
        let mut rig = Rig::new(&["sensors.mark_lifetime=0"]);
        let mut before = Vec::new();
        for _ in 0..40 {
            rig.pose.x += step;
            let from = rig.pose.position() + Point::new(3.6, 0.05);
            let range = |beam: i32| cast(from, (0.5 * f64::from(beam)).to_radians(), &boxes) as f32;
            rig.scan_from(0, bumper(0.3), &LaserScan { ranges: (-180..=180).map(range).collect(), range_min: 0.0, ..fan(0.0) });
            let after = rig.grid().marks.clone();
            prop_assert!(before.iter().all(|cell| after.contains(cell)));
            before = after;
        }
    }

    /// Copies are used again while others are still held, with and without a keep-out mask.
    #[test]
    fn every_grid_is_the_map_with_its_marks_and_never_changes(
        steps in prop::collection::vec((0.3..16.0f32, 2.0..18.0f64, 0..8usize), 30),
    ) {
        let mut rig = Rig::on(scene([40.0, 20.0], 0.1, &[[15.0, 0.0, 16.0, 6.0]]), &["sensors.mark_lifetime=1.2"]);
        let map = rig.map.clone().unwrap();
        let with_zone = Arc::new(masked(&map, &scene([40.0, 20.0], 1.0, &[[10.0, 8.0, 14.0, 20.0]]), 65));
        let expected = |plain: &Grid, marks: &[u32]| {
            let mut cells = plain.cells.view().to_owned();
            marks.iter().for_each(|&cell| cells.as_slice_mut().unwrap()[cell as usize] = 100);
            Cells::Owned(cells)
        };
        let mut held: Vec<(Arc<Grid>, Cells)> = Vec::new();
        for (index, (range, y, kept)) in steps.into_iter().enumerate() {
            rig.pose.y = y;
            rig.scan_ahead(range);
            let plain = if (10..25).contains(&index) { &with_zone } else { &map };
            let grid = rig.layer.over(plain);
            prop_assert_eq!(grid.unmasked.is_some(), plain.unmasked.is_some());
            prop_assert!(grid.unmasked.iter().all(|beneath| beneath.cells == expected(&map, &grid.marks)));
            held.insert(0, (grid.clone(), expected(plain, &grid.marks)));
            for (old, cells) in &held {
                prop_assert!(old.cells == *cells);
                // Equal stamps must mean equal cells.
                prop_assert_eq!(old.cells == grid.cells, *cells == held[0].1);
            }
            held.truncate(kept);
        }
    }

    #[test]
    fn a_polygon_frees_the_cells_whose_centres_it_holds(outline in star_polygon(), pose in any_pose(3.0)) {
        let rules = Rules::new(&parameters(&["sensors.window_size=5"]));
        let mut window = Window::new(&rules, Pose::new(100.0, 0.0, 0.0));
        window.roll(Pose::default());
        window.free_polygon(pose, &outline);
        let grid = window.grid();
        for ((row, column), &value) in grid.cells.indexed_iter() {
            let centre = grid.origin.position() + Point::new(column as f64 + 0.5, row as f64 + 0.5) * 0.1;
            prop_assert_eq!(value == 0, contains(&outline, Frame::new(pose).local(centre)));
        }
    }
}
