//! One block of a program, in terms that mean the same on every control.

use std::ops::Range;

use super::command::{Command, FeedMode, Motion};
use crate::nc::Wrap;
use crate::nc::dialect::length_unit_mm;
use crate::path::UnverifiedReason::{self, Compensation, Macro, UnknownValue};

/// The number of a *word*, such as the 12.5 of `X12.5`.
#[derive(Debug, Clone)]
pub(in crate::nc) struct Word {
    /// NaN where it is not known.
    pub value: f64,
    /// The number's bytes in the source; empty where it is no plain number.
    pub span: Range<usize>,
    /// Set where the word overrides the modal choice, as is `wrap`.
    pub is_relative: Option<bool>,
    pub wrap: Option<Wrap>,
    /// The number is not zero and has no decimal point, on a control to which that matters.
    pub is_whole: bool,
}

impl Word {
    pub fn plain((value, span): (f64, Range<usize>)) -> Self {
        Self { value, span, is_relative: None, wrap: None, is_whole: false }
    }

    pub fn computed(value: f64) -> Self {
        Self::plain((if value.is_finite() { value } else { f64::NAN }, 0..0))
    }
}

/// The letters of [`NcBlock::axes`].
pub(super) const AXES: &[u8; 9] = b"XYZABCUVW";
/// The marks by which [`NcBlock::place`] takes a polar radius and angle. They are LinuxCNC's.
pub(super) const POLAR: [u8; 2] = *b"@^";

/// A lexed block: its commands, and the words that its move takes.
#[derive(Debug, Default)]
pub(in crate::nc) struct NcBlock {
    pub(super) commands: Vec<Command>,
    pub axes: [Option<Word>; 9],
    pub(super) centre: [Option<Word>; 3],
    pub(super) polar: [Option<Word>; 2],
    /// The radius of an arc, negative for the long way; or the level at which drilling starts.
    pub(super) radius: Option<Word>,
    pub(super) peck: Option<f64>,
    pub(super) extra_turns: Option<f64>,
    /// The block has words that only a drilling cycle takes.
    pub(super) has_cycle_words: bool,
    pub feed: Option<Word>,
    /// The byte at which an F word could be put in.
    pub feed_gap: usize,
    /// The first byte after the block number.
    pub body: usize,
    /// Words that the interpreter passes over, such as coolant.
    pub(super) has_other_words: bool,
    /// A reason that bears on this block alone.
    pub(super) unverified: Option<UnverifiedReason>,
}

impl NcBlock {
    pub(super) fn clear(&mut self) {
        self.commands.clear();
        *self = Self { commands: std::mem::take(&mut self.commands), ..Self::default() };
    }

    /// Takes a position, centre, radius or feed word; `false` if the letter is none of those.
    pub(super) fn place(&mut self, letter: u8, word: Word) -> bool {
        let (is_unknown, is_computed) = (word.value.is_nan(), word.span.is_empty());
        let slot = match (AXES.iter().position(|&axis| axis == letter), letter) {
            (Some(axis), _) => &mut self.axes[axis],
            (None, b'I'..=b'K') => &mut self.centre[usize::from(letter - b'I')],
            (None, b'@' | b'^') => &mut self.polar[usize::from(letter == POLAR[1])],
            (None, b'R') => &mut self.radius,
            (None, b'F') => &mut self.feed,
            _ => return false,
        };
        // An unknown feed matters only to the moves that run on it.
        if slot.replace(word).is_some() || (is_unknown && letter != b'F') {
            self.flag(UnknownValue);
        } else if is_computed {
            self.flag(Macro);
        }
        true
    }

    pub(super) fn flag(&mut self, reason: UnverifiedReason) {
        self.unverified = self.unverified.max(Some(reason));
    }

    pub(super) fn push(&mut self, command: Command) {
        self.commands.push(command);
    }

    pub(super) fn push_opaque(&mut self, reason: UnverifiedReason) {
        self.commands.push(Command::Opaque(reason));
    }

    pub(super) fn has(&self, command: Command) -> bool {
        self.commands.contains(&command)
    }

    pub(super) fn switch(&mut self, reason: UnverifiedReason, group: u16, is_on: bool) {
        self.push(Command::Mode { reason, group, is_on });
    }

    /// Flags this block and every move after it, whose meaning it may change.
    pub(super) fn flag_onwards(&mut self, reason: UnverifiedReason) {
        self.flag(reason);
        self.switch(reason, u16::MAX, true);
    }

    /// Sets the unit of lengths and of feeds alike.
    pub(super) fn set_units(&mut self, is_in_inches: bool) {
        let unit_mm = length_unit_mm(is_in_inches);
        self.commands.extend([Command::LengthsInInches(is_in_inches), Command::FeedUnit(unit_mm)]);
    }

    pub(super) fn names_a_position(&self) -> bool {
        self.axes.iter().any(Option::is_some) || self.has_polar()
    }

    pub(super) fn has_polar(&self) -> bool {
        self.polar.iter().any(Option::is_some)
    }

    pub(super) fn has_centre(&self) -> bool {
        self.centre.iter().any(Option::is_some)
    }

    /// Whether the machine does the same with the block and without it.
    pub(super) fn is_idle(&self) -> bool {
        let shapes_path = self.names_a_position() || self.has_centre() || self.radius.is_some();
        self.commands.is_empty() && self.unverified.is_none() && !shapes_path && self.feed.is_none()
    }

    /// The G codes that ISO controls and Sinumerik share, by ten times their number.
    pub(super) fn common_g_code(&mut self, code: u32) -> bool {
        self.push(match code {
            0 => Command::Motion(Motion::Rapid),
            10 => Command::Motion(Motion::Straight),
            20 => Command::Motion(Motion::Arc(-1.0)),
            30 => Command::Motion(Motion::Arc(1.0)),
            170 | 180 | 190 => Command::Plane((190 - code as usize) / 10),
            400 | 410 | 420 => Command::Mode { reason: Compensation, group: 0, is_on: code != 400 },
            530 => Command::MachineFrame,
            540 | 550 | 560 | 570 => Command::WorkOffset(code / 10 - 53),
            900 | 910 => Command::Relative(code == 910),
            930 => Command::FeedMode(FeedMode::InverseTime),
            940 => Command::FeedMode(FeedMode::PerMinute),
            950 => Command::FeedMode(FeedMode::PerRevolution),
            960 | 970 => Command::SurfaceSpeed(code == 960),
            _ => return false,
        });
        true
    }

    /// The M codes that every control shares. Any other is taken as its builder's.
    pub(super) fn common_m_code(&mut self, code: u32) {
        self.has_other_words = true;
        self.push(match code {
            // Stops and coolant.
            0 | 1 | 7 | 8 | 9 => return,
            2 | 30 => Command::End,
            3 => Command::Spindle(1.0),
            4 => Command::Spindle(-1.0),
            5 | 19 => Command::Spindle(0.0),
            6 => Command::ChangeTool,
            _ => Command::MachineFunction(code),
        });
    }

    /// Whether the block holds a straight feed move and nothing else, so that it can be repeated.
    pub fn is_plain_move(&self) -> bool {
        let is_plain = |command: &Command| {
            matches!(command, Command::Motion(Motion::Straight) | Command::ToolAxis(_))
        };
        let has_more = self.has_other_words || self.has_centre() || self.has_polar();
        self.unverified.is_none() && !has_more && self.commands.iter().all(is_plain)
    }
}

/// A code's number, if it is a whole one.
pub(super) fn as_integer(value: f64) -> Option<u32> {
    ((value - value.round()).abs() < 1e-6 && (0.0..1e9).contains(&value))
        .then(|| value.round() as u32)
}
