//! The vehicle along its path: footprints, stops and the steered axle's track.

use super::canvas::{Canvas, Style, edges};
use crate::geometry::{Gear, Path, Pose};
use crate::messages::{Header, Marker, MarkerArray};
use crate::vehicle::Vehicle;

/// Longer paths get their footprints further apart.
const MAX_FOOTPRINTS: f64 = 500.0;

const fn outline(name: &'static str, rgba: [f32; 4], layer: u8) -> Style {
    Style { name, shape: Marker::LINE_LIST, rgba, size: 0.016, layer }
}

const FORWARD: Style = outline("forward", [0.1, 0.45, 0.9, 0.85], 3);
const REVERSE: Style = outline("reverse", [0.95, 0.5, 0.05, 0.85], 3);
const TURNS: Style = outline("turns", [0.5, 0.3, 0.8, 0.85], 3);
const STOPS: Style = Style { size: 0.026, ..outline("stops", [0.05, 0.55, 0.25, 1.0], 4) };
const FRONT_AXLE: Style =
    Style { shape: Marker::LINE_STRIP, ..outline("front_axle", [0.55, 0.25, 0.75, 1.0], 4) };
const CUSPS: Style =
    Style { shape: Marker::SPHERE_LIST, size: 0.1, ..outline("cusps", [0.85, 0.1, 0.15, 1.0], 5) };

/// Markers for a path of the rear axle. An empty path only deletes the old ones.
pub(crate) fn footprints(header: &Header, vehicle: &Vehicle, path: &Path) -> MarkerArray {
    let edges = |pose: Pose| edges(vehicle.body.outline_at(pose));
    let mut canvas = Canvas::new(header, vehicle.body.reach());
    let spacing = (0.4 * vehicle.body.reach()).max(path.length() / MAX_FOOTPRINTS);
    for (style, gear) in [(FORWARD, Gear::Forward), (REVERSE, Gear::Reverse)] {
        canvas.draw(&style, spaced_poses(path, gear, spacing).flat_map(edges));
    }
    let cusps: Vec<Pose> = path.stops().into_iter().map(|index| path.poses[index]).collect();
    let stops = path.poses.first().into_iter().chain(&cusps).chain(path.poses.last());
    canvas.draw(&STOPS, stops.copied().flat_map(edges));
    canvas.draw(&CUSPS, cusps.iter().map(|cusp| cusp.position()));
    // One outline in every twenty degrees shows the sweep.
    let turning = path.turns().into_iter().flat_map(|turn| path.poses[turn].iter().step_by(7));
    if vehicle.turns_on_the_spot() {
        canvas.draw(&TURNS, turning.copied().flat_map(edges));
    }
    if path.poses.len() > 1 && vehicle.steering.has_steered_wheels() {
        let front =
            path.poses.iter().map(|pose| pose.advance(0.0, vehicle.steering.lever()).position());
        canvas.draw(&FRONT_AXLE, front);
    }
    canvas.finish()
}

/// A pose after every `spacing` metres driven in `gear`.
fn spaced_poses(path: &Path, gear: Gear, spacing: f64) -> impl Iterator<Item = Pose> {
    let mut driven = 0.0;
    path.steps().filter(move |step| step.movement().gear() == Some(gear)).filter_map(move |step| {
        driven += step.length;
        (driven >= spacing).then(|| {
            driven = 0.0;
            step.to
        })
    })
}

#[cfg(test)]
mod tests {
    use super::super::canvas::drawn;
    use super::*;
    use crate::geometry::{Curve, Point, Segment};
    use crate::testing::parameters;

    fn markers(lengths: &[f64]) -> MarkerArray {
        let segments = lengths.iter().map(|&length| Segment::new(0.0, length));
        let path = Curve::new(Pose::new(5e6, 0.0, 0.0), segments).sample(0.25);
        footprints(&Header::default(), &Vehicle::new(&parameters(&[])), &path)
    }

    #[test]
    fn gears_cusps_and_the_front_axle_are_drawn_apart() {
        let array = markers(&[10.0, -4.0]);
        assert_eq!(drawn(&array, "cusps"), [Point::new(5e6 + 10.0, 0.0)]);
        assert_eq!(drawn(&array, "stops").len(), 3 * 8);
        assert_eq!(
            (drawn(&array, "forward").len(), drawn(&array, "reverse").len()),
            (6 * 8, 2 * 8)
        );
        assert!((drawn(&array, "front_axle").last().unwrap().x - (5e6 + 8.7)).abs() < 1e-6);
        assert!(array.markers.iter().flat_map(|marker| &marker.points).all(|p| p.x.abs() < 20.0));
    }

    #[test]
    fn a_long_path_has_a_bounded_number_of_footprints() {
        assert!((400 * 8..=500 * 8).contains(&drawn(&markers(&[5000.0]), "forward").len()));
    }

    #[test]
    fn no_path_only_deletes() {
        let array =
            footprints(&Header::default(), &Vehicle::new(&parameters(&[])), &Path::default());
        assert_eq!(
            array.markers.iter().map(|m| m.action).collect::<Vec<_>>(),
            [Marker::DELETE_ALL]
        );
    }
}
