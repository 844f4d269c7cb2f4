use crate::support::*;

#[test]
fn a_scan_is_placed_and_its_invalid_points_are_left_out() {
    let scan = read("a.e57", others("house.e57"));
    assert_eq!(positions(&scan), [0., 0., 5., 1., 1., 5., 0., 1., 5., 0.5, 1.5, 5.]);
    assert_eq!(floats(&scan, "Intensity"), [0.0, 0.5, 0.75, 1.0]);
    assert_eq!(floats(&scan, "Color"), [1.0, 0.2, 0.0, 1.0].repeat(4));
}
