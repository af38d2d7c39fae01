//! Macros that declare a parameter once: its name, type, default, range and description.

use std::ops::RangeInclusive;

use super::value::Setting;

pub(super) type Range = Option<RangeInclusive<f64>>;

/// Called with each parameter's full name, description, range and value.
pub(super) type Visitor<'a> = dyn FnMut(&str, &'static str, Range, &mut dyn Setting) + 'a;

/// A parameter, or a group of them.
pub(super) trait Visit {
    fn visit(&mut self, name: &str, help: &'static str, range: Range, visitor: &mut Visitor);
}

impl<T: Setting> Visit for T {
    fn visit(&mut self, name: &str, help: &'static str, range: Range, visitor: &mut Visitor) {
        visitor(name, help, range, self);
    }
}

/// Declares a struct of parameters. The doc comment of a field is what users read about it.
macro_rules! group {
    ($(#[$meta:meta])* $vis:vis struct $group:ident {
        $($(#[doc = $help:literal])+ $field:ident: $type:ty = $default:expr $(, $range:expr)?;)*
    }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, PartialEq)]
        $vis struct $group {
            $($(#[doc = $help])+ pub(crate) $field: $type,)*
        }

        impl Default for $group {
            fn default() -> Self {
                Self { $($field: $default,)* }
            }
        }

        impl super::declare::Visit for $group {
            fn visit(
                &mut self,
                prefix: &str,
                _: &'static str,
                _: super::declare::Range,
                visitor: &mut super::declare::Visitor,
            ) {
                let dot = if prefix.is_empty() { "" } else { "." };
                $(
                    let name = format!("{prefix}{dot}{}", stringify!($field));
                    let range = None$(.or(Some($range)))?;
                    super::declare::Visit::visit(&mut self.$field, &name, concat!($($help),+), range, visitor);
                )*
            }
        }
    };
}

/// Declares an enum that users set by name.
macro_rules! choice {
    ($(#[$meta:meta])* enum $choice:ident { $($(#[doc = $help:literal])* $variant:ident = $name:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum $choice {
            $($(#[doc = $help])* $variant,)+
        }

        impl $choice {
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
                    _ => return Err(super::value::ValueError::NoChoice(&[$($name),+])),
                };
                Ok(())
            }
        }
    };
}
