//! The pipeline's numbers. The reserves for the controller have their table in `reserve_levels.rs`.

crate::planners::tuning! {
    /// The shares of `goal.preferred_approach` that are tried in turn.
    approach_shares: [f64; 3] = [1.0, 2.0 / 3.0, 1.0 / 3.0];
    /// The most that a path with `goal.preferred_approach` may cost, over the path without it.
    approach_cost_ratio: f64 = 1.1;
    /// The stops that it may cost on top of that, besides driving the straight there and back.
    approach_stops: f64 = 1.0;
    /// The most that a metre back counts there. A vehicle without a reverse gear has no such cost.
    approach_reverse: f64 = 3.0;
    /// How many times the usual expansions its search gets.
    approach_effort: u64 = 2;

    /// The headings that are tried at a via pose: 15 degrees apart.
    via_headings: u32 = 24;
    /// In turning radii: the circles of the curves between via poses. The first leaves room to ease into
    /// each bend (2% of driving time). The second is for a route that would otherwise have a cusp or a loop.
    via_radii: [f64; 2] = [1.5, 1.2];
    /// The cheapest so many of those curves are tested on the map.
    tested_curves: usize = 4;
    /// In length scales: what a blocked curve costs on top, since the search must go round or shunt.
    blocked_cost: f64 = 6.0;
    /// In length scales: how far along a leg the vehicle has turned into it, from any heading.
    turned: f64 = 2.5;
    /// A leg that is this many times as long as the straight line goes round something.
    bent: f64 = 1.3;
    /// In length scales: what the bands through the via poses smooth over. The first takes out noise, and
    /// shrinks a tight circle by 4%. The second uses all of the tolerance at a corner.
    band_smoothings: [f64; 2] = [0.5, 2.0];
    /// The share of the tolerance that a band uses. The rest is for the path, which does not lie on it.
    band_tolerance: f64 = 0.85;
    /// What a metre beside a via pose costs. Cutting a right angle by a metre saves 1.4.
    via_miss: f64 = 1.5;
    /// In widths of the vehicle: the room with which a via pose is passed, where its tolerance has that.
    via_room: f64 = 0.25;
    /// The places that are tried within one tolerance, beside what stands on a via pose.
    via_offsets: u32 = 8;
    /// Radians by which the heading may differ at a via pose that has no leg: half of what counts as passing it.
    via_turn: f64 = 0.05;
    /// Such a via pose is passed within this many times its distance, with a length scale added.
    via_detour: f64 = 3.0;
    /// The most plans with only some of the legs. Each halves the runs of via poses that are missed.
    via_rounds: usize = 8;
    /// A lattice's leg that costs this many times as much as a smoothed curve gives way to that.
    plain_gain: f64 = 1.1;

    /// In wheelbases: straights that make a path end in the final gear, where it would not by itself.
    last_strokes: [f64; 3] = [0.5, 0.15, 0.04];
    /// In widths of the vehicle: how far from a load its straight begins, where there is the room. The
    /// collision monitor halts at a gap that is narrower than the tracking error, which is far less.
    load_room: f64 = 0.25;
    /// In widths of the vehicle: a start with more clearance needs no way out to pull away.
    pulling_away: f64 = 0.25;
    /// How often the margin that a way out keeps is bisected, where the planner has to find it.
    bisections: usize = 3;

    /// In cells: how near a fallback comes to the nearest pose that it can reach. The map is no finer.
    fallback_precision: f64 = 0.5;
    /// In widths of the vehicle: how much further off it may end with a reserve, whose widest margin is 0.05.
    fallback_room: f64 = 0.06;
    /// A fallback that ends nearer than the last may cost this many times as much, as two searches differ.
    nearer_cost_ratio: f64 = 1.05;
    /// What it may cost on top for each metre that it gains. A few centimetres then pay for no loop.
    nearer_rate: f64 = 20.0;
    /// How many times the usual expansions a search for such a path gets: some 30 ms.
    nearer_effort: u64 = 5;
    /// A path to the goal itself replaces a fallback if it costs this many times as much: room for another route.
    goal_cost_ratio: f64 = 2.0;
    /// In length scales: what it may cost on top, which pays for a loop or a few cusps.
    goal_manoeuvre: f64 = 20.0;
    /// The effort for that path, which is that of the reserve in a tight place.
    goal_effort: u64 = 20;

    /// In lengths of the vehicle, or length scales if those are more: how far a repair reaches before and
    /// after a block, to swerve in. Twice as far takes a tenth longer, and gains nothing in driving.
    repair_reach: f64 = 1.0;
    /// In braking distances from top speed: what it reaches on top. With 1, a small robot has to slow down
    /// for the swerve, and its drives take 1.6% longer.
    repair_braking: f64 = 1.5;
    /// In the unit of `repair_reach`: it reaches this much further to end at a cusp or an end, and so leaves no short stroke.
    repair_near: f64 = 1.0;
    /// With more than this share of a path to replace, planning all of it takes hardly longer.
    repair_share: f64 = 0.75;
    /// The share of a path's time at top speed that a repair may add to it. A swerve mostly adds under 2%.
    repair_allowance: f64 = 0.1;
    /// A patch may cost this many times as much as its stretch. That only cuts hopeless searches short, and
    /// leaves room for a search's estimate, which is above the cost of the smoothed patch.
    repair_cost_ratio: f64 = 1.5;
    /// In widths of the vehicle, or length scales if those are less: the steps in which that stretch is
    /// priced. Pose by pose, that takes a twelfth of a repair.
    thinned_spacing: f64 = 0.5;
    /// The effort for a patch. One that needs more is a manoeuvre, which another route may well beat.
    repair_effort: u64 = 1;
    /// How many times the vehicle's sharpness a joint may have. The smoother itself keeps to that
    /// limit only within a few percent.
    joint_sharpness: f64 = 1.2;

    /// In cells: the `map.unknown_speckle` that a refusal tries. The gaps between a lidar's rays are no wider.
    hinted_speckle: f64 = 3.0;
    /// The effort of the search that tests a hint: that of the reserve in a tight place.
    hint_effort: u64 = 20;

    /// The places on the way to a goal beyond the map that are tried, the farthest first.
    stops: usize = 3;
    /// In widths of the vehicle: how far from such a place the path may end.
    stop_position_tolerance: f64 = 0.5;
    /// In radians: by how much its heading may differ there.
    stop_heading_tolerance: f64 = 0.4;
}
