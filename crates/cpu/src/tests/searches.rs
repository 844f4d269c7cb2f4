//! Each query through a kernel. The searches themselves are tested in their own crate.

use icetree_data::Column;

use crate::testing::{Case, bits};
use crate::{Pool, build_grid, build_point_tree, build_triangle_tree};

const NONE: u32 = i32::MAX as u32;

/// `r1` is the element as a float, and all elements but the third search. `search` names its index `INDEX`.
fn search(index: &[Column], search: &str, outputs: &str, count: usize) -> Vec<Vec<u32>> {
    let names: Vec<String> = (0..index.len()).map(|at| format!("c{at}")).collect();
    let columns: String = names.iter().map(|name| format!("column {name}: gathered\n")).collect();
    let search = search.replace("INDEX", &format!("[{}]", names.join(" ")));
    let text = format!(
        "{columns} list l0
        r0: int = element; r1: float = to_float r0; r2: bool = equal_i r0 2; r3: bool = not r2
        {search}; {outputs}"
    );
    Case { columns: index.iter().map(|column| column.to_vec()).collect(), ..Case::new(&text, count) }.words()
}

/// Points at 0, 1, 2 and so on along x.
fn row_of_points() -> [Column; 3] {
    let x: Vec<f32> = (0..200).map(|at| at as f32).collect();
    [x.into(), vec![0f32; 200].into(), vec![0f32; 200].into()]
}

#[test]
fn a_grid_lists_the_places_within_a_cutoff() {
    let grid = build_grid(&row_of_points(), 100.0, &Pool::default()).unwrap();
    for query in ["within", "within_nearest_first"] {
        for count in [1, 75] {
            let statement = format!("search (r4: int) = {query} INDEX r3 r1 0.0 0.0 10000.0 into l0");
            let found = search(&grid, &statement, "output arrays(r4) l0", count);
            for (element, range) in found[0].windows(2).enumerate() {
                let places = &found[1][range[0] as usize..range[1] as usize];
                let mut points: Vec<u32> = places.iter().map(|&place| grid[0][place as usize]).collect();
                let mut expected: Vec<u32> =
                    if element == 2 { Vec::new() } else { (0..=element as u32 + 100).collect() };
                match query {
                    "within" => points.sort_unstable(),
                    _ => expected.sort_by_key(|point| point.abs_diff(element as u32)),
                }
                assert_eq!(points, expected);
            }
        }
    }
}

#[test]
fn a_tree_lists_the_nearest_points() {
    let tree = build_point_tree(&row_of_points(), &Pool::default()).unwrap();
    let statement = "search (r4: int) = nearest INDEX r3 r1 0.0 0.0 100.0 2 into l0";
    assert_eq!(search(&tree, statement, "output arrays(r4) l0", 4), [vec![0, 2, 4, 4, 6], vec![0, 1, 1, 0, 3, 2]]);
}

#[test]
fn a_triangle_is_found_by_distance_and_by_ray() {
    let positions = [vec![0f32, 4.0, 0.0], vec![0f32, 0.0, 4.0], vec![0f32; 3]].map(Column::from);
    let corners = [0u32, 1, 2].map(|point| Column::from(vec![point]));
    let pool = Pool::default();
    let first = build_triangle_tree(&positions, &corners, None, &pool).unwrap();
    let tree = build_triangle_tree(&positions, &corners, Some(&first), &pool).unwrap();
    assert_eq!(tree[0].floats(), [0.0, 0.0, 0.0, 4.0, 4.0, 0.0]);

    let hit = |query: &str| {
        let statement = format!("search (r4: int, r5: float, r6: float, r7: float) = {query}");
        search(&tree, &statement, "output r4; output r5; output r6; output r7", 3)
    };
    let expected = |distance: f32| {
        [vec![0, 0, NONE], bits(&[distance, distance, 0.0]), bits(&[0.25, 0.25, 0.0]), bits(&[0.5, 0.5, 0.0])]
    };
    assert_eq!(hit("closest_place INDEX r3 1.0 2.0 3.0 100.0"), expected(9.0));
    assert_eq!(hit("ray INDEX r3 1.0 2.0 3.0 0.0 0.0 -1.0 100.0"), expected(3.0));
    assert_eq!(hit("line INDEX r3 1.0 2.0 3.0 0.0 0.0 1.0 100.0"), expected(3.0));
    assert_eq!(hit("ray INDEX r3 1.0 2.0 3.0 0.0 0.0 1.0 100.0")[0], [NONE; 3]);
    let crossings = "search (r4: int) = crossings INDEX r3 1.0 2.0 3.0 0.0 0.0 -1.0";
    assert_eq!(search(&tree, crossings, "output r4", 3), [[1, 1, 0]]);
}
