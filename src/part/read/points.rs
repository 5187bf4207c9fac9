//! A table of loose points, one to a row, such as places on a part.

use super::FARTHEST_MM;
use super::heading::{Heading, unit_in_title};
use crate::input::table::{self, Column, Row};
use crate::input::{Result, Text, Unit};
use crate::numerics::Vector3;

const CURE: &str = "give one point in each row, under the headings x, y and z";

/// The points in millimetres. Without headings, they are the first three cells of each row.
pub(crate) fn read_points(text: &Text) -> Result<Vec<Vector3>> {
    let rows = table::filled_rows(text);
    let first = rows.iter().position(|row| row.count_of_numbers() >= 2);
    let (above, body) =
        rows.split_at(first.ok_or_else(|| text.error("the table has no points", CURE))?);
    let width = body[0].cells.len();
    let names_an_axis = |row: &&Row| Heading::all_in(row, width).iter().any(|it| it.axis.is_some());
    let heading_row = above.iter().rfind(names_an_axis);
    let headings = heading_row.map_or_else(Vec::new, |row| Heading::all_in(row, width));
    let column = |axis: usize, name: &str| {
        let index = match heading_row {
            None if width == 3 || above.is_empty() => axis,
            _ => headings.iter().position(|it| it.axis == Some(axis)).ok_or_else(|| {
                let line = heading_row.unwrap_or(&above[0]).line;
                text.error_at(line, format!("no column is headed `{name}`"), CURE)
            })?,
        };
        let beneath = above.iter().find(|row| row.is_units());
        let unit = (beneath.and_then(|row| table::unit(row.cell(index))))
            .or(headings.get(index).and_then(|it| it.unit))
            .or(above.iter().find_map(unit_in_title));
        Ok(Column::with_usual(index, name, unit, Unit::MM, body))
    };
    let [x, y, z] = [column(0, "x")?, column(1, "y")?, column(2, "z")?];
    let point = |row: &Row| {
        let point = Vector3::new(x.value(row, text)?, y.value(row, text)?, z.value(row, text)?);
        if point.amax() > FARTHEST_MM {
            let cause = format!("this point is over {FARTHEST_MM} mm from the origin");
            return Err(text.error_at(row.line, cause, "correct the point, or its unit"));
        }
        Ok(point)
    };
    body.iter().map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(table: &str) -> Result<Vec<Vector3>> {
        read_points(&Text::decode("points.csv".into(), table.as_bytes())?)
    }

    #[test]
    fn headings_give_the_order_and_the_unit() {
        for table in [
            "25.4 50.8 -254\n",
            "x,y,z,nx,ny,nz,feature\n25.4,50.8,-254,0,0,1,tip\n",
            "No.;Z (mm);X (mm);Y (mm)\n7;-254;25,4;50,8\n",
            "x [in],y [in],z [in]\n1,2,-10\n",
            "x,y,z\nm,m,cm\n0.0254,0.0508,-25.4\n",
            "Units: inch\n1 2 -10\n",
        ] {
            let points = read(table).unwrap();
            assert_eq!(points.len(), 1, "{table}");
            assert!((points[0] - Vector3::new(25.4, 50.8, -254.0)).norm() < 1e-9, "{table}");
        }
    }

    #[test]
    fn what_is_in_doubt_is_refused() {
        for (table, cause) in [
            ("x,y,w\n1,2,3\n", "no column is headed `z`"),
            ("no,a,b,c\n1,2,3,4\n", "no column is headed `x`"),
            ("x,y,z\n1,2,3\n4,5\n", "has no value"),
            ("x,y,z\n1,2,3e9\n", "from the origin"),
            ("x,y,z\n", "no points"),
        ] {
            let error = read(table).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
