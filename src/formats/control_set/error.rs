//! What can be wrong with a control set's file.

use crate::geometry::Pose;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum ControlSetError {
    #[error("heading {index} is {heading}; it must be in radians, within one turn")]
    HeadingOutOfRange { index: usize, heading: f64 },
    #[error("the headings {0} and {1} are the same")]
    SameHeadings(usize, usize),
    #[error("{name} gets farther than the limit of {cells} cells from its start")]
    TooFar { name: String, cells: i32 },
    #[error("{name} has a yaw beyond two turns; it must be in radians")]
    YawOutOfRange { name: String },
    #[error(
        "{name} ends at {:.4}, {:.4}, {:.4}, but its end state lies at {:.4}, {:.4}, {:.4}; \
         are the resolution and the headings right?",
        last.x, last.y, last.yaw, end.x, end.y, end.yaw
    )]
    MissesEndState { name: String, last: Pose, end: Pose },
    #[error("it ends after {read} of its {total} primitives")]
    TooFewPrimitives { read: i32, total: i32 },
    #[error("line {line}: it goes on after the {total} primitives that it declares")]
    TooManyPrimitives { line: usize, total: i32 },
    #[error("it ends where there must be {expected}")]
    UnexpectedEnd { expected: String },
    #[error("line {line}: `{word}` stands where there must be {expected}")]
    UnexpectedWord { line: usize, word: String, expected: String },
    #[error(
        "with poses {resolution} m apart the file would be too large to load; use larger cells"
    )]
    TooLarge { resolution: f64 },
}
