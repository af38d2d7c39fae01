//! Tells the ROS nodes which optional interfaces r2r has bindings for.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(nav2, humble)");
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
}
