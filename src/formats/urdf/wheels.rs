//! The links of a URDF that are wheels on the ground.

use std::f64::consts::TAU;

use nalgebra::Vector3;

use super::model::{Joint, Link, Model};
use super::outline::Outline;
use crate::geometry::Point;

/// The cosine within which a joint's axis counts as upright or as across the vehicle: 25 degrees.
const ALIGNED: f64 = 0.9;
/// The share of the lowest wheel's radius by which another may end above it, as on its springs.
const SPRING_TRAVEL: f64 = 0.5;
/// The most radius and half width that a wheel is taken to have, in spans of the wheels. AgileX's
/// Hunter, whose wheels are large, has a radius of a quarter of its wheelbase.
const MOST_RADIUS: f64 = 0.27;
const MOST_HALF_WIDTH: f64 = 0.1;
/// The least length of a shape that can be the body, in spans of the wheels.
const LEAST_BODY: f64 = 0.5;
/// Parts of the names of wheels that carry nothing.
const OTHER_WHEELS: [&str; 4] = ["steeringwheel", "handwheel", "spare", "flywheel"];

/// The upright joint that steers a wheel, and the link that it turns.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pivot<'m> {
    pub link: &'m Link,
    pub joint: &'m Joint,
}

#[derive(Debug)]
pub(super) struct Wheel<'m> {
    pub name: &'m str,
    pub link: &'m Link,
    pub pivot: Option<Pivot<'m>>,
    /// It has a joint to roll on. Models for display often fix their wheels, and only name them.
    pub rolls: bool,
}

/// All but casters.
#[derive(Debug)]
pub(in crate::formats) struct Wheels<'m>(pub(super) Vec<Wheel<'m>>);

impl<'m> Wheels<'m> {
    pub fn of(model: &'m Model, outline: &Outline) -> Self {
        let mut wheels = Self(model.links.keys().filter_map(|name| wheel(model, name)).collect());
        // Beside wheels that roll, one that is fixed is a spare or a cover.
        if wheels.0.iter().any(|wheel| wheel.rolls && wheel.pivot.is_none()) {
            wheels.0.retain(|wheel| wheel.rolls || wheel.pivot.is_some());
        }
        wheels.keep_those_on_the_ground(outline);
        wheels
    }

    /// Corners round each wheel whose mesh could not be read.
    pub fn guessed_corners(&self, outline: &Outline) -> Vec<Point> {
        let [along, across] = [MOST_RADIUS, MOST_HALF_WIDTH].map(|share| share * self.span());
        let unread = self.0.iter().filter(|wheel| outline.unread.contains_key(wheel.name));
        let corners = |wheel: &Wheel| {
            let centre = wheel.link.place.translation.vector.xy();
            [[1.0, 1.0], [1.0, -1.0], [-1.0, -1.0], [-1.0, 1.0]]
                .map(|[x, y]| centre + Point::new(x * along, y * across))
        };
        unread.flat_map(corners).collect()
    }

    /// Whether a link other than a wheel has a shape that is long enough to be the body.
    pub fn carry_a_body(&self, outline: &Outline) -> bool {
        let least = LEAST_BODY * self.span();
        let is_wheel = |name: &str| self.0.iter().any(|wheel| wheel.name == name);
        outline.lengths().any(|(name, length)| length >= least && !is_wheel(name))
    }

    /// The wheelbase or the track, whichever is longer.
    pub(super) fn span(&self) -> f64 {
        let centres = self.0.iter().map(|wheel| wheel.link.place.translation.vector.xy());
        let low = centres.clone().reduce(|one, other| one.inf(&other));
        let high = centres.reduce(|one, other| one.sup(&other));
        low.zip(high).map_or(0.0, |(low, high)| (high - low).max())
    }

    fn keep_those_on_the_ground(&mut self, outline: &Outline) {
        let height = |wheel: &Wheel| wheel.link.place.translation.z;
        let bottom = |wheel: &Wheel| {
            let is_known = !outline.unread.contains_key(wheel.name);
            if is_known { outline.bottoms.get(wheel.name).copied() } else { None }
        };
        let known = self.0.iter().filter_map(|wheel| Some((bottom(wheel)?, height(wheel))));
        let lowest = known.min_by(|one, other| one.0.total_cmp(&other.0));
        let highest_bottom = lowest.map(|(ground, hub)| ground + SPRING_TRAVEL * (hub - ground));
        let lowest_hub = self.0.iter().map(height).fold(f64::INFINITY, f64::min);
        let highest_hub = lowest_hub + MOST_RADIUS * self.span();
        self.0.retain(|wheel| match bottom(wheel).zip(highest_bottom) {
            Some((bottom, highest)) => bottom <= highest,
            None => height(wheel) <= highest_hub,
        });
    }
}

/// In any case, and whatever parts the words.
fn says(name: &str, word: &str) -> bool {
    name.to_lowercase().replace(['_', '-', ' '], "").contains(word)
}

fn is_named_wheel(name: &str, link: &Link) -> bool {
    says(name, "wheel") && !is_other_wheel(name) && !link.shapes.is_empty()
}

fn is_other_wheel(name: &str) -> bool {
    OTHER_WHEELS.iter().any(|other| says(name, other))
}

fn is_caster(model: &Model, name: &str) -> bool {
    model.ancestry(name).any(|(name, _)| says(name, "cast"))
}

/// Whether the link has a joint to roll on, in whichever direction.
fn spins(name: &str, link: &Link) -> bool {
    let Some(joint) = &link.joint else { return false };
    let is_endless = joint.limits.is_none_or(|[lower, upper]| upper - lower >= TAU);
    joint.turns && (is_endless || is_named_wheel(name, link)) && !says(name, "spare")
}

/// The axis of a link that could be a wheel if the base frame were turned.
pub(super) fn level_axis(model: &Model, name: &str) -> Option<Vector3<f64>> {
    let link = &model.links[name];
    let is_level = link.axis().xy().norm() > ALIGNED;
    let could_roll = spins(name, link) && !is_other_wheel(name) && !is_caster(model, name);
    (is_level && could_roll).then(|| link.axis())
}

fn wheel<'m>(model: &'m Model, name: &'m str) -> Option<Wheel<'m>> {
    let link = &model.links[name];
    let joint = link.joint.as_ref()?;
    let rolls = spins(name, link) && link.axis().y.abs() > ALIGNED;
    let is_wheel = rolls || is_named_wheel(name, link) && (!joint.turns || pivot(link).is_some());
    let pivot = model.ancestry(name).find_map(|(_, link)| pivot(link));
    (is_wheel && !is_caster(model, name)).then_some(Wheel { name, link, pivot, rolls })
}

/// The link's joint, if that turns about the vertical.
pub(super) fn upright_joint(link: &Link) -> Option<&Joint> {
    link.joint.as_ref().filter(|joint| joint.turns && link.axis().z.abs() > ALIGNED)
}

fn pivot(link: &Link) -> Option<Pivot<'_>> {
    let joint = upright_joint(link)?;
    // One that nothing bounds or drives is a caster's, unless it says otherwise.
    let is_steered = joint.limits.is_some() || joint.mimic.is_some() || says(&joint.name, "steer");
    is_steered.then_some(Pivot { link, joint })
}
