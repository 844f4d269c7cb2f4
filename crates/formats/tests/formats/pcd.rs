use crate::support::*;

/// Two points with a packed colour, spare bytes, and a field of two numbers.
pub fn sample(kind: &str) -> Vec<u8> {
    let header = "# .PCD v0.7\nFIELDS x y z _ rgb bins\nSIZE 4 4 4 1 4 2\nTYPE F F F U F I\nCOUNT 1 1 1 3 1 2\n\
        WIDTH 2\nHEIGHT 1\nPOINTS 2\nDATA ";
    let float = |value: f32| value.to_le_bytes().to_vec();
    let rows = [
        [float(1.0), float(2.0), float(3.0), vec![9; 3], vec![0, 51, 255, 0], vec![1, 0, 255, 255]],
        [float(4.0), float(5.0), float(6.5), vec![9; 3], vec![255, 0, 0, 0], vec![2, 0, 3, 0]],
    ];
    let body = match kind {
        "ascii" => b"1 2 3 2.34363469e-38 1 -1\n4 5 6.5 255 2 3\n".into(),
        "binary" => rows.concat().concat(),
        _ => {
            let planes = [0, 1, 2, 4, 5].map(|field| [&rows[0][field][..], &rows[1][field]].concat());
            let runs = planes.map(|plane| [&[7], &plane[..]].concat()).concat();
            [&45u32.to_le_bytes(), &40u32.to_le_bytes(), &runs[..]].concat()
        }
    };
    [format!("{header}{kind}\n").into(), body].concat()
}

#[test]
fn every_encoding_gives_the_same_cloud() {
    for kind in ["ascii", "binary", "binary_compressed"] {
        let cloud = read("a.pcd", sample(kind));
        assert_eq!(names(&cloud), ["PointPosition", "Color", "bins"]);
        assert_eq!(positions(&cloud), [1.0, 2.0, 3.0, 4.0, 5.0, 6.5]);
        assert_eq!(floats(&cloud, "Color"), [1.0, 0.2, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0], "{kind}");
        assert_eq!(integers(&cloud, "bins"), [1, -1, 2, 3]);
    }
}

#[test]
fn a_count_is_held_to_the_files_size() {
    for kind in ["ascii", "binary", "binary_compressed"] {
        let sample = sample(kind);
        assert_says(&refusal("a.pcd", &sample[..sample.len() - 16]), &["a.pcd", "the 2 points"]);
    }
}
