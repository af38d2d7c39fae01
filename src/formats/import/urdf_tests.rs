use super::tests::{NAV2, as_nodes, check, import};
use super::{Target, convert};
use crate::formats::scratch::{Scratch, assert_refused};
use crate::geometry::Point;

const CART: &str = include_str!("../../../tests/files/cart.urdf");
const CHASSIS: &str = "<box size=\"2.0 0.8 0.3\"/>";

/// The cart with a link on its chassis.
fn cart_with(name: &str, shape: &str, joint: &str, place: &str) -> String {
    let more = format!(
        r#"<link name="{name}"><visual><origin rpy="1.5708 0 0"/><geometry>{shape}</geometry></visual></link>
        <joint name="{name}_joint" type="{joint}"><parent link="chassis"/><child link="{name}"/>
        <origin xyz="{place}"/><axis xyz="0 1 0"/></joint></robot>"#
    );
    CART.replace("</robot>", &more)
}

#[test]
fn a_urdf_gives_the_axles_the_turning_radius_and_the_footprint() {
    let values = [
        ("vehicle.wheelbase", "1.2"),
        ("vehicle.base_offset", "0.3"),
        // 1.2 / tan(0.5) and the 0.4 m to the inner pivot, rounded up.
        ("vehicle.min_turning_radius", "2.597"),
        ("limits.steering_rate", "1.2"),
        ("node.base_frame", "base_footprint"),
        (
            "vehicle.footprint",
            "[[-0.7, -0.4], [-0.55, -0.55], [1.15, -0.55], [1.3, -0.4], [1.3, 0.4], [1.15, 0.55], [-0.55, 0.55], [-0.7, 0.4]]",
        ),
    ];
    check(&[CART], &values, &["NO TOP SPEED"]);
    let nav2 = import(&[CART, NAV2]).unwrap();
    assert_eq!(nav2.parameters.node.base_frame, "chassis");
    let (low, high) = nav2.parameters.vehicle.footprint.as_ref().unwrap().bounds();
    assert_eq!([low, high], [Point::new(-0.7, -0.55), Point::new(1.6, 0.55)]);
    assert!(
        nav2.to_check(Target::Nodes).iter().all(|doubt| !doubt.contains("guessed")),
        "{nav2:?}"
    );
    check(&[NAV2, CART], &values[..4], &["allows no turn of 2.5 m"]);
    check(
        &[&CART.replace("<box size=\"2.0 0.8 0.3\"/>", "<mesh filename=\"a.dae\"/>")],
        &[],
        &["covers the URDF's chassis"],
    );
    check(
        &[&CART.replace("\"revolute\"", "\"fixed\"")],
        &[("vehicle.steering", "differential")],
        &["steer by skidding"],
    );
}

#[test]
fn a_bad_urdf_is_refused_with_its_line_and_the_cure() {
    let xacro = "<robot xmlns:xacro=\"http://ros.org/wiki/xacro\"><xacro:include/></robot>";
    for (text, words) in [
        (xacro.to_owned(), "xacro FILE"),
        (CART.replace("2.0 0.8", "${length} 0.8"), "<box> at line 6"),
        (CART.replace("2.0 0.8", "2000 800"), "in metres"),
        (CART.replace("<parent link=\"base_footprint", "<parent link=\"left_hub"), "loop"),
        (CART.replace("</robot>", ""), "cannot be read as XML"),
        (CART.replace("<collision><origin", "<collision><orgin"), "<orgin> at line 6 is misspelt"),
        (CART.replace("xyz=\"0.3 0 0", "xzy=\"0.3 0 0"), "write `xyz`"),
        (CART.replace("\"revolute", "\"revolving"), "one of fixed, revolute"),
        (CART.replace("parent link=\"left_hub", "parent link=\"hub"), "`hub`, which is no link"),
        (CART.replace("child link=\"right_hub", "child link=\"left_hub"), "one parent"),
        (CART.replace("name=\"right_hub", "name=\"left_hub"), "an earlier link"),
        (CART.replace("0 0 0.25\"", "0 0 0.25\" rpy=\"0 0 0.1\""), "roll at 5.7 degrees"),
        (CART.replace("0 0 0.25\"", "0 0 0.25\" rpy=\"0 0 1.5708\""), "does not point forward"),
        ("<sdf/>".into(), "no URDF"),
        ("<a>".repeat(100_000), "nested"),
    ] {
        assert_refused(import(&[&text]), &["theirs0", words]);
    }
    assert_refused(import(&[&NAV2.replace("chassis", "hull"), CART]), &["no link `hull`"]);
}

#[test]
fn only_wheels_on_the_ground_are_axles() {
    let disc = r#"<cylinder radius="0.25" length="0.1"/>"#;
    let small = r#"<cylinder radius="0.05" length="0.02"/>"#;
    let unknown = r#"<mesh filename="gone.stl"/>"#;
    for (name, shape, joint, place) in [
        ("spare_wheel", disc, "fixed", "-0.7 0 0"),
        ("fifth_wheel", disc, "fixed", "-0.7 0 0"),
        ("SteeringWheel", small, "fixed", "0.6 0 0"),
        ("pulley", small, "continuous", "0.2 0 0"),
        ("reel", disc, "continuous", "0.2 0 0.6"),
        ("reel", unknown, "continuous", "0.2 0 0.6"),
    ] {
        let values = [("vehicle.wheelbase", "1.2"), ("vehicle.base_offset", "0.3")];
        check(&[&cart_with(name, shape, joint, place)], &values, &[]);
    }
    let tandem = cart_with("third_axle", disc, "continuous", "-0.9 0 0");
    check(&[&tandem], &[("vehicle.wheelbase", "1.5")], &["several axles"]);
}

#[test]
fn wheels_that_follow_a_joint_have_its_limit() {
    let with_leader = |mimic: &str, limit: f64| {
        let leader = format!(
            r#"<link name="column"/><joint name="steer" type="revolute"><parent link="chassis"/>
            <child link="column"/><limit lower="-{limit}" upper="{limit}" velocity="{limit}"/></joint></robot>"#
        );
        CART.replace(r#""-0.5" upper="0.5""#, r#""-1.2" upper="1.2""#)
            .replace("velocity=\"1.2\"/>", &format!("velocity=\"1.2\"/><mimic {mimic}/>"))
            .replace("</robot>", &leader)
    };
    // 1.2 / tan(0.4) and the 0.4 m to the inner pivot, rounded up.
    let values = [("vehicle.min_turning_radius", "3.239"), ("limits.steering_rate", "0.4")];
    check(&[&with_leader(r#"joint="steer""#, 0.4)], &values, &[]);
    check(&[&with_leader(r#"joint="steer" multiplier="-0.05""#, 8.0)], &values, &[]);
    assert!(as_nodes(&[&with_leader(r#"joint="steer""#, 0.4)]).contains("as the inner wheel's"));
    let in_middle = r#"<child link="column"/><origin xyz="0.9 0 0"/><axis xyz="0 0 1"/>"#;
    let centre =
        with_leader(r#"joint="steer""#, 0.4).replace(r#"<child link="column"/>"#, in_middle);
    check(&[&centre], &[("vehicle.min_turning_radius", "2.839")], &[]);
    assert!(as_nodes(&[&centre]).contains("centre joint `steer`"));
    assert_refused(import(&[&with_leader(r#"joint="stear""#, 0.4)]), &["mimics `stear`"]);
    let ring = with_leader(r#"joint="left_steering""#, 0.4);
    check(&[&ring], &[("vehicle.min_turning_radius", "0.867")], &[]);
}

#[test]
fn a_quaternion_turns_a_shape() {
    let turned = CART
        .replace("\"0.3 0 0\"/>", "\"0.3 0 0\" quat_xyzw=\"0 0 1 1\"/>")
        .replace("2.0 0.8", "0.8 2.0");
    assert_eq!(import(&[&turned]).unwrap().parameters, import(&[CART]).unwrap().parameters);
    assert_refused(import(&[&turned.replace("0 0 1 1", "0 0 0 0")]), &["line 6", "zeros"]);
}

/// A box on wheels, each at x and y, and steered up to a lock if that is not 0.
fn on_wheels(wheels: &[[f64; 3]]) -> String {
    let mut text = format!(
        r#"<robot name="r"><link name="base_link"><collision><geometry>{CHASSIS}</geometry></collision></link>"#
    );
    for (index, [x, y, lock]) in wheels.iter().enumerate() {
        let pivot = if *lock == 0.0 { "fixed" } else { "revolute" };
        text += &format!(
            r#"<link name="hub{index}"/><joint name="pivot{index}" type="{pivot}"><parent link="base_link"/>
            <child link="hub{index}"/><origin xyz="{x} {y} 0"/><axis xyz="0 0 1"/><limit lower="-{lock}" upper="{lock}"/></joint>
            <link name="wheel{index}"/><joint name="spin{index}" type="continuous"><parent link="hub{index}"/>
            <child link="wheel{index}"/><axis xyz="0 1 0"/></joint>"#
        );
    }
    text + "</robot>"
}

#[test]
fn the_wheels_tell_the_kind_of_steering() {
    let axles = |front: f64, rear: f64| {
        on_wheels(&[[0.6, 0.3, front], [0.6, -0.3, front], [-0.4, 0.3, rear], [-0.4, -0.3, rear]])
    };
    for (urdf, kind, base_offset) in [
        (axles(0.5, 0.0), "front", "0.4"),
        (axles(0.0, 0.5), "rear", "-0.6"),
        (axles(0.5, 0.5), "four_wheel", "-0.1"),
        (axles(0.0, 0.0), "differential", "-0.1"),
        (on_wheels(&[[0.2, 0.3, 0.0], [0.2, -0.3, 0.0]]), "differential", "-0.2"),
        (on_wheels(&[[0.0, 0.3, 0.0], [0.0, -0.3, 0.0], [0.9, 0.0, 1.6]]), "tricycle", "0.0"),
    ] {
        check(&[&urdf], &[("vehicle.steering", kind), ("vehicle.base_offset", base_offset)], &[]);
    }
}

#[test]
fn only_wheels_that_stand_across_to_both_sides_turn_on_the_spot() {
    let tricycle = |beside: f64, lock: f64| {
        on_wheels(&[[0.0, 0.3, 0.0], [0.0, -0.3, 0.0], [1.0, beside, lock]])
    };
    let truck =
        on_wheels(&[[0.0, 0.3, 0.0], [0.0, -0.3, 0.0], [-1.0, 0.3, 1.6], [-1.0, -0.3, 1.6]]);
    for (urdf, kind, radius, word) in [
        (tricycle(0.0, 1.0), "tricycle", "0.643", "set `front`"),
        (
            tricycle(0.0, 1.6).replace("lower=\"-1.6", "lower=\"-1.0"),
            "tricycle",
            "0.643",
            "set `front`",
        ),
        (tricycle(0.2, 1.6), "tricycle", "0.0", "beside the centre line"),
        (truck, "rear", "0.0", "may turn on the spot"),
    ] {
        check(
            &[&urdf],
            &[("vehicle.steering", kind), ("vehicle.min_turning_radius", radius)],
            &[word],
        );
    }
}

#[test]
fn a_tricycle_whose_wheel_stands_across_turns_on_the_spot() {
    let one_pivot = CART.replace("<parent link=\"right_hub", "<parent link=\"left_hub");
    let tricycle = one_pivot.replace(r#""-0.5" upper="0.5""#, r#""-1.5708" upper="1.5708""#);
    check(
        &[&tricycle],
        &[("vehicle.steering", "tricycle"), ("vehicle.min_turning_radius", "0.0")],
        &[],
    );
}

#[test]
fn meshes_of_each_format_are_found_and_held() {
    let mut binary = [b"solid".as_slice(), &[0; 75], &1_u32.to_le_bytes(), &[0; 12]].concat();
    let corners = [-1.5, -0.9, 0.0, 2.0, -0.9, 0.0, 0.0, 0.8, 0.0_f32];
    binary.extend(corners.iter().flat_map(|number| number.to_le_bytes()).chain([0; 2]));
    let [stl, obj, dae] = crate::formats::fuzz::MESHES.map(|(_, text)| text.as_bytes());
    let scratch = Scratch::new();
    scratch.write("src/checkout/package.xml", "<package><name>cart</name></package>");
    for (file, content, mesh) in [
        ("checkout/meshes/body.STL", &binary[..], r#""package://cart/meshes/body.STL""#),
        ("parts/body.stl", stl, r#""package://parts/body.stl" scale="0.001 0.001 0.001""#),
        ("checkout/my body.obj", obj, r#""package://cart/my%20body.obj""#),
        ("checkout/body.obj", obj, r#""../body.obj""#),
        ("checkout/urdf/body.dae", dae, r#""file://body.dae""#),
    ] {
        scratch.write(&format!("src/{file}"), content);
        let text = CART.replace(CHASSIS, &format!("<mesh filename={mesh}/>"));
        let conversion =
            convert(&[scratch.write("src/checkout/urdf/cart.urdf", text)], None).unwrap();
        assert!(conversion.is_given("vehicle.footprint"), "{:?}", conversion.doubts);
        let (low, high) = conversion.parameters.vehicle.footprint.unwrap().bounds();
        assert_eq!([low, high], [Point::new(-1.2, -0.9), Point::new(2.3, 0.8)], "{file}");
    }
    for (mesh, cure) in [("cart/gone.stl", "correct the name"), ("gone/a.stl", "source the")] {
        let text = CART.replace(CHASSIS, &format!("<mesh filename=\"package://{mesh}\"/>"));
        let doubts =
            convert(&[scratch.write("src/checkout/cart.urdf", text)], None).unwrap().doubts;
        assert!(doubts[0].contains(cure), "{doubts:?}");
    }
}

#[test]
fn without_its_meshes_a_footprint_is_a_guess_that_holds_the_wheels() {
    let long = format!("package://gone/{}/wheel.stl", "meshes".repeat(12));
    let wheel = format!("<mesh filename=\"{long}\"/>");
    let text = CART
        .replace(CHASSIS, "<mesh filename=\"body.stl\"/>")
        .replace("<cylinder radius=\"0.25\" length=\"0.1\"/>", &wheel);
    check(&[&text], &[], &["`vehicle.footprint` is guessed", "front_left, front_right", &long]);
    let footprint = import(&[&text]).unwrap().parameters.vehicle.footprint.unwrap();
    for [x, y] in [[1.15, 0.55], [1.15, -0.55], [-0.55, 0.55], [-0.55, -0.55]] {
        assert!(footprint.signed_distance(Point::new(x, y)).0 <= 1e-9, "{x}, {y}");
    }
    let speck = r#"<robot><link name="base_link"><collision><geometry><mesh filename="body.stl"/>
        </geometry></collision><collision><geometry><box size="0.001 0.001 0.001"/></geometry></collision></link></robot>"#;
    assert_refused(import(&[speck]), &["its body is a mesh", "`body.stl` was not found"]);
}

fn front_of(texts: &[&str]) -> f64 {
    import(texts).unwrap().parameters.vehicle.footprint.unwrap().bounds().1.x
}

#[test]
fn the_footprint_holds_a_visual_that_is_larger_than_its_collision() {
    let with_visual = |shape: &str| {
        let link = r#"<link name="chassis">"#;
        CART.replace(link, &format!("{link}<visual><geometry>{shape}</geometry></visual>"))
    };
    let larger = with_visual(r#"<box size="3.1 0.5 0.3"/>"#);
    assert_eq!(front_of(&[&larger]), 1.55);
    check(&[&larger], &[], &["reaches 0.85 m beyond"]);
    let unread = with_visual(r#"<mesh filename="gone.glb"/>"#);
    check(&[&unread], &[], &["covers the <visual> of the URDF's chassis"]);
    assert!(import(&[&unread]).unwrap().is_given("vehicle.footprint"));
}

#[test]
fn without_a_body_the_footprint_is_a_guess() {
    for shape in ["", r#"<box size="0.002 0.0008 0.0003"/>"#] {
        check(
            &[&CART.replace(CHASSIS, shape)],
            &[],
            &["`vehicle.footprint` is guessed", "`scale`"],
        );
    }
    let loose = format!(
        r#"<link name="mast"><visual><geometry>{CHASSIS}</geometry></visual></link></robot>"#
    );
    check(&[&CART.replace("</robot>", &loose)], &[], &["does not join mast"]);
}

#[test]
fn a_trailer_is_refused_by_its_hitch() {
    let wheel = |name: &str, y: f64| {
        format!(
            r#"<link name="{name}"/><joint name="{name}" type="continuous"><parent link="trailer"/>
            <child link="{name}"/><origin xyz="-1.2 {y} 0"/><axis xyz="0 1 0"/></joint>"#
        )
    };
    for (kind, limit) in [("revolute", r#"<limit lower="-1" upper="1"/>"#), ("continuous", "")] {
        let trailer = format!(
            r#"<link name="trailer"/><joint name="tow" type="{kind}"><parent link="chassis"/>
            <child link="trailer"/><origin xyz="-0.7 0 0"/><axis xyz="0 0 1"/>{limit}</joint>{}{}</robot>"#,
            wheel("left", 0.4),
            wheel("right", -0.4)
        );
        assert_refused(import(&[&CART.replace("</robot>", &trailer)]), &["`tow` is a hitch"]);
    }
}

#[test]
fn a_base_frame_beside_the_centre_line_is_pointed_out() {
    let text = CART.replace("0 0 0.25", "0 0.2 0.25");
    check(&[&text], &[("vehicle.wheelbase", "1.2")], &["0.2 m to the right of the centre line"]);
}

#[test]
fn a_urdf_replaces_an_earlier_urdfs_measures_but_holds_a_load() {
    let larger = CART.replace("2.0 0.8", "3.0 0.8").replace("upper=\"0.5", "upper=\"0.3");
    let earlier = as_nodes(&[&larger]);
    assert_eq!(import(&[&earlier, CART]).unwrap().parameters, import(&[CART]).unwrap().parameters);
    check(&[&earlier, CART], &[], &["shrinks the earlier import's", "lowers"]);
    let loaded = earlier.replace("round the URDF's shapes", "with the load");
    assert_eq!(front_of(&[&loaded, CART]), 1.8);
    let unread = as_nodes(&[&CART.replace(CHASSIS, "<mesh filename=\"gone.stl\"/>")]);
    assert!(!as_nodes(&[&unread, CART]).contains("gone.stl"));
}
