//! The RRT's tuning numbers. Lengths are in turning radii and clouds are the paper's, unless said
//! otherwise. docs/rrt.md has the measurements that each rule rests on.

use std::f64::consts::PI;

/// The range is `offset + spread |n|` and the bearing `bearing + fan n`, for normal deviates `n`.
#[derive(Clone, Copy)]
pub(super) struct Cloud {
    pub offset: f64,
    pub spread: f64,
    pub bearing: f64,
    pub fan: f64,
}

pub(super) struct Tuning {
    /// Seconds a step of propagation: the longest with which the controller stays damped.
    pub time_step: f64,
    /// Steps between branch nodes, so that the root moves on about once a second.
    pub node_steps: usize,
    /// Between the poses of a reference path: 17 degrees at full lock.
    pub spacing: f64,
    /// A shorter drive in one gear could not be followed.
    pub shortest_stroke: f64,
    /// The share of `limits.steering_rate` that is used on line. The rest is for corrections.
    pub steering_rate_share: f64,
    /// Widths kept from cells: off line, so that few branches fail the exact check once they are
    /// evenly spaced; and on line, for the controller's error.
    pub padding: [f64; 2],
    /// Body lengths around a start or a goal without room for the padding, in which it is less.
    pub tight_reach: f64,

    /// The chance of each kind of sample, where it applies, if no kind before it was drawn: U-turn,
    /// parking, lane, shortest path. The rest lie around nodes.
    pub sample_shares: [f64; 4],
    /// The three of section IV, for a turning radius of 5 m. Each is centred on the sample before it.
    pub u_turn: [Cloud; 3],
    /// Ahead of a node or of the goal, or behind it: the reach of one stroke.
    pub manoeuvre: Cloud,
    /// How far along a line a sample lies from the nodes that it is tried for: `1 + n |normal|`.
    pub look_ahead: f64,
    /// The slowest speed that is sampled, as a share of the top speed: tight turns need it.
    pub slowest: f64,
    /// Seconds of the longest wait that is sampled among moving obstacles: a car's time to cross.
    pub longest_wait: f64,
    /// The chance that a blocked edge brakes before the obstacle, which makes a place to reverse from.
    pub stop_share: f64,

    /// Section III-B: the share of exploration before there is a branch to the goal, and of
    /// optimisation after.
    pub exploration: f64,
    /// Nodes that are ranked for a sample: so many of the nearest, and of the nearest's ancestors.
    pub candidates: usize,
    /// Bins in a turning radius and in a radian, and speeds told apart. Finer ones cost more than they find.
    pub bins: [f64; 2],

    /// The longest connection to the goal. Samples are of more use beyond it.
    pub goal_reach: f64,
    /// The most strokes with which a goal is entered: enough for a gap of 1.3 body lengths.
    pub max_strokes: u32,
    /// Short of the goal, what is left counts this many times, so that getting on beats standing still.
    pub cost_to_go_weight: f64,
    /// Seconds that a vehicle at rest waits for a branch to the goal, before it takes part of the way.
    pub wait_for_goal: f64,
    /// Seconds of the closed loop that are predicted in every cycle: errors have died away by then.
    pub prediction_time: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    time_step: 0.2,
    node_steps: 4,
    spacing: 0.3,
    shortest_stroke: 0.02,
    steering_rate_share: 0.7,
    padding: [0.005, 0.05],
    tight_reach: 1.5,
    sample_shares: [0.15, 0.25, 0.6, 0.6],
    u_turn: [
        Cloud { offset: 0.6, spread: 1.6, bearing: 4.0 * PI / 9.0, fan: PI / 10.0 },
        Cloud { offset: 1.0, spread: 2.0, bearing: -PI / 4.0, fan: PI / 10.0 },
        Cloud { offset: 1.4, spread: 2.4, bearing: PI, fan: PI / 10.0 },
    ],
    manoeuvre: Cloud { offset: 0.1, spread: 1.3, bearing: 0.0, fan: PI / 4.0 },
    look_ahead: 3.0,
    slowest: 0.25,
    longest_wait: 4.0,
    stop_share: 0.3,
    exploration: 0.7,
    candidates: 6,
    bins: [5.0, 3.0],
    goal_reach: 4.0,
    max_strokes: 6,
    cost_to_go_weight: 3.0,
    wait_for_goal: 1.5,
    prediction_time: 3.0,
};
