//! How an algorithm declares its tuning numbers: all in one struct, each with its unit and its reason.

/// Declares the struct `Tuning` and its one value, `TUNING`.
macro_rules! tuning {
    ($($(#[doc = $help:literal])+ $field:ident: $type:ty = $value:expr;)*) => {
        pub(super) struct Tuning {
            $($(#[doc = $help])+ pub $field: $type,)*
        }

        pub(super) const TUNING: Tuning = Tuning { $($field: $value,)* };
    };
}

pub(crate) use tuning;
