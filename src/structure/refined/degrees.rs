//! Which polynomials describe the displacement over a section.

use nalgebra::SVector;

const LONG: Degrees = Degrees([11, 10, 6, 3]);
const STUBBY: Degrees = Degrees([15, 14, 10, 7]);
/// The ratio of span to chord below which a blade is stubby.
const STUBBY_BELOW: f64 = 2.5;

pub(super) const MOST_ALONG_CHORD: usize = STUBBY.along_chord();

/// A number for each function of a section, then zeros.
pub(super) type Functions = SVector<f64, { STUBBY.functions() }>;

/// How many polynomials along the chord go with each power of the height over the camber line.
#[derive(Debug, Clone, Copy)]
pub(super) struct Degrees([usize; 4]);

impl Degrees {
    /// A long blade mostly bends as a beam. A stubby one gives way near the load, and at the step
    /// in its stock, which takes more polynomials and about three times the work.
    pub fn for_aspect_ratio(span_over_chord: f64) -> Self {
        if span_over_chord < STUBBY_BELOW { STUBBY } else { LONG }
    }

    pub const fn along_chord(self) -> usize {
        self.0[0]
    }

    /// The count of scalar functions over a section.
    pub const fn functions(self) -> usize {
        self.0[0] + self.0[1] + self.0[2] + self.0[3]
    }

    /// The dofs of one node: x, y and z for each function.
    pub fn node_dofs(self) -> usize {
        3 * self.functions()
    }

    /// The degree of each function along the chord and through the thickness.
    pub fn each(self) -> impl Iterator<Item = (usize, usize)> {
        (0..).zip(self.0).flat_map(|(j, count)| (0..count).map(move |i| (i, j)))
    }
}
