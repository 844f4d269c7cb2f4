//! Holds the point tree to brute force.

use super::build::build;
use super::{PointCursor, PointTree};
use crate::lanes::Path;
use crate::samples::*;
use crate::{FARTHEST, squared_cutoff};

fn index_of(cloud: &Cloud, path: Path) -> Vec<Vec<u32>> {
    build(path, slices(&columns(&cloud.points)), &mut Stale::default()).unwrap()
}

fn check(cloud: &Cloud, index: &[Vec<u32>], cursor: &mut PointCursor, centre: Point, cutoff: f32) {
    let tree = PointTree::new(&borrowed(index));
    let all = brute_force(&cloud.points, centre, cutoff, FARTHEST);
    for most in [0, 1, 5, 8, 9, 16, 19, 32, 33, 200, i32::MAX as u32] {
        let expected = &all[..all.len().min(most as usize)];
        assert!(tree.nearest(cursor, centre, cutoff, most) == expected, "{}: {most} at {centre:?}", cloud.name);
    }
}

#[test]
fn finds_what_brute_force_finds() {
    for path in Path::both() {
        let mut cursor = PointCursor::default();
        cursor.path = path;
        for cloud in [0, 1, 7, 33, 1500].into_iter().flat_map(clouds) {
            let index = index_of(&cloud, path);
            assert_eq!(index.len(), PointTree::COLUMNS);
            assert_sorted_copy(&index, &cloud.points);
            for cutoff in [squared_cutoff(cloud.radius), f32::INFINITY, -0.0, f32::NAN] {
                for centre in centres(&cloud) {
                    check(&cloud, &index, &mut cursor, centre, cutoff);
                }
            }
        }
    }
}

#[test]
fn large_trees_are_the_same_on_any_threads_and_path() {
    let [portable, fastest] = Path::both();
    for cloud in clouds(50_000) {
        let index = on_threads(5, || index_of(&cloud, fastest));
        assert!(index == on_threads(1, || index_of(&cloud, portable)), "{}", cloud.name);
        assert_sorted_copy(&index, &cloud.points);
        for centre in centres(&cloud).into_iter().step_by(11) {
            check(&cloud, &index, &mut PointCursor::default(), centre, FARTHEST);
        }
    }
}

#[test]
fn buffers_go_back_to_the_allocator() {
    let positions = columns(&clouds(100)[0].points);
    assert_buffers_return(0, |allocator| PointTree::build(slices(&positions), allocator));
}
