//! The language that a program's text shows.

use super::cursor::is_numbered;
use super::{Source, sinumerik};
use crate::nc::{Control, Syntax};

const SAMPLE_LINES: usize = 2000;
const SAMPLE_BYTES_A_LINE: usize = 400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Language {
    /// Letters and numbers that an ISO control and Sinumerik might both read.
    GCode,
    /// ISO code with words that Sinumerik lacks, and perhaps those of one control.
    Iso(Option<Control>),
    Sinumerik,
    Klartext,
    Apt,
    /// The language of a control that vanecut cannot read, by its name.
    Foreign(&'static str),
}

/// A language, and the first line that shows it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Evidence {
    pub language: Language,
    pub line: usize,
}

impl Language {
    /// Whether a control of this syntax could run the text. The ISO controls share too much to be
    /// told apart here; a word of one that another lacks is found when it is read.
    pub fn suits(self, syntax: Syntax) -> bool {
        matches!(
            (self, syntax),
            (Self::GCode | Self::Iso(_), Syntax::Iso)
                | (Self::GCode | Self::Sinumerik, Syntax::Sinumerik)
                | (Self::Klartext, Syntax::Klartext)
                | (Self::Apt, Syntax::Apt)
        )
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::GCode | Self::Iso(_) => "ISO G-code",
            Self::Sinumerik => "Sinumerik's language",
            Self::Klartext => "Heidenhain's Klartext",
            Self::Apt => "APT",
            Self::Foreign(name) => name,
        }
    }
}

/// A line in capitals, up to its first comment.
struct Line {
    code: String,
    /// The code without blanks.
    packed: String,
    starts_with_parenthesis: bool,
}

impl Line {
    fn of(source: &Source, line: usize) -> Self {
        let bytes = source.line(line);
        let text = String::from_utf8_lossy(&bytes[..bytes.len().min(SAMPLE_BYTES_A_LINE)]);
        let text = text.trim().to_uppercase();
        let text = text.split("$$").next().unwrap_or_default();
        let code = text.split([';', '(', '"']).next().unwrap_or_default().trim().to_owned();
        let packed = code.replace([' ', '\t'], "");
        Self { code, packed, starts_with_parenthesis: text.starts_with('(') }
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.code.split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
    }

    /// Whether it has one of these words, with no further digit after it.
    fn has(&self, words: &[&str]) -> bool {
        let ends = |word: &&str| {
            let mut tails = self.packed.split(word).skip(1);
            tails.any(|tail| !tail.starts_with(|c: char| c.is_ascii_digit() || c == '.'))
        };
        words.iter().any(ends)
    }

    fn contains(&self, parts: &[&str]) -> bool {
        parts.iter().any(|part| self.packed.contains(part))
    }

    /// The count of digits, if it is a program's number.
    fn number_digits(&self) -> Option<usize> {
        let digits = self.packed.strip_prefix(['O', ':'])?;
        (!digits.is_empty() && digits.bytes().all(|b| b.is_ascii_digit())).then_some(digits.len())
    }

    fn is_move(&self) -> bool {
        let has = |letters: &[u8]| {
            (self.packed.as_bytes().windows(2))
                .any(|pair| letters.contains(&pair[0]) && b"0123456789+-.[#=".contains(&pair[1]))
        };
        self.packed.starts_with(['G', 'N']) && has(b"G") && has(b"XYZABC")
    }

    fn is_apt(&self) -> bool {
        self.packed.starts_with("GOTO/")
    }

    fn is_klartext(&self) -> bool {
        let block = self.packed.trim_start_matches(|c: char| c.is_ascii_digit());
        let starts = ["BEGINPGM", "TOOLCALL", "CYCLDEF", "LX+", "LX-", "LZ+", "LZ-"];
        starts.iter().any(|start| block.starts_with(start))
    }

    /// Whether it has OSP's file header, work offset, length offset, call, return or variables.
    fn is_okuma(&self) -> bool {
        let is_variable = |name: &str| is_numbered(name, "VC") || name.starts_with("VZOF");
        // On a Fanuc, G56 is a work offset, and may share a block with G43 and its H.
        let has_h = (self.packed.as_bytes().windows(2))
            .any(|pair| pair[0] == b'H' && pair[1].is_ascii_digit());
        let has_offset = self.has(&["G15", "G56"]) && (has_h || self.contains(&["G56HA"]));
        (self.packed.starts_with('$') && self.packed.ends_with(".MIN%"))
            || (has_offset && !self.contains(&["G43", "G44", "G49", "G234"]))
            || self.code.contains("CALL O")
            || self.names().any(|name| name == "RTS")
            || (self.contains(&["="]) && self.names().any(is_variable))
    }

    /// Whether it has a name that no other control has, unlike an `=` after an address.
    fn has_sinumerik_command(&self) -> bool {
        let is_iso_macro = self.contains(&["#", "<"]);
        self.packed.starts_with("%_N_")
            || self.contains(&["DEFREAL", "DEFINT", "$P_"])
            || (!is_iso_macro && self.names().any(sinumerik::is_keyword))
    }

    fn has_sinumerik_address(&self) -> bool {
        const ADDRESSES: [&str; 14] = [
            "X=", "Y=", "Z=", "A=", "F=", "T=", "CR=", "AP=", "RP=", "RND=", "RNDM=", "CHR=",
            "B3=", "C3=",
        ];
        let is_parameter =
            |name: &str| is_numbered(name, "R") && self.packed.contains(&format!("{name}="));
        !self.contains(&["#", "<"]) && (self.contains(&ADDRESSES) || self.names().any(is_parameter))
    }

    fn is_iso(&self) -> bool {
        self.starts_with_parenthesis
            || self.number_digits().is_some()
            || self.contains(&["#"])
            || self.has(&["G20", "G21", "G28", "G43", "G49", "G80"])
    }

    /// The one ISO control whose words it has.
    fn control(&self) -> Option<Control> {
        let is_blending = self.has(&["G64"]) && self.contains(&["P"]);
        if is_blending || self.contains(&["#<", "O<"]) || self.has(&["M428", "G92.2", "G91.1"]) {
            Some(Control::LinuxCnc)
        } else if self.has(&["G187", "G234", "G154", "G254"]) {
            Some(Control::Haas)
        } else {
            let is_fanuc = self.has(&["G43.4", "G43.5", "G54.1", "G68.2", "G16"])
                || self.contains(&["G5.1Q", "G05.1Q", "G4X", "G04X"]);
            is_fanuc.then_some(Control::Fanuc)
        }
    }
}

/// The language of a text; `None` if it looks like no program.
pub(crate) fn evidence_of(source: &Source) -> Option<Evidence> {
    let lines: Vec<Line> =
        (1..=source.line_count().min(SAMPLE_LINES)).map(|line| Line::of(source, line)).collect();
    let first = |language: Language, shows: fn(&Line) -> bool| {
        lines.iter().position(shows).map(|index| Evidence { language, line: index + 1 })
    };
    let by_records = first(Language::Apt, Line::is_apt);
    if let Some(found) = by_records.or_else(|| first(Language::Klartext, Line::is_klartext)) {
        return Some(found);
    }
    let plain = first(Language::GCode, Line::is_move)?;
    let by_number = || {
        let digits = lines.iter().find_map(Line::number_digits)?;
        Some(if digits == 5 { Control::Haas } else { Control::Fanuc })
    };
    let by_corner =
        || lines.iter().any(|line| line.contains(&[",R", ",C"])).then_some(Control::Fanuc);
    let control = lines.iter().find_map(Line::control).or_else(by_number).or_else(by_corner);
    let iso = first(Language::Iso(control), |line| line.is_iso() || line.control().is_some());
    first(Language::Sinumerik, Line::has_sinumerik_command)
        .or_else(|| first(Language::Foreign("Okuma's OSP"), Line::is_okuma))
        .or_else(|| first(Language::Foreign("MillPlus"), |line| line.packed.starts_with("%PM")))
        .or_else(|| first(Language::Sinumerik, Line::has_sinumerik_address))
        .or(iso)
        .or(Some(plain))
}
