//! The numbers of following a route. A size is the vehicle's [`manoeuvre_size`](crate::vehicle::Vehicle::manoeuvre_size).

crate::planners::tuning! {
    /// In widths of the vehicle: the line must be free with this much more margin, since the published
    /// poses lie between its own.
    padding: f64 = 0.0015;
    /// The same for a patch, which begins and ends on the line. Its poses move by a quarter of this.
    patch_padding: f64 = 0.001;
    /// In widths: the least margin for a vehicle that is to drive it, which is that of any path's reserve.
    least_margin: f64 = 0.01;

    /// In sizes: how far before and after an obstacle a detour is tried to reach, in this order. The last
    /// is for a vehicle with no room to swerve in.
    detour_reaches: [f64; 4] = [1.0, 1.6, 2.5, 0.25];
    /// The same at a corner that has no rounding. The first drives both sides to their ends.
    corner_reaches: [f64; 4] = [0.0, 0.5, 1.0, 2.0];
    /// The same for a vehicle that is beside its line.
    join_reaches: [f64; 4] = [1.0, 2.0, 3.0, 0.0];
    /// In widths: the room that the line needs where a detour leaves it or returns. With less, the vehicle
    /// has to shunt there.
    steering_room: f64 = 0.06;
    /// In sizes: how much further a detour reaches for that.
    steering_room_reach: f64 = 12.0;
    /// Radians by which a swerve may turn more than the line does: out and back at 55 degrees.
    swerve_turn: f64 = 3.8;
    /// What a metre of the line costs that a patch leaves out, on top of not being saved. So no patch
    /// cuts off the end of a row to be quicker.
    missed_metre: f64 = 1.0;
    /// How many times the usual expansions the search for a patch gets: those of the reserve in a tight place.
    effort: u64 = 20;
    /// The same where only a swerve will do.
    swerve_effort: u64 = 1;
    /// In sizes: how far the vehicle may back up along the line before a patch.
    backing_room: f64 = 2.0;
    /// In sizes: how far it may back out of a detour that is a dead end.
    longest_retreat: f64 = 12.0;

    /// In widths: the room with which an obstacle is passed, where the width has that. It is also the step
    /// between the offsets that are tried beside an obstacle whose end is not in sight.
    room: f64 = 0.25;
    /// The most such offsets on each side.
    most_parallels: usize = 40;
    /// In sizes: the most that one plan leads along such an obstacle. It is over half of the default horizon,
    /// so that the path is not due to be extended at once.
    longest_beside: f64 = 12.0;
    /// In sizes: the least that such a path is extended by. A shorter leg would need a cusp in a bend.
    least_beside: f64 = 0.5;

    /// In sizes: the longest spiral by which a vehicle merges into its line.
    longest_merge: f64 = 3.0;
    /// Each such spiral is this many times as long as the last that was tried.
    merge_growth: f64 = 1.25;
    /// The share of the lock that it may use, and of the vehicle's sharpness.
    merge_lock: f64 = 0.85;
    /// With more, a vehicle that is a few centimetres off would have to slow down to merge.
    merge_sharpness: f64 = 0.3;
    /// In sizes: how much of a beginning that is blocked may be left out.
    skipped_beginning: f64 = 4.0;
    /// In widths: what a radian of heading counts for the nearest place. It only decides between passes
    /// that cross or lie on each other.
    heading_lever: f64 = 0.5;

    /// The most poses of one path, which take some 300 MB to plan.
    most_poses: f64 = 1e6;
}
