//! How an optimisation is set up: as usual, or more carefully after a failure.

use super::tuning::TUNING;

#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// How many times as many pieces the spline has as usual.
    pub fineness: f64,
    /// The factor on the trust region, which is how far a knot may move in a round.
    pub trust: f64,
    /// The factor on the first penalties on the hard limits.
    pub hardness: f64,
    /// In widths: the gap that is held to.
    pub least_gap: f64,
    /// How often the penalties are raised where the check fails.
    pub repairs: usize,
    /// Whether the strokes of a manoeuvre are drawn out to `TUNING.shortest_stroke`.
    pub lengthens_strokes: bool,
    /// Whether steering that is still too sharp after the last repair is accepted.
    pub accepts_sharp_steering: bool,
    /// Whether the spline keeps to the raw path from the first, wherever that is nearly against a lane.
    pub holds_at_lanes: bool,
}

impl Settings {
    pub const USUAL: Self = Self {
        fineness: 1.0,
        trust: 1.0,
        hardness: 1.0,
        least_gap: TUNING.least_gap,
        repairs: TUNING.repairs,
        lengthens_strokes: true,
        accepts_sharp_steering: false,
        holds_at_lanes: false,
    };

    /// For a path that has failed the check. It moves in smaller steps and asks for less, since short strokes
    /// and steering that is a little too sharp still beat the jumps of the raw path.
    pub const FINE: Self = Self {
        fineness: TUNING.refinement,
        trust: 1.0 / TUNING.refinement,
        hardness: TUNING.repair_factor,
        least_gap: TUNING.least_gap,
        repairs: TUNING.repairs,
        lengthens_strokes: false,
        accepts_sharp_steering: true,
        holds_at_lanes: true,
    };
}
