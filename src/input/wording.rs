//! Phrases that several kinds of message share.

pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A range of the span, as `at z = 5.0 mm` or `between z = 5.0 and 9.0 mm`.
pub(crate) fn z_range(z_mm: [f64; 2]) -> String {
    match z_mm.map(|z| format!("{z:.1}")) {
        [low, high] if low == high => format!("at z = {low} mm"),
        [low, high] => format!("between z = {low} and {high} mm"),
    }
}
