//! SBPL's `.mprim`: words and numbers, in a fixed order.

use std::f64::consts::TAU;
use std::iter::Peekable;
use std::ops::RangeInclusive;

use super::error::ControlSetError;
use super::fit::{RawControlSet, RawPrimitive};
use super::limits::{self, from_to};
use crate::formats::text::excerpt;
use crate::geometry::Pose;
use crate::planners::lattice::Posture;

pub(super) fn parse(text: &str) -> Result<RawControlSet, ControlSetError> {
    let lines = (1..).zip(text.lines().map(|line| line.split('#').next().unwrap_or_default()));
    let words = lines.flat_map(|(number, line)| {
        let words = line.split_whitespace().flat_map(|word| word.split_inclusive(':'));
        words.map(move |word| (number, word))
    });
    let mut words = Words { words: words.peekable() };

    let resolution = words.key("resolution_m:")?.number("the resolution", &limits::RESOLUTION)?;
    if words.has("min_turning_radius_m:") {
        words.any_number("the turning radius")?;
    }
    let count = words.key("numberofangles:")?.whole("the number of angles", &limits::HEADINGS)?;
    let mut headings: Vec<f64> =
        (0..count).map(|at| TAU * f64::from(at) / f64::from(count)).collect();
    if words.is_next("angle:") {
        for (index, heading) in (0..).zip(&mut headings) {
            words.key("angle:")?.whole("the angle's index", &(index..=index))?;
            *heading = words.any_number("an angle")?;
        }
    }
    limits::check_headings(&headings)?;
    let total = words
        .key("totalnumberofprimitives:")?
        .whole("the number of primitives", &limits::MOTIONS)?;
    let mut raw = RawControlSet {
        resolution,
        headings,
        curvatures: vec![0.0],
        spirals: false,
        primitives: Vec::new(),
    };
    for read in 0..total {
        if words.words.peek().is_none() {
            return Err(ControlSetError::TooFewPrimitives { read, total });
        }
        let motion = words.motion(count)?;
        limits::check_motion(&raw, &motion)?;
        raw.primitives.push(motion);
    }
    match words.words.next() {
        Some((line, _)) => Err(ControlSetError::TooManyPrimitives { line, total }),
        None => Ok(raw),
    }
}

/// The file's words, each with the number of its line.
struct Words<I: Iterator> {
    words: Peekable<I>,
}

impl<'a, I: Iterator<Item = (usize, &'a str)>> Words<I> {
    fn motion(&mut self, headings: i32) -> Result<RawPrimitive, ControlSetError> {
        let id = self.key("primID:")?.whole("the primitive's number", &(0..=i32::MAX))?;
        let start = self.key("startangle_c:")?.whole("the start angle", &(0..=headings - 1))?;
        let reach = -limits::REACH..=limits::REACH;
        let offset = [
            self.key("endpose_c:")?.whole("the end's x", &reach)?,
            self.whole("the end's y", &reach)?,
        ];
        // Files count on past a full turn, and below zero.
        let end = self.whole("the end angle", &(-headings..=2 * headings))?.rem_euclid(headings);
        self.key("additionalactioncostmult:")?.any_number("the cost factor")?;
        if self.has("turning_radius:") {
            // Some generators print a straight line's radius as `Inf`.
            self.take("the turning radius", |word| word.parse::<f64>().ok())?;
        }
        let count = self.key("intermediateposes:")?.whole("the number of poses", &limits::POSES)?;
        let poses = (0..count).map(|_| {
            Ok(Pose::new(
                self.any_number("a pose's x")?,
                self.any_number("a pose's y")?,
                self.any_number("a pose's yaw")?,
            ))
        });
        let poses = poses.collect::<Result<_, ControlSetError>>()?;
        let [from, to] =
            [start, end].map(|heading| Posture { heading: heading as usize, curvature: 0 });
        Ok(RawPrimitive {
            name: format!("primID {id} of start angle {start}"),
            from,
            to,
            offset,
            poses,
        })
    }

    fn take<T>(
        &mut self,
        expected: &str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<T, ControlSetError> {
        let (line, word) = self
            .words
            .next()
            .ok_or_else(|| ControlSetError::UnexpectedEnd { expected: expected.into() })?;
        parse(word).ok_or_else(|| ControlSetError::UnexpectedWord {
            line,
            word: excerpt(word).to_string(),
            expected: expected.into(),
        })
    }

    fn is_next(&mut self, key: &str) -> bool {
        self.words.peek().is_some_and(|(_, word)| word.eq_ignore_ascii_case(key))
    }

    /// Takes a key that may be absent.
    fn has(&mut self, key: &str) -> bool {
        self.is_next(key) && self.words.next().is_some()
    }

    fn key(&mut self, key: &str) -> Result<&mut Self, ControlSetError> {
        self.take(&format!("`{key}`"), |word| word.eq_ignore_ascii_case(key).then_some(()))?;
        Ok(self)
    }

    fn any_number(&mut self, what: &str) -> Result<f64, ControlSetError> {
        self.take(what, |word| word.parse().ok().filter(|number: &f64| number.is_finite()))
    }

    fn number(&mut self, what: &str, range: &RangeInclusive<f64>) -> Result<f64, ControlSetError> {
        let expected = format!("{what}, {}", from_to(range));
        self.take(&expected, |word| word.parse().ok().filter(|number| range.contains(number)))
    }

    fn whole(&mut self, what: &str, range: &RangeInclusive<i32>) -> Result<i32, ControlSetError> {
        let expected = format!("{what}, a whole number {}", from_to(range));
        self.take(&expected, |word| word.parse().ok().filter(|number| range.contains(number)))
    }
}
