//! The limits that a path must keep, and the map as a vehicle with other limits meets it.

use std::marker::PhantomData;
use std::ops::Deref;

use super::Map;
use crate::params::Parameters;
use crate::params::planning::MapKind;

/// How much room and lock a path is planned with. The vehicle's own comes from its parameters. A
/// reserve for the controller is stricter, and a way out is looser.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Envelope {
    /// Metres that the body keeps from every blocked cell.
    pub margin: f64,
    /// 0 for a vehicle that turns on the spot, whose controller always has lock to spare.
    pub min_turning_radius: f64,
    /// Whether the base frame's origin stays off a costmap's inscribed cells (99).
    pub avoids_inscribed_cells: bool,
}

impl Envelope {
    pub fn of(parameters: &Parameters) -> Self {
        Self {
            margin: parameters.vehicle.margin,
            min_turning_radius: parameters.vehicle.turning_radius(),
            avoids_inscribed_cells: parameters.map.kind == MapKind::Costmap,
        }
    }

    /// The parameters of a vehicle that has this envelope as its own.
    pub fn applied_to(&self, parameters: &Parameters) -> Parameters {
        let mut applied = parameters.clone();
        applied.vehicle.margin = self.margin;
        applied.vehicle.set_turning_radius(self.min_turning_radius);
        if applied.map.kind == MapKind::Costmap && !self.avoids_inscribed_cells {
            applied.map.kind = MapKind::Occupancy;
            applied.map.occupied_threshold = Map::LETHAL as u32;
        }
        applied
    }
}

/// A map for another envelope, from [`Map::with_envelope`]. It fills the tiles of the map that it
/// was made from, so it borrows that map: no new grid can arrive while it is in use.
pub(crate) struct EnvelopeMap<'a> {
    map: Map,
    origin: PhantomData<&'a Map>,
}

impl EnvelopeMap<'_> {
    pub(super) fn new(map: Map) -> Self {
        Self { map, origin: PhantomData }
    }
}

impl Deref for EnvelopeMap<'_> {
    type Target = Map;

    fn deref(&self) -> &Map {
        &self.map
    }
}
