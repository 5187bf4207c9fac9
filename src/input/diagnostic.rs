//! The one error type for bad input: what is wrong, where, and the cure.

use std::fmt;

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// Input that cannot be used, or output that cannot be written.
///
/// Its text names the cause, the file and line where there is one, and the cure.
#[derive(Debug, Clone)]
pub struct Error {
    cause: String,
    location: Option<Box<Location>>,
    cure: Option<String>,
}

/// A file, or a command-line argument, and perhaps one line of it.
#[derive(Debug, Clone)]
pub(crate) struct Location {
    pub source: String,
    /// The line's number, from 1, and its text.
    pub line: Option<(usize, String)>,
}

impl Location {
    pub fn whole(source: impl fmt::Display) -> Self {
        Self { source: source.to_string(), line: None }
    }
}

impl Error {
    pub(crate) fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into(), location: None, cure: None }
    }

    pub(crate) fn cause(&self) -> &str {
        &self.cause
    }

    /// Sets the location, unless the error already has a more exact one.
    pub(crate) fn at(mut self, location: Location) -> Self {
        self.location.get_or_insert_with(|| Box::new(location));
        self
    }

    pub(crate) fn cure(mut self, cure: impl Into<String>) -> Self {
        self.cure = Some(cure.into());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LONGEST_QUOTE: usize = 120;
        write!(out, "{}", self.cause)?;
        if let Some(location) = &self.location {
            write!(out, "\n  --> {}", location.source)?;
            if let Some((number, text)) = &location.line {
                let printable = |c: char| if c.is_control() { ' ' } else { c };
                let quote: String = text.chars().take(LONGEST_QUOTE).map(printable).collect();
                write!(out, ":{number}\n   | {}", quote.trim())?;
            }
        }
        match &self.cure {
            Some(cure) => write!(out, "\n  help: {cure}"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}

/// Suggests the known name nearest to a mistyped one, or lists them all if none is near.
pub(crate) fn did_you_mean<'a>(typed: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const NEAR: f64 = 0.75;
    let known: Vec<&str> = known.into_iter().collect();
    let likeness = |name: &str| strsim::jaro_winkler(&typed.to_lowercase(), &name.to_lowercase());
    match known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(best) >= NEAR => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", known.join(", ")),
    }
}
