//! What an import asks the user to check, and what it says was not carried over.

use super::comments::{self, NOT_CARRIED_OVER, TO_CHECK};
use super::conversion::Conversion;
use super::smac::RADIUS;
use super::write::Target;
use crate::formats::text::one_line;
use crate::params::planning::SteeringKind;

// The notes that have these words follow from the values, so each import makes them afresh.
const IS_GUESSED: &str = "` is guessed as ";
const NO_TOP_SPEED: &str = "NO TOP SPEED was found";
const NO_FILE_GIVES: &str = "no file gives the vehicle's";

impl Conversion {
    /// Keeps the lists at the top of an earlier result. A new URDF outdates the notes on the old one.
    pub(super) fn keep_notes_of(&mut self, text: &str, has_new_urdf: bool) {
        for note in comments::listed(text, TO_CHECK) {
            let is_made_afresh =
                [IS_GUESSED, NO_TOP_SPEED, NO_FILE_GIVES].iter().any(|words| note.contains(words));
            let is_outdated = has_new_urdf && note.contains("URDF");
            if !is_made_afresh && !is_outdated {
                self.doubt(note);
            }
        }
        self.left_earlier.extend(comments::listed(text, NOT_CARRIED_OVER));
    }

    /// Each value that had to be guessed, and anything else to check.
    pub fn to_check(&self, target: Target) -> Vec<String> {
        let mut notes = self.guesses();
        notes.extend(self.doubts.iter().cloned());
        notes.extend(self.too_tight_for_controller());
        notes.extend(match target {
            Target::Nodes => self.remapping(),
            Target::Plugins => self.unfit_frequency(),
        });
        notes.extend(self.missing_values(target));
        without_repeats(notes)
    }

    /// One line for each node of which this import left something out.
    pub fn not_carried_over(&self) -> impl Iterator<Item = String> {
        self.left.iter().map(|(heading, names)| format!("{heading}: {}", names.join(", ")))
    }

    /// The same, after what earlier imports left out.
    pub(super) fn never_carried_over(&self) -> Vec<String> {
        without_repeats(self.left_earlier.iter().cloned().chain(self.not_carried_over()).collect())
    }

    fn guesses(&self) -> Vec<String> {
        let mut guesses = Vec::new();
        for entry in self.parameters.describe() {
            let is_unused = entry.name == "vehicle.wheelbase"
                && self.parameters.vehicle.steering == SteeringKind::Differential;
            if let Some(origin) =
                self.origin(&entry.name).filter(|origin| origin.is_guess && !is_unused)
            {
                let value = one_line(&entry.value.to_string());
                guesses.push(format!("`{}{IS_GUESSED}{value}: {}", entry.name, origin.text));
            }
        }
        guesses
    }

    fn too_tight_for_controller(&self) -> Option<String> {
        let planned = self.parameters.vehicle.min_turning_radius;
        let followed = self.controllers_radius.filter(|&followed| followed > planned)?;
        Some(format!(
            "the controller's turning radius of {followed} m cannot follow the planner's \
             {planned} m; raise `{RADIUS}` or lower the controller's"
        ))
    }

    fn remapping(&self) -> Option<String> {
        let topic = one_line(self.odom_topic.as_ref()?);
        Some(format!("the odometry's topic is no parameter; remap it: -r odom:={topic}"))
    }

    fn unfit_frequency(&self) -> Option<String> {
        let frequency = self.controller_frequency?;
        let range = self.range_of("controller.frequency")?;
        (!range.contains(&frequency)).then(|| {
            format!(
                "`controller_frequency` is {frequency} Hz, at which Cusp's controller does not \
                 start; set it to {} to {} Hz in `controller_server`",
                range.start(),
                range.end()
            )
        })
    }

    fn missing_values(&self, target: Target) -> Vec<String> {
        let mut notes = Vec::new();
        if !self.has("limits.forward_speed") {
            let speed = self.parameters.limits.forward_speed;
            notes.push(format!(
                "{NO_TOP_SPEED}, so trajectories go up to Cusp's default of {speed} m/s; set \
                 `limits.forward_speed` and `limits.reverse_speed` before the vehicle drives"
            ));
        }
        let missing = |what: &str| {
            format!(
                "{NO_FILE_GIVES} {what}, so it is that of Cusp's default car; import the file that \
                 has it too, or set it under `vehicle`"
            )
        };
        // A plugin has its costmap's footprint.
        if target == Target::Nodes && !self.has("vehicle.footprint") && !self.has("vehicle.width") {
            notes.push(missing("size"));
        }
        if !self.has(RADIUS) && self.parameters.vehicle.turning_radius() > 0.0 {
            notes.push(missing("turning radius"));
        }
        notes
    }
}

fn without_repeats(mut notes: Vec<String>) -> Vec<String> {
    let mut seen = std::collections::BTreeSet::new();
    notes.retain(|note| seen.insert(note.clone()));
    notes
}
