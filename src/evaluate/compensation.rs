//! How far a path may be moved against the deflection, and when it counts as compensated.
//!
//! *Compensation* is the job's setting. A *correction* is the shift of one block into the metal.

/// The shift of one block: whatever its deflection needs, within the range.
#[derive(Clone, Copy)]
pub(crate) struct Correction {
    pub range_mm: [f64; 2],
    pub error_share: f64,
}

/// The caps on a correction, and how far the predicted deflection is trusted.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Compensation {
    /// The share of the deflection by which the model is taken to be wrong.
    pub error_share: f64,
    /// The farthest that the path may move out of the metal, and into it.
    pub outwards_mm: f64,
    pub inwards_mm: f64,
}

impl Compensation {
    /// A program counts as compensated if its path leaves less than this share of the deflection.
    pub const COUNTS_BELOW: f64 = 0.9;

    /// The correction that a block needs, as far as the caps allow.
    pub fn ideal(self) -> Correction {
        self.within([-self.outwards_mm, self.inwards_mm])
    }

    pub fn within(self, range_mm: [f64; 2]) -> Correction {
        Correction { range_mm, error_share: self.error_share }
    }

    /// The correction of a block whose two ends have been moved so far.
    pub fn between(self, ends_mm: &[f64]) -> Correction {
        self.within([(ends_mm[0] + ends_mm[1]) / 2.0; 2])
    }

    /// The share of the deflection that a path leaves, in root mean squares. Each pair is the
    /// deflection while a tooth forms the surface, and how far the path lies inwards there.
    pub fn share_left(pairs_mm: impl Iterator<Item = [f64; 2]>) -> f64 {
        let (mut left, mut total) = (1e-12, 1e-12);
        for [deflection_mm, inwards_mm] in pairs_mm {
            left += (deflection_mm - inwards_mm).powi(2);
            total += deflection_mm * deflection_mm;
        }
        (left / total).sqrt()
    }
}
