//! The numbers of Hybrid A*. A figure in brackets is what the benchmark suites lose without the rule.
//!
//! A step is the straight motion primitive at level 0. A length scale is the vehicle's unit for the size
//! of a manoeuvre, which for a car is its minimum turning radius.

use std::ops::Range;

crate::planners::tuning! {
    /// In widths of the vehicle: the length of an arc at level 0.
    arc_length: f64 = 1.3;
    /// In radians: that arc is made to turn by more than a heading bin, and by at most 40 degrees.
    arc_turn: Range<f64> = 0.4..0.7;
    /// In steps: the side of a cell of the closed set. A step must leave its cell.
    cell: f64 = 0.8;
    /// In minimum turning radii: the circle of the coarse levels. It leaves the smoother some lock
    /// (2.5% of the time to park).
    relaxed_radius: f64 = 1.06;
    /// In steps: a straight motion in the open (half more expansions on long paths).
    long_step: f64 = 2.7;
    /// In steps: a node with more clearance than this is in the open, and gets no finer level
    /// (half more expansions on long paths).
    open_clearance: f64 = 0.5;
    /// In shares of the lock: the curvatures at which an arc into the obstacle heuristic's direction differs
    /// enough from the other primitives to be tried (5 to 16% of expansions).
    gentle_arc: Range<f64> = 0.1..0.8;
    /// In radians: a turn on the spot at level 0. It is more than a heading bin.
    turn_step: f64 = 0.52;
    /// In radians: a smaller turn on the spot is within the noise of a heading, and cannot be driven.
    least_turn: f64 = 0.01;
    /// The share of its free length that a blocked stroke would give up at level 0. Each level halves it.
    /// Without it, a narrow double bend takes up to four times the expansions.
    back_off: f64 = 0.8;
    /// The share of the cost of cusps that the finer levels' queues overlook. Otherwise a manoeuvre of
    /// many strokes waits for all that can be done with one stroke fewer (5% of cusps in tight places).
    cusp_discount: f64 = 0.9;
    /// In steps: what it adds to a node's priority to expand it one level finer (1.7% of the time to park).
    refinement_cost: f64 = 0.22;
    /// In widths of the vehicle: what the body is padded by, to cover the difference between a curve and the
    /// poses sampled from it. The first that both ends of the path have room for is taken.
    paddings: [f64; 2] = [0.002, 0.0002];

    /// Analytic expansions to the far end, for each node that is at that end. They thin out with the
    /// distance, as in the paper.
    analytic_rate: f64 = 1.6;
    /// In length scales: within this distance, curves at full lock are tried too (1 of 400 planted cases).
    near: f64 = 3.0;
    /// A curve at full lock must cost less than this share of a wider one, since it leaves the smoother
    /// no lock (0.3% of the median time to drive in the open).
    full_lock_gain: f64 = 0.8;
    /// In metres: shorter strokes cannot be driven, or told apart from noise.
    shortest_stroke: f64 = 2e-3;
    /// A motion that completes `path.min_stroke` is this many times what is missing, since the queue rounds its length.
    drawn_out: f64 = 1.001;
    /// In steps: how far apart the poses of a curve are whose corners are tested before its sweep (5% of a tight plan).
    corner_step: f64 = 0.5;
    /// In arcs: the side of the cells in which nodes of the two trees find each other (8 to 19% of expansions).
    meeting_cell: f64 = 0.9;
    /// In those cells: how far ahead a node looks for a node of the other tree.
    meeting_distance: f64 = 3.75;
    /// The most segments that a shortcut replaces. Shortcuts take out 8% of the cusps in tight places.
    shortcut_segments: usize = 12;
    /// Curves that are tried as shortcuts on one path, to bound the time.
    shortcut_attempts: usize = 80;
    /// In cusps, or in length scales if those cost more: the least gain that is worth a shortcut.
    shortcut_gain: f64 = 0.4;
    /// In length scales: how much of a straight beside a turn on the spot a curve may replace.
    turn_reach: f64 = 8.0;

    /// The nodes of each tree from which a turn in several strokes is tried.
    turns: u32 = 6;
    /// In lengths of the body: how near the other tree must be to such a node.
    turning_reach: f64 = 2.0;
    /// From this many of a turn's last cusps, a curve to the other end is tried.
    turning_curves: usize = 4;
    /// The most strokes of such a turn.
    turning_strokes: usize = 100;
    /// The share of its free length that such a stroke takes. The rest is the smoother's room.
    turning_share: f64 = 0.95;
    /// In minimum turning radii: the shortest such stroke.
    turning_stroke: f64 = 0.004;

    /// The most manoeuvres that are smoothed and compared (1.3% of driving time in the open).
    candidates: usize = 3;
    /// In cusps: by how much the estimate of such a manoeuvre may exceed that of the best.
    candidate_margin: f64 = 1.5;
    /// In cusps: a path that costs more gains too little from a comparison to be smoothed twice.
    candidate_cost: f64 = 8.0;

    /// Expansions after which a search for a path that beats a known one gives up, as a new map may come soon.
    challenge_expansions: u64 = 1000;
    /// The share of the cost to beat by which the prospects must improve before another such search.
    challenge_tolerance: f64 = 0.02;
    /// Expansions in which neither tree gets on by a step, after which the vehicle is turned in strokes.
    first_stall: u64 = 40;
    /// The same for a thinner body. With 150, planted cases take a tenth longer.
    thinning_stall: u64 = 50;
    /// The same for a second such turn.
    second_stall: u64 = 300;
    /// The same for a detour: the search may have been misled by a gap that the obstacle heuristic's disc
    /// passes and the vehicle does not.
    detour_stall: u64 = 600;
    /// In widths of the vehicle: by how much the body is made thinner all round, in turn. With 0.12, more
    /// paths cannot be pushed out; with 0.05 alone, tight paths take 1% longer to drive.
    thinnings: [f64; 2] = [0.08, 0.03];
    /// The stall after which these follow too, if one of those has passed.
    last_stall: u64 = 1200;
    /// In widths of the vehicle.
    other_thinnings: [f64; 4] = [0.05, 0.065, 0.1, 0.04];
    /// The finest level of a thinner body's search, at first. With 3, tight paths take 0.6% longer to drive.
    thin_level: u8 = 2;
    /// The stall at which that search is given up.
    thin_stall: u64 = 2000;
    /// In steps: a node waits by this much times the root of the nodes in its level-0 cell, so that a tree
    /// does not flood one place. With half of it, planted cases take 15% more expansions.
    crowding: f64 = 3.0;
    /// That holds in a tree of this many nodes, and in a thinner body's from the start.
    crowded_nodes: usize = 150;
    /// Expansions after which an end that is boxed in counts as what holds the search up.
    confined_expansions: u64 = 200;
    /// Of this many turns, the other tree then gets one. With the next number, that halves the time for TPCAP 7.
    confined_turns: u64 = 17;
    /// In expansions beyond those: curves to the far end are then tried half as often, a third as often
    /// after twice as many, and so on.
    confined_halving: f64 = 100.0;
    /// How many such gaps are excluded, one after the other. Without a detour, a misled search has no bound.
    detours: usize = 5;
    /// With a detour in hand, the gap is tried for this many expansions for each second that it could save.
    /// A thinner body has failed by then, so the gap is seldom worth more.
    gap_expansions: f64 = 150.0;
    /// With a path over costly ground in hand, other ground is tried for this many expansions for each second
    /// that it could save.
    ground_expansions: f64 = 200.0;
    /// A search that runs out of states within this many expansions is repeated at all levels, up to this
    /// many in all (1 of 400 planted cases). That adds up to 0.2 s to a refusal.
    retry_expansions: u64 = 20_000;
    /// Expansions after which a finer obstacle heuristic is worth its time: it may prove that there is no path.
    /// Without it, 1 of 40 gaps that are just too narrow takes all of `time_limit`.
    proof_expansions: u64 = 15_000;
    /// How many times finer the grid of that heuristic is.
    proof_refinement: f64 = 3.0;
    /// The search starts again with the finer heuristic if its cost is this many times the coarse one's.
    proof_restart: f64 = 1.2;
}
