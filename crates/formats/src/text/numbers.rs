//! Numbers as C, Fortran, Windows and continental locales print them.

/// The number that a whole word spells.
#[inline]
pub(crate) fn number(word: &[u8]) -> Option<f64> {
    fast_float2::parse(word).ok().or_else(|| unusual(word))
}

#[cold]
fn unusual(word: &[u8]) -> Option<f64> {
    let word = std::str::from_utf8(word).ok()?.to_ascii_lowercase().replace('\u{2212}', "-");
    // A comma after a number separates; one inside it is a decimal point.
    let word = word.strip_suffix([',', ';']).unwrap_or(&word).replace(',', ".");
    let (sign, digits) =
        word.strip_prefix('-').map_or((1.0, word.strip_prefix('+').unwrap_or(&word)), |rest| (-1.0, rest));
    let magnitude = if digits.starts_with("1.#inf") || digits == "∞" {
        f64::INFINITY
    } else if ["1.#ind", "1.#qnan", "1.#snan", "nan(", "nanq", "nans"].iter().any(|name| digits.starts_with(name)) {
        f64::NAN
    } else if let Some(digits) = digits.strip_prefix("0x") {
        hexadecimal(digits)?
    } else if digits.starts_with(['-', '+']) {
        return None;
    } else {
        let literal = || fast_float2::parse(digits.strip_suffix('f').unwrap_or(digits).replace('d', "e")).ok();
        fast_float2::parse(digits).ok().or_else(literal)?
    };
    Some(sign * magnitude)
}

/// C's `%a`, without its sign and `0x`.
fn hexadecimal(digits: &str) -> Option<f64> {
    let (mantissa, exponent) = digits.split_once('p').unwrap_or((digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let mantissa = u128::from_str_radix(&format!("{whole}{fraction}"), 16).ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(i32::try_from(fraction.len() * 4).ok()?)?;
    Some(libm::scalbn(mantissa as f64, exponent))
}
