//! Odometry in a frame of the caller's choice, for the controller, which has no map.

use super::locator::{Locator, Setting};
use super::stamped::MapFrame;
use super::transforms::{TransformBuffer, frame_name};
use super::{Accepted, InputError};
use crate::messages::{self, TfMessage};
use crate::navigator::Event;
use crate::params::Parameters;
use crate::vehicle::{Odometry, Vehicle};

/// Places the rear axle by odometry and the transforms.
#[derive(Debug, Default)]
pub(crate) struct OdometryInput {
    frames: TransformBuffer,
    locator: Locator,
    /// The frame to place it in. Without one, the odometry's own.
    frame: Option<String>,
    own_frame: String,
}

impl OdometryInput {
    /// Says whether it is another frame than before. The newest odometry is then placed again.
    pub fn set_frame(&mut self, frame_id: &str) -> bool {
        let is_new = self.frame.as_ref().unwrap_or(&self.own_frame) != frame_name(frame_id);
        self.frame = Some(frame_name(frame_id).into());
        if is_new {
            self.locator.renew();
        }
        is_new
    }

    pub fn set_odometry(
        &mut self,
        message: &messages::Odometry,
        now: f64,
    ) -> Result<(), InputError> {
        self.locator.set_odometry(message, now)?;
        self.own_frame = frame_name(&message.header.frame_id).into();
        Ok(())
    }

    /// `received` is `None` for static transforms. Gives the refusals.
    pub fn add_transforms(
        &mut self,
        message: &TfMessage,
        received: Option<f64>,
    ) -> Vec<InputError> {
        let insert = |new| self.frames.insert(new, received).err().map(InputError::from);
        message.transforms.iter().filter_map(insert).collect()
    }

    /// For when the clock jumps back.
    pub fn forget_history(&mut self) {
        self.frames.forget_history();
        self.locator = Locator::default();
    }

    /// The newest odometry with its time, once it can be placed, and what has gone wrong.
    pub fn poll(
        &mut self,
        parameters: &Parameters,
        vehicle: &Vehicle,
        now: f64,
    ) -> (Option<(f64, Odometry)>, Vec<InputError>) {
        let map =
            MapFrame { name: self.frame.as_ref().unwrap_or(&self.own_frame), frames: &self.frames };
        let setting =
            Setting { map, base_frame: frame_name(&parameters.node.base_frame), vehicle, now };
        let mut out = Accepted::default();
        let failure = self.locator.poll_odometry(setting, &mut out).err();
        out.problems.extend(failure);
        let [Event::Received { time, .. }, Event::Odometry(odometry)] = out.events[..] else {
            return (None, out.problems);
        };
        // Without its localiser the vehicle does not know where it is, however fresh its odometry.
        let pairs = self.locator.frames.iter().map(|[from, to]| [from.as_str(), to]);
        let timeout = parameters.replanning.transform_timeout;
        let stale = self
            .frames
            .oldest_link(pairs)
            .filter(|link| timeout > 0.0 && now - link.time > timeout);
        out.problems.extend(stale.map(|link| InputError::Stale(link.to_string())));
        (stale.is_none().then_some((time, odometry)), out.problems)
    }
}
