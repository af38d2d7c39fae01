//! Refuses a vehicle that Cusp cannot describe: one that bends, or whose base frame is turned.

use std::f64::consts::{FRAC_PI_2, PI};
use std::path::Path;

use super::model::{Link, Model};
use super::wheels::{Wheel, Wheels, level_axis, upright_joint};
use crate::formats::FileError;
use crate::formats::text::excerpt;

/// Radians within which two axes are parallel. This allows for toe-in, and for 3.14 in place of pi.
const PARALLEL: f64 = 0.02;
/// How far a steered wheel may trail its pivot, in spans of the wheels.
const MOST_TRAIL: f64 = 0.15;

pub(in crate::formats) fn check_chassis(
    path: &Path,
    model: &Model,
    wheels: &Wheels,
) -> Result<(), FileError> {
    if let Some(yaw) = rolling_direction(model).filter(|yaw| yaw.abs() > PARALLEL) {
        let problem = format!(
            "the x axis of the base frame `{}` does not point forward: the wheels roll at {:.1} \
             degrees to it; correct the joints' `rpy` or <axis>, or use a base frame that does",
            excerpt(&model.base_frame),
            yaw.abs().to_degrees()
        );
        return Err(FileError::new(path, problem));
    }
    if let Some(hitch) = hitch(model, wheels) {
        let problem = format!(
            "the joint `{}` is a hitch, which swings a trailer or a half of the vehicle; Cusp plans \
             for one rigid body, so import a URDF of the tractor alone",
            excerpt(hitch)
        );
        return Err(FileError::new(path, problem));
    }
    Ok(())
}

/// The yaw along which most of the wheels roll, within a quarter turn of the base frame's x axis.
fn rolling_direction(model: &Model) -> Option<f64> {
    let within_quarter_turn = |angle: f64| (angle + FRAC_PI_2).rem_euclid(PI) - FRAC_PI_2;
    let axes = model.links.keys().filter_map(|name| level_axis(model, name));
    let yaws: Vec<f64> =
        axes.map(|axis| within_quarter_turn(axis.y.atan2(axis.x) - FRAC_PI_2)).collect();
    yaws.iter().copied().find(|yaw| {
        let is_parallel = |other: &&f64| within_quarter_turn(*other - yaw).abs() <= PARALLEL;
        let parallel = yaws.iter().filter(is_parallel).count();
        parallel >= 2 && 2 * parallel > yaws.len()
    })
}

/// An upright joint that carries some of the wheels far ahead of it or behind it.
fn hitch<'m>(model: &'m Model, wheels: &Wheels) -> Option<&'m str> {
    let most_trail = MOST_TRAIL * wheels.span();
    for (name, link) in &model.links {
        let Some(joint) = upright_joint(link) else { continue };
        let is_carried =
            |wheel: &&Wheel| model.ancestry(wheel.name).any(|(above, _)| above == name);
        let carried: Vec<&Wheel> = wheels.0.iter().filter(is_carried).collect();
        let is_caster = matches!(carried[..], [wheel] if wheel.pivot.is_none());
        let is_whole_vehicle = carried.len() == wheels.0.len();
        let is_far = |wheel: &&Wheel| trail(link, wheel.link) > most_trail;
        if !is_caster && !is_whole_vehicle && carried.iter().any(is_far) {
            return Some(&joint.name);
        }
    }
    None
}

/// Metres along the vehicle from the axis of a link's joint, which may be raked, to a wheel.
fn trail(link: &Link, wheel: &Link) -> f64 {
    let axis = link.axis();
    let to_wheel = wheel.place.translation.vector - link.place.translation.vector;
    (to_wheel - axis * axis.dot(&to_wheel)).x.abs()
}
