//! What happens on the way, and whether an emergency stop would have avoided it.

use std::f64::consts::{PI, TAU};

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::control::ReferencePath;
use crate::formats::scenario::{Area, Obstacle};
use crate::geometry::{Footprint, Frame, Movement, Point, Pose};
use crate::map::{Grid, overlay};
use crate::sim::contact::{ContactTest, distance};
use crate::sim::plant::Plant;
use crate::sim::world::uniform;
use crate::sim::{Collision, PlantInput, Simulator, World};
use crate::vehicle::Dynamics;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Incident {
    /// It appears on or beside the path, about a stopping distance ahead.
    SuddenObstacle,
    /// It is only in the map, and heads for where the vehicle will be.
    Walker,
    /// The pose's error jumps.
    PoseJump,
    /// The vehicle is somewhere else at once, as it seems to be after a localiser's correction.
    Displacement,
    ClockStep,
}

/// Each with the second at which it happens, the last first.
pub(super) fn schedule(random: &mut Pcg64) -> Vec<(f64, Incident)> {
    let chances = [
        (Incident::SuddenObstacle, 0.35),
        (Incident::Walker, 0.3),
        (Incident::Walker, 0.05),
        (Incident::PoseJump, 0.6),
        (Incident::Displacement, 0.1),
        (Incident::ClockStep, 0.15),
    ];
    let mut incidents = Vec::new();
    for (incident, probability) in chances {
        if random.random_bool(probability) {
            incidents.push((random.random_range(1.0..9.0), incident));
        }
    }
    incidents.sort_by(|a: &(f64, _), b| b.0.total_cmp(&a.0));
    incidents
}

fn disc(centre: Point, radius: f64) -> Area {
    let corner = |index| {
        let (sin, cos) = (TAU * f64::from(index) / 12.0).sin_cos();
        Point::new(cos, sin) * radius
    };
    let shape = Footprint::polygon((0..12).map(corner).collect()).unwrap();
    Area { shape, pose: Pose::new(centre.x, centre.y, 0.0) }
}

/// A point that the body will pass, so many metres of the path ahead of its leading end.
fn ahead(dynamics: &Dynamics, path: &[Pose], metres: f64, random: &mut Pcg64) -> Point {
    let path = ReferencePath::new(path);
    let step = &path.steps[path.step_at(metres)];
    let (low, high) = dynamics.vehicle.body.bounds();
    let end = if step.gear.sign() > 0.0 { high.x } else { low.x };
    Frame::new(step.to).point(Point::new(end, high.y * random.random_range(-1.6..1.6)))
}

pub(super) fn sudden_obstacle(
    dynamics: &Dynamics,
    simulator: &Simulator,
    path: &[Pose],
    random: &mut Pcg64,
) -> Obstacle {
    let speed = simulator.state().speed.abs();
    let wheelbase = dynamics.vehicle.wheelbase();
    let radius = wheelbase * random.random_range(0.05..0.35);
    let stop = dynamics.emergency_distance(speed) + 0.15 * speed;
    let metres =
        radius + stop * random.random_range(0.7..2.5) + wheelbase * random.random::<f64>().powi(2);
    Obstacle {
        area: disc(ahead(dynamics, path, metres, random), radius),
        spread: [0.0; 2],
        velocity: None,
        is_tracked: false,
        appears: simulator.time(),
        appears_within: f64::INFINITY,
        lasts: if random.random() { random.random_range(1.0..12.0) } else { f64::INFINITY },
    }
}

/// It keeps to free ground, and is gone where that ends. `None` if there is none where it would set out.
pub(super) fn walker(
    dynamics: &Dynamics,
    simulator: &Simulator,
    path: &[Pose],
    random: &mut Pcg64,
) -> Option<Obstacle> {
    let radius = random.random_range(0.15..0.3);
    let seconds = random.random_range(0.8..4.0);
    let metres = simulator.state().speed.abs() * seconds * random.random_range(0.6..1.3);
    let (sin, cos) = random.random_range(-PI..PI).sin_cos();
    let velocity = Point::new(cos, sin) * random.random_range(0.4..1.4);
    let start = ahead(dynamics, path, metres, random) - velocity * seconds;
    let map = &simulator.world.map;
    let is_free = |time: f64| {
        let reach = radius + 2.0 * map.grid.resolution + 0.05;
        let at = map.origin.local(start + velocity * time);
        map.covers(at) && !map.is_obstacle_near(at, reach, false)
    };
    let lasts = 0.05 * (0..200).take_while(|&step| is_free(0.05 * f64::from(step))).count() as f64;
    (lasts > 0.5).then(|| Obstacle {
        area: disc(start, radius),
        spread: [0.0; 2],
        velocity: Some(velocity),
        is_tracked: false,
        appears: simulator.time(),
        appears_within: f64::INFINITY,
        lasts,
    })
}

/// Whether a beam of a new scan ends in a cell that this outline overlaps, and that the ground leaves free.
fn is_scanned(simulator: &Simulator, outline: &[Point]) -> bool {
    let Some((scanner, scan)) = simulator.scanner().zip(simulator.scan()) else { return false };
    let scanner = Frame::new(scanner.pose(simulator.world.map.vehicle.base_pose(simulator.pose())));
    let ground = simulator.known_map();
    let mut covered = uniform(ground, 0);
    let corners: Vec<Point> = outline.iter().map(|corner| corner / ground.resolution).collect();
    overlay::block(&mut covered, &corners);
    scan.ranges.iter().enumerate().filter(|(_, range)| range.is_finite()).any(|(beam, &range)| {
        let (sin, cos) = (scan.angle_min + beam as f32 * scan.angle_increment).sin_cos();
        let at = scanner.point(Point::new((range * cos).into(), (range * sin).into()))
            / ground.resolution;
        let cell = (at.y as usize, at.x as usize);
        covered.cells.get(cell) == Some(&100) && ground.cells[cell] == 0
    })
}

/// Something that the vehicle may come to touch, and the vehicle as it was when it first saw that.
pub(super) struct Threat {
    /// `None` for a displacement, after which anything may be in the way.
    obstacle: Option<Obstacle>,
    first_sight: Option<Sight>,
}

struct Sight {
    time: f64,
    plant: Plant,
    /// The last that was sent before.
    command: PlantInput,
}

impl Threat {
    pub fn new(obstacle: Option<Obstacle>) -> Self {
        Self { obstacle, first_sight: None }
    }

    /// The metres between it and a body.
    pub fn distance(&self, body: &[Point], time: f64) -> f64 {
        self.outline(time).map_or(0.0, |outline| distance(body, &outline))
    }

    fn outline(&self, time: f64) -> Option<Vec<Point>> {
        let Obstacle { area, velocity, appears, .. } = self.obstacle.as_ref()?;
        let shift = velocity.unwrap_or_default() * (time - appears - Simulator::STEP);
        Some(area.shape.outline_at(area.pose).into_iter().map(|corner| corner + shift).collect())
    }

    /// Takes the maps before and after a step. It is seen once a cell that it covers has become blocked,
    /// or once a laser's beam ends on it, whatever the obstacle layer makes of that.
    pub fn look(
        &mut self,
        simulator: &Simulator,
        [before, after]: [&Grid; 2],
        command: PlantInput,
    ) {
        if self.first_sight.is_some() {
            return;
        }
        let is_seen = self.outline(simulator.time()).is_none_or(|outline| {
            let shows = |corner: &Point| {
                let cell = corner / after.resolution;
                let cell = (cell.y as usize, cell.x as usize);
                before.cells.get(cell) != Some(&100) && after.cells.get(cell) == Some(&100)
            };
            outline.iter().any(shows) || is_scanned(simulator, &outline)
        });
        if is_seen {
            let time = simulator.time();
            let plant = simulator.plant.clone();
            self.first_sight = Some(Sight { time, plant, command });
        }
    }

    /// Whether the vehicle would have touched nothing while it moved, had it braked at its first sight:
    /// at `limits.emergency_braking`, with its wheels as they were.
    pub fn was_avoidable(&self, dynamics: &Dynamics, world: &World, rest_speed: f64) -> bool {
        let Some(Sight { time, plant, command }) = &self.first_sight else { return false };
        let mut plant = plant.clone();
        let mut contact = ContactTest::new(&dynamics.vehicle.body.outline);
        let (PlantInput::Twist { linear: speed, .. } | PlantInput::Ackermann { speed, .. }) =
            *command;
        for step in 1.. {
            let seconds = f64::from(step) * Simulator::STEP;
            let before = plant.state.frame.pose();
            let left = (speed.abs() - dynamics.limits.emergency_braking * seconds).max(0.0);
            let mut share = if left == 0.0 { 0.0 } else { left / speed.abs() };
            let yaw_rate = match *command {
                PlantInput::Twist { linear: 0.0, angular } => angular,
                PlantInput::Ackermann { speed, steering }
                    if steering.abs() > dynamics.max_steering =>
                {
                    speed / dynamics.vehicle.wheelbase()
                }
                _ => 0.0,
            };
            if yaw_rate != 0.0 && dynamics.vehicle.turns_on_the_spot() {
                let hardest = dynamics.during(Movement::TurnLeft).limits.emergency_braking;
                share = (1.0 - hardest * seconds / yaw_rate.abs()).max(0.0);
            }
            let now = time + seconds - Simulator::STEP;
            let braking = match *command {
                PlantInput::Twist { linear, angular } => {
                    PlantInput::Twist { linear: share * linear, angular: share * angular }
                }
                PlantInput::Ackermann { speed, steering } => {
                    PlantInput::Ackermann { speed: share * speed, steering }
                }
            };
            plant.command(now, braking);
            plant.step(now, Simulator::STEP);
            let poses = [before, plant.state.frame.pose()];
            let touches = contact.sweep(world, poses, time + seconds, Simulator::STEP);
            if touches.is_some() || share == 0.0 && plant.body_speed() == 0.0 && seconds > 0.5 {
                let is_walked_into =
                    plant.body_speed().abs() <= rest_speed && touches == Some(Collision::Moving);
                return touches.is_none() || is_walked_into;
            }
        }
        unreachable!("the vehicle comes to rest")
    }
}
