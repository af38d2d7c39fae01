//! The RRT's tuning numbers. Lengths are in the vehicle's length scales, which for a car are its minimum
//! turning radius, and clouds are the paper's, unless said otherwise.
//!
//! Each rule pays for itself. Of 408 offline plans with at most 1,500 samples, 306 are found with all rules,
//! and 279 without sampled speeds, direct references, the second node that is tried and drives to the goal.
//! Without the U-turn clouds, `rrt_u_turn.yaml` takes 36 s in place of 29 s. Expanding only the cheapest node
//! of each bin saves a third of the time and finds 5% fewer paths, so it begins once there is a path.

use std::f64::consts::PI;

/// The range is `offset + spread |n|` and the bearing `bearing + fan n`, for normal deviates `n`.
#[derive(Clone, Copy)]
pub(super) struct Cloud {
    pub offset: f64,
    pub spread: f64,
    pub bearing: f64,
    pub fan: f64,
}

/// The chance of each kind of sample, where it applies, if no kind before it was drawn.
pub(super) struct SampleShares {
    pub u_turn: f64,
    pub parking: f64,
    pub lane: f64,
    pub shortest_path: f64,
}

crate::planners::tuning! {
    /// Seconds a step of propagation: the longest with which the controller stays damped.
    time_step: f64 = 0.2;
    /// Steps between branch nodes, so that the root moves on about once a second.
    node_steps: usize = 4;
    /// Between the poses of a reference path: 17 degrees at full lock.
    spacing: f64 = 0.3;
    /// The longest step of a connection to the goal, whose speeds are worked out step by step.
    timing_step: f64 = 0.1;
    /// A shorter drive in one gear could not be followed.
    shortest_stroke: f64 = 0.02;
    /// The share of `limits.steering_rate` that is used on line. The rest is for corrections.
    steering_rate_share: f64 = 0.7;
    /// In widths: what is kept from cells off line, so that few branches fail the exact check once their
    /// poses are evenly spaced.
    offline_padding: f64 = 0.005;
    /// In widths: what is kept from cells on line, for the controller's error.
    online_padding: f64 = 0.05;
    /// Body lengths around a start or a goal without room for the padding, in which it is less.
    tight_reach: f64 = 1.5;
    /// In widths: the most that the body moves between two tests against a moving obstacle.
    traffic_resolution: f64 = 0.1;

    /// The samples that are of none of these kinds lie around nodes.
    sample_shares: SampleShares =
        SampleShares { u_turn: 0.15, parking: 0.25, lane: 0.6, shortest_path: 0.6 };
    /// The three of section IV, for a turning radius of 5 m. Each is centred on the sample before it.
    u_turn: [Cloud; 3] = [
        Cloud { offset: 0.6, spread: 1.6, bearing: 4.0 * PI / 9.0, fan: PI / 10.0 },
        Cloud { offset: 1.0, spread: 2.0, bearing: -PI / 4.0, fan: PI / 10.0 },
        Cloud { offset: 1.4, spread: 2.4, bearing: PI, fan: PI / 10.0 },
    ];
    /// Ahead of a node or of the goal, or behind it: the reach of one stroke.
    manoeuvre: Cloud = Cloud { offset: 0.1, spread: 1.3, bearing: 0.0, fan: PI / 4.0 };
    /// How far along a line a sample lies from the nodes that it is tried for: `1 + n |normal|`.
    look_ahead: f64 = 3.0;
    /// The slowest speed that is sampled, as a share of the top speed: tight turns need it.
    slowest: f64 = 0.25;
    /// Seconds of the longest wait that is sampled among moving obstacles: a car's time to cross.
    longest_wait: f64 = 4.0;
    /// The chance that a blocked edge brakes before the obstacle, which makes a place to reverse from.
    stop_share: f64 = 0.3;

    /// Section III-B: the share of exploration before there is a branch to the goal, and of
    /// optimisation after.
    exploration: f64 = 0.7;
    /// Nodes that are ranked for a sample: so many of the nearest, and of the nearest's ancestors.
    candidates: usize = 6;
    /// Bins in a length scale and in a radian. Finer ones cost more than they find.
    bins: f64 = 5.0;
    /// Bins between rest and the top speed.
    speed_bins: f64 = 3.0;
    /// Once there is a branch to the goal, a drive is abandoned after so many nodes in a row whose bins hold
    /// cheaper ones. That saves a fifth of the time. With 2, laps take 5% longer to drive.
    dominated_nodes: u32 = 3;
    /// Samples after which a one-off search for a path that beats a known one ends, times the query's effort.
    /// They take about 70 ms. On the maps of Nav2's benchmark and of real sites, 69 of 70 first paths take under 250.
    challenge_samples: u64 = 1000;

    /// The longest connection to the goal. Samples are of more use beyond it.
    goal_reach: f64 = 4.0;
    /// The most strokes with which a goal is entered: enough for a gap of 1.3 body lengths.
    max_strokes: u32 = 6;
    /// Short of the goal, what is left counts this many times, so that getting on beats standing still.
    cost_to_go_weight: f64 = 3.0;
    /// Seconds that a vehicle at rest waits for a branch to the goal, before it takes part of the way.
    wait_for_goal: f64 = 1.5;
    /// Seconds of the closed loop that are predicted in every cycle: errors have died away by then.
    prediction_time: f64 = 3.0;
}
