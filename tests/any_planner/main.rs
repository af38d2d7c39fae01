//! Every planner on random maps and vehicles, each with a planted drive, and with every kind of request.
//! No path may be wrong. The seeds are the first ones, and none is picked or left out.
//!
//! `CUSP_SEEDS=100..2000 cargo test --test any_planner -- --nocapture` tries other scenes.

mod brute_force;
mod cases;
mod places;
mod rules;
mod scene;

use std::f64::consts::SQRT_2;
use std::ops::Range;

use brute_force::{SLACK, check, is_near};
use cases::{Case, KINDS, Kind};
use cusp_planner::{Gear, PathPlanner, Plan, Pose, Status};
use rules::Rule;
use scene::{Scene, Vehicle};

fn seeds(usual: Range<u64>) -> Range<u64> {
    std::env::var("CUSP_SEEDS").map_or(usual, |range| {
        let (first, end) = range.split_once("..").expect("CUSP_SEEDS is FIRST..END");
        first.parse().unwrap()..end.parse().unwrap()
    })
}

fn with_car(seed: u64) -> Scene {
    Scene::new(seed, None)
}

fn with_turns(seed: u64) -> Scene {
    Scene::new(seed, Some(["differential", "tricycle", "rear"][seed as usize % 3]))
}

#[derive(Debug, PartialEq)]
enum Verdict {
    /// A right path, or a refusal of an end that is truly blocked.
    Right,
    GaveUp(String),
    Wrong(String),
}

fn judge(case: &Case, plan: &Plan) -> Verdict {
    let scene = &case.scene;
    // The planner may square the margin's corners.
    let margin = scene.vehicle.margin * SQRT_2 + 3.0 * SLACK;
    let is_blocked = |pose| is_near(scene, scene.local(pose), margin);
    let answer = format!("answers {}: {}", plan.status(), plan.message());
    let is_true = match (plan.status(), plan.path()) {
        (Status::Ok, Some(path)) => {
            return rules::check(case, path.poses())
                .map_or_else(Verdict::Wrong, |()| Verdict::Right);
        }
        (_, Some(_)) => false,
        (Status::NoPath | Status::Timeout, _) => return Verdict::GaveUp(answer),
        // No way out was found, or a straight is blocked.
        (Status::StartBlocked | Status::GoalBlocked, _) if case.rule.may_block_an_end() => {
            return Verdict::GaveUp(answer);
        }
        (Status::StartBlocked, _) => is_blocked(scene.start),
        (Status::GoalBlocked, _) => is_blocked(scene.goal),
        (Status::StartOutsideMap, _) => scene.index_of(scene.start).is_none(),
        (Status::GoalOutsideMap, _) => scene.index_of(scene.goal).is_none(),
        _ => false,
    };
    if is_true { Verdict::Right } else { Verdict::Wrong(answer) }
}

#[derive(Default)]
struct Tally {
    asked: usize,
    given_up: Vec<String>,
    wrong: Vec<String>,
}

/// One planner answers all cases of a scene, so what it keeps between requests is tested too.
/// It may give up only on cases that the planted drive does not solve.
fn holds_for(name: &str, kinds: &[Kind], usual: Range<u64>, scene_of: fn(u64) -> Scene) {
    let mut tallies: Vec<Tally> = kinds.iter().map(|_| Tally::default()).collect();
    for seed in seeds(usual) {
        let scene = scene_of(seed);
        let mut planner = PathPlanner::new(scene.parameters(name));
        planner.set_map(scene.grid());
        let first = planner.plan(scene.start, scene.goal);
        let first_path = first.path().map_or(&[][..], |path| path.poses());
        for (kind, tally) in kinds.iter().zip(&mut tallies) {
            let Some(case) = (kind.make)(&scene, first_path, seed) else { continue };
            planner.set_parameters(case.parameters(name));
            planner.set_map(case.grid());
            tally.asked += 1;
            match judge(&case, &planner.solve(&case.request)) {
                Verdict::Right => {}
                Verdict::GaveUp(answer) => tally.given_up.push(format!("seed {seed} {answer}")),
                Verdict::Wrong(fault) => tally.wrong.push(format!("seed {seed} {fault}")),
            }
        }
    }
    for (kind, tally) in kinds.iter().zip(&tallies) {
        let Tally { asked, given_up, wrong } = tally;
        println!(
            "{name}, {}: {asked} asked, {} given up, {} wrong",
            kind.name,
            given_up.len(),
            wrong.len()
        );
    }
    for (kind, Tally { asked, given_up, wrong }) in kinds.iter().zip(&tallies) {
        assert!(wrong.is_empty(), "{name}, {}: {wrong:#?}", kind.name);
        assert!(given_up.len() < *asked, "{name}, {}: no case was answered", kind.name);
        assert!(!kind.is_planted || given_up.is_empty(), "{name}, {}: {given_up:#?}", kind.name);
    }
}

#[test]
fn a_false_refusal_is_a_fault() {
    let case = Case::new(with_car(0), Rule::None);
    let mut planner = PathPlanner::new(case.parameters("hybrid_astar"));
    let mut walled = case.scene.clone();
    walled.values.fill(100);
    planner.set_map(walled.grid());
    assert!(matches!(judge(&case, &planner.solve(&case.request)), Verdict::Wrong(_)));
}

#[test]
fn hybrid_astar() {
    holds_for("hybrid_astar", &KINDS, 0..40, with_car);
}

#[test]
fn hybrid_astar_on_the_spot() {
    holds_for("hybrid_astar", &KINDS, 0..24, with_turns);
}

#[test]
fn lattice_on_the_spot() {
    holds_for("lattice", &KINDS, 0..6, with_turns);
}

#[test]
fn lattice() {
    holds_for("lattice", &KINDS, 0..10, with_car);
}

#[test]
fn rrt() {
    let obeyed: Vec<Kind> = KINDS.into_iter().filter(|kind| kind.suits_rrt).collect();
    holds_for("rrt", &obeyed, 0..16, with_car);
}

/// For a straight drive of 12 m.
fn open_ground() -> Scene {
    let outline = vec![[-1.0, -1.0], [3.0, -1.0], [3.0, 1.0], [-1.0, 1.0]];
    Scene {
        columns: 200,
        rows: 100,
        cell: 0.1,
        origin: Pose::default(),
        values: vec![0; 200 * 100],
        blocked_from: 65,
        vehicle: Vehicle {
            outline,
            wheelbase: 2.5,
            radius: 5.0,
            margin: 0.0,
            reverses: false,
            turns_as: None,
        },
        start: Pose::new(2.0, 5.0, 0.0),
        goal: Pose::new(14.0, 5.0, 0.0),
        tolerance: [0.0; 2],
        ..with_car(0)
    }
}

#[test]
fn the_brute_force_check_sees_each_fault() {
    let scene = open_ground();
    let via = |x, y, yaw| [scene.start, Pose::new(x, y, yaw), scene.goal];
    let straight = via(8.0, 5.0, 0.0);
    let with_post = |row: usize, margin| {
        let mut scene = scene.clone();
        // Between the first two poses' bodies.
        (scene.values[row * 200 + 60], scene.vehicle.margin) = (65, margin);
        check(&scene, &straight)
    };
    assert_eq!(with_post(60, 0.0), Ok(()));
    assert_eq!(with_post(62, 0.2), Ok(()));
    for (result, fault) in [
        (with_post(59, 0.0), "collides"),
        (with_post(50, 0.0), "collides"),
        (with_post(61, 0.2), "collides"),
        (check(&scene, &straight[1..]), "misses the start"),
        (check(&scene, &straight[..2]), "misses the goal"),
        (check(&scene, &via(2.0, 5.0, 0.0)), "repeats"),
        (check(&scene, &via(7.0, 5.0, 0.0)), "uneven"),
        (check(&scene, &via(1.5, 5.0, 0.0)), "reverses"),
        (check(&scene, &via(3.0, 5.2, 0.0)), "slips"),
        (check(&scene, &via(3.0, 5.15, 0.3)), "too sharp"),
    ] {
        assert!(result.as_ref().is_err_and(|found| found.contains(fault)), "{fault}: {result:?}");
    }
}

#[test]
fn the_brute_force_check_sweeps_a_turn_on_the_spot() {
    let mut scene = open_ground();
    scene.start = Pose::new(10.0, 5.0, 0.0);
    scene.goal = Pose::new(10.0, 5.0, 1.5);
    let turn: Vec<Pose> =
        (0..=30).map(|step| Pose::new(10.0, 5.0, 0.05 * f64::from(step))).collect();
    assert!(check(&scene, &turn).is_err_and(|fault| fault.contains("repeats")));
    scene.vehicle.turns_as = Some("differential");
    assert_eq!(check(&scene, &turn), Ok(()));
    // Only the corners reach this cell, on their way round.
    scene.values[71 * 200 + 121] = 100;
    assert!(check(&scene, &turn).is_err_and(|fault| fault.contains("collides")));
}

#[test]
fn each_rule_sees_its_fault() {
    let mut scene = open_ground();
    let straight: Vec<Pose> =
        (0..=120).map(|step| Pose::new(2.0 + 0.1 * f64::from(step), 5.0, 0.0)).collect();
    let fault =
        |scene: &Scene, rule| rules::check(&Case::new(scene.clone(), rule), &straight).err();
    let aside = Pose::new(8.0, 6.0, 0.0);
    let lane = |yaw| Rule::OneWay { middle: Pose::new(8.0, 5.0, yaw), length: 3.0, width: 2.0 };
    let ends = |final_gear| Rule::Straights { departure: 2.0, approach: 2.0, final_gear };

    assert_eq!(fault(&scene, Rule::Via(vec![straight[20], straight[70]])), None);
    assert!(fault(&scene, Rule::Via(vec![straight[70], straight[20]])).is_some());
    assert!(fault(&scene, Rule::Via(vec![Pose::new(8.0, 5.0, 0.5)])).is_some());
    assert_eq!(fault(&scene, Rule::ViaPositions(vec![Pose::new(8.0, 5.0, 0.5)])), None);
    assert!(fault(&scene, Rule::ViaPositions(vec![aside])).is_some());
    assert_eq!(fault(&scene, Rule::Committed(straight[..30].to_vec())), None);
    assert!(fault(&scene, Rule::Committed(vec![straight[0], aside])).is_some());
    assert_eq!(fault(&scene, lane(0.0)), None);
    assert!(fault(&scene, lane(3.0)).is_some());
    assert_eq!(fault(&scene, ends(Gear::Forward)), None);
    assert!(fault(&scene, ends(Gear::Reverse)).is_some());
    let arc = |step| {
        let turn = 0.01 * f64::from(step);
        Pose::new(2.0 + 10.0 * turn.sin(), 15.0 - 10.0 * turn.cos(), turn)
    };
    let bend = Case::new(Scene { goal: arc(30), ..scene.clone() }, ends(Gear::Forward));
    let result = rules::check(&bend, &(0..=30).map(arc).collect::<Vec<_>>());
    assert!(result.is_err_and(|fault| fault.contains("bends")));

    let slot = |end| Rule::Slots(vec![vec![[12.0, 3.5], [end, 3.5], [end, 6.5], [12.0, 6.5]]]);
    assert_eq!(fault(&scene, slot(17.1)), None);
    assert!(fault(&scene, slot(16.9)).is_some());
    let beside = Scene { goal: Pose::new(14.5, 5.1, 0.0), ..scene.clone() };
    assert_eq!(fault(&beside, Rule::Rectangle { along: 0.6, across: 0.2 }), None);
    assert!(fault(&beside, Rule::Rectangle { along: 0.6, across: 0.05 }).is_some());
    assert!(fault(&beside, Rule::Rectangle { along: 0.4, across: 0.2 }).is_some());
    let mut loaded = scene.clone();
    let index = 50 * 200 + 165;
    loaded.values[index] = 100;
    let region = vec![[16.5, 5.0], [16.6, 5.0], [16.6, 5.1], [16.5, 5.1]];
    let load = |gear_in| places::Load { index, region: region.clone(), gear_in };
    assert_eq!(fault(&loaded, Rule::LoadAtGoal(load(Gear::Forward))), None);
    assert!(fault(&loaded, Rule::LoadAtGoal(load(Gear::Reverse))).is_some());
    assert!(fault(&loaded, Rule::LoadAtStart(load(Gear::Forward))).is_some());

    // A post within the margin of the start, and then one under the body.
    scene.vehicle.margin = 0.3;
    scene.values[61 * 200 + 20] = 100;
    assert!(fault(&scene, Rule::None).is_some());
    assert_eq!(fault(&scene, Rule::WayOut), None);
    scene.values[59 * 200 + 60] = 100;
    assert!(fault(&scene, Rule::WayOut).is_some());
}
