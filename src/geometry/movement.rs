//! What a vehicle does between two stops: it drives in one gear, or turns on the spot to one side.

use super::Gear;

/// A turn on the spot is the limit of an arc, and is held as the arc of this curvature. Its radius is a
/// picometre, so all that is computed for arcs holds for it, the exact sweep included. It is a power
/// of two, so that its angle survives any rounding of the curvature.
pub(crate) const ON_THE_SPOT: f64 = (1u64 << 40) as f64;
/// The most radians between two poses of a turn on the spot: three degrees.
pub(crate) const TURN_SPACING: f64 = 0.0524;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Movement {
    Drive(Gear),
    TurnLeft,
    TurnRight,
}

impl Movement {
    /// Of an arc with this curvature, whose length is negative in reverse.
    #[inline]
    pub fn of(curvature: f64, length: f64) -> Self {
        if curvature.abs() == ON_THE_SPOT {
            Self::turn(curvature * length)
        } else {
            Self::Drive(Gear::of(length))
        }
    }

    /// Of a vehicle with a signed speed, unless it is `turning` on the spot.
    #[inline]
    pub fn at(speed: f64, turning: Option<Self>) -> Self {
        turning.unwrap_or(Self::Drive(Gear::of(speed)))
    }

    /// The turn on the spot by a signed angle, or at a signed yaw rate.
    #[inline]
    pub fn turn(signed: f64) -> Self {
        if signed < 0.0 { Self::TurnRight } else { Self::TurnLeft }
    }

    #[inline]
    pub fn is_turn(self) -> bool {
        self.gear().is_none()
    }

    /// A turn on the spot has none.
    #[inline]
    pub fn gear(self) -> Option<Gear> {
        match self {
            Self::Drive(gear) => Some(gear),
            Self::TurnLeft | Self::TurnRight => None,
        }
    }

    /// The sign of the yaw rate of a turn on the spot, and 0 for a drive.
    #[inline]
    pub fn sense(self) -> f64 {
        match self {
            Self::Drive(_) => 0.0,
            Self::TurnLeft => 1.0,
            Self::TurnRight => -1.0,
        }
    }
}
