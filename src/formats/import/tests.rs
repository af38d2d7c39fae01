use super::conversion::Conversion;
use super::{Target, convert};
use crate::formats::scratch::{Scratch, assert_refused};
use crate::formats::{FileError, parameter_file};
use crate::geometry::Point;
use crate::params::Parameters;
use crate::testing::contains;

pub(super) const NAV2: &str = include_str!("../../../tests/files/nav2_params.yaml");
const VEHICLE_INFO: &str = include_str!("../../../tests/files/vehicle_info.param.yaml");
const FREESPACE: &str = include_str!("../../../tests/files/freespace_planner.param.yaml");

/// Also checks that the printed file gives a node the same parameters, and another import the same file.
pub(super) fn import(texts: &[&str]) -> Result<Conversion, FileError> {
    let scratch = Scratch::new();
    let write = |(index, text)| scratch.write(&format!("theirs{index}.yaml"), text);
    let conversion = convert(&texts.iter().enumerate().map(write).collect::<Vec<_>>(), None)?;
    let (ours, mut read) = (
        scratch.write("ours", conversion.to_file(Target::Nodes).to_string()),
        Parameters::default(),
    );
    parameter_file::apply_file(&ours, None, &mut read).unwrap();
    assert_eq!(read, conversion.parameters);
    if !conversion.origins.is_empty() {
        let again = convert(&[ours], None).unwrap();
        assert_eq!(again.parameters, read);
        assert_eq!(again.not_carried_over().next(), None);
        let [once, twice] = [&conversion, &again].map(|it| it.to_file(Target::Nodes).to_string());
        assert_eq!(twice, once);
    }
    Ok(conversion)
}

#[track_caller]
pub(super) fn check(texts: &[&str], values: &[(&str, &str)], words: &[&str]) {
    let conversion = import(texts).unwrap();
    for (name, value) in values {
        assert_eq!(conversion.parameters.get(name).unwrap(), *value, "{name}");
    }
    let notes: Vec<String> = conversion
        .to_check(Target::Nodes)
        .into_iter()
        .chain(conversion.not_carried_over())
        .collect();
    for word in words {
        assert!(notes.iter().any(|note| note.contains(word)), "{word} is not in {notes:#?}");
    }
}

#[test]
fn the_plugins_blocks_leave_to_nav2_what_it_knows() {
    let text = import(&[NAV2]).unwrap().to_file(Target::Plugins).to_string();
    let (planner, controller) = text.split_once("\ncontroller_server:").unwrap();
    let planner = planner.split_once("\nplanner_server:").unwrap().1;
    for block in [planner, controller] {
        assert!(block.contains("\n      vehicle:\n        wheelbase: 1.2"), "{block}");
        assert!(block.contains("min_turning_radius: 2.5") && block.contains("forward_speed: 2.0"));
        assert!(
            !["footprint", "margin", "base_frame"]
                .iter()
                .any(|name| block.contains(&format!("{name}:")))
        );
    }
    assert!(planner.contains("cusp_planner::Planner") && planner.contains("time_limit: 3.0"));
    assert!(controller.contains("cusp_planner::Controller") && !controller.contains("time_limit"));
    let unknown = import(&[&NAV2.replace("minimum_turning_radius", "other")]).unwrap();
    assert!(
        unknown.to_file(Target::Plugins).to_string().contains("min_turning_radius: 0.4  # GUESSED")
    );
}

#[test]
fn a_nav2_file_gives_shape_motion_penalties_and_frame() {
    let values = [
        ("vehicle.footprint", "[[-0.4, -0.5], [1.6, -0.5], [1.6, 0.5], [-0.4, 0.5]]"),
        ("vehicle.margin", "0.05"),
        ("vehicle.min_turning_radius", "2.5"),
        ("allow_reverse", "true"),
        ("map.allow_unknown", "false"),
        ("time_limit", "3.0"),
        ("goal.position_tolerance", "0.0"),
        ("goal.fallback_tolerance", "0.3"),
        ("cost.reverse", "2.5"),
        ("cost.steering", "0.2"),
        ("cost.cell", "1.5"),
        ("goal.heading_mode", "either_direction"),
        ("limits.reverse_speed", "0.5"),
        ("node.base_frame", "chassis"),
    ];
    let words = ["`vehicle.wheelbase` is guessed", "max_iterations", "inflation_layer.*", "amcl"];
    check(&[NAV2], &values, &words);
}

#[test]
fn what_nav2_leaves_unsaid_takes_its_defaults() {
    let bare = NAV2.replace("motion_model_for_search", "a").replace("minimum_turning_radius", "b");
    let values = [("allow_reverse", "false"), ("vehicle.min_turning_radius", "0.4")];
    check(&[&bare], &values, &["Smac's default"]);
}

#[test]
fn a_lattice_planner_brings_its_control_set() {
    let scratch = Scratch::new();
    let set = scratch.write("set.json", r#"{"lattice_metadata": {"turning_radius": 1.5}}"#);
    let set = set.canonicalize().unwrap().display().to_string();
    let with = |file: &str| {
        let plugin = format!("SmacPlannerLattice\n      lattice_filepath: {file}");
        NAV2.replace("SmacPlannerHybrid", &plugin)
    };
    // That planner has no `minimum_turning_radius`: one left in the file has no effect.
    let radius = ("vehicle.min_turning_radius", "1.5");
    check(&[&with(&set)], &[("planner", "lattice"), ("lattice.file", &set), radius], &[]);
    check(&[&with("/gone.json")], &[("lattice.file", "")], &["will generate"]);
}

#[test]
fn a_radius_becomes_a_polygon_around_the_circle() {
    let text = "global_costmap: {ros__parameters: {robot_radius: 0.3, footprint: '[]'}}";
    let outline = import(&[text]).unwrap().parameters.vehicle.footprint.unwrap().outline;
    for angle in (0..720).map(|step| (f64::from(step) / 2.0).to_radians()) {
        let direction = Point::new(angle.cos(), angle.sin());
        assert!(contains(&outline, direction * 0.29999) && !contains(&outline, direction * 0.307));
    }
}

#[test]
fn autoware_files_combine_in_either_order() {
    let values = [
        ("vehicle.wheelbase", "2.0"),
        ("vehicle.front_overhang", "0.6"),
        ("vehicle.rear_overhang", "0.5"),
        ("vehicle.width", "1.4"),
        ("vehicle.footprint", ""),
        // 2 / tan(0.6 * 0.5), rounded up.
        ("vehicle.min_turning_radius", "6.466"),
        ("vehicle.margin", "0.15"),
        ("time_limit", "8.0"),
        ("limits.forward_speed", "2.0"),
        ("goal.position_tolerance", "0.2"),
        ("cost.reverse", "1.5"),
        ("cost.gear_change", "3.0"),
    ];
    check(&[VEHICLE_INFO, FREESPACE], &values, &["theta_size", "vehicle_height"]);
    check(&[FREESPACE, VEHICLE_INFO], &values, &[]);
}

#[test]
fn unequal_overhangs_give_a_footprint() {
    let text = VEHICLE_INFO.replace("left_overhang: 0.1", "left_overhang: 0.3");
    let corners = "[[-0.5, -0.7], [2.6, -0.7], [2.6, 0.9], [-0.5, 0.9]]";
    check(&[&text], &[("vehicle.footprint", corners)], &[]);
}

#[test]
fn autoware_measures_replace_nav2_guesses() {
    let values = [("vehicle.wheelbase", "2.0"), ("vehicle.footprint", "")];
    check(&[NAV2, VEHICLE_INFO], &values, &["both"]);
}

#[test]
fn a_nav2_file_tells_a_differential_vehicle_from_a_car() {
    let file = |controller: &str| {
        format!(
            "global_costmap: {{global_costmap: {{ros__parameters: {{footprint: '[[-0.6, -0.3], [0.6, -0.3], [0.6, 0.3], [-0.6, 0.3]]'}}}}}}
planner_server: {{ros__parameters: {{planner_plugins: [GridBased], GridBased: {{plugin: 'nav2_navfn_planner::NavfnPlanner'}}}}}}
controller_server: {{ros__parameters: {{controller_plugins: [FollowPath], FollowPath: {{{controller}}}}}}}"
        )
    };
    let mppi = "plugin: 'nav2_mppi_controller::MPPIController', wz_max: 0.7, motion_model:";
    let dwb = "plugin: 'dwb_core::DWBLocalPlanner', max_vel_theta: 0.7";
    for controller in [&format!("{mppi} DiffDrive"), dwb] {
        let values = [
            ("vehicle.steering", "differential"),
            ("vehicle.wheelbase", "0.0"),
            ("limits.yaw_rate", "0.7"),
        ];
        check(&[&file(controller)], &values, &["`tricycle`"]);
    }
    let gentle = file(&format!("{dwb}, acc_lim_theta: 2.0, decel_lim_theta: -0.5"));
    let smoother = "\nvelocity_smoother: {ros__parameters: {min_velocity: [-0.3, 0, -0.4]}}";
    check(
        &[&(gentle + smoother)],
        &[("limits.yaw_rate", "0.4"), ("limits.yaw_acceleration", "0.5")],
        &[],
    );
    let car = file(&format!("{mppi} Ackermann, AckermannConstraints: {{min_turning_r: 1.5}}"));
    check(&[&car], &[("vehicle.steering", "front"), ("limits.yaw_rate", "0.0")], &[]);
}

#[test]
fn a_missing_vehicle_is_pointed_out() {
    check(&[FREESPACE], &[], &["the vehicle's size", "the vehicle's turning radius"]);
}

#[test]
fn sizes_are_refused_not_adjusted() {
    for (text, field, cure) in [
        (NAV2.replace("radius: 2.5", "radius: -1"), "minimum_turning_radius", "from 0 to"),
        (NAV2.replace("[1.6, 0.5]", "[1.6]"), "footprint", "[[x, y]"),
        (VEHICLE_INFO.replace("angle: 0.6", "angle: 35"), "max_steer_angle", "radians"),
        (VEHICLE_INFO.replace("wheel_base", "base"), "wheel_base", "missing"),
        ("amcl: {ros__parameters: {alpha1: 0.2}}".into(), "nothing to import", "planner_server"),
    ] {
        assert_refused(import(&[&text]), &["theirs0.yaml", field, cure]);
    }
}

const COSTMAP: &str = "global_costmap: {global_costmap: {ros__parameters: {robot_radius: 0.3}}}\n";

fn with_controller(values: &str) -> String {
    format!("{COSTMAP}controller_server: {{ros__parameters: {{FollowPath: {{{values}}}}}}}\n")
}

#[test]
fn helper_nodes_are_no_vehicles_but_namespaces_are() {
    let vehicle = "global_costmap: {global_costmap: {ros__parameters: {robot_radius: 0.3}}, \
        global_costmap_client: {ros__parameters: {use_sim_time: true}}}, \
        local_costmap: {local_costmap_rclcpp_node: {ros__parameters: {use_sim_time: true}}}, \
        lidar: {driver: {ros__parameters: {port: 1}}}";
    check(&[&format!("{{{vehicle}}}")], &[("vehicle.margin", "0.01")], &["global_costmap_client"]);
    check(&[&format!("car: {{{vehicle}}}")], &[("vehicle.margin", "0.01")], &[]);
    let fleet = format!("car: {{{vehicle}}}\nvan: {{{vehicle}}}");
    assert_refused(import(&[&fleet]), &["several namespaces (car, van)"]);
}

#[test]
fn wildcards_apply_as_in_ros() {
    let own = "global_costmap: {global_costmap: {ros__parameters: {robot_radius: 0.3, footprint_padding: 0.1}}}\n";
    let padding =
        |pattern: &str| format!("{pattern}: {{ros__parameters: {{footprint_padding: 0.2}}}}\n");
    for (pattern, margin) in [
        ("/**", "0.2"),
        ("/*/*", "0.2"),
        ("/**/global_costmap", "0.2"),
        ("/global_costmap/**", "0.2"),
        ("/local_costmap/*", "0.1"),
        ("/*", "0.1"),
    ] {
        check(&[&format!("{own}{}", padding(pattern))], &[("vehicle.margin", margin)], &[]);
        check(&[&format!("{}{own}", padding(pattern))], &[("vehicle.margin", "0.1")], &[]);
    }
    let all = "/**: {ros__parameters: {robot_radius: 0.3, robot_base_frame: chassis, FollowPath.vx_max: 0.7}}";
    check(&[all], &[("node.base_frame", "chassis"), ("limits.forward_speed", "0.7")], &[]);
}

#[test]
fn each_controller_gives_its_limits() {
    for (values, expected) in [
        ("desired_linear_vel: 0.8", ["0.8", "0.8", "1.0", "1.5"]),
        ("plugin: x::RegulatedPurePursuitController", ["0.5", "0.5", "1.0", "1.5"]),
        ("vx_max: 2, vx_min: -0.3, ax_max: 0.7, ax_min: -2", ["2.0", "0.3", "0.7", "2.0"]),
        (
            "max_vel_x: 0.3, max_speed_xy: 0.26, min_vel_x: 0, acc_lim_x: 2.5, decel_lim_x: -2",
            ["0.26", "0.26", "2.5", "2.0"],
        ),
        (
            "plugin: x::TebLocalPlannerROS, max_vel_x: 1, max_vel_x_backwards: 0.2, acc_lim_x: 0.5",
            ["1.0", "0.2", "0.5", "0.5"],
        ),
        (
            "primary_controller: {max_linear_vel: 0.6, min_linear_vel: -0.1}",
            ["0.6", "0.1", "1.0", "1.5"],
        ),
    ] {
        let names = [
            "limits.forward_speed",
            "limits.reverse_speed",
            "limits.acceleration",
            "limits.braking",
        ];
        check(
            &[&with_controller(values)],
            &names.into_iter().zip(expected).collect::<Vec<_>>(),
            &[],
        );
    }
    let smoother =
        "velocity_smoother: {ros__parameters: {max_velocity: [1, 0, 1], max_accel: [0.4, 0, 1]}}";
    let both = with_controller("vx_max: 0.6, ax_max: 3") + smoother;
    check(&[&both], &[("limits.forward_speed", "0.6"), ("limits.acceleration", "0.4")], &[]);
    let teb = with_controller("wheelbase: -0.4, min_turning_radius: 0.9");
    let values = [("vehicle.wheelbase", "0.4"), ("vehicle.min_turning_radius", "0.9")];
    check(&[&teb], &values, &["NO TOP SPEED"]);
}

const SHIPPED: &str = include_str!("../../../config/nav2/params.yaml");

fn as_plugins(texts: &[&str]) -> String {
    import(texts).unwrap().to_file(Target::Plugins).to_string()
}

#[test]
fn cusps_own_blocks_win_over_the_smoother_and_the_costmap() {
    let text = as_plugins(&[SHIPPED]);
    let (planner, controller) = text.split_once("\ncontroller_server:").unwrap();
    for block in [planner, controller] {
        for value in [" braking: 1.5", "acceleration: 1.0", "margin: 0.1 ", "wheelbase: 2.7"] {
            assert!(block.contains(value), "{value} is not in {block}");
        }
        assert!(!block.contains("allow_unknown") && !block.contains("allow_reverse"), "{block}");
    }
    assert!(planner.contains("arrival_distance: 0.03"), "{planner}");
    // A node gets the footprint without Nav2's padding of 1 cm.
    check(&[SHIPPED], &[("limits.braking", "1.5"), ("vehicle.margin", "0.11")], &[]);
    let slow = SHIPPED.replace("max_decel: [-4.0", "max_decel: [-2.0");
    check(&[&slow], &[("limits.emergency_braking", "4.0")], &["max_decel allows 2"]);
    let bad = SHIPPED.replace("braking: 1.5", "braking: hard");
    assert_refused(import(&[&bad]), &["theirs0.yaml", "limits.braking", "hard"]);
}

#[test]
fn importing_the_plugins_blocks_again_changes_nothing() {
    let differing =
        SHIPPED.replacen("margin: 0.1", "margin: 0.3", 1).replace("FollowPath", "Drive");
    let cart = include_str!("../../../tests/files/cart.urdf");
    for files in [
        &[SHIPPED][..],
        &[&differing],
        &[FREESPACE],
        &[NAV2],
        &[NAV2, cart],
        &[VEHICLE_INFO, FREESPACE],
    ] {
        let once = as_plugins(files);
        assert_eq!(as_plugins(&[&once]), once);
    }
    let text = as_plugins(&[&differing]);
    assert!(["margin: 0.3", "margin: 0.1", "[Drive]"].iter().all(|it| text.contains(it)));
    check(&[&differing], &[], &["0.3 for the planner, but 0.1 for the controller"]);
}

#[test]
fn the_planner_plugin_is_told_the_odometrys_topic() {
    let file = format!("{COSTMAP}bt_navigator: {{ros__parameters: {{odom_topic: /wheels/odom}}}}");
    let text = as_plugins(&[&file]);
    assert!(text.contains("\n      odom_topic: \"/wheels/odom\"") && !text.contains("remap"));
    assert!(as_plugins(&[&text]).contains("odom_topic: \"/wheels/odom\""));
    check(&[&file], &[], &["-r odom:=/wheels/odom"]);
}

#[test]
fn smacs_block_means_the_same_under_cusps_plugin() {
    let (before, name) = NAV2.split_once("nav2_smac_planner").unwrap();
    let rest = name.split_once("SmacPlannerHybrid").unwrap().1;
    let changed = format!("{before}cusp_planner::Planner{rest}");
    assert_eq!(import(&[&changed]).unwrap().parameters, import(&[NAV2]).unwrap().parameters);
}

pub(super) fn as_nodes(texts: &[&str]) -> String {
    import(texts).unwrap().to_file(Target::Nodes).to_string()
}

#[test]
fn a_guess_stays_marked_until_its_comment_is_deleted() {
    let blocks = as_plugins(&[NAV2]);
    let pasted = &blocks[blocks.find("\nplanner_server:").unwrap()..];
    check(&[pasted], &[], &["`vehicle.wheelbase` is guessed as 1.2"]);
    let checked = as_nodes(&[NAV2]).replace("# GUESSED:", "#");
    assert!(!as_nodes(&[&checked]).contains("guessed"));
    let hash = as_nodes(&[&NAV2.replace("chassis", "'a # b'")]);
    assert!(hash.contains("\"a # b\"  # robot_base_frame"), "{hash}");
}

#[test]
fn only_a_controllers_radius_is_compared_with_the_one_in_force() {
    let own = "/**: {ros__parameters: {vehicle.min_turning_radius: 4.0}}";
    assert!(!as_nodes(&[own, NAV2]).contains("cannot follow"));
    let teb = with_controller("min_turning_radius: 3.5");
    check(&[NAV2, &teb], &[], &["3.5 m cannot follow the planner's 2.5 m"]);
    assert!(!as_nodes(&[own, NAV2, &teb]).contains("cannot follow"));
}

#[test]
fn a_frequency_that_the_controller_plugin_refuses_is_pointed_out() {
    let at =
        |hz: u32| format!("controller_server: {{ros__parameters: {{controller_frequency: {hz}}}}}");
    assert!(as_plugins(&[&at(5)]).contains("`controller_frequency` is 5 Hz"));
    assert!(!as_plugins(&[&at(10)]).contains("Hz") && !as_nodes(&[&at(5)]).contains("Hz"));
}

#[test]
fn a_controller_that_never_reversed_keeps_the_vehicle_forward_only() {
    let planner =
        "planner_server: {ros__parameters: {GridBased: {motion_model_for_search: REEDS_SHEPP}}}";
    let pursuit = "plugin: x::RegulatedPurePursuitController";
    for values in ["allow_reversing: false", "allow_backward: false", pursuit] {
        let words = ["`allow_reverse` is guessed as false"];
        check(&[planner, &with_controller(values)], &[("allow_reverse", "false")], &words);
    }
    let reversing = with_controller(&format!("{pursuit}, allow_reversing: true"));
    check(&[planner, &reversing], &[("allow_reverse", "true")], &[]);
}

#[test]
fn slips_are_pointed_out() {
    let with =
        |line: &str| NAV2.replace("SmacPlannerHybrid", &format!("SmacPlannerHybrid\n      {line}"));
    let margin = ["the nearest is `vehicle.margin`"];
    check(&[&with("vehicle.margn: 0.2")], &[], &margin);
    check(&[&SHIPPED.replace("margin: 0.1", "margn: 0.1")], &[], &margin);
    check(&["/**: {ros__parameters: {time_limit: 1, vehicle.margn: 0.2}}"], &[], &margin);
    check(&[&with("alow_unknown: true")], &[], &["the nearest is `allow_unknown`"]);
    let dubins = NAV2.replace("REEDS_SHEPP", "DUBINS");
    check(&[&dubins], &[("allow_reverse", "false")], &["no motion model DUBINS"]);
    for footprint in ["[[1, 1], [1, -1], [-1, 0]", "[1, 1, 1, -1, -1, 0]"] {
        let text = format!("global_costmap: {{ros__parameters: {{footprint: '{footprint}'}}}}");
        assert_refused(import(&[&text]), &["theirs0.yaml", "footprint", "all its brackets"]);
    }
    assert!(!as_nodes(&[NAV2, SHIPPED]).contains("nearest"));
}

#[test]
fn cusps_own_names_win_under_smacs_plugin_line_too() {
    let own =
        "SmacPlannerHybrid\n      allow_reverse: false\n      vehicle.min_turning_radius: 3.0";
    let values = [("allow_reverse", "false"), ("vehicle.min_turning_radius", "3.0")];
    check(&[&NAV2.replace("SmacPlannerHybrid", own)], &values, &[]);
}
