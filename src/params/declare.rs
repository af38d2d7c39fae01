//! Macros that declare a parameter once: its name, type, default, range and description.

use std::ops::RangeInclusive;

use super::value::Setting;

pub(super) type Range = Option<RangeInclusive<f64>>;

/// The type to declare for an angle, or for its rate of change. Only such a parameter takes `deg`.
pub(super) type Radians = f64;

/// What a declaration says of one parameter, beside its value.
pub(super) struct Declaration {
    /// With its group, as in `vehicle.width`.
    pub name: &'static str,
    pub help: &'static str,
    pub range: Range,
    pub is_angle: bool,
}

/// Called with each parameter in turn.
pub(super) type Visitor<'a> = dyn FnMut(Declaration, &mut dyn Setting) + 'a;

/// Declares a struct of parameters, and a typed getter and setter on `Parameters` for each of them.
/// The doc comment of a field is what users read about it.
///
/// A group is declared `in` the field of `Parameters` that holds it. `Parameters` itself lists those
/// fields as its `groups`.
macro_rules! group {
    ($(#[$meta:meta])* $vis:vis struct $group:ident in $prefix:ident $fields:tt) => {
        group!(@in [$prefix] $(#[$meta])* $vis struct $group $fields groups {});
    };
    ($(#[$meta:meta])* $vis:vis struct $group:ident $fields:tt groups $groups:tt) => {
        group!(@in [] $(#[$meta])* $vis struct $group $fields groups $groups);
    };
    (@in $prefix:tt $(#[$meta:meta])* $vis:vis struct $group:ident {
        $($(#[doc = $help:literal])+
        $field:ident: $type:ident $(<$item:ident>)? = $default:expr $(, $range:expr)?;)*
    } groups {
        $($(#[doc = $about:literal])+ $child:ident: $child_type:ty;)*
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq)]
        $vis struct $group {
            $($(#[doc = $help])+ pub(crate) $field: $type $(<$item>)?,)*
            $($(#[doc = $about])+ pub(crate) $child: $child_type,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($field: $default,)* $($child: Default::default(),)* }
            }
        }

        impl $group {
            /// Shows each parameter to the visitor, in the order of declaration.
            pub(super) fn visit(&mut self, visitor: &mut super::declare::Visitor) {
                $(
                    let declaration = super::declare::Declaration {
                        name: dotted_name!($prefix $field),
                        help: concat!($($help),+).trim(),
                        range: None$(.or(Some($range)))?,
                        is_angle: stringify!($type) == "Radians",
                    };
                    visitor(declaration, &mut self.$field);
                )*
                $(self.$child.visit(visitor);)*
            }
        }

        impl super::Parameters {
            $(accessors!($prefix $field [$($help)+] $type $(<$item>)?);)*
        }
    };
}

/// The name by which users know a parameter.
macro_rules! dotted_name {
    ([$($prefix:ident)?] $field:ident) => {
        concat!($(stringify!($prefix), ".",)? stringify!($field))
    };
}

/// Declares an enum that users set by name. Export it from lib.rs, since a getter returns it.
macro_rules! choice {
    ($(#[$meta:meta])* enum $choice:ident { $($(#[doc = $help:literal])* $variant:ident = $name:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $choice {
            $($(#[doc = $help])* #[doc = concat!("Written as `", $name, "`.")] $variant,)+
        }

        impl $choice {
            const NAMES: &[&str] = &[$($name),+];

            pub(crate) fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)+
                }
            }
        }

        impl super::value::Setting for $choice {
            fn get(&self) -> super::Value {
                super::Value::Text(self.name().into())
            }

            fn set(&mut self, value: &super::Value) -> Result<(), super::value::ValueError> {
                *self = match value.to_string().trim().to_lowercase().as_str() {
                    $($name => Self::$variant,)+
                    _ => return Err(super::value::ValueError::NoChoice(Self::NAMES)),
                };
                Ok(())
            }

            fn choices(&self) -> &'static [&'static str] {
                Self::NAMES
            }
        }
    };
}
