//! The numbers of the state lattice.
//!
//! A length scale is the vehicle's unit for the size of a manoeuvre, which for a car is its minimum turning radius.

use std::ops::Range;

crate::planners::tuning! {
    /// In metres or radians: the shortest straight or turn on the spot of a direct path.
    least_stroke: f64 = 0.002;
    /// In radians: each heading has a turn on the spot to the heading nearest to each of these, on both sides.
    turn_angles: [f64; 5] = [0.0, 0.785, 1.571, 2.356, 3.1];
    /// In radians: the turns on the spot after which an end of the path is connected too.
    end_turns: [f64; 6] = [0.8, -0.8, 1.6, -1.6, 2.7, -2.7];
    /// The share of full lock that motions use, which leaves room for rounding in sampled poses.
    lock: f64 = 0.998;
    /// The share of full lock on a node. A turn needs the rest to meet the next node exactly.
    node_lock: f64 = 0.75;
    /// In widths of the vehicle: the usual spacing of nodes.
    spacing: f64 = 0.5;
    /// In widths: the widest spacing, so that no gap is missed.
    widest_spacing: f64 = 0.7;
    /// Nodes in a minimum turning radius, as a rule.
    density: Range<f64> = 3.0..5.0;
    /// The most nodes in that radius for a vehicle so narrow that it would miss gaps.
    narrow_density: f64 = 8.0;
    /// In radians: two steps of heading. Wider turns gain a tenth in radius, and double the edges to check.
    widest_turn: f64 = 0.95;
    /// In radians: the most that the end of a primitive may lie aside if it does not turn.
    widest_lane_change: f64 = 0.2;
    /// In widths of the vehicle: how far the body may stray from the arcs between a motion's frames.
    /// The smaller ones are for ends that nearly touch an obstacle.
    strays: [f64; 3] = [0.008, 0.0016, 0.00016];
    /// In length scales: the farthest that a connection to an end reaches.
    connection_reach: f64 = 2.0;
    /// In radians: the most that it turns, a little over a right angle.
    connection_turn: f64 = 1.73;
    /// Nodes in a length scale that it tries, beyond the nearest: bounds the work on fine lattices.
    connection_density: f64 = 12.0;
    /// With fewer connections than this an end is confined, and more are sought a stroke away.
    enough_connections: usize = 6;
    /// The most such strokes in a row. Without them, parking takes 4% longer.
    strokes: usize = 3;
    /// In length scales: the longest stroke.
    stroke_length: f64 = 0.5;
    /// The ratio of the lengths that a blocked stroke is tried with.
    stroke_ratio: f64 = 0.8;
    /// The share of the longest stroke at which those tries end.
    shortest_stroke: f64 = 0.02;
    /// The most strokes of a turn on the spot, which is the last resort where no primitive fits.
    turn_strokes: usize = 40;
    /// In length scales, or twice the vehicle's widths if that is more: the longest shortcut.
    longest_shortcut: f64 = 10.0;
    /// Expansions after which a search for a path that beats a known one gives up, as a new map may come soon.
    challenge_expansions: u64 = 4000;
}
