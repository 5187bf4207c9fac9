//! Moves in the machine's own frame, whose place against the work no program states.

use super::record::RawMove;
use super::target::Target;
use super::{Interpreter, raise};
use crate::nc::Control;
use crate::nc::read::block::NcBlock;
use crate::nc::read::command::{Command, Motion};
use crate::path::UnverifiedReason::{MachineMove, UnknownCode, UnknownStart};

/// Where the job gives no retract height, a machine Z is taken as a retract down to this far below
/// zero, or below an earlier retract. Many machines have their zero at the top, and programs stop
/// up to an inch short of it.
const SHORT_OF_TOP_MM: f64 = 26.0;

impl Interpreter<'_> {
    /// Moves to a place in the machine's own frame. For timing, that frame is taken to be the
    /// program's; for all else, the place is unknown.
    pub(super) fn machine_move(&mut self, block: &NcBlock, kind: &Command, mut target: Target) {
        let is_home = *kind == Command::Home;
        if is_home && (target.position != self.position || target.is_known != self.is_known) {
            self.record(RawMove::rapid(target, block));
        }
        if !is_home && !block.names_a_position() {
            return;
        }
        let is_rapid = *kind != Command::MachineFrame
            || self.motion_once.take().unwrap_or(self.motion) == Motion::Rapid
            // Fanuc makes every G53 move a rapid.
            || self.dialect.is_for(Control::Fanuc);
        let is_named = |axis: &usize| block.axes[*axis].is_some() || !block.names_a_position();
        for axis in (0..9).filter(is_named) {
            target.is_known[axis] = axis >= 3 && axis != self.rotary;
            if is_home {
                target.position[axis] = 0.0;
            }
        }
        target.position[1] = self.control.fixed_y_mm.unwrap_or(target.position[1]);
        if is_home && is_named(&self.rotary) {
            self.drop_turns();
        }
        if self.is_on_part && self.is_turned() && !(target.is_known[1] && target.is_known[2]) {
            target.is_known[1..3].fill(false);
        }
        let is_near_work = *kind == Command::MachineFrame && !self.is_retract(block);
        raise(&mut target.unverified, is_near_work, MachineMove);
        raise(&mut target.unverified, self.has_stray_words(block, Motion::Rapid), UnknownCode);
        let feed_gap = (!is_rapid).then_some(block.feed_gap);
        let rapid = RawMove::rapid(target, block);
        self.record(RawMove { feed_gap, is_in_machine_frame: true, ..rapid });
    }

    /// Whether a block in machine coordinates keeps the tool up and away.
    fn is_retract(&mut self, block: &NcBlock) -> bool {
        const ROUNDING_MM: f64 = 0.01;
        let z_mm = block.axes[2].as_ref().map(|word| self.size(word, 2));
        self.highest_machine_z_mm = self.highest_machine_z_mm.max(z_mm.unwrap_or(0.0));
        let lowest_mm =
            self.control.retract_z_mm.unwrap_or(self.highest_machine_z_mm - SHORT_OF_TOP_MM);
        !block.axes.iter().flatten().any(|word| self.is_relative(word))
            && !block.has_polar()
            && z_mm.is_none_or(|z_mm| z_mm >= lowest_mm - ROUNDING_MM)
    }

    pub(super) fn level_rotary(&mut self) {
        if self.is_turned() {
            self.is_known[self.rotary] = false;
            if self.is_known[2] {
                self.flag(UnknownStart);
            }
        }
    }
}
