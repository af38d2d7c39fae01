//! A vehicle from a model car to a lorry, and how its plant differs from what Cusp is told.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::formats::scenario::{Hold, Noise, PlantErrors};
use crate::params::Parameters;
use crate::params::controller::Interface;
use crate::params::planning::SteeringKind;
use crate::testing::parameters;
use crate::vehicle::Vehicle;

/// Consecutive seeds share the size and the limits, whose tables take longer to build than a drive does.
const DRIVES_OF_A_VEHICLE: u64 = 10;

/// How the plant obeys. Cusp is not told in any case.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Response {
    /// With up to 0.2 s of delay and 0.25 s of speed lag.
    Usual,
    /// With up to 0.5 s of delay, or 0.6 s of speed lag.
    Slow,
    /// As usual, but it steers the wrong way.
    Reversed,
}

/// How the vehicle steers.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Front,
    /// Every other one turns on the spot.
    Rear,
    FourWheel,
    Tricycle,
    Differential,
}

impl Kind {
    /// Makes a vehicle of this kind out of a car.
    fn apply(self, parameters: &mut Parameters, random: &mut Pcg64) {
        let size = &mut parameters.vehicle;
        match self {
            Self::Front => return,
            Self::Rear => {
                size.steering = SteeringKind::Rear;
                size.min_turning_radius *= if random.random() { 0.0 } else { 0.5 };
            }
            Self::FourWheel => {
                size.steering = SteeringKind::FourWheel;
                size.rear_steering_ratio = random.random_range(0.3..=1.0);
                size.min_turning_radius /= 1.0 + size.rear_steering_ratio;
            }
            Self::Tricycle => {
                size.steering = SteeringKind::Tricycle;
                size.min_turning_radius = 0.0;
            }
            Self::Differential => {
                size.steering = SteeringKind::Differential;
                // The axle is anywhere from the tail to the middle.
                let shift = size.wheelbase * random.random_range(0.0..0.5);
                size.wheelbase -= shift;
                size.rear_overhang += shift;
            }
        }
        if random.random() {
            parameters.limits.yaw_rate = random.random_range(0.5..1.5);
            parameters.limits.yaw_acceleration = random.random_range(0.6..3.0);
        }
    }
}

pub(super) struct DrawnVehicle {
    pub parameters: Parameters,
    pub plant: PlantErrors,
    pub noise: Noise,
    /// The most metres by which a jump leaves its pose wrong.
    pub pose_bias: f64,
}

impl DrawnVehicle {
    pub fn new(seed: u64, kind: Kind, response: Response, random: &mut Pcg64) -> Self {
        let mut own = Pcg64::seed_from_u64(!(seed / DRIVES_OF_A_VEHICLE));
        let mut parameters = nominal(&mut own);
        kind.apply(&mut parameters, &mut own);
        let takes_twists = random.random() || kind == Kind::Differential;
        parameters.controller.interface =
            if takes_twists { Interface::CmdVel } else { Interface::AckermannCmd };
        let is_exact = random.random_bool(0.25);
        let mut plant = if is_exact { PlantErrors::default() } else { plant(&parameters, random) };
        if response == Response::Slow {
            // From a generator of its own, so that the rest of the drive is that of the usual plant.
            let mut own = Pcg64::seed_from_u64(seed ^ 0x5151);
            if own.random() {
                plant.delay = own.random_range(0.2..0.5);
            } else {
                plant.speed_lag = own.random_range(0.25..0.6);
            }
        }
        if kind == Kind::Differential {
            // Its sides answer a yaw rate as quickly as they do a speed. A skid-steered one turns less than it is told.
            plant.steering_lag = plant.steering_lag.map(|lag| lag.min(0.3));
            plant.steering_rate = None;
            if !is_exact && own.random_bool(0.3) {
                plant.steering_gain *= own.random_range(0.65..1.0);
            }
        }
        if response == Response::Reversed {
            plant.steering_gain = -plant.steering_gain.abs();
        }
        let body = Vehicle::new(&parameters).body;
        let width = parameters.vehicle.width;
        let is_noisy = !is_exact && random.random_bool(0.7);
        let share = if is_noisy { random.random_range(0.2..1.0) } else { 0.0 };
        let noise = Noise { position: share * 0.005 * width, heading: share * 0.002 };
        let pose_bias =
            if is_noisy && random.random_bool(0.3) { 4.0 * noise.position } else { 0.0 };

        // As the manual asks: the controller is told of the pose's error, and the margin is twice the worst.
        let settings = &mut parameters.controller;
        settings.position_noise = (1.5 * noise.position + pose_bias / 3.0).max(0.005 * width);
        settings.heading_noise = settings.heading_noise.max(1.5 * noise.heading);
        let worst = 4.0 * (noise.position + noise.heading * body.reach()) + pose_bias;
        let has_no_margin = is_exact && random.random_bool(0.4);
        let spare = if has_no_margin { 0.0 } else { width * random.random_range(0.03..0.1) };
        parameters.vehicle.margin = spare.max(2.0 * worst);
        Self { parameters, plant, noise, pose_bias }
    }

    /// Whether its plant lets it drive anywhere at all.
    pub fn is_drivable(plant: &PlantErrors) -> bool {
        plant.steering_gain > 0.0 && plant.holds.iter().all(|hold| hold.lasts.is_finite())
    }
}

fn nominal(random: &mut Pcg64) -> Parameters {
    let mut parameters = parameters(&["time_limit=0.5"]);
    let wheelbase = 0.3 * 13_f64.powf(random.random());
    parameters.allow_reverse = random.random_bool(0.93);
    let size = &mut parameters.vehicle;
    size.wheelbase = wheelbase;
    size.width = wheelbase * random.random_range(0.55..0.95);
    size.front_overhang = wheelbase * random.random_range(0.1..0.4);
    size.rear_overhang = wheelbase * random.random_range(0.1..0.4);
    size.min_turning_radius = wheelbase / random.random_range(24.0..45.0_f64).to_radians().tan();

    let limits = &mut parameters.limits;
    limits.forward_speed = wheelbase.sqrt() * random.random_range(0.8..3.0);
    limits.reverse_speed = limits.forward_speed * random.random_range(0.35..0.8);
    limits.acceleration = random.random_range(0.5..2.5);
    limits.braking = random.random_range(0.8..3.0);
    limits.emergency_braking = limits.braking * random.random_range(1.5..2.7);
    limits.lateral_acceleration = random.random_range(0.8..3.0);
    limits.steering_rate = 0.4 * 15_f64.powf(random.random());
    limits.steering_lag = random.random_range(0.0..0.2);

    let rules = &mut parameters.replanning;
    rules.arrival_distance = 0.14 * size.width;
    rules.stop_distance = 0.28 * size.width;
    rules.obstacle_clearance = 0.17 * size.width;
    rules.period = 2.0;
    parameters
}

/// Each fault is there with its own probability.
fn plant(parameters: &Parameters, random: &mut Pcg64) -> PlantErrors {
    let limits = &parameters.limits;
    let mut fault = |probability: f64, least: f64, most: f64| {
        random.random_bool(probability).then(|| random.random_range(least..most))
    };
    let slowest = limits.reverse_speed.min(1.0);
    let hold = fault(0.12, 0.0, 12.0).map(|begins| {
        // One in ten is for good.
        Hold { begins, lasts: fault(0.9, 0.5, 15.0).unwrap_or(f64::INFINITY) }
    });
    PlantErrors {
        delay: fault(0.7, 0.0, 0.2).unwrap_or(0.0),
        steering_offset: fault(0.6, -0.03, 0.03).unwrap_or(0.0),
        steering_lag: fault(0.1, 0.3, 1.2).or(fault(0.5, 0.0, 0.3)),
        steering_rate: fault(0.1, 0.6, 1.0).map(|share| share * limits.steering_rate),
        steering_gain: fault(0.01, -1.1, -0.9).unwrap_or(1.0),
        side_slip: fault(0.12, 0.0, 0.15).unwrap_or(0.0),
        speed_lag: fault(0.5, 0.0, 0.25).unwrap_or(0.0),
        speed_gain: fault(0.2, 0.75, 1.4).unwrap_or(1.0),
        slope: fault(0.12, -0.3, 0.3).map_or(0.0, |slope| slope * slowest),
        wheelbase_error: fault(0.5, -0.05, 0.05).unwrap_or(0.0),
        odometry_error: fault(0.3, -0.03, 0.03).unwrap_or(0.0),
        dead_band: fault(0.25, 0.0, 0.06).unwrap_or(0.0),
        centres_wheels: fault(0.3, 0.0, 1.0).is_some(),
        rolls_back: false,
        holds: hold.into_iter().collect(),
    }
}
