//! Getting a vehicle to move that a small command does not move, and noticing one that is held.
//!
//! At rest a dead band, a slope and a brake look alike. So the command is raised slowly, and what it
//! took is believed only when the vehicle has needed as much a second time.

/// Seconds beyond the speed's delay after which a vehicle that has not moved needs more.
const STALL_TIME: f64 = 0.4;
/// How fast the least command then grows, in m/s².
pub(super) const RAMP: f64 = 0.1;
/// For a vehicle that rolls back, it also grows by this share of that speed in a second.
const CATCHING: f64 = 2.0;
/// In metres a second. A vehicle that does not move at this command is held by something else.
const MAX_COMMAND: f64 = 0.8;
/// The share of its excess speed that an unconfirmed least command loses in a second.
const FADING: f64 = 2.0;
/// Metres a second by which a raise may exceed the last one, and still confirm it.
const ALIKE: f64 = 0.06;
/// Metres a second. What takes more than this is a slope, and is left to the loop on speed.
const MAX_DEAD_BAND: f64 = 0.25;
/// Seconds for which a confirmed one is believed.
const MEMORY: f64 = 60.0;
/// Seconds beyond the speed's delay without motion after which the vehicle counts as held.
const HELD_TIME: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct DeadBand {
    /// The least command that moves the vehicle, in metres a second.
    least: f64,
    /// Seconds for which a command has not moved the vehicle.
    stalled: f64,
    /// The least command when that began.
    before_stall: f64,
    /// Whether the present stall has raised it, and whether even the most has not helped.
    is_raised: bool,
    is_exhausted: bool,
    /// Seconds for which it is still believed.
    confirmed: f64,
    /// The command at which a raise last moved the vehicle, and the seconds since.
    breakaway: Option<(f64, f64)>,
}

/// What one step saw. Speeds are magnitudes in the commanded gear.
pub(super) struct Observation {
    /// The speed that is asked for, and the command that gives it but for a dead band.
    pub wanted: f64,
    pub command: f64,
    pub measured: f64,
    pub is_moving: bool,
    /// The speed at which it rolls back, or 0.
    pub rolling_back: f64,
    /// Seconds by which the speed trails its command.
    pub delay: f64,
}

impl DeadBand {
    pub fn least_command(&self) -> f64 {
        self.least
    }

    /// The same where it is confirmed, or else 0.
    pub fn confirmed(&self) -> f64 {
        if self.confirmed > 0.0 { self.least.min(MAX_DEAD_BAND) } else { 0.0 }
    }

    /// The least command that has lately moved a standing vehicle, or 0 if any did.
    pub fn estimate(&self) -> f64 {
        self.breakaway.map_or(self.least, |(command, _)| command)
    }

    pub fn is_held(&self, delay: f64) -> bool {
        self.stalled > delay + HELD_TIME
    }

    pub fn update(&mut self, seen: &Observation, dt: f64) {
        self.confirmed = (self.confirmed - dt).max(0.0);
        self.breakaway = self.breakaway.map(|(command, age)| (command, age + dt));
        self.breakaway.take_if(|(_, age)| *age > MEMORY);
        if seen.wanted > 0.0 && !seen.is_moving {
            return self.raise(seen, dt);
        }
        if self.is_raised && seen.is_moving {
            let before = self.breakaway.take().filter(|_| !self.is_exhausted);
            let is_alike = before.is_some_and(|(command, _)| self.least <= command + ALIKE);
            self.confirmed = if is_alike && self.least <= MAX_DEAD_BAND { MEMORY } else { 0.0 };
            self.breakaway = (!self.is_exhausted).then_some((self.least, 0.0));
        } else if self.is_raised {
            self.least = self.before_stall;
        }
        (self.stalled, self.is_raised, self.is_exhausted) = (0.0, false, false);
        if self.confirmed == 0.0 && seen.is_moving {
            // A vehicle that moves at a higher command shows nothing of its dead band.
            let excess = if self.least > seen.command { seen.measured - seen.wanted } else { 0.0 };
            let loss = FADING * excess.max(0.0) + self.least / MEMORY;
            self.least = (self.least - loss * dt).max(0.0);
        }
    }

    fn raise(&mut self, seen: &Observation, dt: f64) {
        if self.stalled == 0.0 {
            self.before_stall = self.least;
        }
        self.stalled += dt;
        if self.stalled <= seen.delay + STALL_TIME && seen.rolling_back == 0.0 {
            return;
        }
        self.is_raised = true;
        self.least = self.least.max(seen.command) + (RAMP + CATCHING * seen.rolling_back) * dt;
        if self.least > MAX_COMMAND {
            // It begins again, so that a vehicle that is let go seldom finds a high command.
            (self.least, self.is_exhausted) = (self.before_stall, true);
        }
    }
}
