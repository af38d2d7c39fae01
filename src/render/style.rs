//! Colours and pens, and the palette that all pictures share.

/// Red, green, blue and opacity.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Colour(pub [u8; 4]);

pub(crate) const PAPER: Colour = Colour::hex(0xffffff);
pub(crate) const INK: Colour = Colour::hex(0x1f2937);
pub(crate) const FAINT_INK: Colour = Colour::hex(0x6b7280);
pub(crate) const BLOCKED: Colour = Colour::hex(0x334155);
/// That of the costliest cell that is not blocked.
pub(crate) const COSTLY: Colour = Colour::hex(0xb9a7d9);
pub(crate) const UNKNOWN: Colour = Colour::hex(0xcbd2dc);
pub(crate) const KEEP_OUT: Colour = Colour::hex(0xf2a9a0);
/// That of what a refusal blames.
pub(crate) const FAULT: Colour = Colour::hex(0xdc2626);
pub(crate) const OUTSIDE: Colour = Colour::hex(0xe8ebf0);
pub(crate) const FORWARD: Colour = Colour::hex(0x1d5fd6);
pub(crate) const REVERSE: Colour = Colour::hex(0xe8590c);
pub(crate) const START: Colour = Colour::hex(0x15964b);
pub(crate) const GOAL: Colour = Colour::hex(0xc0267e);

impl Colour {
    /// Opaque, from `0xRRGGBB`.
    pub const fn hex(rgb: u32) -> Self {
        let [_, red, green, blue] = rgb.to_be_bytes();
        Self([red, green, blue, 255])
    }

    /// The same colour with an opacity from 0 to 1.
    pub const fn faded(self, opacity: f64) -> Self {
        let [red, green, blue, _] = self.0;
        Self([red, green, blue, (opacity * 255.0) as u8])
    }

    /// This colour at a `share` of 0, `other` at 1.
    pub fn towards(self, other: Colour, share: f64) -> Self {
        let share = share.clamp(0.0, 1.0);
        let mix = |from: u8, to: u8| f64::from(from) * (1.0 - share) + f64::from(to) * share + 0.5;
        Self(std::array::from_fn(|channel| mix(self.0[channel], other.0[channel]) as u8))
    }
}

/// How a line or an area is painted. Widths are in pixels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Style {
    pub(super) fill: Option<Colour>,
    pub(super) stroke: Option<(Colour, f32)>,
    pub(super) is_dashed: bool,
}

impl Style {
    /// The lengths of a dash and of a gap, in pixels.
    pub(super) const DASHES: [f32; 2] = [5.0, 5.0];

    pub const fn line(colour: Colour, width: f32) -> Self {
        Self { fill: None, stroke: Some((colour, width)), is_dashed: false }
    }

    pub const fn area(colour: Colour) -> Self {
        Self { fill: Some(colour), stroke: None, is_dashed: false }
    }

    pub const fn outlined(self, colour: Colour, width: f32) -> Self {
        Self { stroke: Some((colour, width)), ..self }
    }

    pub const fn dashed(self) -> Self {
        Self { is_dashed: true, ..self }
    }
}
