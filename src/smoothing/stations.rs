//! The places on the spline at which the map is looked at, stored for eight pieces side by side.

use super::contacts::{Contact, MOST_CONTACTS};
use crate::geometry::Point;
use crate::simd::{LANES, Lanes};

/// A place on a piece.
pub(super) struct Station {
    pub share: f64,
    /// The share of the piece that it stands for.
    pub weight: f64,
    /// The body's least distance from an obstacle.
    pub gap: f64,
    pub has_cell_costs: bool,
}

/// Eight pieces in a row.
#[derive(Clone, Default)]
pub(super) struct Batch {
    /// Where each piece began when its stations were placed. Their obstacles are given from there.
    pub anchors: [Point; LANES],
    /// The gap from which obstacles cost nothing.
    pub ranges: Lanes,
    /// The first station of each piece, then the second of those that have one, and so on.
    pub stations: Vec<Stations>,
}

/// One [`Station`] in each lane. A `u8` has a bit for each lane.
#[derive(Clone, Default)]
pub(super) struct Stations {
    pub in_use: u8,
    pub share: Lanes,
    pub weight: Lanes,
    pub gap: Lanes,
    pub with_cell_costs: u8,
    /// The lanes that have each of `contacts`.
    pub with_contacts: [u8; MOST_CONTACTS],
    pub contacts: [Contacts; MOST_CONTACTS],
}

/// One [`Contact`] in each lane.
#[derive(Clone, Default)]
pub(super) struct Contacts {
    pub obstacle: [Lanes; 2],
    pub on_body: [Lanes; 2],
    pub normal: [Lanes; 2],
    pub at_corners: u8,
}

impl Batch {
    /// Leaves a piece that now begins at `anchor` without stations.
    pub fn clear(&mut self, lane: usize, anchor: Point) {
        self.anchors[lane] = anchor;
        let others = !(1 << lane);
        for stations in &mut self.stations {
            stations.in_use &= others;
            stations.with_cell_costs &= others;
            stations.with_contacts.iter_mut().for_each(|lanes| *lanes &= others);
        }
    }

    /// Gives a piece its station of this rank.
    #[inline]
    pub fn add(&mut self, lane: usize, rank: usize, station: Station, contacts: &[Contact]) {
        if rank == self.stations.len() {
            self.stations.push(Stations::default());
        }
        let stations = &mut self.stations[rank];
        stations.in_use |= 1 << lane;
        stations.share[lane] = station.share as f32;
        stations.weight[lane] = station.weight as f32;
        stations.gap[lane] = station.gap as f32;
        stations.with_cell_costs |= u8::from(station.has_cell_costs) << lane;
        let store = |lanes: &mut [Lanes; 2], point: Point| {
            lanes[0][lane] = point.x as f32;
            lanes[1][lane] = point.y as f32;
        };
        for (index, (stored, contact)) in stations.contacts.iter_mut().zip(contacts).enumerate() {
            stations.with_contacts[index] |= 1 << lane;
            store(&mut stored.obstacle, contact.obstacle - self.anchors[lane]);
            store(&mut stored.on_body, contact.on_body);
            store(&mut stored.normal, contact.normal);
            stored.at_corners =
                stored.at_corners & !(1 << lane) | u8::from(contact.is_corner) << lane;
        }
    }
}
