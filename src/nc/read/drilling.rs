//! The moves of an ISO drilling cycle, for its time and its extents.

/// A hole's levels along the drill's axis, and its depth of peck, in millimetres.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Hole {
    pub start: f64,
    pub bottom: f64,
    pub peck: f64,
}

impl Hole {
    /// Each level that the cycle goes to from above the hole, and whether it feeds there.
    pub fn levels(&self, cycle: u8) -> Vec<(f64, bool)> {
        /// LinuxCNC's gap before the next peck; other controls take it from a parameter.
        const GAP_MM: f64 = 0.254;
        const MOST_PECKS: usize = 1000;
        let mut levels = vec![(self.start, false)];
        if [73, 83].contains(&cycle) && self.peck > 0.0 {
            let depths = (1..=MOST_PECKS).map(|count| self.start - count as f64 * self.peck);
            for depth in depths.take_while(|&depth| depth > self.bottom) {
                levels.push((depth, true));
                levels.extend((cycle == 83).then_some((self.start, false)));
                levels.push((depth + GAP_MM, false));
            }
        }
        // Tapping and boring feed out again.
        levels.extend([(self.bottom, true), (self.start, [74, 84, 85, 89].contains(&cycle))]);
        levels
    }
}
