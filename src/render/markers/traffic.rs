//! The simulated vehicle, and what moves around it.

use super::canvas::{Canvas, Style, edges};
use crate::control::MovingObstacle;
use crate::geometry::Pose;
use crate::messages::{Header, Marker, MarkerArray};
use crate::vehicle::Vehicle;

const VEHICLE: Style = Style {
    name: "vehicle",
    shape: Marker::LINE_LIST,
    rgba: [0.05, 0.2, 0.55, 1.0],
    size: 0.04,
    layer: 6,
};
const WRECK: Style = Style { name: "collided", rgba: [0.9, 0.0, 0.0, 1.0], ..VEHICLE };
const OBSTACLES: Style = Style { name: "obstacles", rgba: [0.75, 0.1, 0.5, 1.0], ..VEHICLE };

/// The vehicle with its rear axle at `pose`, and the obstacles at the header's stamp.
pub(crate) fn traffic(
    header: &Header,
    vehicle: &Vehicle,
    pose: Pose,
    has_collided: bool,
    obstacles: &[MovingObstacle],
) -> MarkerArray {
    let mut canvas = Canvas::new(header, vehicle.body.reach());
    let axles = [pose.position(), pose.advance(0.0, vehicle.wheelbase()).position()];
    let body = edges(vehicle.body.outline_at(pose)).chain(axles);
    canvas.draw(if has_collided { &WRECK } else { &VEHICLE }, body);
    let outline = |obstacle: &MovingObstacle| {
        let at = obstacle.position + obstacle.velocity * (header.stamp.seconds() - obstacle.time);
        edges(obstacle.shape.corners.iter().map(|corner| at + corner).collect())
    };
    canvas.draw(&OBSTACLES, obstacles.iter().flat_map(outline));
    canvas.finish()
}
