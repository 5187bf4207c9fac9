//! Scanning one block's bytes: names, numbers, and the arithmetic that macros use.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use crate::nc::Syntax;

/// A program's macro variables. An unknown value is NaN, and so is all that is computed from it.
#[derive(Default)]
pub(super) struct Variables {
    values: HashMap<String, f64>,
    /// The names declared as integers. How a control rounds into one is not modelled.
    integers: HashSet<String>,
    /// How many assignments have been made.
    pub writes: usize,
}

impl Variables {
    pub fn set(&mut self, name: String, value: f64) {
        let is_rounded = value.fract() != 0.0 && self.integers.contains(&name);
        self.values.insert(name, if is_rounded { f64::NAN } else { value });
        self.writes += 1;
    }

    pub fn declare_integer(&mut self, name: &str) {
        self.integers.insert(name.to_owned());
    }

    pub fn get(&self, name: &str) -> Option<f64> {
        self.values.get(name).copied()
    }

    /// Makes every value unknown, after a call or a condition that may have changed it.
    pub fn forget(&mut self) {
        self.values.values_mut().for_each(|value| *value = f64::NAN);
    }
}

/// A place in one block's text, and the variables that its expressions may use.
pub(super) struct Cursor<'a> {
    /// The source up to the end of the block; places count from the start of the file.
    bytes: &'a [u8],
    pub place: usize,
    syntax: Syntax,
    depth: usize,
    pub variables: &'a mut Variables,
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], at: usize, syntax: Syntax, variables: &'a mut Variables) -> Self {
        Self { bytes, place: at, syntax, depth: 0, variables }
    }

    /// The next byte that is not blank, in capitals.
    pub fn peek(&mut self) -> Option<u8> {
        self.place += self.rest().iter().take_while(|&&byte| byte <= b' ').count();
        self.bytes.get(self.place).map(u8::to_ascii_uppercase)
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.place..]
    }

    /// The bytes just passed.
    pub fn behind(&self, count: usize) -> &'a [u8] {
        &self.bytes[self.place - count..self.place]
    }

    /// Passes over `word`, in either case, if it comes next.
    pub fn take(&mut self, word: &str) -> bool {
        self.peek();
        let next = self.rest().get(..word.len());
        let is_next = next.is_some_and(|next| next.eq_ignore_ascii_case(word.as_bytes()));
        self.place += if is_next { word.len() } else { 0 };
        is_next
    }

    /// Passes over all up to and with `end`, or to the end of the block, and returns it.
    pub fn until(&mut self, end: u8) -> &'a [u8] {
        let rest = self.rest();
        let length = rest.iter().position(|&byte| byte == end).unwrap_or(rest.len());
        self.place += (length + 1).min(rest.len());
        &rest[..length]
    }

    /// Takes the bytes that belong, and returns them in capitals.
    pub fn word(&mut self, belongs: impl Fn(u8) -> bool) -> String {
        self.peek();
        let word: String = (self.rest().iter().take_while(|&&b| belongs(b)))
            .map(|byte| char::from(byte.to_ascii_uppercase()))
            .collect();
        self.place += word.len();
        word
    }

    /// Whether two letters come next, which no single address has.
    pub fn is_at_name(&mut self) -> bool {
        self.peek();
        let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
        self.rest().get(..2).is_some_and(|two| two.iter().all(is_letter))
    }

    pub fn name(&mut self) -> String {
        self.word(|byte| byte.is_ascii_alphanumeric() || b"_$".contains(&byte))
    }

    /// Whether nothing but a `;` comment is left.
    pub fn is_at_end(&mut self) -> bool {
        self.peek().is_none_or(|next| next == b';')
    }

    /// Digits alone, such as a block's number.
    pub fn digits(&mut self) -> Option<u32> {
        self.word(|byte| byte.is_ascii_digit()).parse().ok()
    }

    /// A signed decimal, and where it stands. ISO controls pass over blanks inside it, and
    /// Klartext also takes a decimal comma.
    pub fn number(&mut self) -> Option<(f64, Range<usize>)> {
        let (before, sign) = (self.place, self.peek()?);
        let start = self.place;
        if b"+-".contains(&sign) {
            self.place += 1;
            self.peek();
        }
        let (mut digits, mut value, mut scale, mut is_fraction) = (0, 0.0, 1.0, false);
        for (end, byte) in (self.place + 1..).zip(self.rest()) {
            match byte {
                b'0'..=b'9' => {
                    (digits, value) = (digits + 1, 10.0 * value + f64::from(byte - b'0'));
                    scale *= if is_fraction { 10.0 } else { 1.0 };
                }
                b'.' if !is_fraction => is_fraction = true,
                b',' if !is_fraction && self.syntax == Syntax::Klartext => is_fraction = true,
                b' ' | b'\t' if self.syntax == Syntax::Iso => continue,
                _ => break,
            }
            self.place = end;
        }
        if digits == 0 {
            self.place = before;
            return None;
        }
        Some((if sign == b'-' { -value / scale } else { value / scale }, start..self.place))
    }

    /// The name of the variable after a `#`: `<name>`, or its number.
    pub fn parameter(&mut self) -> String {
        match self.take("<") {
            true => String::from_utf8_lossy(self.until(b'>')).replace(' ', "").to_uppercase(),
            false => self.operand().to_string(),
        }
    }

    pub fn expression(&mut self) -> f64 {
        self.operations(0)
    }

    /// The value of the expression with which another text starts.
    pub fn evaluate(&mut self, text: &str) -> f64 {
        Cursor::new(text.as_bytes(), 0, self.syntax, self.variables).expression()
    }

    /// Precedence climbing, over the operators that bind at least as tightly as `least`.
    fn operations(&mut self, least: u8) -> f64 {
        type Operator = (&'static str, u8, fn(f64, f64) -> f64);
        const OPERATORS: [Operator; 7] = [
            ("**", 2, f64::powf),
            ("*", 1, |a, b| a * b),
            ("/", 1, |a, b| a / b),
            // Controls differ on the remainder of a negative number, and on whether DIV rounds.
            ("MOD", 1, |a, b| if a < 0.0 || b < 0.0 { f64::NAN } else { a % b }),
            ("DIV", 1, |a, b| if a % b == 0.0 { a / b } else { f64::NAN }),
            ("+", 0, |a, b| a + b),
            ("-", 0, |a, b| a - b),
        ];
        let mut value = self.operand();
        loop {
            let before = self.place;
            match OPERATORS.iter().find(|(sign, ..)| self.take(sign)) {
                Some(("DIV", rank, _)) if *rank >= least && self.syntax == Syntax::Klartext => {
                    value /= self.operations(rank + 1);
                }
                Some((_, rank, apply)) if *rank >= least => {
                    value = apply(value, self.operations(rank + 1));
                }
                _ => {
                    self.place = before;
                    return value;
                }
            }
        }
    }

    /// A number, a variable, a function, or an expression in brackets.
    pub fn operand(&mut self) -> f64 {
        const DEEPEST: usize = 64;
        if let Some((value, _)) = self.number() {
            return value;
        }
        if self.depth == DEEPEST {
            self.place = self.bytes.len();
            return f64::NAN;
        }
        self.depth += 1;
        let [open, close] = if self.syntax == Syntax::Iso { ["[", "]"] } else { ["(", ")"] };
        let value = if self.take("-") {
            -self.operand()
        } else if self.take("+") {
            self.operand()
        } else if self.take("#") {
            let name = self.parameter();
            self.variables.get(&name).unwrap_or(f64::NAN)
        } else if self.take(open) {
            let inner = self.expression();
            if self.take(close) { inner } else { f64::NAN }
        } else {
            let name = self.name();
            match self.rest().first() {
                Some(b'[' | b'(') => function(&name, self.operand()),
                _ if self.syntax == Syntax::Iso => f64::NAN,
                _ => self.variables.get(&name).unwrap_or(f64::NAN),
            }
        };
        self.depth -= 1;
        value
    }
}

/// Whether a list of names parted by blanks has this one.
pub(super) fn is_in(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|word| word == name)
}

/// Whether a name is a prefix and a number, as `R12` is.
pub(super) fn is_numbered(name: &str, prefix: &str) -> bool {
    name.strip_prefix(prefix).is_some_and(|number| number.parse::<u32>().is_ok())
}

/// The functions that mean the same on every control. Angles are in degrees.
fn function(name: &str, value: f64) -> f64 {
    match name {
        "SIN" => value.to_radians().sin(),
        "COS" => value.to_radians().cos(),
        "TAN" => value.to_radians().tan(),
        "ASIN" => value.asin().to_degrees(),
        "ACOS" => value.acos().to_degrees(),
        "SQRT" => value.sqrt(),
        "ABS" => value.abs(),
        "EXP" => value.exp(),
        "LN" => value.ln(),
        "ROUND" => value.round(),
        _ => f64::NAN,
    }
}
