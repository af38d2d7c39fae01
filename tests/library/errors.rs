//! Each way in which a plan fails has its own error.

use cusp_planner::{
    ControllerInterface, PathPlanner, PlanError, Pose, Request, SetupError, Status, SteeringKind,
};

use super::{GOAL, START, bay, patient, planner, row};

const WALL: [f64; 4] = [30.0, 0.0, 31.0, 30.0];

#[test]
fn a_missing_map_and_impossible_parameters_are_told_apart() {
    let plan = PathPlanner::new(patient()).plan(START, GOAL);
    assert_eq!(plan.result(), Err(PlanError::NoMap));
    assert_eq!(PlanError::NoMap.to_string(), plan.message());

    let mut parameters = patient();
    parameters.set_vehicle_wheelbase(0.0).unwrap();
    let error = planner(parameters, &[]).plan(START, GOAL).into_result().unwrap_err();
    assert!(matches!(&error, PlanError::InvalidParameters(why) if why.contains("wheelbase")));
}

#[test]
fn a_bad_request_names_its_fault() {
    let plain = || Request::new(START, GOAL);
    let mut planner = planner(patient(), &[]);
    for (request, words) in [
        (plain().with_position_tolerance(-1.0), "goal.position_tolerance"),
        (plain().with_fallback_tolerance(f64::INFINITY), "goal.fallback_tolerance"),
        (plain().with_departure_distance(f64::NAN), "start.departure_distance"),
        (plain().with_via(vec![GOAL; 1001]), "1001 via poses"),
        (plain().with_committed_stretch([GOAL]), "committed stretch"),
        (Request::to_slots(START, vec![bay(20.0); 257]), "257 slots"),
        (Request::along_route(START, row(50.0)).with_via([GOAL]), "no via poses"),
        (Request::along_route(START, row(50.0).with_laps(2)), "lap"),
    ] {
        let error = planner.solve(&request).into_result().unwrap_err();
        assert!(
            matches!(&error, PlanError::InvalidRequest(why) if why.contains(words)),
            "{error:?}"
        );
        assert_eq!(error.status(), Status::Failed);
    }
}

#[test]
#[cfg(feature = "rrt")]
fn a_rule_that_the_planner_does_not_obey_is_unsupported() {
    let mut parameters = patient();
    parameters.set_planner(cusp_planner::PlannerKind::Rrt).unwrap();
    let request = Request::new(START, GOAL).with_departure_distance(2.0);
    let error = planner(parameters, &[]).solve(&request).into_result().unwrap_err();
    assert!(matches!(&error, PlanError::Unsupported(why) if why.contains("departure_distance")));
}

#[test]
fn an_unsolved_request_has_its_status_and_its_obstruction() {
    let mut planner = planner(patient(), &[WALL]);
    for (request, expected) in [
        (Request::new(START, GOAL).with_explanation(), Status::NoPath),
        (Request::new(START, Pose::new(29.0, 15.0, 0.0)), Status::GoalBlocked),
        (Request::along_route(START, row(50.0)), Status::RouteBlocked),
    ] {
        let plan = planner.solve(&request);
        assert!(!plan.reaches_goal());
        assert_eq!(plan.path().is_some(), expected == Status::RouteBlocked);
        let Err(PlanError::Unsolved { status, obstruction, .. }) = plan.into_result() else {
            panic!("{expected} is not an unsolved plan");
        };
        assert_eq!(status, expected);
        assert!((obstruction.unwrap().position()[0] - 30.5).abs() < 0.7, "{expected}");
    }
}

#[test]
fn refused_parameters_leave_a_planner_as_it_was() {
    let mut parameters = patient();
    parameters.set_vehicle_steering(SteeringKind::Differential).unwrap();
    let mut planner = planner(parameters.clone(), &[]);
    let mut refused = parameters.clone();
    refused.set_controller_interface(ControllerInterface::AckermannCmd).unwrap();
    assert!(matches!(planner.try_set_parameters(refused), Err(SetupError::Parameter(_))));

    let mut refused = patient();
    refused.set("planner", "lattice").unwrap();
    refused.set_lattice_file("missing.json").unwrap();
    assert!(matches!(planner.try_set_parameters(refused), Err(SetupError::ControlSet(_))));
    assert_eq!(planner.parameters(), &parameters);
    assert!(planner.plan(START, GOAL).reaches_goal());
}
