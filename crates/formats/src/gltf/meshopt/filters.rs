//! The filters that turn unpacked elements back into normals, quaternions, floats and colours.

use glam::Vec3;

pub(super) fn apply(mut bytes: Vec<u8>, stride: usize, filter: &str) -> Option<Vec<u8>> {
    let of_four: fn([i32; 4], u32) -> [f32; 4] = match (filter, stride) {
        ("NONE", _) => return Some(bytes),
        ("EXPONENTIAL", _) => {
            for word in bytes.as_chunks_mut().0 {
                let bits = i32::from_le_bytes(*word);
                *word = ((f64::from(bits << 8 >> 8) * 2f64.powi(bits >> 24)) as f32).to_le_bytes();
            }
            return Some(bytes);
        }
        ("OCTAHEDRAL", 4 | 8) => octahedral,
        ("QUATERNION", 8) => quaternion,
        ("COLOR", 4 | 8) => color,
        _ => return None,
    };
    let size = stride / 4;
    for element in bytes.chunks_exact_mut(stride) {
        let signed = |at: usize| match size {
            1 => i32::from(element[at] as i8),
            _ => i32::from(i16::from_le_bytes([element[2 * at], element[2 * at + 1]])),
        };
        let values = of_four([0, 1, 2, 3].map(signed), 8 * size as u32);
        for (cell, value) in element.chunks_exact_mut(size).zip(values) {
            cell.copy_from_slice(&(value.round() as i32).to_le_bytes()[..size]);
        }
    }
    Some(bytes)
}

fn octahedral(parts: [i32; 4], bits: u32) -> [f32; 4] {
    let [x, y, one, fourth] = parts.map(|part| part as f32);
    let z = one - x.abs() - y.abs();
    let unfolded = |part: f32| part - z.min(0.0).copysign(part);
    let normal = Vec3::new(unfolded(x), unfolded(y), z).normalize_or_zero();
    (normal * ((1 << (bits - 1)) - 1) as f32).extend(fourth).to_array()
}

/// Three components, and the place of the largest, which follows from them.
fn quaternion([x, y, z, last]: [i32; 4], _bits: u32) -> [f32; 4] {
    let rest = Vec3::new(x as f32, y as f32, z as f32) * (std::f32::consts::FRAC_1_SQRT_2 / (last | 3) as f32);
    let mut parts = [(1.0 - rest.length_squared()).max(0.0).sqrt(), rest.x, rest.y, rest.z];
    parts.rotate_right(last as usize & 3);
    parts.map(|part| part * 32767.0)
}

/// Luma, two chromas, and an alpha whose highest set bit tells how many bits they all have.
fn color([luma, orange, green, alpha]: [i32; 4], bits: u32) -> [f32; 4] {
    let most = (1 << bits) - 1;
    let (luma, alpha) = (luma & most, alpha & most);
    let full = (2 << alpha.max(1).ilog2()) - 1;
    let alpha = (alpha & (full >> 1)) << 1 | alpha & 1;
    [luma + orange - green, luma + green, luma - orange - green, alpha].map(|it| it as f32 * most as f32 / full as f32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_gives_what_meshoptimizer_gives() {
        for (filter, stride, packed, expected) in [
            ("OCTAHEDRAL", 4, [83, 164, 127, 127, 202, 0, 127, 129], [60, 180, 174, 127, 180, 0, 102, 129]),
            ("OCTAHEDRAL", 8, [53, 5, 60, 250, 255, 7, 255, 127], [105, 61, 54, 179, 13, 174, 255, 127]),
            ("QUATERNION", 8, [89, 250, 167, 5, 223, 254, 253, 7], [57, 243, 161, 89, 6, 192, 250, 63]),
            ("EXPONENTIAL", 8, [0, 204, 255, 244, 136, 62, 0, 252], [0, 0, 80, 192, 0, 32, 122, 68]),
        ] {
            assert_eq!(apply(packed.into(), stride, filter).unwrap(), expected, "{filter}");
        }
    }

    #[test]
    fn a_colour_of_fewer_bits_is_scaled_up() {
        let (of_eight_bits, of_four_bits) = ([89, 127, -38i8 as u8, 255], [5, 0, 0, 8]);
        assert_eq!(
            apply([of_eight_bits, of_four_bits].concat(), 4, "COLOR").unwrap(),
            [254, 51, 0, 255, 85, 85, 85, 0]
        );
    }
}
