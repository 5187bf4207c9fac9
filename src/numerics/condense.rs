//! Static condensation of a sparse structure, by faer's supernodal Cholesky factorisation.
//!
//! The structure is a sum of dense *blocks* on *nodes* of three unknowns each. The nodes to keep are
//! ordered last, so the factor's last rows give the *Schur complement*: their stiffness, with all
//! other nodes free to move.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::sparse::linalg::cholesky::{simplicial, supernodal};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Accum, Mat, MatMut, MatRef, Par};
use foldhash::HashMap;

/// A symmetric matrix on some nodes. Node k has the rows from `3 k`.
pub(crate) struct Block {
    pub nodes: Vec<u64>,
    pub matrix: Mat<f64>,
}

/// Columns of the factor that share their rows.
struct Panel {
    first: usize,
    width: usize,
    /// Where its entries start, by columns: its triangle, then the rows below that.
    start: usize,
    rows_below: Vec<u32>,
}

/// The factor's columns for the nodes that were eliminated. Its rows number those nodes' unknowns in
/// order, and then those of the nodes that were kept.
pub(crate) struct Factor {
    pub eliminated: Vec<u64>,
    panels: Vec<Panel>,
    entries: Vec<f64>,
}

/// The factor, and the Schur complement on the `kept` nodes, which the blocks need not hold still.
/// All other nodes are `eliminated`, in that order; `None` if they are not held.
pub(crate) fn condense(
    blocks: &[&Block],
    eliminated: Vec<u64>,
    kept: &[u64],
) -> Option<(Factor, Block)> {
    let place: HashMap<u64, usize> = eliminated.iter().chain(kept).copied().zip(0..).collect();
    let members: Vec<Vec<usize>> =
        blocks.iter().map(|it| it.nodes.iter().map(|node| place[node]).collect()).collect();
    let (inner, size) = (3 * eliminated.len(), 3 * place.len());
    let graph = neighbours(place.len(), &members);
    let (upper, lower) = (Pattern::of(&graph, false), Pattern::of(&graph, true));
    let mut values = assembled(&graph, &lower, blocks, &members);
    // Doubling the kept diagonal holds those nodes, and is taken off again below.
    let props: Vec<f64> =
        (inner..size).map(|k| values[lower.starts[k] as usize].abs().max(1.0)).collect();
    (inner..size).zip(&props).for_each(|(k, prop)| values[lower.starts[k] as usize] += prop);

    let scratch = simplicial::prefactorize_symbolic_cholesky_scratch::<u32>(size, upper.rows.len())
        .or(supernodal::factorize_supernodal_symbolic_cholesky_scratch::<u32>(size));
    let (mut memory, mut parents, mut counts) =
        (MemBuffer::new(scratch), vec![0; size], vec![0; size]);
    let stack = MemStack::new(&mut memory);
    let tree =
        simplicial::prefactorize_symbolic_cholesky(&mut parents, &mut counts, upper.view(), stack);
    let symbolic = supernodal::factorize_supernodal_symbolic_cholesky(
        upper.view(),
        tree,
        &counts,
        stack,
        Default::default(),
    )
    .ok()?;
    let scratch = supernodal::factorize_supernodal_numeric_llt_scratch::<u32, f64>(
        &symbolic,
        Par::Seq,
        Default::default(),
    );
    let (mut memory, mut entries) = (MemBuffer::new(scratch), vec![0.0; symbolic.len_val()]);
    let matrix = SparseColMatRef::new(lower.view(), &values);
    supernodal::factorize_supernodal_numeric_llt(
        &mut entries,
        matrix,
        Default::default(),
        &symbolic,
        Par::Seq,
        MemStack::new(&mut memory),
        Default::default(),
    )
    .ok()?;

    let (mut panels, mut last) = (Vec::new(), Mat::zeros(size - inner, size - inner));
    for index in 0..symbolic.n_supernodes() {
        let supernode = supernodal::SupernodalLltRef::new(&symbolic, &entries).supernode(index);
        let (first, values) = (supernode.start(), supernode.val());
        let rows: Vec<u32> = (first as u32..(first + values.ncols()) as u32)
            .chain(supernode.pattern().iter().copied())
            .collect();
        let width = values.ncols().min(inner.saturating_sub(first));
        if width > 0 {
            let start = symbolic.col_ptr_for_val()[index] as usize;
            panels.push(Panel { first, width, start, rows_below: rows[width..].to_vec() });
        }
        for (column, row) in (width..values.ncols())
            .flat_map(|column| (column..rows.len()).map(move |row| (column, row)))
        {
            last[(rows[row] as usize - inner, first + column - inner)] = values[(row, column)];
        }
    }
    entries.truncate(
        panels.last().map_or(0, |it| it.start + it.width * (it.width + it.rows_below.len())),
    );
    entries.shrink_to_fit();
    Some((
        Factor { eliminated, panels, entries },
        Block { nodes: kept.to_vec(), matrix: squared(last.as_ref(), &props) },
    ))
}

/// `L L^T`, less a diagonal.
fn squared(lower: MatRef<f64>, diagonal: &[f64]) -> Mat<f64> {
    use BlockStructure::{TriangularLower, TriangularUpper};
    let mut product = Mat::zeros(lower.nrows(), lower.nrows());
    triangular::matmul(
        product.as_mut(),
        TriangularLower,
        Accum::Replace,
        lower,
        TriangularLower,
        lower.transpose(),
        TriangularUpper,
        1.0,
        Par::Seq,
    );
    Mat::from_fn(lower.nrows(), lower.nrows(), |i, j| {
        product[(i.max(j), i.min(j))] - if i == j { diagonal[i] } else { 0.0 }
    })
}

/// For each node, in rising order, those that share a block with it; itself among them.
fn neighbours(count: usize, members: &[Vec<usize>]) -> Vec<Vec<u32>> {
    let mut blocks_of = vec![Vec::new(); count];
    members
        .iter()
        .enumerate()
        .for_each(|(block, nodes)| nodes.iter().for_each(|&it| blocks_of[it].push(block)));
    let (mut graph, mut last_seen) = (vec![Vec::new(); count], vec![usize::MAX; count]);
    for (node, blocks) in blocks_of.into_iter().enumerate() {
        for &other in blocks.into_iter().flat_map(|block| &members[block]).chain([&node]) {
            if std::mem::replace(&mut last_seen[other], node) != node {
                graph[other].push(node as u32);
            }
        }
    }
    graph
}

/// The rows of each column of a triangle of a sparse matrix.
struct Pattern {
    starts: Vec<u32>,
    rows: Vec<u32>,
}

impl Pattern {
    fn of(graph: &[Vec<u32>], is_lower: bool) -> Self {
        let mut pattern = Self { starts: vec![0], rows: Vec::new() };
        for (node, others) in (0u32..).zip(graph) {
            let own = others.partition_point(|&other| other < node);
            let side = if is_lower { &others[own..] } else { &others[..=own] };
            let rows: Vec<u32> = side.iter().flat_map(|other| 3 * other..3 * other + 3).collect();
            for axis in 0..3 {
                pattern.rows.extend(if is_lower {
                    &rows[axis..]
                } else {
                    &rows[..rows.len() - 2 + axis]
                });
                pattern.starts.push(pattern.rows.len() as u32);
            }
        }
        pattern
    }

    fn view(&self) -> SymbolicSparseColMatRef<'_, u32> {
        let size = self.starts.len() - 1;
        SymbolicSparseColMatRef::new_checked(size, size, &self.starts, None, &self.rows)
    }
}

/// The values of the lower triangle.
fn assembled(
    graph: &[Vec<u32>],
    lower: &Pattern,
    blocks: &[&Block],
    members: &[Vec<usize>],
) -> Vec<f64> {
    let mut values = vec![0.0; lower.rows.len()];
    for (block, nodes) in blocks.iter().zip(members) {
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        order.sort_unstable_by_key(|&k| nodes[k]);
        for (rank, &j) in order.iter().enumerate() {
            let others = &graph[nodes[j]];
            let (below, mut place) =
                (&others[others.partition_point(|&it| (it as usize) < nodes[j])..], 0);
            let columns = [0, 1, 2].map(|axis| block.matrix.col_as_slice(3 * j + axis));
            for &i in &order[rank..] {
                place += below[place..].iter().take_while(|&&it| (it as usize) < nodes[i]).count();
                for (axis, column) in columns.iter().enumerate() {
                    let start = lower.starts[3 * nodes[j] + axis] as usize + 3 * place;
                    (if i == j { axis } else { 0 }..3)
                        .for_each(|row| values[start + row - axis] += column[3 * i + row]);
                }
            }
        }
    }
    values
}

impl Factor {
    pub fn bytes(&self) -> usize {
        8 * self.entries.len()
    }

    /// A panel's triangle, and the rows below it.
    fn values(&self, panel: &Panel) -> (MatRef<'_, f64>, MatRef<'_, f64>) {
        let height = panel.width + panel.rows_below.len();
        let entries = &self.entries[panel.start..][..height * panel.width];
        MatRef::from_column_major_slice(entries, height, panel.width).split_at_row(panel.width)
    }

    /// Forward substitution in place. Row k of the factor is row `rows[k]` of the loads, and those of
    /// the eliminated nodes follow one another. Panels that no load reaches cost nothing.
    pub fn forward(&self, rows: &[u32], mut loads: MatMut<f64>) {
        let mut update = Mat::zeros(self.tallest(), loads.ncols());
        for panel @ Panel { first, width, rows_below, .. } in &self.panels {
            let mut own = loads.as_mut().subrows_mut(rows[*first] as usize, *width);
            if own.as_ref().col_iter().all(|column| column.iter().all(|&it| it == 0.0)) {
                continue;
            }
            let (triangle, below) = self.values(panel);
            triangle.solve_lower_triangular_in_place(own.as_mut());
            matmul(
                update.subrows_mut(0, rows_below.len()),
                Accum::Replace,
                below,
                own.as_ref(),
                1.0,
                Par::Seq,
            );
            for (index, mut column) in loads.as_mut().col_iter_mut().enumerate() {
                rows_below
                    .iter()
                    .zip(update.col_as_slice(index))
                    .for_each(|(&row, it)| column[rows[row as usize] as usize] -= it);
            }
        }
    }

    /// Back substitution in place, with the kept nodes' displacements already there.
    pub fn backward(&self, rows: &[u32], mut loads: MatMut<f64>) {
        let mut known = Mat::zeros(self.tallest(), loads.ncols());
        for panel @ Panel { first, width, rows_below, .. } in self.panels.iter().rev() {
            for (index, column) in loads.as_ref().col_iter().enumerate() {
                rows_below
                    .iter()
                    .zip(known.col_as_slice_mut(index))
                    .for_each(|(&row, it)| *it = column[rows[row as usize] as usize]);
            }
            let mut own = loads.as_mut().subrows_mut(rows[*first] as usize, *width);
            let (triangle, below) = self.values(panel);
            matmul(
                own.as_mut(),
                Accum::Add,
                below.transpose(),
                known.subrows(0, rows_below.len()),
                -1.0,
                Par::Seq,
            );
            triangle.transpose().solve_upper_triangular_in_place(own);
        }
    }

    fn tallest(&self) -> usize {
        self.panels.iter().map(|panel| panel.rows_below.len()).max().unwrap_or(0)
    }
}
