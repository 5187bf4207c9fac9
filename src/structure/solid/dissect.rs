//! The order in which a link's nodes are eliminated: nested dissection along the octree's planes.
//!
//! The cells are parted by the plane on which they share fewest nodes, for the balance that it
//! gives. Those nodes come last, after each half has been ordered in the same way.

use foldhash::HashMap;

use super::grid::Cell;
use crate::numerics::least_by;

/// So few nodes are eliminated as one dense block.
const FEWEST: usize = 24;

/// A cell's middle, in rays, and its nodes by number.
type Member = ([usize; 3], Vec<usize>);

/// The nodes of the cells, other than those that are to come `last`.
pub(super) fn order(cells: &[&Cell], last: &[u64]) -> Vec<u64> {
    let mut numbers: HashMap<u64, Option<usize>> = last.iter().map(|&it| (it, None)).collect();
    let mut names = Vec::new();
    let mut number = |&node: &u64| {
        *numbers.entry(node).or_insert_with(|| {
            names.push(node);
            Some(names.len() - 1)
        })
    };
    let member = |cell: &&Cell| {
        (
            cell.cube.corner.map(|it| it + cell.cube.side / 2),
            cell.nodes.iter().filter_map(&mut number).collect(),
        )
    };
    let members: Vec<Member> = cells.iter().map(member).collect();
    // For each node and axis, the least and the greatest middle of the cells that use it.
    let mut reach = vec![[[usize::MAX, 0]; 3]; names.len()];
    for (middle, node) in members.iter().flat_map(|it| it.1.iter().map(|&node| (it.0, node))) {
        reach[node]
            .iter_mut()
            .zip(middle)
            .for_each(|(it, at)| *it = [it[0].min(at), it[1].max(at)]);
    }
    let mut order = Vec::new();
    dissect((0..names.len()).collect(), &reach, &mut order);
    order.into_iter().map(|it| names[it]).collect()
}

fn dissect(nodes: Vec<usize>, reach: &[[[usize; 2]; 3]], order: &mut Vec<usize>) {
    let planes = |axis: usize| {
        let [mut starts, mut ends] =
            [0, 1].map(|end| nodes.iter().map(|&it| reach[it][axis][end]).collect::<Vec<_>>());
        starts.sort_unstable();
        ends.sort_unstable();
        let cost = |k: usize| {
            let (below, above) = (ends.partition_point(|&it| it < starts[k]), nodes.len() - k);
            (below > 0)
                .then(|| ((k - below) as f64 / ((below * above) as f64).powf(0.7), axis, starts[k]))
        };
        (1..nodes.len()).filter(|&k| starts[k] > starts[k - 1]).filter_map(cost).collect::<Vec<_>>()
    };
    let best = least_by((0..3).filter(|_| nodes.len() > FEWEST).flat_map(planes), |it| it.0);
    let Some((_, axis, plane)) = best else { return order.extend(nodes) };
    let (below, rest): (Vec<_>, Vec<_>) =
        nodes.into_iter().partition(|&it| reach[it][axis][1] < plane);
    let (above, shared): (Vec<_>, Vec<_>) =
        rest.into_iter().partition(|&it| reach[it][axis][0] >= plane);
    dissect(below, reach, order);
    dissect(above, reach, order);
    order.extend(shared);
}
