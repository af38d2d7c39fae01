//! Someone who crosses the road, and turns back rather than walk into a vehicle.

use rand::RngExt;
use rand_pcg::Pcg64;

use crate::geometry::{Footprint, Frame, Point, Pose};
use crate::messages as msg;

const RADIUS: f64 = 0.3;
/// Metres from the body at which the walker turns back.
const SHYNESS: f64 = 0.25;

pub struct Walker {
    position: Point,
    /// Along y.
    speed: f64,
}

impl Walker {
    pub fn new(random: &mut Pcg64) -> Self {
        let speed = random.random_range(0.6..1.6) * if random.random() { 1.0 } else { -1.0 };
        let x = random.random_range(14.0..36.0);
        let crossing_time = random.random_range(4.0..16.0);
        Self { position: Point::new(x, 8.0 - speed * crossing_time), speed }
    }

    /// Walks on, and gives the metres to the body.
    pub fn step(&mut self, body: &Footprint, vehicle: &Frame, seconds: f64) -> f64 {
        let (distance, away) = body.signed_distance(vehicle.local(self.position));
        if distance - RADIUS < SHYNESS && vehicle.rotate(away).y * self.speed < 0.0 {
            self.speed = -self.speed;
        }
        self.position.y += self.speed * seconds;
        distance - RADIUS
    }

    pub fn message(&self) -> msg::MovingObstacle {
        msg::MovingObstacle {
            pose: Pose::new(self.position.x, self.position.y, 0.0).into(),
            outline: Vec::new(),
            radius: RADIUS,
            velocity: msg::Vector3 { x: 0.0, y: self.speed, z: 0.0 },
        }
    }
}
