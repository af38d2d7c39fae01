//! Typed getters and setters, and the listing. Each setter's doc example also sets its default.

use cusp_planner::{Datum, ParameterError, ParameterValue, Parameters, SteeringKind};

#[test]
fn a_typed_setter_does_what_the_text_does_and_its_getter_gives_the_value_back() {
    let triangle = vec![[0.0, -0.5], [2.0, 0.1], [0.0, 0.5]];
    let datum = Datum { latitude: -33.9, longitude: 151.2, yaw: 1e-7 };
    let mut typed = Parameters::default();
    typed.set_allow_reverse(false).unwrap();
    typed.set_vehicle_margin(0.1 + 0.2).unwrap();
    typed.set_vehicle_steering(SteeringKind::Tricycle).unwrap();
    typed.set_vehicle_footprint(Some(triangle.clone())).unwrap();
    typed.set_rrt_seed(u32::MAX).unwrap();
    typed.set_node_base_frame("base_footprint").unwrap();
    typed.set_route_datum(Some(datum)).unwrap();

    let mut written = Parameters::default();
    for (name, value) in [
        ("allow_reverse", "false"),
        ("vehicle.margin", "0.30000000000000004"),
        ("vehicle.steering", "tricycle"),
        ("vehicle.footprint", "[[0, -0.5], [2, 0.1], [0, 0.5]]"),
        ("rrt.seed", "4294967295"),
        ("node.base_frame", "base_footprint"),
        ("route.datum", "[-33.9, 151.2, 1e-7]"),
    ] {
        written.set(name, value).unwrap();
    }
    assert_eq!(typed, written);
    assert!(!typed.allow_reverse());
    assert_eq!(typed.vehicle_margin(), 0.1 + 0.2);
    assert_eq!(typed.vehicle_steering(), SteeringKind::Tricycle);
    assert_eq!(typed.vehicle_footprint(), Some(triangle));
    assert_eq!(typed.rrt_seed(), u32::MAX);
    assert_eq!(typed.node_base_frame(), "base_footprint");
    assert_eq!(typed.route_datum(), Some(datum));

    let mut copy = Parameters::default();
    for info in typed.list() {
        copy.set(info.name, &info.value.to_string()).unwrap();
    }
    assert_eq!(copy, typed);
    typed.set_vehicle_footprint(None).unwrap();
    assert_eq!(typed.vehicle_footprint(), None);
}

#[test]
fn a_typed_setter_names_what_it_refuses_and_changes_nothing() {
    let mut parameters = Parameters::default();
    let crossed = vec![[0.0, 0.0], [1.0, 1.0], [1.0, 0.0], [0.0, 1.0]];
    let off_the_earth = Datum { latitude: 91.0, longitude: 0.0, yaw: 0.0 };
    for (expected, outcome) in [
        ("vehicle.width", parameters.set_vehicle_width(-1.0)),
        ("time_limit", parameters.set_time_limit(f64::NAN)),
        ("lattice.curvatures", parameters.set_lattice_curvatures(6)),
        ("vehicle.footprint", parameters.set_vehicle_footprint(Some(crossed))),
        ("route.datum", parameters.set_route_datum(Some(off_the_earth))),
        ("site.lanes", parameters.set_site_lanes("missing.geojson")),
    ] {
        assert!(matches!(outcome, Err(ParameterError::Invalid { name, .. }) if name == expected));
    }
    assert_eq!(parameters, Parameters::default());
}

#[test]
fn the_numbers_in_radians_are_declared_as_angles_and_only_they_take_degrees() {
    let mut angles = 0;
    for info in Parameters::default().list() {
        let ParameterValue::Number(default) = info.default else { continue };
        let in_degrees = format!("{}deg", default.to_degrees());
        let is_taken = Parameters::default().set(info.name, &in_degrees).is_ok();
        assert_eq!(is_taken, info.is_angle, "{}", info.name);
        let names_radians = info.description.to_lowercase().contains("radians");
        assert_eq!(names_radians, info.is_angle, "{}", info.name);
        angles += usize::from(info.is_angle);
    }
    assert!(angles >= 7);
}

#[test]
fn each_listed_choice_is_taken() {
    let all = Parameters::default().list();
    assert_eq!((all[0].name, all[0].choices), ("planner", &["hybrid_astar", "lattice", "rrt"][..]));
    for info in all {
        for &choice in info.choices {
            let mut parameters = Parameters::default();
            parameters.set(info.name, choice).unwrap();
            assert_eq!(parameters.get(info.name).as_deref(), Some(choice));
        }
    }
}
