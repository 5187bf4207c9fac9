//! Where a block's words point to: as coordinates, in polar form, or with a tool vector.

use super::{FARTHEST, Interpreter, Position, raise, tip};
use crate::nc::read::WholeNumbers;
use crate::nc::read::block::{NcBlock, Word};
use crate::nc::read::command::Motion;
use crate::nc::{Control, Wrap};
use crate::numerics::{Vector2, Vector3};
use crate::path::UnverifiedReason::{self, UnknownValue};

/// The end of a move, and any reason that its block gives not to trust the move.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub position: Position,
    pub is_known: [bool; 9],
    pub unverified: Option<UnverifiedReason>,
}

impl Interpreter<'_> {
    /// A word's length in millimetres, or its angle in degrees, as for the axis given.
    pub(super) fn size(&self, word: &Word, axis: usize) -> f64 {
        let unit = if (3..6).contains(&axis) { 1.0 } else { self.unit_mm };
        let step = match self.control.whole_numbers {
            Some(WholeNumbers::Increments) if word.is_whole && unit == 1.0 => 1e-3,
            Some(WholeNumbers::Increments) if word.is_whole => 1e-4,
            _ => 1.0,
        };
        word.value * step * unit
    }

    pub(super) fn is_relative(&self, word: &Word) -> bool {
        word.is_relative.unwrap_or(self.is_relative)
    }

    /// The first and second axis of the plane, in the order in which angles run.
    pub(super) fn plane_axes(&self) -> [usize; 2] {
        [(self.plane + 1) % 3, (self.plane + 2) % 3]
    }

    /// The block's end point. An axis whose word cannot be used stays put, and becomes unknown.
    pub(super) fn target(&self, block: &NcBlock, unverified: Option<UnverifiedReason>) -> Target {
        let mut target = Target { position: self.position, is_known: self.is_known, unverified };
        let [first, second] = self.plane_axes();
        let polar = match self.is_polar {
            true => [&block.axes[first], &block.axes[second]],
            false => block.polar.each_ref(),
        };
        for (axis, word) in block.axes.iter().enumerate() {
            let Some(word) = word else { continue };
            if !self.is_polar || ![first, second].contains(&axis) {
                let is_known = self.is_known[axis] || !self.is_relative(word);
                target.set(axis, self.coordinate(word, axis), is_known);
            }
        }
        if polar.iter().any(|word| word.is_some()) {
            let has_both_forms =
                !self.is_polar && (block.axes[first].is_some() || block.axes[second].is_some());
            let point = self.polar_point(polar).filter(|_| !has_both_forms);
            let is_stated =
                |word: &&Option<Word>| word.as_ref().is_some_and(|word| !self.is_relative(word));
            let is_known =
                polar.iter().all(is_stated) || (self.is_known[first] && self.is_known[second]);
            for (k, axis) in [first, second].into_iter().enumerate() {
                target.set(axis, point.map_or(f64::NAN, |point| point[k]), is_known);
            }
        }
        target
    }

    fn coordinate(&self, word: &Word, axis: usize) -> f64 {
        let (here, value) = (self.position[axis], self.size(word, axis));
        let ahead = |to: f64| (to + self.shift(axis) - here).rem_euclid(360.0);
        let wrap =
            if axis == self.rotary { word.wrap.unwrap_or(self.mounting.wrap) } else { Wrap::None };
        match wrap {
            _ if self.is_relative(word) => here + value,
            Wrap::None => value + self.shift(axis),
            Wrap::Shortest => here + ahead(value + 180.0) - 180.0,
            // The same angle again is no turn at all, whatever the rounding.
            Wrap::Signed if (ahead(value.abs() + 180.0) - 180.0).abs() < 1e-7 => here,
            Wrap::Signed => {
                here + ahead(value.abs()) - if value.is_sign_negative() { 360.0 } else { 0.0 }
            }
        }
    }

    /// The centre of polar moves. Only Klartext has none until the program sets one.
    pub(super) fn pole(&self) -> Option<Vector3> {
        let zero = Vector3::from_fn(|axis, _| self.shift(axis));
        self.pole.or((!self.is_klartext()).then_some(zero))
    }

    pub(super) fn set_pole(&mut self, block: &NcBlock) {
        // Klartext's two coordinates also choose the plane.
        let unnamed: Vec<usize> = (0..3).filter(|&axis| block.axes[axis].is_none()).collect();
        if self.is_klartext() {
            self.plane = if let [normal] = unnamed[..] { normal } else { 2 };
        }
        let target = self.target(block, None);
        let is_known = self.plane_axes().iter().all(|&axis| target.is_known[axis]);
        self.pole = Some(if is_known { tip(&target.position) } else { Vector3::repeat(f64::NAN) });
    }

    /// The point of polar words. A radius or an angle that is left out stays as it is.
    fn polar_point(&self, [radius, angle]: [&Option<Word>; 2]) -> Option<Vector2> {
        let in_plane = |point: Vector3| Vector2::from(self.plane_axes().map(|axis| point[axis]));
        let pole = in_plane(self.pole()?);
        let here = in_plane(tip(&self.position)) - pole;
        let is_relative =
            |word: &Option<Word>| word.as_ref().is_none_or(|word| self.is_relative(word));
        // Fanuc measures an incremental radius from the tool, about a pole that then stays there.
        let moves_pole =
            self.dialect.is_for(Control::Fanuc) && radius.is_some() && is_relative(radius);
        if moves_pole || (is_relative(angle) && here.norm() < 1e-9) {
            return None;
        }
        let value = |word: &Option<Word>, like_axis: usize, present: f64| {
            word.as_ref().map_or(0.0, |word| self.size(word, like_axis))
                + if is_relative(word) { present } else { 0.0 }
        };
        let (sin, cos) = value(angle, 3, here.y.atan2(here.x).to_degrees()).to_radians().sin_cos();
        Some(pole + Vector2::new(cos, sin) * value(radius, 0, here.norm()))
    }

    /// Turns the target's rotary axis to the tool vector that is due, if one is.
    pub(super) fn orient(&mut self, block: &NcBlock, motion: Motion, target: &mut Target) {
        let is_arc = matches!(motion, Motion::Arc(_));
        let in_words = self.spindle.takes_vectors && !is_arc && block.has_centre();
        let of_words =
            || Vector3::from_fn(|k, _| block.centre[k].as_ref().map_or(0.0, |word| word.value));
        let Some(axis) = self.tool_axis.take().or(in_words.then(of_words)) else { return };
        let has_angles = block.axes[3..6].iter().any(Option::is_some);
        let is_usable = |axis: &Vector3| axis.sum().is_finite() && self.is_on_part && !has_angles;
        let Some(axis) = axis.try_normalize(1e-9).filter(is_usable) else {
            return raise(&mut target.unverified, true, UnknownValue);
        };
        let angle_deg = self.mounting.rotary_sense * (-axis.y).atan2(axis.z).to_degrees();
        let turn_deg = (angle_deg - self.position[self.rotary] + 180.0).rem_euclid(360.0) - 180.0;
        // Half a turn may go either way.
        let is_ambiguous = turn_deg.abs() > 179.99 && !self.is_known[..3].contains(&false);
        raise(&mut target.unverified, is_ambiguous, UnknownValue);
        target.set(self.rotary, self.position[self.rotary] + turn_deg, true);
        // A lean along the span would need a fifth axis.
        let lean_deg = if axis.x.abs() < 1e-5 { 0.0 } else { axis.x.asin().to_degrees() };
        target.position[if self.rotary == 4 { 3 } else { 4 }] = lean_deg;
    }
}

impl Target {
    fn set(&mut self, axis: usize, value: f64, is_known: bool) {
        let is_usable = value.abs() < FARTHEST;
        self.is_known[axis] = is_usable && is_known;
        match is_usable {
            true => self.position[axis] = value,
            false => raise(&mut self.unverified, true, UnknownValue),
        }
    }
}
