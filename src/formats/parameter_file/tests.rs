use super::{apply_file, to_yaml};
use crate::formats::FileError;
use crate::formats::scratch::{Scratch, assert_refused, encodings};
use crate::params::Parameters;

fn read(content: impl AsRef<[u8]>, namespace: Option<&str>) -> Result<Parameters, FileError> {
    let (scratch, mut parameters) = (Scratch::new(), Parameters::default());
    apply_file(&scratch.write("params.yaml", content), namespace, &mut parameters)?;
    Ok(parameters)
}

fn wide_and_forward_only() -> Parameters {
    let mut parameters = Parameters::default();
    (parameters.vehicle.width, parameters.allow_reverse) = (2.0, false);
    parameters
}

#[test]
fn every_layout_gives_the_same_parameters() {
    let ours = "{ros__parameters: {vehicle: {width: 2.0}, allow_reverse: false}}";
    let other = "{ros__parameters: {allow_reverse: true, planner: 7}}";
    for text in [
        format!("cusp_planner: {ours}"),
        format!("/cusp_planner: {ours}"),
        format!("/**: {ours}"),
        format!("/**/cusp_planner: {ours}"),
        format!("/cart/cusp_planner: {ours}"),
        format!("cart: {{cusp_planner: {ours}}}"),
        format!("/cart/**: {ours}"),
        format!("renamed: {ours}\namcl: {other}"),
        format!("amcl: {other}\ncusp_planner: {ours}\nbt_navigator: {other}"),
        format!("/**: {{ros__parameters: {{vehicle.width: 9, rate: 5}}}}\ncusp_planner: {ours}"),
        format!("---\ncusp_planner: {ours}\n---\n"),
        ours.into(),
        "vehicle:\n\u{a0}\u{a0}width:\u{a0}2\nallow_reverse: false".into(),
        "vehicle.width: 2\nallow_reverse: 0".into(),
        "vehicle: {width: '2'}\nallow_reverse: 'False'\ngoal:\nuse_sim_time: true".into(),
        "a: &a {vehicle.width: 2}\n/**: {ros__parameters: {<<: *a, allow_reverse: no}}".into(),
    ] {
        assert_eq!(read(&text, None), Ok(wide_and_forward_only()), "{text}");
    }
}

#[test]
fn every_encoding_gives_the_same_parameters() {
    let text = "/**:\n  ros__parameters:\n    vehicle.width: 2 # é\n    allow_reverse: false\n";
    let japanese = [b"# \x8e\xd4\x97\xbc\x81\x42\n", text.as_bytes()].concat();
    for bytes in encodings(text).into_iter().chain([japanese]) {
        assert_eq!(read(bytes, None), Ok(wide_and_forward_only()));
    }
}

#[test]
fn a_namespace_chooses_the_vehicle() {
    let text = "/**: {ros__parameters: {allow_reverse: false}}\n\
                /a/cusp_planner: {ros__parameters: {vehicle.width: 2}}\n\
                /b/**/cusp_planner: {ros__parameters: {vehicle.width: 3}}";
    assert_eq!(read(text, Some("/a")), Ok(wide_and_forward_only()));
    assert_eq!(read(text, Some("b")).unwrap().vehicle.width, 3.0);
    assert_refused(read(text, None), &["several namespaces (a, b)", "--namespace"]);
    assert_refused(read(text, Some("c")), &["`c`", "only for a, b"]);
}

#[test]
fn refusals_name_the_file_the_field_and_the_cure() {
    for (text, field, cure) in [
        ("/**: {ros__parameters: {vehicle: {widht: 2}}}", "vehicle.widht", "`vehicle.width`"),
        ("/**: {ros__parameters: {vehicel.width: 2}}", "vehicel.width", "`vehicle.width`"),
        ("/**: {ros__parameters: {time_limt: 2}}", "time_limt", "`time_limit`"),
        ("cusp_planner: {ros__parameters: {wheelbase: 2}}", "wheelbase", "`vehicle.wheelbase`"),
        ("cusp_planner: {ros_parameters: {time_limit: 2}}", "ros_parameters", "two underscores"),
        ("vehicle: {width: -2}", "vehicle.width", "from 0.02 to"),
        ("vehicle:\n  width: 1,8", "vehicle.width", "such as 1.5"),
        ("vehicle:\n  width:", "vehicle.width", "such as 1.5"),
        ("/**: {ros__parameters: {wheel_base: 2.8}}", "none of Cusp's", "cusp params import"),
        ("planner_server: {ros__parameters: {a: 1}}", "none of Cusp's", "cusp params import"),
        ("# nothing", "is empty", "cusp params show"),
        ("```yaml\nplanner: rrt\n```", "YAML", "remove the lines of ```"),
        ("vehicle:\n\twidth: 2", "line 2", "spaces"),
    ] {
        assert_refused(read(text, None), &["params.yaml", field, cure]);
    }
}

#[test]
fn written_parameters_are_read_back_unchanged() {
    let mut parameters = wide_and_forward_only();
    parameters.set("vehicle.footprint", "[[0, 0], [1, 0], [0.1, 0.7]]").unwrap();
    parameters.set("vehicle.margin", "1e-7").unwrap();
    parameters.set("lattice.file", "C:\\Größe \"1\" #2\n\u{85}\u{2028}").unwrap();
    let text = to_yaml(&parameters, |entry| Some(entry.help.into()));
    assert_eq!(read(text, None), Ok(parameters.clone()));
    assert_eq!(read(to_yaml(&parameters, |_| None), None), Ok(Parameters::default()));
}
