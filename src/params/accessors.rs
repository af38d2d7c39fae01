//! The typed getter and setter of one parameter, which `group!` generates from its declaration.

/// `vehicle.width` gets `vehicle_width` and `set_vehicle_width`.
///
/// The first rules say what a declared type is in public: what the getter returns, what the setter
/// takes, and how that is written as text. A setter passes that text to `Parameters::set`, so both
/// refuse the same values.
macro_rules! accessors {
    ($prefix:tt $field:ident $help:tt Radians) => {
        accessors!($prefix $field $help f64);
    };
    ($prefix:tt $field:ident $help:tt String) => {
        accessors!(@emit $prefix $field $help
            get(stored) -> &str { stored }
            set(value: &str) { value }
        );
    };
    ($prefix:tt $field:ident $help:tt LaneFile) => {
        accessors!(@emit $prefix $field $help
            get(stored) -> &str { &stored.name }
            set(value: &str) { value }
        );
    };
    ($prefix:tt $field:ident $help:tt Option<Footprint>) => {
        accessors!(@emit $prefix $field $help
            get(stored) -> Option<Vec<[f64; 2]>> { stored.as_ref().map(super::value::corners) }
            set(value: Option<Vec<[f64; 2]>>) { &format!("{:?}", value.unwrap_or_default()) }
        );
    };
    ($prefix:tt $field:ident $help:tt $type:ty) => {
        accessors!(@emit $prefix $field $help
            get(stored) -> $type { *stored }
            set(value: $type) { &super::value::Setting::get(&value).to_string() }
        );
    };
    (@emit [$($prefix:ident)?] $field:ident [$($help:literal)+]
        get($stored:ident) -> $output:ty { $read:expr }
        set($value:ident: $input:ty) { $text:expr }
    ) => {
        pastey::paste! {
            #[doc = concat!("The parameter `", dotted_name!([$($prefix)?] $field), "`.")]
            ///
            $(#[doc = $help])+
            ///
            /// ```
            /// let parameters = cusp_planner::Parameters::default();
            #[doc = concat!(" println!(\"{:?}\", parameters.", stringify!([<$($prefix _)? $field>]), "());")]
            /// ```
            pub fn [<$($prefix _)? $field>](&self) -> $output {
                let $stored = &self.$($prefix.)?$field;
                $read
            }

            #[doc = concat!("Sets `", dotted_name!([$($prefix)?] $field), "`. A refused value changes nothing.")]
            ///
            $(#[doc = $help])+
            ///
            /// ```
            /// # let defaults = cusp_planner::Parameters::default();
            /// # let mut parameters = defaults.clone();
            #[doc = concat!(
                " parameters.", stringify!([<set_ $($prefix _)? $field>]),
                "(defaults.", stringify!([<$($prefix _)? $field>]), "())?;"
            )]
            /// assert_eq!(parameters, defaults);
            /// # Ok::<(), cusp_planner::ParameterError>(())
            /// ```
            pub fn [<set_ $($prefix _)? $field>](
                &mut self,
                $value: $input,
            ) -> Result<(), super::ParameterError> {
                self.set(dotted_name!([$($prefix)?] $field), $text)
            }
        }
    };
}
