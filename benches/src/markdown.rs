//! Results as Markdown, ready for `docs/performance.md`.

/// Starts a table.
pub fn header(names: &[&str]) {
    println!("\n| {} |\n|{}", names.join(" | "), " --- |".repeat(names.len()));
}

/// Prints a table's row, with a cell for each argument.
#[macro_export]
macro_rules! row {
    ($($cell:expr),+ $(,)?) => { println!("| {} |", [$($cell.to_string()),+].join(" | ")) };
}

/// A time, to about three digits.
pub fn ms(milliseconds: f64) -> String {
    format!("{} ms", figure(milliseconds))
}

/// A ratio, to about three digits.
pub fn times(ratio: f64) -> String {
    format!("{}x", figure(ratio))
}

/// An amount of memory, in decimal units.
pub fn bytes(count: usize) -> String {
    match count {
        0..1000 => format!("{count} B"),
        1000..1_000_000 => format!("{} kB", figure(count as f64 / 1e3)),
        _ => format!("{} MB", figure(count as f64 / 1e6)),
    }
}

/// A whole number, its thousands set apart.
pub fn count(number: u64) -> String {
    if number < 1000 { number.to_string() } else { format!("{},{:03}", count(number / 1000), number % 1000) }
}

fn figure(value: f64) -> String {
    let decimals = [100.0, 10.0, 1.0, 0.1].into_iter().filter(|&limit| value < limit).count();
    format!("{value:.decimals$}")
}
