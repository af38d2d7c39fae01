//! Whole drives, drawn at random: the vehicle, its plant, its stack, the map and what happens on the way.
//!
//! Two things hold of every drive. The moving vehicle touches nothing that an emergency stop at its
//! first sight would have avoided. And it arrives, or within 10 s of coming to rest its status says why not.
//!
//! `CUSP_SEEDS=0..20000 cargo test --release --features ffi --lib every_drive_is -- --nocapture` runs more.
//! With a single seed, as in `CUSP_SEEDS=7..8`, it tells the whole drive.

mod dispatcher;
mod drive;
mod incidents;
mod maps;
mod stacks;
mod vehicles;

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

use drive::{Drive, Outcome, Sensing};
use vehicles::{Kind, Response};

use crate::testing::seeds;

/// Of the drives that can arrive.
const LEAST_ARRIVALS: f64 = 0.99;

#[test]
fn every_drive_is_safe_and_arrives_or_says_why_not() {
    run(seeds(0..300), Response::Usual, Sensing::Maps);
}

/// The kinds take turns, by the ten drives of one vehicle.
#[test]
fn every_kind_of_steering_is_safe_and_arrives_or_says_why_not() {
    let kinds = [Kind::Differential, Kind::Tricycle, Kind::Rear, Kind::FourWheel];
    run_drives(seeds(0..240), Some(LEAST_ARRIVALS), |seed, tells| {
        let kind = kinds[(seed / 10) as usize % kinds.len()];
        Drive::of_kind(kind, seed, Response::Usual, Sensing::Maps, tells)
    });
}

/// Its slope holds it back, while its wheels still turn it a little.
#[test]
fn a_differential_vehicle_that_only_wriggles_says_why_it_stands() {
    let outcome =
        Drive::of_kind(Kind::Differential, 25, Response::Usual, Sensing::Maps, false).run();
    assert!(!matches!(outcome, Outcome::Collided(_) | Outcome::Silent(_)), "{outcome:?}");
}

/// Their yaw rates lag, so they turn on after their speed is zero.
#[test]
fn a_differential_vehicle_that_stops_in_a_curve_beside_a_wall_touches_nothing() {
    for seed in [566, 807] {
        let outcome =
            Drive::of_kind(Kind::Differential, seed, Response::Usual, Sensing::Maps, false).run();
        assert!(
            !matches!(outcome, Outcome::Collided(_) | Outcome::Silent(_)),
            "{seed}: {outcome:?}"
        );
    }
}

/// The kinds that turn on the spot take turns.
fn turning_kind(seed: u64) -> Kind {
    if (seed / 10).is_multiple_of(2) { Kind::Differential } else { Kind::Tricycle }
}

#[test]
fn on_the_spot_a_late_plant_is_learnt_in_time() {
    run_drives(seeds(0..20), Some(LEAST_ARRIVALS), |seed, tells| {
        Drive::of_kind(turning_kind(seed), seed, Response::Slow, Sensing::Maps, tells)
    });
}

#[test]
fn on_the_spot_a_plant_that_turns_the_wrong_way_touches_nothing() {
    run_drives(seeds(0..40), None, |seed, tells| {
        Drive::of_kind(turning_kind(seed), seed, Response::Reversed, Sensing::Maps, tells)
    });
}

#[test]
fn on_the_spot_a_job_is_paused_canceled_and_corrected() {
    run_drives(seeds(0..20), Some(LEAST_ARRIVALS), |seed, tells| {
        Drive::of_kind(turning_kind(seed), seed, Response::Usual, Sensing::Maps, tells)
            .with_dispatcher()
    });
}

#[test]
fn a_plant_that_obeys_late_is_learnt_in_time() {
    run(seeds(0..60), Response::Slow, Sensing::Maps);
}

#[test]
fn a_plant_that_steers_the_wrong_way_touches_nothing_and_says_why_it_stands() {
    run(seeds(0..100), Response::Reversed, Sensing::Maps);
}

#[test]
fn a_vehicle_that_sees_only_by_its_laser_is_safe_and_arrives_or_says_why_not() {
    run(seeds(0..40), Response::Usual, Sensing::Laser);
}

#[test]
fn a_job_that_is_paused_canceled_and_corrected_is_safe_and_arrives_or_says_why_not() {
    run_drives(seeds(0..100), Some(LEAST_ARRIVALS), |seed, tells| {
        Drive::new(seed, Response::Usual, Sensing::Maps, tells).with_dispatcher()
    });
}

/// On this seed's slope, the vehicle comes to rest before the place at which it was to stop.
#[test]
fn a_canceled_vehicle_that_rests_short_of_its_stop_stays_there() {
    let outcome = Drive::new(2501, Response::Usual, Sensing::Maps, false).with_dispatcher().run();
    assert!(matches!(outcome, Outcome::Arrived), "{outcome:?}");
}

#[test]
fn a_reversed_steering_that_is_found_during_a_pause_still_holds_after_it() {
    let outcome = Drive::new(3430, Response::Usual, Sensing::Maps, false).with_dispatcher().run();
    assert!(matches!(outcome, Outcome::CannotArrive), "{outcome:?}");
}

#[test]
fn what_a_scan_has_shown_in_time_is_no_excuse() {
    let drive = |seed| Drive::new(seed, Response::Usual, Sensing::Laser, false).with_sensors_off();
    assert!((0..40).any(|seed| matches!(drive(seed).run(), Outcome::Collided(_))));
}

/// The rare ones: a first stop beside a wall, wheels that steer the wrong way, and a wait that is over.
#[test]
fn the_hardest_drives_are_safe_and_say_why_they_stand() {
    for seed in [2669, 3717, 4197, 4657, 5892, 6346, 10_053, 50_254] {
        let outcome = Drive::new(seed, Response::Usual, Sensing::Maps, false).run();
        assert!(
            !matches!(outcome, Outcome::Collided(_) | Outcome::Silent(_)),
            "{seed}: {outcome:?}"
        );
    }
}

#[test]
fn a_change_of_gear_within_the_delay_is_not_taken_for_the_wrong_direction() {
    let outcome = Drive::new(3940, Response::Usual, Sensing::Maps, false).run();
    assert!(matches!(outcome, Outcome::Arrived), "{outcome:?}");
}

fn run(seeds: Range<u64>, response: Response, sensing: Sensing) {
    let least_arrivals = (response != Response::Reversed).then_some(LEAST_ARRIVALS);
    run_drives(seeds, least_arrivals, |seed, tells| Drive::new(seed, response, sensing, tells));
}

fn run_drives(
    seeds: Range<u64>,
    least_arrivals: Option<f64>,
    draw: impl Fn(u64, bool) -> Drive + Sync,
) {
    let next = AtomicU64::new(seeds.start);
    let tells = seeds.end - seeds.start == 1;
    let work = || {
        let taken = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let drive = |seed| {
            let drive = draw(seed, tells);
            let kind = drive.kind();
            let outcome = drive.run();
            if !matches!(outcome, Outcome::Arrived | Outcome::Excused | Outcome::CannotArrive) {
                println!("seed {seed} ({kind}): {outcome:?}");
            }
            outcome
        };
        taken.take_while(|seed| seeds.contains(seed)).map(drive).collect::<Vec<_>>()
    };
    let outcomes: Vec<Outcome> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });

    let count = |is: fn(&Outcome) -> bool| outcomes.iter().filter(|outcome| is(outcome)).count();
    let arrived = count(|outcome| matches!(outcome, Outcome::Arrived));
    let stranded = count(|outcome| matches!(outcome, Outcome::Stranded(_)));
    let collided = count(|outcome| matches!(outcome, Outcome::Collided(_)));
    let silent = count(|outcome| matches!(outcome, Outcome::Silent(_)));
    let share = arrived as f64 / (arrived + stranded + collided + silent) as f64;
    println!(
        "{seeds:?}: {arrived} arrived ({:.2}% of those that can), {stranded} said why not, {} cannot \
         arrive and said so, {} met what no stop avoids, {collided} collided, {silent} said nothing",
        100.0 * share,
        count(|outcome| matches!(outcome, Outcome::CannotArrive)),
        count(|outcome| matches!(outcome, Outcome::Excused)),
    );
    assert_eq!((collided, silent), (0, 0));
    assert!(least_arrivals.is_none_or(|least| share >= least) || tells);
}
