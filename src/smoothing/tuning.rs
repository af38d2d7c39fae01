//! The smoother's numbers. A weight is in the cost model's unit for each metre, unless it says otherwise.
//!
//! Some act only in rare cases, which a suite's mean does not show: after a change, run `cargo bench --bench control` too.

use std::ops::Range;

crate::planners::tuning! {
    /// In the vehicle's length scales: the usual piece, unless `piece_bodies` is shorter.
    piece_radii: f64 = 0.4;
    /// In lengths of the body: the longest that the usual piece may be. Without it, long paths have 4% less clearance.
    piece_bodies: f64 = 0.6;
    /// In usual pieces: the longest, in the open. Fewer pieces are faster.
    longest_piece: f64 = 5.0;
    /// Metres that a piece grows by for each metre from the end of its stroke, where speeds change
    /// quickly (2% of the time to park).
    growth: f64 = 0.3;
    /// In radians: the most that a piece turns at first (9% of the least clearance on long paths).
    piece_turn: f64 = 0.6;
    /// How many times finer the spline of a retry is, and how many times smaller its trust region.
    refinement: f64 = 2.0;
    /// How often a path that still fails is halved.
    splits: u32 = 2;

    /// A smoothed path may cost this many times as much as the raw one, whose steering jumps. The objective
    /// weighs nearness to obstacles a little differently from the cost model.
    raw_penalty: f64 = 1.1;

    /// Rounds before the first check, at most.
    rounds: usize = 6;
    /// Iterations of conjugate gradient in a round, at most.
    iterations: usize = 3;
    /// The share of the objective that is not worth another iteration.
    negligible: f64 = 3e-4;
    /// The share of the objective that is not worth another round.
    converged: f64 = 2e-3;
    /// Rounds after which candidates are compared. Only the best is finished.
    trial_rounds: usize = 3;

    /// How often the penalties are raised where the check fails.
    repairs: usize = 4;
    /// By this factor.
    repair_factor: f64 = 4.0;
    /// Rounds after each repair.
    repair_rounds: usize = 2;

    /// In widths of the vehicle: how far a knot near obstacles may move in a round.
    reach: f64 = 0.4;
    /// A piece keeps its contacts while it has moved by less than this share of its gap. That saves a tenth of
    /// a plan. With 0.5, tight paths take 0.6% longer to drive.
    kept_within: f64 = 0.2;
    /// In widths: what that gap counts as, at least and at most.
    kept_gaps: Range<f64> = 0.05..1.0;
    /// The share of its gap by which a knot in the open may (0.6% of the time to drive a long path).
    open_reach: f64 = 0.7;
    /// In reaches: a step that takes a knot further is not taken (2% of the cusps in tight places).
    overreach: f64 = 1.5;
    /// How often a step is worked out anew with the knots damped that it takes out of reach
    /// (1.5% of driving time).
    damping_tries: usize = 2;
    /// The first such damping: a force for each metre of path, at the edge of the reach.
    region_damping: f64 = 0.02;
    /// The share of it that is kept from round to round (5% of the cusps in tight places).
    damping_decay: f64 = 0.3;
    /// The most that one try multiplies it by.
    damping_growth: f64 = 10.0;
    /// In costs of a piece: keeps the Hessian positive definite in curvatures and speeds.
    damping: f64 = 0.02;
    /// In costs of a piece: the same for the logarithm of its length, in which the objective is nearly flat.
    length_damping: f64 = 0.5;

    /// In costs of a piece: the penalty on the squared excess over a limit that shapes the path.
    soft: f64 = 10.0;
    /// The same for lock and sharpness, which must hold.
    hard: f64 = 50.0;
    /// The same for missing the end pose, or a rolling vehicle's steering, in widths or radians.
    end: f64 = 400.0;
    /// The same for a gap below `least_gap`, in widths.
    contact: f64 = 2000.0;
    /// The share of `contact` for a depth in a one-way lane. It is soft, since the search's rule has room in hand.
    one_way: f64 = 0.05;
    /// The same for a knot's distance from the raw path, at first, where a spline has broken a lane's rule.
    spring: f64 = 0.002;
    /// How many pieces before that place are drawn back too. The rule sums the way up to it.
    sprung_pieces: usize = 3;
    /// In shares of a limit, at a penalty of 1: how early a step feels it. More slows convergence.
    anticipation: f64 = 0.15;
    /// The share of full lock that is aimed for. The rest is for meeting the end pose exactly.
    lock: f64 = 0.996;
    /// The usage of a hard limit below which it counts as converged.
    excess: f64 = 1.02;
    /// In wheelbases: the shortest stroke that is aimed for, so that none is below a tenth.
    shortest_stroke: f64 = 0.12;
    /// The share of its length that a stroke which is shorter already keeps, where it is not lengthened.
    kept_length: f64 = 0.8;
    /// In `path.min_stroke`: the shortest stroke that is aimed for, since that aim is met only nearly.
    stroke_aim: f64 = 1.1;
    /// In wheelbases: a path is tried without a stroke that is shorter (a fifth of the cusps in tight places).
    dropped_stroke: f64 = 0.5;

    /// In wheelbases: a run of strokes this short stays raw at once, as it would after every retry had failed
    /// (a quarter of the time for TPCAP 7).
    shuffle_stroke: f64 = 0.25;
    /// The fewest strokes of such a run.
    shuffle_strokes: usize = 6;

    /// The least share of its raw cost that a path with a turn on the spot is expected to keep.
    best_gain: f64 = 0.75;
    /// In radians: a wider turn on the spot between two strokes in one gear is not tried as a curve.
    widest_rounded_corner: f64 = 2.2;
    /// The same at the end of a stroke.
    widest_rounded_end: f64 = 1.0;
    /// In minimum turning radii: the curve that is first put in place of a turn on the spot.
    rounding_radius: f64 = 1.5;
    /// In length scales: the least that it replaces on each side.
    least_rounding: f64 = 0.5;
    /// The weight of the squares of curvature and of its rate, in length scales. It only breaks ties in time.
    bending: f64 = 0.02;
    /// Rounds off the corner of an absolute value: of a curvature times the length scale, or of a share of the lock.
    rounding: f64 = 0.05;
    /// The weight of the obstacle term.
    obstacle: f64 = 0.8;
    /// In widths: its range. With less, the least clearance falls below 1.3 times that of Nav2's Smac.
    obstacle_range: f64 = 2.2;
    /// In widths: its least range in a manoeuvre. With twice as much, parking takes 2% longer.
    manoeuvre_range: f64 = 0.3;
    /// In widths: its least range in a corridor.
    corridor_range: f64 = 0.6;
    /// In widths: its range for each length of the body that a stroke has.
    range_per_length: f64 = 0.1;
    /// The share of its range by which its pole lies inside the obstacle.
    softness: f64 = 0.05;
    /// In lengths of the body: a straight this long, and obstacles this far along it, make a corridor.
    corridor_length: f64 = 5.0;
    /// In radians: the most that such a straight turns.
    corridor_turn: f64 = 0.03;
    /// In widths: the gap that is held to, for what the contacts do not see.
    least_gap: f64 = 0.015;
    /// The same where a retraction has failed. In a gap without room for `least_gap` on both sides, a wall
    /// pushes harder than a post opposite it, and so pushes the body into that post.
    narrow_gap: f64 = 0.003;
    /// In widths: within this gap every cell is looked at. Without that, a tenth of tight paths stay abrupt.
    tight: f64 = 0.1;
    /// In such gaps: how far round the body that look goes, since the body moves before the next.
    look_beyond: f64 = 1.5;
    /// The least share of a piece between two stations.
    closest_stations: f64 = 0.17;
    /// In radians: the swing that a straight counts as, so that its stations too are closer near obstacles.
    /// Without it, 1% more of tight paths stay abrupt.
    least_swing: f64 = 0.05;
    /// In widths: within this distance of a corner, the very nearest obstacle is sought (2% of cusps).
    corner_range: f64 = 0.25;
    /// That is so wherever the distance field shows an obstacle within this many such distances of that quarter of the body.
    corner_doubt: f64 = 2.0;
    /// In widths, along the body and across it: how much further a patch of the outline reaches than its first station needs.
    patch_margin: [f64; 2] = [0.8, 0.3];
    /// The sine of the angle from the body's axis within which an obstacle is ahead, and no steering avoids it.
    dead_ahead: f64 = 0.2;
    /// A factor on the cost of cells, which the blending between nodes thins out.
    cells: f64 = 2.0;
}
