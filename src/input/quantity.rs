//! Physical units as tables and instruments write them: `mm`, `µm/s`, `(m/s²)/N`, `real_m_n`.
//!
//! Files are often all in capitals, so letter case counts only for `MN`: among small letters it is
//! a meganewton, and otherwise a millinewton.

use std::f64::consts::{PI, TAU};

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::character::complete::{char, i8, one_of};
use nom::combinator::{all_consuming, map_opt, opt, verify};
use nom::multi::many0;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::LengthUnit;

/// An accelerometer's `g`, in millimetres a second squared.
pub(crate) const G_MM: f64 = 9806.65;

/// The powers of length, force, time, angle, level (decibels) and voltage.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Dimension(pub [i32; 6]);

/// A physical unit: a size and a dimension.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Unit {
    /// The size in millimetres, newtons, seconds, radians, decibels and volts.
    pub size: f64,
    pub dimension: Dimension,
}

impl Unit {
    pub const ONE: Self = Self::base([0; 6]);
    pub const MM: Self = Self::base([1, 0, 0, 0, 0, 0]);
    pub const NEWTON: Self = Self::base([0, 1, 0, 0, 0, 0]);
    pub const SECOND: Self = Self::base([0, 0, 1, 0, 0, 0]);
    pub const RADIAN: Self = Self::base([0, 0, 0, 1, 0, 0]);
    pub const DECIBEL: Self = Self::base([0, 0, 0, 0, 1, 0]);
    const VOLT: Self = Self::base([0, 0, 0, 0, 0, 1]);
    pub const HERTZ: Self = Self::ONE.over(Self::SECOND);
    pub const MICROMETRE: Self = Self::MM.scaled(1e-3);
    pub const DEGREE: Self = Self::RADIAN.scaled(PI / 180.0);
    pub const KILOWATT: Self = Self::NEWTON.times(Self::MM, 1).over(Self::SECOND).scaled(1e6);

    const fn base(powers: [i32; 6]) -> Self {
        Self { size: 1.0, dimension: Dimension(powers) }
    }

    pub const fn scaled(self, factor: f64) -> Self {
        Self { size: self.size * factor, ..self }
    }

    /// This unit times a power of another.
    pub const fn times(mut self, other: Self, power: i8) -> Self {
        let mut k = 0;
        while k < self.dimension.0.len() {
            self.dimension.0[k] += other.dimension.0[k] * power as i32;
            k += 1;
        }
        let mut left = power.unsigned_abs();
        while left > 0 {
            self.size = if power > 0 { self.size * other.size } else { self.size / other.size };
            left -= 1;
        }
        self
    }

    pub const fn over(self, other: Self) -> Self {
        self.times(other, -1)
    }

    /// How many of `other` make one of these; `None` if they measure different things. A rate of
    /// turning counts as a frequency.
    pub fn ratio_to(self, other: Self) -> Option<f64> {
        let in_turns = self.over(Self::RADIAN.scaled(TAU));
        let is_frequency = other.dimension == Self::HERTZ.dimension;
        let own = if is_frequency { [self, in_turns] } else { [self; 2] };
        own.iter().find(|own| own.dimension == other.dimension).map(|own| own.size / other.size)
    }

    pub fn is_length(self) -> bool {
        self.dimension == Self::MM.dimension
    }

    /// Reads a unit; `None` unless all of the text is one.
    pub fn parse(text: &str) -> Option<Self> {
        // This also bounds the depth of brackets.
        const LONGEST: usize = 32;
        let plain = (text.len() <= LONGEST).then(|| normalised(text))?;
        let unit = all_consuming(product).parse(plain.trim()).ok()?.1;
        unit.size.is_normal().then_some(unit)
    }

    /// The unit in a heading such as `Force (kN)`, `depth in mm` or `infeed_um_s`: the last one that
    /// `fits`, or else one that is plainly meant as a unit. A lone word may be a symbol, as in `power N`.
    pub fn in_heading(heading: &str, fits: impl Fn(Self) -> bool) -> Option<Self> {
        let plain = normalised(heading).replace([',', ';', ':', '='], " ");
        let phrases: Vec<&str> = plain.split_whitespace().collect();
        let (mut fitting, mut unmistakable) = (None, None);
        for (k, phrase) in phrases.iter().enumerate() {
            let is_preposition = *phrase == "in" && k + 1 < phrases.len();
            if !is_preposition && let Some((unit, text)) = longest_unit_in(phrase, k == 0) {
                let is_word = text.chars().all(char::is_alphabetic);
                fitting = fits(unit).then_some(unit).or(fitting);
                unmistakable = (!is_word).then_some(unit).or(unmistakable);
            }
        }
        fitting.or(unmistakable)
    }
}

impl From<LengthUnit> for Unit {
    fn from(unit: LengthUnit) -> Self {
        Self::MM.scaled(unit.in_mm())
    }
}

/// The longest piece of a phrase that is a unit. The first word of a heading is its name.
fn longest_unit_in(phrase: &str, starts_with_name: bool) -> Option<(Unit, &str)> {
    const LONGEST: usize = 80;
    let marks = |of: &'static [char]| phrase.match_indices(of).map(|found| found.0);
    let has_name = starts_with_name && phrase.starts_with(char::is_alphabetic);
    let starts = (marks(&['(']).chain(marks(&['_', '(']).map(|at| at + 1)))
        .chain((!has_name).then_some(0))
        .filter(|_| phrase.len() <= LONGEST);
    let ends = || marks(&['_', ')']).chain([phrase.len()]);
    let substrings = starts.flat_map(|start| ends().filter_map(move |end| phrase.get(start..end)));
    let units = substrings.filter(|text| text.contains(char::is_alphabetic) || text.contains('°'));
    units.filter_map(|text| Some((Unit::parse(text)?, text))).max_by_key(|found| found.1.len())
}

/// The text in lower case, with one spelling for each sign.
fn normalised(text: &str) -> String {
    const SPELLINGS: [(&str, &str); 26] = [
        ("µ", "u"),
        ("μ", "u"),
        ("[", "("),
        ("]", ")"),
        ("·", "*"),
        ("⋅", "*"),
        ("**", "^"),
        ("⁻", "-"),
        ("¹", "1"),
        ("²", "2"),
        // A superscript two that an editor has lost.
        ("s\u{fffd}", "s2"),
        (" per ", "/"),
        ("_per_", "/"),
        (" /", "/"),
        ("/ ", "/"),
        (" *", "*"),
        ("* ", "*"),
        ("( ", "("),
        (" )", ")"),
        ("^-", "-"),
        (" s-1", "/s"),
        (" s-2", "/s2"),
        (" n-1", "/n"),
        ("ms-1", "m/s"),
        ("ms-2", "m/s2"),
        ("g's", "g"),
    ];
    let respelt = |text: String, (from, to): &(&str, &str)| match text.contains(from) {
        true => text.replace(from, to),
        false => text,
    };
    let has_mega = text.contains("MN") && text.contains(|c: char| c.is_ascii_lowercase());
    let text = if has_mega { &text.replace("MN", "meganewton") } else { text };
    SPELLINGS.iter().fold(text.to_lowercase(), respelt)
}

/// Parses factors from left to right. An underscore divides, as in the names of keys.
fn product(input: &str) -> IResult<&str, Unit> {
    let (rest, (first, others)) = (factor, many0((one_of("/_*."), factor))).parse(input)?;
    let power = |sign: char| if "/_".contains(sign) { -1 } else { 1 };
    Ok((rest, others.into_iter().fold(first, |all, (sign, unit)| all.times(unit, power(sign)))))
}

fn factor(input: &str) -> IResult<&str, Unit> {
    let word = take_while1(|c: char| c.is_alphabetic() || "°\"″".contains(c));
    let bracketed = delimited(char('('), product, char(')'));
    let base = alt((bracketed, map_opt(word, named), tag("1").map(|_| Unit::ONE)));
    let power = preceded(opt(char('^')), verify(i8, |power| (-2..=2).contains(power)));
    (base, opt(power)).map(|(unit, power)| Unit::ONE.times(unit, power.unwrap_or(1))).parse(input)
}

fn named(word: &str) -> Option<Unit> {
    let (mm, newton, second) = (Unit::MM, Unit::NEWTON, Unit::SECOND);
    Some(match word {
        "nm" => mm.scaled(1e-6),
        "um" | "мкм" | "micron" | "microns" | "micrometre" | "micrometer" => Unit::MICROMETRE,
        "uin" => mm.scaled(25.4e-6),
        "mil" | "mils" | "thou" => mm.scaled(0.0254),
        "\"" | "″" => mm.scaled(25.4),
        "n" | "н" | "newton" | "newtons" => newton,
        "mn" | "мн" | "millinewton" | "millinewtons" => newton.scaled(1e-3),
        "dan" => newton.scaled(10.0),
        "kn" | "кн" | "kilonewton" | "kilonewtons" => newton.scaled(1e3),
        "meganewton" => newton.scaled(1e6),
        "kgf" | "kp" | "кгс" => newton.scaled(9.80665),
        "lb" | "lbf" | "lbs" => newton.scaled(4.448_221_615),
        "s" | "sec" | "secs" | "second" | "seconds" | "с" | "сек" => second,
        "ms" | "msec" | "мс" => second.scaled(1e-3),
        "us" | "мкс" => second.scaled(1e-6),
        "min" | "мин" => second.scaled(60.0),
        "hz" | "гц" => Unit::HERTZ,
        "khz" | "кгц" => Unit::HERTZ.scaled(1e3),
        "rpm" | "cpm" => Unit::HERTZ.scaled(1.0 / 60.0),
        "w" | "вт" => Unit::KILOWATT.scaled(1e-3),
        "kw" | "квт" => Unit::KILOWATT,
        "hp" => Unit::KILOWATT.scaled(0.745_699_9),
        "g" | "gs" => mm.times(second, -2).scaled(G_MM),
        "kg" | "кг" => newton.over(mm).times(second, 2).scaled(1e-3),
        "rad" | "radian" | "radians" | "рад" => Unit::RADIAN,
        "°" | "deg" | "degree" | "degrees" | "град" => Unit::DEGREE,
        "rev" | "об" => Unit::RADIAN.scaled(TAU),
        "db" | "дб" => Unit::DECIBEL,
        "v" | "volt" | "volts" => Unit::VOLT,
        "mv" => Unit::VOLT.scaled(1e-3),
        _ => word.parse::<LengthUnit>().ok()?.into(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::assert_near;

    /// The factors are those of NIST Special Publication 811.
    #[test]
    fn every_spelling_of_an_accelerance_has_its_size() {
        let si = Unit::MM.scaled(1e3).times(Unit::SECOND, -2).over(Unit::NEWTON);
        for (text, size) in [
            ("(m/s²)/N", 1.0),
            ("m s^-2 / N", 1.0),
            ("(1/N)*(m/s**2)", 1.0),
            ("[M/S/S/N]", 1.0),
            ("1/kg", 1.0),
            ("mm/s2/mN", 1.0),
            ("MM/S2/MN", 1.0),
            ("m/s2/MN", 1e-6),
            ("m_s2_kn", 1e-3),
            ("g per lbf", 9.80665 / 4.448_222),
            ("in/sec^2/lb", 0.0254 / 4.448_222),
        ] {
            assert_near(Unit::parse(text).and_then(|unit| unit.ratio_to(si)).unwrap(), size, 1e-6);
        }
        for text in ["", "furlong", "m/", "mm 2", "(m"] {
            assert_eq!(Unit::parse(text), None, "{text}");
        }
    }

    #[test]
    fn a_heading_s_unit_is_told_from_its_words_and_symbols() {
        for (heading, unit) in [
            ("depth in mm", Some("mm")),
            ("Depth in total", None),
            ("x, in", Some("in")),
            ("x(µm)", Some("um")),
            ("depth_mm_mean", Some("mm")),
            ("depth N", None),
            ("m", None),
            ("depth (N)", Some("N")),
            ("infeed_mm_rev", Some("mm/rev")),
        ] {
            assert_eq!(
                Unit::in_heading(heading, Unit::is_length),
                unit.and_then(Unit::parse),
                "{heading}"
            );
        }
    }
}
