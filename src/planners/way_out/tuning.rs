//! The numbers of the way out. Its costs are in metres driven in contact.

crate::planners::tuning! {
    /// In shares of full lock: the steering to try, the sharpest first after straight on. Beside a wall only
    /// the gentlest keeps the tail clear.
    locks: [f64; 11] = [0.0, 0.98, -0.98, 0.3, -0.3, 0.06, -0.06, 0.012, -0.012, 0.002, -0.002];
    /// In widths of the vehicle, or in its length scales if those are less: a motion primitive.
    step: f64 = 0.2;
    /// The most steps of a rollout or of the beam. Enough for a car to leave a wall that is a tenth of a
    /// millimetre away.
    max_steps: usize = 80;
    /// In widths: the clearance at the end of a way out, which the next search needs to move in.
    exit_clearance: f64 = 0.005;
    /// In widths: what a change of gear costs. Less would trade a stop for a few centimetres.
    cusp_cost: f64 = 0.5;

    /// In steps: the motion primitives that are tried off a cell that the body grazes. Short ones get out of a
    /// tight spot, and long ones along a wall.
    graze_steps: [f64; 2] = [0.25, 1.0];
    /// The nodes that the beam expands after each of them.
    beam_width: usize = 4;

    /// The shares of the start's clearance that may be spent. The least that will do is taken.
    shares: [f64; 9] = [0.0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0];
    /// The most of them with `path.min_stroke`. Such a controller passes its stops by up to a decimetre.
    share_with_least_stroke: f64 = 0.2;
    /// In reaches of the body: the cost of spending all the clearance. Beside a wall a car then spends under a fifth.
    spending_cost: f64 = 2.5;
    /// The cost of a metre that is not in contact, so that a free manoeuvre is tried before any contact.
    free_cost: f64 = 0.1;
    /// In steps: the cost of steering from straight to full lock. It breaks ties towards plain arcs.
    steering_cost: f64 = 0.25;
    /// The factor on the heuristic, which keeps the search from flooding a wide zone.
    heuristic_weight: f64 = 1.5;
    /// In steps: the side of a cell of the closed set. A step must leave its cell.
    cell_side: f64 = 0.7;
    /// In turns of a step at full lock: the widest heading bin of the closed set.
    cell_turn: f64 = 0.9;
    /// How often a blocked step is halved.
    halvings: u8 = 3;
    /// The most edges that a search checks. It bounds the time that a vehicle without a way out takes, to about 0.2 s.
    max_edges: usize = 60_000;
    /// The most edges that are checked for a cheaper way than one that a rollout has found.
    max_edges_after_rollout: usize = 6000;
}
