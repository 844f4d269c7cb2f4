use crate::support::*;

const FACETS: [[[f32; 3]; 3]; 2] =
    [[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.]], [[1., -0., 0.], [1., 1., 0.], [0., 1., 0.]]];

pub fn binary() -> Vec<u8> {
    let facet = |corners: &[[f32; 3]; 3]| {
        [&[0; 12][..], &corners.as_flattened().iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>(), &[0; 2]]
            .concat()
    };
    [format!("{:80}", "solid but binary").into_bytes(), vec![2, 0, 0, 0], FACETS.iter().flat_map(facet).collect()]
        .concat()
}

pub fn text() -> String {
    let loops = FACETS.map(|corners| corners.map(|[x, y, z]| format!("  vertex {x} {y} {z}\n")).concat());
    format!(
        "solid square\n{}endsolid\n",
        loops.map(|it| format!("facet normal 0 0 1\nouter loop\n{it}endloop\nendfacet\n")).concat()
    )
}

#[test]
fn equal_corners_become_one_point() {
    for bytes in [binary(), text().into(), text().to_uppercase().into()] {
        let object = read("a.stl", bytes);
        assert_eq!(positions(&object), [0., 0., 0., 1., 0., 0., 0., 1., 0., 1., 1., 0.]);
        assert_eq!(object.polygons().unwrap().1, [0, 1, 2, 1, 3, 2]);
    }
}

#[test]
fn damaged_files_are_refused() {
    assert_says(&refusal("a.stl", &binary()[..150]), &["counts 2 triangles", "room for 1"]);
    assert_says(&refusal("a.stl", text().replace("endsolid", "")), &["ends before `endsolid`"]);
    assert_says(&refusal("a.stl", text().replacen("vertex 1", "vertex one", 1)), &["a.stl:5", "`one`"]);
}

#[test]
fn padding_and_a_count_that_was_never_filled_in_do_no_harm() {
    let expected = read("a.stl", binary());
    assert_eq!(read("a.stl", [binary(), vec![0; 120]].concat()), expected);
    let mut uncounted = binary();
    uncounted[80..84].fill(0);
    assert_eq!(read("a.stl", uncounted), expected);
}
