//! Poses that are valid, but not yet in the map's frame.

use super::InputError;
use super::transforms::{TransformBuffer, frame_name};
use crate::messages::{self, Header, Placement, Time, placement};

/// The map's frame, and the transforms that lead into it.
#[derive(Clone, Copy)]
pub(super) struct MapFrame<'a> {
    pub name: &'a str,
    pub frames: &'a TransformBuffer,
}

/// A pose in a named frame at a time.
#[derive(Debug, Clone)]
pub(super) struct Stamped {
    /// What errors call it.
    pub what: &'static str,
    pub frame: String,
    pub stamp: Time,
    pub pose: Placement,
}

impl Stamped {
    pub fn new(
        what: &'static str,
        header: &Header,
        pose: messages::Pose,
    ) -> Result<Self, InputError> {
        let frame = frame_name(&header.frame_id);
        if frame.is_empty() {
            return Err(InputError::NoFrame(what));
        }
        let pose = placement(pose).map_err(|cause| InputError::Pose(what, cause))?;
        Ok(Self { what, frame: frame.into(), stamp: header.stamp, pose })
    }

    /// The origin of a header's frame.
    pub fn origin(what: &'static str, header: &Header) -> Result<Self, InputError> {
        Self::new(what, header, messages::Pose::default())
    }

    /// Fixes it to the map, so that one given in a moving frame does not move on with that.
    pub fn pin(&mut self, map: MapFrame) -> Result<Placement, InputError> {
        self.pose = self.in_map(map)?;
        self.frame = map.name.into();
        self.stamp = Time::default();
        Ok(self.pose)
    }

    pub fn in_map(&self, map: MapFrame) -> Result<Placement, InputError> {
        let frame = map.frames.lookup(&self.frame, map.name, self.stamp);
        Ok(frame.map_err(|cause| InputError::Unplaced(self.what, cause))? * self.pose)
    }
}

/// The newest message of a topic, and whether the navigator has had it.
#[derive(Debug)]
pub(super) struct Held<T> {
    pub value: T,
    sent: bool,
    /// Why it cannot be sent yet.
    hindrance: Option<InputError>,
}

impl<T> Held<T> {
    pub fn new(value: T) -> Self {
        Self { value, sent: false, hindrance: None }
    }

    pub fn hindrance(&self) -> Option<&InputError> {
        self.hindrance.as_ref()
    }

    pub fn is_sent(&self) -> bool {
        self.sent
    }

    /// Has it sent again, as when the map's frame has changed.
    pub fn renew(&mut self) {
        self.sent = false;
    }

    /// Tries `convert` until it has succeeded once. Of its failures only the first is returned.
    pub fn poll<R>(
        &mut self,
        convert: impl FnOnce(&mut T) -> Result<R, InputError>,
    ) -> Option<Result<R, InputError>> {
        if self.sent {
            return None;
        }
        let result = convert(&mut self.value);
        self.sent = result.is_ok();
        let is_repeat = self.hindrance.is_some() && !self.sent;
        self.hindrance = result.as_ref().err().cloned();
        (!is_repeat).then_some(result)
    }
}
