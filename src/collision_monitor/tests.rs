use proptest::prelude::*;

use super::speeds::Halt;
use super::*;
use crate::control::{ControllerReport, ControllerStatus, ReferencePath};
use crate::geometry::{Curve, Frame, Pose, Segment};
use crate::map::{Body, Grid, Map};
use crate::params::Parameters;
use crate::testing::{any_boxes, parameters, scene, seeded};
use crate::vehicle::Odometry;

const START: Pose = Pose::new(10.0, 10.0, 0.0);
const SIZE: [f64; 2] = [40.0, 20.0];

/// A car on a straight path from the start.
struct Rig {
    parameters: Parameters,
    monitor: CollisionMonitor,
    path: ReferencePath,
    map: Map,
    time: f64,
}

impl Rig {
    fn new(settings: &[&str], boxes: &[[f64; 4]]) -> Self {
        let parameters = parameters(settings);
        let mut rig = Self {
            monitor: CollisionMonitor::new(&parameters),
            path: ReferencePath::new(
                &Curve::new(START, [Segment::new(0.0, 25.0)]).sample(0.1).poses,
            ),
            map: Map::new(scene(SIZE, 0.1, boxes).into(), &parameters),
            time: 0.0,
            parameters,
        };
        rig.measure(START, 0.0, 0.0);
        rig
    }

    fn measure(&mut self, pose: Pose, speed: f64, steering: f64) {
        self.monitor
            .measure(self.time, Odometry { turning: None, pose, speed, steering: Some(steering) });
        self.monitor.note_error(&self.path, 0);
    }

    fn see(&mut self, grid: Grid) {
        self.time += 0.1;
        self.monitor.compare_maps(self.time, &self.map.grid, &grid);
        self.map = Map::new(grid.into(), &self.parameters);
    }

    fn scene(&self) -> Scene<'_> {
        Scene { map: &self.map, border: None, crosses_keep_out: false }
    }

    fn hazard(&self) -> Option<Hazard> {
        self.monitor.hazard(
            MonitoredPath { scene: self.scene(), path: &self.path, gaps: &mut PathGaps::default() },
            0..1,
            f64::INFINITY,
            0.0,
        )
    }

    fn advice(&self) -> Advice {
        self.monitor.advise(
            MonitoredPath { scene: self.scene(), path: &self.path, gaps: &mut PathGaps::default() },
            0..self.path.steps.len(),
        )
    }

    fn has_news(&self) -> bool {
        self.monitor.has_appeared_near(START, 30.0)
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn without_a_hazard_the_stop_is_free(
        boxes in any_boxes(20.0, 8),
        speed in -3.0..6.0f64,
        steering in -0.49..0.49f64,
    ) {
        let mut rig = Rig::new(&[], &boxes);
        prop_assume!(rig.map.is_free(START));
        rig.measure(START, speed, steering);
        let curvature = steering.tan() / 2.7;
        let length = speed * speed.abs() / 8.0;
        let at = |share: u32| START.advance(curvature, length * f64::from(share) / 100.0);
        let fits = |body: &Body| (0..=100).all(|share| rig.map.is_pose_free(body, &Frame::new(at(share))));
        match rig.hazard() {
            None => prop_assert!(fits(&rig.map.shape.exact)),
            Some(_) => prop_assert!(!fits(&rig.map.shape.padded(0.12))),
        }
    }
}

#[test]
fn the_stop_follows_the_wheels_and_the_controller_and_not_the_path() {
    let mut rig = Rig::new(&[], &[[10.0, 11.3, 20.0, 12.0]]);
    rig.measure(START, 3.0, 0.0);
    assert_eq!(rig.hazard(), None);
    rig.measure(START, 3.0, 0.3);
    assert_eq!(rig.hazard(), Some(Hazard::Cell));
    rig.measure(START, 0.0, 0.0);
    rig.monitor.set_controller(Some(ControllerReport {
        status: ControllerStatus::Following,
        trajectory_time: 0.0,
        has_subscribers: true,
        commanded_speed: 2.0,
        braking_curvature: 0.1,
        side_slip: 0.0,
        braking_delay: 0.4,
    }));
    assert_eq!(rig.hazard(), Some(Hazard::Cell));
}

#[test]
fn a_gap_that_is_narrower_than_the_error_is_not_entered_until_that_has_faded() {
    let mut rig = Rig::new(&[], &[[14.5, 11.0, 15.0, 12.0]]);
    assert_eq!(rig.advice().halt, None);
    rig.measure(Pose { y: 9.7, ..START }, 0.3, 0.0);
    assert!(
        matches!(rig.advice().halt, Some(Halt { step: 5..=9, reason: HaltReason::NarrowGap })),
        "{:?}",
        rig.advice().halt
    );
    for _ in 0..60 {
        rig.time += 0.1;
        rig.measure(START, 0.0, 0.0);
    }
    assert_eq!(rig.advice().halt, None);
}

#[test]
fn the_first_metres_need_a_wider_gap() {
    let limits = Rig::new(&[], &[[0.0, 11.1, 40.0, 12.0]]).advice().speed_limits;
    assert!(limits[0] < 1.6 && limits[100] == 3.0, "{limits:?}");
}

#[test]
fn only_what_was_seen_free_and_is_no_flicker_has_appeared() {
    let wall = [20.0, 12.0, 30.0, 12.2];
    let after = |change: &dyn Fn(&mut Rig)| {
        let mut rig = Rig::new(&[], &[wall]);
        change(&mut rig);
        rig.has_news()
    };
    let with = |other| scene(SIZE, 0.1, &[wall, other]);
    let person = [22.0, 11.0, 22.4, 11.4];
    assert!(after(&|rig| rig.see(with(person))));
    assert!(!after(&|rig| rig.see(with([20.0, 11.9, 30.0, 12.0]))), "a wall that grows by a cell");
    let flickers = |rig: &mut Rig| {
        rig.see(scene(SIZE, 0.1, &[]));
        rig.see(with(wall));
    };
    assert!(!after(&flickers), "a wall that comes back");
    let discovers = |rig: &mut Rig| {
        rig.see(Grid::new(400, 200, 0.1, Pose::default(), vec![-1; 80_000]).unwrap());
        rig.see(with(person));
    };
    assert!(!after(&discovers), "what was unknown");
    let rolls = |rig: &mut Rig| {
        let moved = scene(SIZE, 0.1, &[[17.0, 11.0, 27.0, 11.2]]);
        rig.see(Grid { origin: Pose::new(3.0, 1.0, 0.0), ..moved });
    };
    assert!(!after(&rolls), "a window that rolls");
    let stays = |rig: &mut Rig| {
        rig.see(with(person));
        rig.monitor.pass_time(rig.time + 5.1);
    };
    assert!(!after(&stays), "what has stood for long");
    let for_a_second = |thing| {
        move |rig: &mut Rig| {
            rig.see(with(thing));
            rig.monitor.pass_time(rig.time + 1.0);
        }
    };
    assert!(after(&for_a_second(person)));
    assert!(!after(&for_a_second([20.0, 8.0, 25.0, 8.2])), "the side of a van");
    let grows_by = |more: [f64; 4]| {
        move |rig: &mut Rig| {
            stays(rig);
            rig.see(scene(SIZE, 0.1, &[wall, person, more]));
        }
    };
    assert!(!after(&grows_by([22.4, 11.0, 22.8, 11.4])), "more of it, further off");
    assert!(after(&grows_by([21.6, 11.0, 22.0, 11.4])), "it comes on, and its trail is hidden");
}

#[test]
fn a_slow_walker_is_seen_to_move_and_never_becomes_a_wall() {
    let at = |step: u32| {
        let y = 5.0 + 0.1 * f64::from(step);
        [[20.0, y, 20.4, y + 0.4]]
    };
    let mut rig = Rig::new(&[], &at(0));
    for step in 1..80 {
        rig.see(scene(SIZE, 0.1, &at(step)));
        rig.monitor.pass_time(rig.time);
        assert_eq!(rig.has_news(), step > 1, "{step}");
    }
    assert!(rig.monitor.has_moved_near(START, 30.0));
}

#[test]
fn the_advised_speeds_raise_no_hazard_and_faster_ones_do() {
    let mut rig = Rig::new(&[], &[]);
    rig.see(scene(SIZE, 0.1, &[[20.0, 11.7, 20.4, 12.1]]));
    let limits = rig.advice().speed_limits;
    for (step, limit) in limits.iter().enumerate() {
        rig.measure(rig.path.steps[step].from, *limit, 0.0);
        assert_eq!(rig.hazard(), None, "{step}");
    }
    rig.measure(rig.path.steps[80].from, 3.0, 0.0);
    assert_eq!(rig.hazard(), Some(Hazard::Appeared));
    assert!(limits[80] > 1.0 && limits[0] == 3.0);
}
