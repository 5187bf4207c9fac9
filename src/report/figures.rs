//! Numbers as people and files are shown them.

/// To a number of decimals, and never minus zero.
pub(crate) fn rounded(value: f64, decimals: i32) -> f64 {
    (value * 10f64.powi(decimals)).round() / 10f64.powi(decimals) + 0.0
}

/// The ends of a stretch of the span, to a micrometre.
pub(crate) fn rounded_span(z_mm: &[f64; 2]) -> [f64; 2] {
    z_mm.map(|z| rounded(z, 3))
}

/// To a number of significant digits.
pub(crate) fn significant(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().map_or(value, |value: f64| value + 0.0)
}

/// The decimals, from `least` up, that show a figure to differ from its limit.
pub(crate) fn decimals_apart(value: f64, limit: f64, least: usize) -> usize {
    let differ = |&decimals: &usize| format!("{value:.decimals$}") != format!("{limit:.decimals$}");
    (least..=12).find(differ).unwrap_or(least)
}

pub(crate) fn clock(seconds: f64) -> String {
    let seconds = seconds.round() as u64;
    format!("{}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

pub(crate) fn list_of_spans(z_mm: &[[f64; 2]]) -> String {
    let spans: Vec<String> =
        z_mm.iter().map(|[from, to]| format!("{from:.1} to {to:.1}")).collect();
    format!("z = {} mm", spans.join(" and "))
}

/// Line numbers in words, such as `lines 4, 9-12 and 31 more`.
pub(crate) fn list_of_lines(lines: &[usize]) -> String {
    const MOST_RUNS: usize = 8;
    let runs: Vec<&[usize]> = lines.chunk_by(|a, b| a + 1 >= *b).collect();
    let name = |run: &&[usize]| match run {
        [first, .., last] if first != last => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    let listed: Vec<String> = runs.iter().take(MOST_RUNS).map(name).collect();
    let more = match runs.iter().skip(MOST_RUNS).map(|run| run.len()).sum::<usize>() {
        0 => String::new(),
        count => format!(" and {count} more"),
    };
    format!("line{} {}{more}", if lines.len() > 1 { "s" } else { "" }, listed.join(", "))
}
