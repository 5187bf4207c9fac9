//! The blade's surface as a grid of cells, for the report's maps, its viewer and `surface.vtk`.
//!
//! *Rows* run from root to tip, and *columns* round the section. For each [`Quantity`] a cell keeps
//! the worst of the blocks that cut it, so that thinning never hides a peak.

use std::fmt::Write;

use super::blocks::push_number;
use crate::evaluate::Block;
use crate::numerics::spline::interval;
use crate::numerics::{Vector3, lerp, spaced};
use crate::part::Part;
use crate::physics::stability::margin;
use crate::report::draw::svg::{Field, Scale};

pub(super) const COLUMNS: usize = 96;
const ROWS: usize = 120;

/// A result of each block that can be mapped on the surface.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Quantity {
    Deviation,
    Feed,
    Limit,
    Margin,
    DeviationBefore,
}

impl Quantity {
    pub const ALL: [Self; 5] =
        [Self::Deviation, Self::Feed, Self::Limit, Self::Margin, Self::DeviationBefore];

    pub fn label(self) -> &'static str {
        ["Deviation, mm", "Feed per tooth, mm", "Binding limit", "Chatter margin", "Deviation, mm"]
            [self as usize]
    }

    pub fn of(self, block: &Block) -> f64 {
        match self {
            Self::Deviation => block.loads.deviation_mm,
            Self::Feed => block.feed_per_tooth_mm,
            Self::Limit => block.limit as usize as f64,
            Self::Margin => margin(block.loads.chatter_risk),
            Self::DeviationBefore => block.deviation_before_mm,
        }
    }

    /// Greater for the block that a cell should keep.
    fn severity(self, block: &Block) -> f64 {
        match self {
            Self::Deviation | Self::DeviationBefore => self.of(block).abs(),
            Self::Feed | Self::Limit => -block.feed_per_tooth_mm,
            Self::Margin => block.loads.chatter_risk,
        }
    }
}

/// A block's index, and the station and the z of a place that it cuts.
pub(crate) type Spot = (usize, f64, f64);

/// The grid of cells, with the blade and the blocks that it maps.
pub(super) struct Surface<'a> {
    pub blade: &'a dyn Part,
    pub blocks: &'a [Block],
    /// Row after row from the root: for each [`Quantity`], the index of the worst block.
    pub cells: Vec<Option<[usize; 5]>>,
}

impl<'a> Surface<'a> {
    /// `turn_share` maps a station and a row to the share of a turn that picks the column.
    /// A spot stands for the surface within `reach_mm` of it along the span.
    pub fn new(
        blade: &'a dyn Part,
        blocks: &'a [Block],
        spots: &[Spot],
        reach_mm: f64,
        turn_share: impl Fn(f64, usize) -> f64,
    ) -> Self {
        let mut surface = Self { blade, blocks, cells: vec![None; ROWS * COLUMNS] };
        for &(index, station, z) in spots {
            let row = surface.row_at(z);
            let column = (turn_share(station.rem_euclid(1.0), row) * COLUMNS as f64) as usize;
            let worst = surface.cells[row * COLUMNS + column % COLUMNS].get_or_insert([index; 5]);
            for (kept, quantity) in worst.iter_mut().zip(Quantity::ALL) {
                if quantity.severity(&blocks[index]) > quantity.severity(&blocks[*kept]) {
                    *kept = index;
                }
            }
        }
        surface.fill_gaps((reach_mm / blade.length_mm() * ROWS as f64).ceil() as usize);
        surface
    }

    /// Spreads cells into empty neighbours: by three columns, and by `rows` along the span.
    fn fill_gaps(&mut self, rows: usize) {
        for round in 0..rows.clamp(3, ROWS) {
            let known = self.cells.clone();
            for (cell, value) in self.cells.iter_mut().enumerate() {
                let beside = [1, COLUMNS - 1].map(|columns| further_round(cell, columns));
                let along = [cell.wrapping_sub(COLUMNS), cell + COLUMNS];
                let beside = beside.into_iter().filter(|_| round < 3);
                let mut neighbours = beside.chain(along.into_iter().filter(|_| round < rows));
                *value = value.or_else(|| neighbours.find_map(|other| *known.get(other)?));
            }
        }
    }

    /// A surface whose columns are even shares of the perimeter, in place of even stations.
    pub fn unrolled(
        blade: &'a dyn Part,
        blocks: &'a [Block],
        spots: &[Spot],
        reach_mm: f64,
    ) -> Self {
        const POINTS: usize = 128;
        let perimeter_shares = |z: f64| {
            let (contour, mut lengths) = (blade.contour(z, POINTS), vec![0.0]);
            for k in 0..POINTS {
                let side = contour[(k + 1) % POINTS].point - contour[k].point;
                lengths.push(lengths[k] + side.norm());
            }
            lengths.iter().map(|length| length / lengths[POINTS]).collect()
        };
        let shares: Vec<Vec<f64>> = row_edges_mm(blade).map(perimeter_shares).collect();
        let stations: Vec<f64> = spaced(0.0, 1.0, POINTS).collect();
        Self::new(blade, blocks, spots, reach_mm, |station, row| {
            let k = interval(&stations, station);
            lerp(shares[row][k], shares[row][k + 1], station * POINTS as f64 - k as f64)
        })
    }

    pub fn row_at(&self, z: f64) -> usize {
        let share = (z - self.blade.span_mm()[0]) / self.blade.length_mm();
        ((share * ROWS as f64) as usize).min(ROWS - 1)
    }

    /// The quantity in each cell; NaN where nothing is cut.
    pub fn values(&self, quantity: Quantity) -> Vec<f64> {
        let value = |worst: [usize; 5]| quantity.of(&self.blocks[worst[quantity as usize]]);
        self.cells.iter().map(|cell| cell.map_or(f64::NAN, value)).collect()
    }

    /// The quantity as a map to draw. Both deviations share one colour scale.
    pub fn field(&self, quantity: Quantity) -> Field {
        let largest =
            |quantity| self.values(quantity).into_iter().map(f64::abs).fold(0.0, f64::max);
        let scale = match quantity {
            Quantity::Deviation | Quantity::DeviationBefore => {
                Scale::Signed(largest(Quantity::Deviation).max(largest(Quantity::DeviationBefore)))
            }
            Quantity::Feed => Scale::Rising([0.0, largest(Quantity::Feed)]),
            Quantity::Limit => Scale::Limits,
            Quantity::Margin => Scale::Margin,
        };
        let values = self.values(quantity).chunks(COLUMNS).map(<[f64]>::to_vec).collect();
        Field { values, scale, label: quantity.label().into() }
    }

    /// The corners of the cells, where columns are even stations.
    pub fn points(&self) -> Vec<Vector3> {
        let corner = |column, z| self.blade.surface(column as f64 / COLUMNS as f64, z).point;
        let ring = |z| (0..COLUMNS).map(move |column| corner(column, z));
        row_edges_mm(self.blade).flat_map(ring).collect()
    }

    /// The surface in VTK's legacy text format, which ParaView opens. `lines` has each block's line
    /// in the program. Where nothing is cut, every field is zero.
    pub fn vtk(&self, lines: &[usize]) -> String {
        let (points, count) = (self.points(), self.cells.len());
        let mut text = "# vtk DataFile Version 3.0\nvanecut blade surface, in mm\n".to_owned();
        // Writing to a string cannot fail.
        let _ = writeln!(text, "ASCII\nDATASET POLYDATA\nPOINTS {} float", points.len());
        for (mm, end) in points.iter().flatten().zip([' ', ' ', '\n'].into_iter().cycle()) {
            push_number(&mut text, *mm, 3);
            text.push(end);
        }
        let _ = writeln!(text, "POLYGONS {count} {}", 5 * count);
        for cell in 0..count {
            let next = further_round(cell, 1);
            let _ = writeln!(text, "4 {cell} {next} {} {}", next + COLUMNS, cell + COLUMNS);
        }
        let _ = writeln!(text, "CELL_DATA {count}");
        let names =
            ["deviation_mm", "feed_per_tooth_mm", "limit", "chatter_margin", "deviation_before_mm"];
        let fields = names.into_iter().zip(Quantity::ALL.map(|quantity| self.values(quantity)));
        let line = |cell: &Option<[usize; 5]>| cell.map_or(0.0, |worst| lines[worst[0]] as f64);
        for (name, values) in fields.chain([("line", self.cells.iter().map(line).collect())]) {
            let _ = writeln!(text, "SCALARS {name} float 1\nLOOKUP_TABLE default");
            for value in values {
                push_number(&mut text, if value.is_nan() { 0.0 } else { value }, 6);
                text.push('\n');
            }
        }
        text
    }
}

/// The cell that lies `columns` further round the same row.
fn further_round(cell: usize, columns: usize) -> usize {
    cell - cell % COLUMNS + (cell + columns) % COLUMNS
}

fn row_edges_mm(blade: &dyn Part) -> impl Iterator<Item = f64> {
    spaced(blade.span_mm()[0], blade.span_mm()[1], ROWS)
}
