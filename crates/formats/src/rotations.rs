//! ICE's rotations are an axis and an angle, and files hold quaternions.

/// From w, x, y, z to an axis and degrees.
pub(crate) fn to_rotation(quaternion: [f32; 4]) -> [f32; 4] {
    let [w, x, y, z] = quaternion.map(f64::from);
    match (x * x + y * y + z * z).sqrt() {
        0.0 => [1.0, 0.0, 0.0, 0.0],
        sine => [x / sine, y / sine, z / sine, 2.0 * sine.atan2(w).to_degrees()].map(|value| value as f32),
    }
}

pub(crate) fn to_quaternion(rotation: [f32; 4]) -> [f32; 4] {
    let [x, y, z, degrees] = rotation.map(f64::from);
    let (sine, cosine) = (degrees / 2.0).to_radians().sin_cos();
    match (x * x + y * y + z * z).sqrt() {
        0.0 => [1.0, 0.0, 0.0, 0.0],
        length => [cosine, x / length * sine, y / length * sine, z / length * sine].map(|value| value as f32),
    }
}
