//! The numbers of Hybrid A*. Percentages are what the benchmark suites lose without a rule.

crate::planners::tuning! {
    /// In widths of the vehicle: an arc at level 0.
    arc_length: f64 = 1.3;
    /// In radians: that arc turns by more than a heading bin, and by at most 40 degrees.
    arc_turn: [f64; 2] = [0.4, 0.7];
    /// In straight steps: a cell of the closed set, which a step must leave.
    cell: f64 = 0.8;
    /// In turning radii: the circle of the coarse levels. It leaves the smoother some lock (2.5% of the time to park).
    relaxed_radius: f64 = 1.06;
    /// In steps: a straight motion in the open (half more expansions on long paths).
    long_step: f64 = 2.7;
    /// In steps: with more clearance than this a node is in the open, and gets no finer level (the same).
    open_clearance: f64 = 0.5;
    /// In shares of the lock: an arc into the obstacle heuristic's direction, where it differs enough
    /// from the other primitives (5 to 16% of expansions).
    gentle_arc: [f64; 2] = [0.1, 0.8];
    /// The share of its length that a blocked stroke at level 0 would stop short. Each level halves it.
    /// Without it, a narrow double bend takes up to four times the expansions.
    back_off: f64 = 0.8;
    /// The share of the cost of cusps that the finer levels' order overlooks. Otherwise a manoeuvre of
    /// many strokes waits for all that can be done with one stroke fewer (5% of cusps in tight places).
    cusp_discount: f64 = 0.9;
    /// In steps: what refining a node by one level counts for in that order (1.7% of the time to park).
    refinement_cost: f64 = 0.22;
    /// In widths of the vehicle: covers the difference between a curve and the poses sampled from it.
    /// The second is for ends that nearly touch an obstacle.
    paddings: [f64; 2] = [0.002, 0.0002];

    /// Analytic expansions for each node at the other end. They thin out with the distance, as in the paper.
    analytic_rate: f64 = 1.6;
    /// In turning radii: within this distance, curves at full lock are tried too (1 of 400 planted cases).
    near: f64 = 3.0;
    /// Such a curve must cost less than this share of a wider one, since it leaves the smoother no lock
    /// (0.3% of the median time to drive in the open).
    full_lock_gain: f64 = 0.8;
    /// In metres: shorter strokes cannot be driven, or told apart from noise.
    shortest_stroke: f64 = 2e-3;
    /// In arcs: the cells in which nodes of the two trees find each other (8 to 19% of expansions).
    meeting_cell: f64 = 0.9;
    /// In those cells: how far ahead a node looks for one of the other tree.
    meeting_distance: f64 = 3.75;
    /// Segments that a shortcut replaces at most. Shortcuts take out 8% of the cusps in tight places.
    shortcut_segments: usize = 12;
    /// Curves that are tried as shortcuts on one path, to bound the time.
    shortcut_attempts: usize = 80;
    /// In cusps or turning radii: the least gain that is worth trying a shortcut for.
    shortcut_gain: f64 = 0.4;

    /// Manoeuvres that are smoothed and compared, at most (1.3% of driving time in the open).
    candidates: usize = 3;
    /// In cusps: by how much more than the best such a manoeuvre may be estimated.
    candidate_margin: f64 = 1.5;
    /// In cusps: a path that costs more gains too little from a comparison to be smoothed twice.
    candidate_cost: f64 = 8.0;

    /// Expansions after which a search for a path that beats a known one gives up, as a new map may come soon.
    challenge_expansions: u64 = 1000;
    /// The share of the cost to beat by which the prospects must improve before another such search.
    challenge_tolerance: f64 = 0.02;
    /// Expansions after which a search may be misled by a gap that the disc passes and the vehicle does not.
    stall_expansions: u64 = 1200;
    /// How many such gaps are excluded, one after the other. Without that, such a search has no bound.
    detours: usize = 5;
    /// With a detour in hand, the gap is tried for this many expansions for each second that it could save.
    /// That finds the way through a double bend 3.6 m wide; more only spends longer on those that have none.
    gap_expansions: f64 = 1200.0;
    /// With a path over costly ground in hand: the same for other ground.
    ground_expansions: f64 = 200.0;
    /// Expansions within which a search that has run out of states is repeated at all levels (1 of 400
    /// planted cases). It adds up to 0.2 s to a refusal.
    retry_expansions: u64 = 20_000;
    /// Expansions after which a finer obstacle heuristic is worth its time: it may prove that there is no path.
    /// Without it, 1 of 40 gaps that are just too narrow takes all of `time_limit`.
    proof_expansions: u64 = 15_000;
    /// How many times finer that is.
    proof_refinement: f64 = 3.0;
    /// The ratio of its cost to the coarse one's from which the search starts again with it.
    proof_restart: f64 = 1.2;
}
