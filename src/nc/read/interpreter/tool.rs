//! The tool in the spindle, its length offset, and tool centre point control.

use super::Interpreter;
use crate::nc::read::command::{LengthOffset, TipControl};
use crate::nc::{Control, Syntax};
use crate::path::UnverifiedReason::ToolLength;

/// The spindle's speed, the tool in it, and the modes that go with that tool.
#[derive(Default)]
pub(super) struct Spindle {
    pub speed_rpm: Option<f64>,
    pub is_surface_speed: bool,
    /// +1 for clockwise, -1 for the other way, 0 for stopped.
    pub sense: f64,
    /// The tool's index in the toolpath's tools.
    pub tool: Option<usize>,
    selected: Option<String>,
    is_empty: bool,
    /// `None` while the program has said nothing, and its positions are taken as the tip's.
    length: Option<LengthOffset>,
    /// Whether the tool in the spindle has made a feed move.
    pub has_fed: bool,
    has_kinematics: bool,
    has_tip_by_length: bool,
    /// G43.5: I, J and K give the tool's axis.
    pub takes_vectors: bool,
}

impl Spindle {
    /// The speed: negative for counter-clockwise, NaN where it is not known.
    pub fn rpm(&self) -> f64 {
        match self.sense {
            0.0 => 0.0,
            _ if self.is_surface_speed => f64::NAN,
            sense => sense * self.speed_rpm.unwrap_or(f64::NAN),
        }
    }
}

impl Interpreter<'_> {
    pub(super) fn select_tool(&mut self, name: &str) {
        // Where no M6 is written, T itself may change the tool.
        let is_other = self.spindle.selected.as_ref().is_some_and(|selected| selected != name);
        if is_other && self.listing.toolpath.tool_loads == 0 && self.spindle.has_fed {
            self.switch(ToolLength, 0, true);
        }
        self.spindle.selected = Some(name.to_owned());
    }

    pub(super) fn change_tool(&mut self) {
        self.switch(ToolLength, 0, false);
        let (spindle, tools) = (&mut self.spindle, &mut self.listing.toolpath.tools);
        let name = spindle.selected.clone().filter(|name| name != "0");
        spindle.is_empty = name.is_none() && spindle.selected.is_some();
        self.listing.toolpath.tool_loads += usize::from(name.is_some());
        let tool = name.map(|name| {
            tools.iter().position(|known| *known == name).unwrap_or_else(|| {
                tools.push(name);
                tools.len() - 1
            })
        });
        let is_other = std::mem::replace(&mut spindle.tool, tool) != tool;
        // An ISO control keeps the last tool's offset. The others load the new one's.
        spindle.length = match (self.dialect.syntax, spindle.length) {
            (Syntax::Iso, Some(LengthOffset::Own)) if is_other => Some(LengthOffset::Other),
            (Syntax::Iso, length) => length,
            _ => None,
        };
        spindle.has_fed = false;
        // In a cutter-location file the speed may come before the tool.
        if self.dialect.syntax != Syntax::Apt {
            spindle.sense = 0.0;
        }
        self.forget_position();
    }

    pub(super) fn set_length_offset(&mut self, offset: LengthOffset) {
        let offset = if offset == LengthOffset::Register(0.0) { LengthOffset::Off } else { offset };
        let is_iso = self.dialect.syntax == Syntax::Iso;
        match (self.spindle.length, offset) {
            // The G49 at the head of a program that uses no offset changes nothing.
            (None, LengthOffset::Off) if is_iso && !self.is_known[2] => return,
            // On a Fanuc or Haas, G49 may itself move Z by the tool's length.
            (Some(LengthOffset::Register(_)), LengthOffset::Off)
                if self.is_known[2] && !self.dialect.is_for(Control::LinuxCnc) =>
            {
                let height_mm = self.joints(&self.position).linear_mm.z;
                self.listing.remarks.blind_rapids.push((self.line, height_mm));
            }
            // The cuts before this one were made without it.
            (None, _) if is_iso && self.spindle.has_fed && offset != LengthOffset::Off => {
                self.flag(ToolLength)
            }
            // With no tool named, the first offset is taken as the tool's own.
            (Some(LengthOffset::Register(old)), LengthOffset::Register(new))
                if old != new && self.spindle.tool.is_none() && self.spindle.has_fed =>
            {
                self.switch(ToolLength, 0, true)
            }
            _ => {}
        }
        self.spindle.length = Some(offset);
    }

    /// Whether a Z in the program is the height of the tool's tip.
    pub(super) fn is_length_right(&self) -> bool {
        let name = self.spindle.tool.map(|tool| &self.listing.toolpath.tools[tool]);
        // Sinumerik applies the length along the axis that is normal to the plane.
        let is_along_z =
            self.dialect.syntax != Syntax::Sinumerik || self.plane == 2 || name.is_none();
        let is_own = match self.spindle.length {
            None | Some(LengthOffset::Own) => true,
            Some(LengthOffset::Register(number)) => {
                name.map_or(number.is_finite(), |name| name.parse() == Ok(number))
            }
            Some(LengthOffset::Off | LengthOffset::Other) => false,
        };
        is_own && is_along_z && !self.spindle.is_empty
    }

    pub(super) fn control_tip(&mut self, kind: TipControl) {
        let spindle = &mut self.spindle;
        match kind {
            TipControl::Kinematics(is_on) => spindle.has_kinematics = is_on,
            TipControl::WithLength(is_on) => {
                (spindle.has_tip_by_length, spindle.takes_vectors) = (is_on, false)
            }
            TipControl::WithVectors => {
                (spindle.has_tip_by_length, spindle.takes_vectors) = (true, true)
            }
        }
        let is_on = spindle.has_kinematics || spindle.has_tip_by_length;
        if is_on == self.is_on_part {
            return;
        }
        let here = self.mounting.to_written(self.joints(&self.position), is_on);
        self.position[..3].copy_from_slice(here.linear_mm.as_slice());
        self.is_on_part = is_on;
        if self.is_turned() {
            let are_known = self.is_known[1] && self.is_known[2];
            self.is_known[1..3].fill(are_known);
            if is_on && self.dialect.is_for(Control::Fanuc) {
                self.listing.remarks.first_turned_tip_control.get_or_insert(self.line);
            }
        }
    }

    /// Whether the part's Y and Z differ from the machine's.
    pub(super) fn is_turned(&self) -> bool {
        let turns = self.position[self.rotary] / 360.0;
        (turns - turns.round()).abs() > 1e-5
    }

    /// The tool goes up its own axis, to a height that is not known.
    pub(super) fn leave_upwards(&mut self) {
        self.is_known[2] = false;
        self.is_known[1] &= !(self.is_on_part && self.is_turned());
    }
}
