//! Getting a vehicle to move that a small command does not move, and noticing one that is held.
//!
//! At rest a dead band, a slope and a brake look alike. So the command is raised slowly, and what it
//! took is believed only when the vehicle has needed as much a second time.

/// A vehicle that has not moved after its speed's delay and this many seconds needs a higher command.
const STALL_TIME: f64 = 0.4;
/// How fast the least command then grows, in m/s².
pub(super) const RAMP: f64 = 0.1;
/// For a vehicle that rolls back, the least command also grows by this share of that speed in a second.
const CATCHING: f64 = 2.0;
/// In metres a second. A vehicle that does not move at this command is held by something else.
const MAX_COMMAND: f64 = 0.8;
/// An unconfirmed least command falls by this share of the vehicle's excess speed in a second.
const FADING: f64 = 2.0;
/// Metres a second by which a breakaway may exceed the last one, and still confirm it.
const ALIKE: f64 = 0.06;
/// Metres a second. What takes more than this is a slope, and is left to the loop on speed.
const MAX_DEAD_BAND: f64 = 0.25;
/// Seconds for which a breakaway is remembered, and a confirmed dead band is believed.
const MEMORY: f64 = 60.0;
/// Seconds beyond the speed's delay without motion after which the vehicle counts as held.
const HELD_TIME: f64 = 3.0;

#[derive(Debug, Default)]
pub(super) struct DeadBand {
    /// The least command that moves the vehicle, in metres a second.
    least: f64,
    /// Seconds for which `least` still counts as confirmed.
    confirmed_for: f64,
    stall: Option<Stall>,
    breakaway: Option<Breakaway>,
}

/// A time in which the vehicle is told to move, and does not.
#[derive(Debug, Clone, Copy)]
struct Stall {
    seconds: f64,
    /// The least command when the stall began.
    least_before: f64,
    /// Whether the least command has been raised during the stall.
    is_raised: bool,
    /// Whether even [`MAX_COMMAND`] has not helped.
    is_exhausted: bool,
}

/// The last time that a raised command set the vehicle moving.
#[derive(Debug, Clone, Copy)]
struct Breakaway {
    command: f64,
    /// In seconds.
    age: f64,
}

/// What one step saw. Speeds are magnitudes in the commanded gear.
pub(super) struct Observation {
    /// The speed that is asked for.
    pub wanted: f64,
    /// The command that would give that speed without a dead band.
    pub command: f64,
    pub measured: f64,
    pub is_moving: bool,
    /// The speed at which the vehicle rolls back, or 0.
    pub rolling_back: f64,
    /// Seconds by which the speed trails its command.
    pub delay: f64,
}

impl DeadBand {
    pub fn least_command(&self) -> f64 {
        self.least
    }

    /// The least command where it is confirmed, or else 0.
    pub fn confirmed(&self) -> f64 {
        if self.confirmed_for > 0.0 { self.least.min(MAX_DEAD_BAND) } else { 0.0 }
    }

    /// The least command that has lately moved a standing vehicle, or 0 if any command did.
    pub fn estimate(&self) -> f64 {
        self.breakaway.map_or(self.least, |breakaway| breakaway.command)
    }

    /// Whether a vehicle whose speed has this delay has not answered for too long.
    pub fn is_held(&self, delay: f64) -> bool {
        self.stall.is_some_and(|stall| stall.seconds > delay + HELD_TIME)
    }

    pub fn update(&mut self, seen: &Observation, dt: f64) {
        self.confirmed_for = (self.confirmed_for - dt).max(0.0);
        if let Some(breakaway) = &mut self.breakaway {
            breakaway.age += dt;
        }
        self.breakaway.take_if(|breakaway| breakaway.age > MEMORY);

        if seen.wanted > 0.0 && !seen.is_moving {
            self.raise(seen, dt);
            return;
        }
        if let Some(stall) = self.stall.take()
            && stall.is_raised
        {
            if seen.is_moving {
                self.note_breakaway(stall);
            } else {
                // The command has ended first, so the raise has shown nothing.
                self.least = stall.least_before;
            }
        }
        if self.confirmed_for == 0.0 && seen.is_moving {
            self.fade(seen, dt);
        }
    }

    fn raise(&mut self, seen: &Observation, dt: f64) {
        let stall = self.stall.get_or_insert(Stall {
            seconds: 0.0,
            least_before: self.least,
            is_raised: false,
            is_exhausted: false,
        });
        stall.seconds += dt;
        let may_be_late = stall.seconds <= seen.delay + STALL_TIME;
        if may_be_late && seen.rolling_back == 0.0 {
            return;
        }
        stall.is_raised = true;
        self.least = self.least.max(seen.command) + (RAMP + CATCHING * seen.rolling_back) * dt;
        if self.least > MAX_COMMAND {
            // The ramp begins again, so that a vehicle that is let go seldom finds a high command.
            self.least = stall.least_before;
            stall.is_exhausted = true;
        }
    }

    /// The raised command has moved the vehicle.
    fn note_breakaway(&mut self, stall: Stall) {
        self.confirmed_for = 0.0;
        if stall.is_exhausted {
            // The vehicle was held and has been let go, which says nothing of its dead band.
            self.breakaway = None;
            return;
        }
        let is_alike = self.breakaway.is_some_and(|last| self.least <= last.command + ALIKE);
        if is_alike && self.least <= MAX_DEAD_BAND {
            self.confirmed_for = MEMORY;
        }
        self.breakaway = Some(Breakaway { command: self.least, age: 0.0 });
    }

    /// Lowers an unconfirmed least command: slowly, and faster while it makes the vehicle too fast.
    fn fade(&mut self, seen: &Observation, dt: f64) {
        // A vehicle that moves at a higher command shows nothing of its dead band.
        let excess = if self.least > seen.command { seen.measured - seen.wanted } else { 0.0 };
        let loss = FADING * excess.max(0.0) + self.least / MEMORY;
        self.least = (self.least - loss * dt).max(0.0);
    }
}
