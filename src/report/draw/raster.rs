//! A shaded picture of a mesh, seen from one direction, painted through a depth buffer.

use crate::mesh::Mesh;
use crate::numerics::{Bounds, Matrix3, Transform, Vector3, extent, spaced};

pub(crate) struct Raster {
    pub size: [usize; 2],
    /// Red, green and blue, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
    depths: Vec<f64>,
    /// From space to the column, the row, and the nearness in pixels.
    view: Transform,
}

impl Raster {
    /// The mesh as an eye in the direction `eye` sees it, with `up` upwards.
    pub fn of(
        mesh: &Mesh,
        colour: impl Fn(usize) -> [u8; 3],
        [eye, up]: [Vector3; 2],
        size: [usize; 2],
    ) -> Self {
        let (eye, right) = (eye.normalize(), up.cross(&eye).normalize());
        let turn = Matrix3::from_columns(&[right, right.cross(&eye), eye]).transpose();
        let seen = Bounds::of(mesh.vertices.iter().map(|vertex| turn * vertex));
        let middle = Vector3::new(size[0] as f64, size[1] as f64, 0.0) / 2.0;
        let scale = 1.92 * (middle.x / seen.size().x).min(middle.y / seen.size().y);
        let view = Transform { linear: turn * scale, shift: middle - seen.centre() * scale };
        let count = size[0] * size[1];
        let mut raster =
            Self { size, pixels: vec![[255; 3]; count], depths: vec![f64::MIN; count], view };
        let light = (eye + 0.5 * up.normalize() - 0.3 * right).normalize();
        for triangle in mesh.all() {
            let shade = 0.55 + 0.45 * mesh.normal(triangle).dot(&light).abs();
            raster.fill(
                mesh.corners(triangle),
                colour(triangle).map(|part| (f64::from(part) * shade) as u8),
            );
        }
        raster
    }

    fn fill(&mut self, corners: [Vector3; 3], colour: [u8; 3]) {
        let corners = corners.map(|corner| self.view.point(corner));
        let [columns, rows] = [0, 1].map(|k| {
            let [low, high] = extent(corners.map(|corner| corner[k]));
            low.ceil() as usize..(high.ceil() as usize).min(self.size[k])
        });
        for (column, row) in rows.flat_map(|row| columns.clone().map(move |column| (column, row))) {
            let [a, b, c] = corners.map(|it| it - Vector3::new(column as f64, row as f64, 0.0));
            let shares =
                Vector3::new(b.xy().perp(&c.xy()), c.xy().perp(&a.xy()), a.xy().perp(&b.xy()));
            let (weights, place) = (shares / shares.sum(), row * self.size[0] + column);
            let depth = weights.dot(&Vector3::new(a.z, b.z, c.z));
            if weights.min() >= 0.0 && depth > self.depths[place] {
                (self.depths[place], self.pixels[place]) = (depth, colour);
            }
        }
    }

    /// Draws a line that lies on the surface, where nothing hides it.
    pub fn trace(&mut self, points: &[Vector3], colour: [u8; 3]) {
        const WIDTH: usize = 3;
        for pair in points.windows(2) {
            let [from, to] = [pair[0], pair[1]].map(|point| self.view.point(point));
            for at in
                spaced(0.0, 1.0, (to - from).norm() as usize + 1).map(|share| from.lerp(&to, share))
            {
                for (right, down) in (0..WIDTH * WIDTH).map(|k| (k % WIDTH, k / WIDTH)) {
                    let [column, row] =
                        [at.x + right as f64, at.y + down as f64].map(|it| (it - 0.5) as usize);
                    let place =
                        row.min(self.size[1] - 1) * self.size[0] + column.min(self.size[0] - 1);
                    if at.z + 2.0 * WIDTH as f64 > self.depths[place] {
                        self.pixels[place] = colour;
                    }
                }
            }
        }
    }
}
