use crate::support::*;

/// One point on three samples.
const SAMPLES: [f32; 9] = [0.0, 0.0, 1.0, 2.0, 0.0, 1.0, 2.0, 8.0, 1.0];

/// It starts on frame 10, and has a sample on every second frame.
pub fn pc2() -> Vec<u8> {
    let header = [1, 1, 10f32.to_bits(), 2f32.to_bits(), 3].map(u32::to_le_bytes);
    [b"POINTCACHE2\0", header.as_flattened(), SAMPLES.map(f32::to_le_bytes).as_flattened()].concat()
}

pub fn mdd() -> Vec<u8> {
    [[3, 1, 0, 0, 0].map(u32::to_be_bytes).as_flattened(), SAMPLES.map(f32::to_be_bytes).as_flattened()].concat()
}

#[test]
fn a_frame_falls_on_a_sample_between_two_or_outside_them() {
    let found = on_frames("a.pc2", pc2(), [1, 11, 12, 99]).map(|cloud| positions(&cloud));
    assert_eq!(found, [[0., 0., 1.], [1., 0., 1.], [2., 0., 1.], [2., 8., 1.]]);
    assert_eq!(on_frames("a.mdd", mdd(), [1, 2, 3]).map(|cloud| positions(&cloud)).concat(), SAMPLES);
}

#[test]
fn a_cache_that_is_cut_short_is_refused() {
    for (name, whole) in [("a.pc2", pc2()), ("a.mdd", mdd())] {
        assert_says(&refusal(name, &whole[..whole.len() - 1]), &[name, "3 samples of 1 points"]);
    }
}
