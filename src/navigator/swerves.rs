//! What the vehicle does about cells that have just appeared on its path. Times are steady ones.

/// How often the path may be replaced for such cells, within `replanning.appearance_time`.
const MAX_SWERVES: usize = 2;

#[derive(Debug, Default)]
pub(super) struct Swerves {
    /// What to do about those that block the path now.
    response: Option<Response>,
    /// When the vehicle has taken another path for such cells.
    times: Vec<f64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Response {
    Swerve,
    Stop,
}

impl Swerves {
    /// Cells that have just appeared block the path. The vehicle stops for what moves, and for what
    /// has made it swerve since `recently`: a path round it would lead to where it is going.
    pub fn note_appeared_block(&mut self, has_moved: bool, recently: f64) {
        self.times.retain(|&time| time > recently);
        let must_stop = has_moved || self.times.len() >= MAX_SWERVES;
        self.response = Some(if must_stop { Response::Stop } else { Response::Swerve });
    }

    /// No such cells block the path any more, or the path no longer matters.
    pub fn clear_block(&mut self) {
        self.response = None;
    }

    pub fn note_new_path(&mut self, now: f64) {
        if self.response.take().is_some() {
            self.times.push(now);
        }
    }

    pub fn must_stop(&self) -> bool {
        self.response == Some(Response::Stop)
    }
}
