//! What the levels with intrinsics are written in.

#![allow(unused_macros, reason = "some processors have only the portable level")]

/// Defines trait functions whose bodies are compiled for a level.
macro_rules! functions {
    ($features:literal; $($name:ident($($argument:ident: $kind:ty),*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($argument: $kind),*) -> $output {
            #[inline]
            #[target_feature(enable = $features)]
            fn inner($($argument: $kind),*) -> $output {
                $body
            }
            #[allow(unused_unsafe, reason = "WebAssembly checks a module's instructions before it runs any")]
            // SAFETY: a level's type reaches running code only after its features were detected.
            unsafe { inner($($argument),*) }
        }
    )*};
}

/// Defines trait functions that do the same to each of a level's registers.
macro_rules! registerwise {
    ($features:literal, $count:tt; $($name:ident($($register:ident),* $(; $other:ident)?) = $body:expr;)*) => {
        functions! { $features; $($name($($register: V),* $(, $other: u32)?) -> V = each!(at in $count => {
            $(let $register = $register[at];)*
            $body
        });)* }
    };
}
