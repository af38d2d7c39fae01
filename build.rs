//! Tells the ROS nodes which optional interfaces r2r has bindings for.

use std::{env, fs};

/// What only some of Nav2's releases have: an option, a definition, and the words in it.
const NAV2_FIELDS: [(&str, &str, &str); 4] = [
    ("error_codes", "action/ComputePathToPose.action", "error_code"),
    ("viapoints", "action/ComputePathToPose.action", " viapoints"),
    ("goals_message", "action/ComputePathThroughPoses.action", "nav_msgs/Goals"),
    ("success_field", "srv/IsPathValid.srv", "bool success"),
];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!(
        "cargo::rustc-check-cfg=cfg(nav2, humble, error_codes, goals_message, viapoints, success_field)"
    );
    if env::var_os("CARGO_FEATURE_ROS").is_none() {
        return;
    }
    let variable = |name: &str| {
        println!("cargo::rerun-if-env-changed={name}");
        env::var(name).ok()
    };
    let prefixes = variable("AMENT_PREFIX_PATH").unwrap_or_default();
    let filter = variable("IDL_PACKAGE_FILTER");
    let is_bound = |package: &str| {
        let index = format!("share/ament_index/resource_index/rosidl_interfaces/{package}");
        env::split_paths(&prefixes).any(|prefix| prefix.join(&index).exists())
            && filter.as_ref().is_none_or(|filter| filter.split(';').any(|name| name == package))
    };
    if is_bound("nav2_msgs") && is_bound("bond") {
        println!("cargo::rustc-cfg=nav2");
    }
    if variable("ROS_DISTRO").as_deref() == Some("humble") {
        println!("cargo::rustc-cfg=humble");
    }
    for (option, file, field) in NAV2_FIELDS {
        let mut files =
            env::split_paths(&prefixes).map(|prefix| prefix.join("share/nav2_msgs").join(file));
        let Some(file) = files.find(|file| file.exists()) else { continue };
        if fs::read_to_string(&file).is_ok_and(|text| text.contains(field)) {
            println!("cargo::rustc-cfg={option}");
        }
    }
}
