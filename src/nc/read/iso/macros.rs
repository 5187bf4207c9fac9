//! The variables and statements of Fanuc's custom macros, and LinuxCNC's O words.

use super::Reader;
use crate::nc::Control;
use crate::nc::read::block::{NcBlock, as_integer};
use crate::nc::read::command::Command;
use crate::nc::read::cursor::Cursor;
use crate::path::UnverifiedReason::{self, Call, ControlData, Jumps, UnknownCode};

/// `#name = value`, from its `#`. Returns it if the variable is one of the program's own.
pub(super) fn assignment(cursor: &mut Cursor, reader: &mut Reader) -> Option<(String, f64)> {
    cursor.place += 1;
    let name = cursor.parameter();
    reader.block.has_other_words = true;
    if !cursor.take("=") {
        reader.unknown();
        return None;
    }
    let value = cursor.expression();
    let is_own = match (name.parse().map(as_integer), reader.control()) {
        // Fanuc's system variables have names too.
        (Err(_), control) => control == Control::LinuxCnc,
        (Ok(Some(1..=999)), _) => true,
        (Ok(Some(1000..=5000)), Control::LinuxCnc) => true,
        (Ok(Some(10_000..=10_999)), Control::Haas) => true,
        // An alarm, the timers, the switches for single block and feed hold, and a message.
        (Ok(Some(3000..=3004 | 3006)), _) => return None,
        _ => false,
    };
    if !is_own {
        reader.block.flag_onwards(ControlData);
    }
    is_own.then_some((name, value))
}

/// The rest of the line, without comments.
fn text(cursor: &mut Cursor) -> String {
    let mut text = Vec::new();
    while !cursor.rest().is_empty() {
        text.extend(cursor.until(b'('));
        cursor.until(b')');
    }
    let code = text.split(|&byte| byte == b';').next().unwrap_or_default();
    String::from_utf8_lossy(code).trim().to_uppercase()
}

/// A program's number or name, or an O word that changes the order of blocks.
pub(super) fn label(cursor: &mut Cursor, block: &mut NcBlock) {
    let _ = cursor.take("O") || cursor.take(":");
    let is_named = cursor.take("<");
    if is_named {
        cursor.until(b'>');
    }
    let is_label = is_named || cursor.digits().is_some();
    let rest = text(cursor);
    if is_label && rest.is_empty() {
        return block.push(Command::Boundary);
    }
    cursor.variables.forget();
    block.push_opaque(reason_for(&rest));
}

/// A line that starts with a keyword.
pub(super) fn statement(cursor: &mut Cursor, reader: &mut Reader) {
    let start = cursor.place;
    // A conditional assignment leaves the order of blocks alone, and one variable unknown.
    if cursor.take("IF") {
        while !cursor.rest().is_empty() && !cursor.take("THEN") {
            cursor.place += cursor.rest().len().min(1);
        }
        if cursor.peek() == Some(b'#') {
            let assigned = assignment(cursor, reader);
            assigned.into_iter().for_each(|(name, _)| cursor.variables.set(name, f64::NAN));
            if text(cursor).is_empty() {
                return;
            }
        }
    }
    cursor.place = start;
    let text = text(cursor);
    let is_printing = ["DPRNT", "BPRNT", "POPEN", "PCLOS"].iter().any(|w| text.starts_with(w));
    if is_printing && reader.is_on(&[Control::Fanuc, Control::Haas]) {
        return;
    }
    cursor.variables.forget();
    reader.block.push_opaque(reason_for(&text));
}

fn reason_for(statement: &str) -> UnverifiedReason {
    const JUMPS: [&str; 11] = [
        "GOTO", "IF", "ELSE", "WHILE", "DO", "REPEAT", "END", "SUB", "RETURN", "BREAK", "CONTINUE",
    ];
    match statement {
        _ if statement.starts_with("CALL") => Call,
        _ if JUMPS.iter().any(|word| statement.starts_with(word)) => Jumps,
        _ => UnknownCode,
    }
}
