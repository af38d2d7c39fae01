//! What holds for every generated control set.

use rustc_hash::FxHashSet;

use super::super::control_set::{ControlSet, point};
use super::super::generate::Design;
use super::super::symmetry::Symmetry;
use crate::geometry::{Gear, Pose};
use crate::testing::{assert_near, parameters};

fn design(settings: &[&str]) -> Design {
    Design::new(&parameters(settings)).unwrap()
}

fn assert_sound(set: &ControlSet, radius: f64) {
    let ends: FxHashSet<_> =
        set.primitives.iter().map(|one| (one.from, one.offset, one.to, one.gear())).collect();
    assert_eq!(ends.len(), set.primitives.len());
    for motion in &set.primitives {
        let (spiral, end) = (motion.pieces[0], point(motion.offset) * set.spacing);
        let arrived = set.frames(motion, motion.length() / 16.0).pop().unwrap().pose();
        assert_near(
            arrived,
            Pose::new(end.x, end.y, set.headings[motion.to.heading]),
            1e-6 * radius,
        );
        assert!(spiral.peak() <= 1.0 / radius);
        for (t, posture) in [(0.0, motion.from), (1.0, motion.to)] {
            assert!((spiral.curvature(t) - set.curvatures[posture.curvature]).abs() < 1e-9);
        }
        let images = Symmetry::all().map(|symmetry| symmetry.motion(set, motion));
        for image in images.chain([motion.backwards()]) {
            assert!(ends.contains(&(image.from, image.offset, image.to, image.gear())));
        }
    }
    // Driving forward leads from any posture to every other.
    let mut reached = FxHashSet::from_iter([set.primitives[0].from]);
    for _ in 0..16 {
        let onward = set
            .primitives
            .iter()
            .filter(|one| one.gear() == Gear::Forward && reached.contains(&one.from));
        reached.extend(onward.map(|motion| motion.to).collect::<Vec<_>>());
    }
    assert_eq!(reached.len(), 16 * set.curvatures.len());
}

#[test]
fn motions_are_drivable_symmetric_and_end_on_their_states() {
    for spacing in [2.5, 1.9, 1.3, 1.0, 0.625, 0.32] {
        assert_sound(&design(&[&format!("lattice.spacing={spacing}")]).generate(), 5.0);
    }
    for (asked, curvatures) in [(2, 3), (5, 5)] {
        let set =
            design(&[&format!("lattice.curvatures={asked}"), "lattice.spacing=1.6"]).generate();
        assert_eq!(set.curvatures.len(), curvatures);
        assert_sound(&set, 5.0);
    }
}

#[test]
fn paths_that_decompose_are_dropped() {
    let set = design(&["lattice.curvatures=1"]).generate();
    let forward = || set.primitives.iter().filter(|motion| motion.gear() == Gear::Forward);
    let lines =
        forward().filter(|motion| motion.pieces[0].peak() < 1e-9).map(|motion| motion.offset);
    assert_eq!(lines.take(5).collect::<Vec<_>>(), [[1, 0], [2, 1], [1, 1], [1, 2], [0, 1]]);
    // No motion ends where two others in a row do.
    for first in forward() {
        for second in forward().filter(|second| second.from == first.to) {
            let sum = [0, 1].map(|axis| first.offset[axis] + second.offset[axis]);
            assert!(
                forward().all(|one| (one.from, one.offset, one.to) != (first.from, sum, second.to))
            );
        }
    }
    let stricter = design(&["lattice.curvatures=1", "lattice.equivalence=0.2"]).generate();
    assert!(stricter.primitives.len() > set.primitives.len());
}

#[test]
fn a_vehicle_that_cannot_reverse_gets_no_reverse_motions() {
    let set = design(&["allow_reverse=false"]).generate();
    assert!(set.primitives.iter().all(|motion| motion.gear() == Gear::Forward));
}

#[test]
fn spacings_are_kept_in_proportion_and_on_cells() {
    let refusal = Design::new(&parameters(&["lattice.spacing=0.01"])).unwrap_err().to_string();
    assert!(refusal.contains("from 0.3125 to 2.5000 m"), "{refusal}");
    assert!((design(&[]).on_cells(0.15).unwrap().spacing - 1.05).abs() < 1e-12);
    assert!(design(&[]).on_cells(3.0).unwrap_err().to_string().contains("too large"));
}
