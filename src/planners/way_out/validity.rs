//! The validity checker of a way out: which body a step must keep free.

use super::node::Contact;
use super::tuning::TUNING;
use crate::geometry::Frame;
use crate::map::{Body, DEPTH_RESOLUTION, Map};

pub(super) struct Validity<'a> {
    map: &'a Map,
    rule: Rule,
    /// The [`Map::depth`] of the start.
    start_depth: f64,
    /// Whether keep-out zones are overlooked, as they are for a vehicle that starts in one.
    pub crosses_keep_out: bool,
}

enum Rule {
    /// For a body that grazes a cell: no step goes deeper than the least depth so far. The exact
    /// check asks the same.
    NoDeeper,
    /// For a body that is free itself: a step may spend a share of the clearance that the start has.
    /// There is a body for each of `TUNING.shares` that is allowed, or only the first if the start has no clearance.
    SpendMargin(Vec<ShrunkBody>),
}

/// The body with `depth` metres less than its margin.
struct ShrunkBody {
    depth: f64,
    body: Body,
}

impl<'a> Validity<'a> {
    pub fn no_deeper(map: &'a Map, start_depth: f64, crosses_keep_out: bool) -> Self {
        Self { map, rule: Rule::NoDeeper, start_depth, crosses_keep_out }
    }

    /// A step may spend up to the share `most` of the start's clearance.
    pub fn spending_margin(map: &'a Map, start: &Frame, crosses_keep_out: bool, most: f64) -> Self {
        let margin = map.vehicle.margin;
        let start_depth = map.depth(start, crosses_keep_out).unwrap_or(margin).min(margin);
        let clearance = margin - start_depth;
        let count =
            if clearance > 0.0 { TUNING.shares.partition_point(|&share| share <= most) } else { 1 };
        let bodies = TUNING.shares.into_iter().take(count).map(|share| {
            let depth = start_depth + share * clearance;
            ShrunkBody { depth, body: map.shape.padded(-depth) }
        });
        Self { map, rule: Rule::SpendMargin(bodies.collect()), start_depth, crosses_keep_out }
    }

    pub fn contact_at_start(&self, start: &Frame) -> Contact {
        Contact {
            is_in_contact: !self.map.is_pose_free(&self.map.shape.exact, start),
            free_since: *start,
            spent: 0,
            depth: self.start_depth,
            least_depth: self.start_depth,
        }
    }

    /// The greatest [`Contact::spent`] that is allowed. A body that grazes a cell has no clearance to spend.
    pub fn most_to_spend(&self) -> usize {
        match &self.rule {
            Rule::NoDeeper => 0,
            Rule::SpendMargin(bodies) => bodies.len() - 1,
        }
    }

    /// The contact after a step, or `None` if the step is not valid with the contact `before` it.
    pub fn check(&self, before: Contact, from: &Frame, to: &Frame) -> Option<Contact> {
        let map = self.map;
        let touching = Contact { is_in_contact: true, free_since: *to, ..before };
        match &self.rule {
            Rule::NoDeeper => {
                // The exact check tolerates a whole resolution. The rest of it is for the sampling of poses.
                let deepest = if before.least_depth > map.vehicle.margin {
                    before.least_depth + 0.6 * DEPTH_RESOLUTION
                } else {
                    map.vehicle.margin
                };
                if !self.is_passable(&map.shape.padded(-deepest), from, to) {
                    return None;
                }
                let depth = self.depth(to)?;
                Some(Contact { depth, least_depth: before.least_depth.min(depth), ..touching })
            }
            Rule::SpendMargin(_) if map.is_motion_free(&map.shape.exact, from, to) => {
                Some(Contact { is_in_contact: false, ..before })
            }
            Rule::SpendMargin(bodies) => {
                self.is_passable(&bodies[before.spent].body, from, to).then_some(touching)
            }
        }
    }

    /// Whether a step is blocked however much of the margin is spent.
    pub fn is_blocked_without_margin(&self, from: &Frame, to: &Frame) -> bool {
        match &self.rule {
            Rule::NoDeeper => {
                !self.is_passable(&self.map.shape.padded(-self.start_depth), from, to)
            }
            Rule::SpendMargin(bodies) => {
                !self.is_passable(&bodies[bodies.len() - 1].body, from, to)
            }
        }
    }

    /// The depth that the exact check must allow a way out, whose last step in contact has this `contact`.
    /// It is a little more than the search used, since poses that are sampled from arcs sweep differently.
    pub fn depth_to_allow(&self, contact: &Contact) -> f64 {
        match &self.rule {
            Rule::NoDeeper => self.start_depth + DEPTH_RESOLUTION,
            Rule::SpendMargin(bodies) => bodies[contact.spent].depth + 2.0 * DEPTH_RESOLUTION,
        }
    }

    pub fn depth(&self, at: &Frame) -> Option<f64> {
        self.map.depth(at, self.crosses_keep_out)
    }

    fn is_passable(&self, body: &Body, from: &Frame, to: &Frame) -> bool {
        self.map.is_motion_passable(body, [from, to], self.crosses_keep_out)
    }
}
