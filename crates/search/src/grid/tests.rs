//! Holds the grid to brute force.

use super::build::build;
use super::{Grid, GridCursor};
use crate::lanes::Path;
use crate::samples::*;
use crate::squared_cutoff;

fn index_of(cloud: &Cloud, path: Path) -> Vec<Vec<u32>> {
    build(path, slices(&columns(&cloud.points)), cloud.radius, &mut Stale::default()).unwrap()
}

fn cursor_on(path: Path) -> GridCursor {
    let mut cursor = GridCursor::default();
    cursor.path = path;
    cursor
}

fn check(cloud: &Cloud, index: &[Vec<u32>], cursor: &mut GridCursor, centre: Point, cutoff: f32) {
    let grid = Grid::new(&borrowed(index));
    let mut slots = grid.within(cursor, centre, cutoff).to_vec();
    assert!(slots == grid.within(&mut GridCursor::default(), centre, cutoff), "{}", cloud.name);
    let mut ranked = grid.within_nearest_first(cursor, centre, cutoff).to_vec();
    let found: Vec<u32> = ranked.iter().map(|&slot| index[0][slot as usize]).collect();
    assert!(found == brute_force(&cloud.points, centre, cutoff, f32::INFINITY), "{} at {centre:?}", cloud.name);
    slots.sort_unstable();
    ranked.sort_unstable();
    assert!(slots == ranked, "{}", cloud.name);
}

#[test]
fn finds_what_brute_force_finds() {
    for path in Path::both() {
        let mut cursor = cursor_on(path);
        for cloud in [0, 1, 7, 9, 100, 1500].into_iter().flat_map(clouds) {
            let index = index_of(&cloud, path);
            assert_eq!(index.len(), Grid::COLUMNS);
            assert_sorted_copy(&index, &cloud.points);
            for factor in [1.0, 0.5, 3.0] {
                for centre in centres(&cloud) {
                    check(&cloud, &index, &mut cursor, centre, squared_cutoff(cloud.radius * factor));
                }
            }
        }
    }
}

#[test]
fn a_cloud_searches_itself_in_sorted_order() {
    let mut cursor = GridCursor::default();
    for cloud in clouds(600) {
        let index = index_of(&cloud, Path::default());
        for &point in &index[0] {
            check(&cloud, &index, &mut cursor, cloud.points[point as usize], squared_cutoff(cloud.radius));
        }
    }
}

#[test]
fn a_cursor_notices_that_points_have_moved_within_their_cells() {
    let mut cursor = GridCursor::default();
    for x in [0.1, 0.3] {
        let cloud = Cloud { name: "moving", points: vec![[x, 0.0, 0.0]], radius: 1.0 };
        check(&cloud, &index_of(&cloud, Path::default()), &mut cursor, [0.0; 3], 0.04);
    }
}

#[test]
fn large_grids_are_the_same_on_any_threads_and_path() {
    let [portable, fastest] = Path::both();
    for cloud in clouds(50_000) {
        let index = on_threads(5, || index_of(&cloud, fastest));
        assert!(index == on_threads(1, || index_of(&cloud, portable)), "{}", cloud.name);
        assert_sorted_copy(&index, &cloud.points);
        for centre in centres(&cloud).into_iter().step_by(7) {
            check(&cloud, &index, &mut cursor_on(fastest), centre, squared_cutoff(cloud.radius));
        }
    }
}

#[test]
fn buffers_go_back_to_the_allocator() {
    let positions = columns(&clouds(100)[0].points);
    assert_buffers_return(7, |allocator| Grid::build(slices(&positions), 0.3, allocator));
}
