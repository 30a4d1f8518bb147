//! A run's results as HTML, JSON and JUnit XML.

mod exhibit;
mod html;
mod json;
mod junit;

pub(crate) use exhibit::Exhibit;
