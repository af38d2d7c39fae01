//! Starts that graze a cell. The pipeline's tests have those within the margin or in a keep-out zone.

use std::f64::consts::PI;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::{Exit, WayOut, way_out};
use crate::geometry::{Frame, Path, Point, Pose};
use crate::map::{Goal, Map, StartRule};
use crate::params::Parameters;
use crate::planners::{CancelToken, Failure, Query, Status};
use crate::testing::{parameters, scene};

const SIZE: [f64; 2] = [40.0, 30.0];
const WALL: [f64; 4] = [0.0, 0.0, 40.0, 2.0];

struct Case {
    map: Map,
    parameters: Parameters,
    start: Pose,
    goal: Goal,
}

impl Case {
    fn new(boxes: &[[f64; 4]], settings: &[&str], start: Pose) -> Self {
        let parameters = parameters(settings);
        let map = Map::new(scene(SIZE, 0.1, boxes).into(), &parameters);
        Self { map, parameters, start, goal: Goal::exactly(start) }
    }

    fn query<'a>(&'a self, cancel: &'a CancelToken) -> Query<'a> {
        Query {
            parameters: &self.parameters,
            start: self.start,
            gear: None,
            steering: None,
            setbacks: Default::default(),
            strokes: Default::default(),
            goal: &self.goal,
            onward: None,
            arrivals: &[],
            cost_to_beat: f64::INFINITY,
            effort: None,
            tree_edges: 0,
            retract: None,
            deadline: Instant::now() + Duration::from_secs(600),
            cancel,
        }
    }

    fn way_out(&self) -> Result<WayOut, Failure> {
        way_out(&self.map, &self.query(&CancelToken::default()), Exit::Free)
    }

    /// Whether the way ends on a free pose, and passes the exact check with the allowance that it asks for.
    /// Its poses are sampled as the pipeline does it: more densely where that is needed.
    fn is_sound(&self, way: &WayOut) -> bool {
        let spacing = self.map.pose_spacing(&self.parameters);
        let mut path = Path::default();
        let mut driven = 0.0;
        for stroke in way.curve.strokes() {
            let allowance = way.allowance.and_then(|allowance| allowance.after(driven));
            let sample = |spacing| stroke.sample_frames(spacing);
            let Some(frames) = self.map.sample_free(spacing, allowance, sample) else {
                return false;
            };
            path.append(&Path::new(frames.iter().map(Frame::pose).collect()));
            driven += stroke.length();
        }
        let start = StartRule { allowance: way.allowance, ..StartRule::at(self.start) };
        let end = way.curve.end();
        self.map.is_pose_free(&self.map.shape.exact, &Frame::new(end))
            && self.map.check(path, &start, &Goal::exactly(end)).is_ok()
    }
}

/// One to three boxes round a start whose body overlaps at least one of them, and only grazes it.
fn grazing_case(random: &mut Pcg64) -> Case {
    loop {
        let yaws = [0.0, random.random_range(-0.05..0.05), random.random_range(-PI..PI)];
        let position = Point::new(random.random_range(20.0..20.1), random.random_range(15.0..15.1));
        let start = Pose::new(position.x, position.y, yaws[random.random_range(0..3)]);
        let count = random.random_range(1..=3);
        let mut any_box = |_| {
            let [x, y] = [20.0, 15.0].map(|centre| centre + random.random_range(-6.0..6.0f64));
            let [a, b] = [0; 2].map(|_| 0.1 + 5.0 * random.random::<f64>().powi(2));
            [x - a, y - b, x + a, y + b]
        };
        let boxes: Vec<[f64; 4]> = (0..count).map(&mut any_box).collect();
        let reverse = format!("allow_reverse={}", random.random_bool(0.7));
        let margin = if random.random() { "vehicle.margin=0" } else { "vehicle.margin=0.15" };
        let case = Case::new(&boxes, &[&reverse, margin], start);
        let depth = case.map.depth(&Frame::new(start), false);
        if depth.is_some_and(|depth| depth > case.map.vehicle.margin) {
            return case;
        }
    }
}

#[test]
fn most_grazing_starts_have_a_way_out_and_each_passes_the_check() {
    let mut random = Pcg64::seed_from_u64(5);
    let mut found = 0;
    for index in 0..60 {
        let case = grazing_case(&mut random);
        match case.way_out() {
            Ok(way) => {
                assert!(case.is_sound(&way), "case {index}");
                found += 1;
            }
            Err(failure) => assert_eq!(failure.status, Status::StartBlocked, "case {index}"),
        }
    }
    // Some have none: a vehicle that cannot reverse may have its nose in a box.
    assert!(found >= 56, "{found}");
}

#[test]
fn a_nose_in_a_wall_is_backed_out_of_it_and_never_driven_deeper() {
    // The default car's nose is 3.6 m ahead of its rear axle.
    let start = Pose::new(20.0, 5.58, -0.5 * PI);
    let case = Case::new(&[WALL], &[], start);
    let way = case.way_out().unwrap();
    assert!(case.is_sound(&way));
    assert!(way.curve.length() < 0.1 && way.curve.end().y > 5.6);

    let forward_only = Case::new(&[WALL], &["allow_reverse=false"], start);
    assert_eq!(forward_only.way_out().err().map(|it| it.status), Some(Status::StartBlocked));
}

#[test]
fn a_side_that_scrapes_along_a_wall_is_steered_off_it() {
    for reverse in ["allow_reverse=true", "allow_reverse=false"] {
        for yaw in [0.0, 0.002, 0.01] {
            let case = Case::new(&[WALL], &[reverse], Pose::new(10.0, 2.89, yaw));
            assert!(case.way_out().is_ok_and(|way| case.is_sound(&way)), "{reverse} {yaw}");
        }
    }
}
