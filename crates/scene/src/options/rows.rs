//! What each row of the table becomes: a field, a builder method and a description.
//!
//! A row gives the method's name and argument, the field's type, the flag and its form, the role, how to parse a value,
//! how to check one, and what an error says was expected.

macro_rules! options {
    ($(
        $(#[doc = $help:literal])+
        $field:ident($argument:ty) -> $value:ty, $name:literal $form:literal, $role:ident,
        $parse:expr, $valid:expr, $expected:literal;
    )+) => {
        /// The value of each option that is set.
        #[derive(Clone, Debug, Default)]
        pub struct OptionValues {
            $($(#[doc = $help])+ pub $field: Option<$value>,)+
        }

        impl Options {$(
            $(#[doc = $help])+
            #[must_use]
            pub fn $field(self, $field: $argument) -> Self {
                self.with($name, Role::$role, |values| values.$field = Some($field.into()))
            }
        )+}

        pub(super) static TABLE: &[OptionInfo] = &[$(OptionInfo {
            name: $name,
            form: $form,
            help: concat!($($help),+),
            expected: $expected,
            role: Role::$role,
            parse: |values, text| {
                const PARSE: fn(&str) -> Option<$value> = $parse;
                values.$field = PARSE(text);
                values.$field.is_some()
            },
            fault: |values| {
                const VALID: fn(&$value) -> bool = $valid;
                values.$field.as_ref().filter(|value| !VALID(value)).map(|value| format!("{value:?}"))
            },
            is_set: |values| values.$field.is_some(),
            copy: |to, from| to.$field.clone_from(&from.$field),
        }),+];
    };
}

pub(super) use options;
