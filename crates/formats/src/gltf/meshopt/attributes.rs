//! Vertex data: blocks of elements, in which each byte of the element has its own run of differences.

use super::unzigzag;

const GROUP: usize = 16;
const MAX_BLOCK: usize = 256;

pub(super) fn decode(packed: &[u8], count: usize, stride: usize) -> Option<Vec<u8>> {
    let (&header, rest) = packed.split_first()?;
    if !matches!(header, 0xa0 | 0xa1) || !(4..=256).contains(&stride) || !stride.is_multiple_of(4) {
        return None;
    }
    let has_modes = header == 0xa1;
    let modes_size = if has_modes { stride / 4 } else { 0 };
    let tail_size = (stride + modes_size).max(if has_modes { 24 } else { 32 });
    let (mut blocks, tail) = rest.split_at_checked(rest.len().checked_sub(tail_size)?)?;
    let (first, modes) = tail[tail_size - modes_size - stride..].split_at(stride);

    let mut previous: Vec<u32> = first.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
    let mut differences = vec![[0; MAX_BLOCK]; stride];
    let mut out = Vec::new();
    let block_size = ((8192 / stride) & !(GROUP - 1)).min(MAX_BLOCK);
    for length in (0..count).step_by(block_size).map(|start| block_size.min(count - start)) {
        let controls = blocks.split_off(..modes_size)?;
        for (byte, run) in differences.iter_mut().enumerate() {
            let control = controls.get(byte / 4).map(|controls| controls >> (byte % 4 * 2) & 3);
            read_run(&mut blocks, control, length, run)?;
        }
        for element in 0..length {
            for (channel, (word, runs)) in previous.iter_mut().zip(differences.as_chunks::<4>().0).enumerate() {
                let difference = u32::from_le_bytes([0, 1, 2, 3].map(|byte| runs[byte][element]));
                *word = advance(*word, difference, modes.get(channel).copied().unwrap_or(0))?;
                out.extend(word.to_le_bytes());
            }
        }
    }
    blocks.is_empty().then_some(out)
}

/// The next value of four bytes.
fn advance(previous: u32, difference: u32, mode: u8) -> Option<u32> {
    let in_lanes = |bits: u32| {
        let mask = (1 << bits) - 1;
        let lane =
            |shift: u32| ((previous >> shift).wrapping_add(unzigzag(difference >> shift & mask)) & mask) << shift;
        (0..32).step_by(bits as usize).map(lane).sum()
    };
    match mode {
        0 => Some(in_lanes(8)),
        1 => Some(in_lanes(16)),
        _ => (mode & 15 == 2).then(|| previous ^ difference.rotate_right((mode >> 4).into())),
    }
}

/// One byte's differences for a block. Only version 1 has a `control`.
fn read_run(input: &mut &[u8], control: Option<u8>, length: usize, run: &mut [u8; MAX_BLOCK]) -> Option<()> {
    run.fill(0);
    let widths = match control {
        None => [0, 2, 4, 8],
        Some(0) => [0, 1, 2, 4],
        Some(1) => [1, 2, 4, 8],
        Some(2) => return Some(()),
        Some(_) => return input.split_off(..length).map(|bytes| run[..length].copy_from_slice(bytes)),
    };
    let groups = length.div_ceil(GROUP);
    let choices = input.split_off(..groups.div_ceil(4))?;
    for (index, group) in run.as_chunks_mut::<GROUP>().0.iter_mut().take(groups).enumerate() {
        read_group(input, widths[usize::from(choices[index / 4] >> (index % 4 * 2) & 3)], group)?;
    }
    Some(())
}

/// Differences of so many bits each. One that has them all set stands for a whole byte, which follows the group.
fn read_group(input: &mut &[u8], bits: usize, group: &mut [u8; GROUP]) -> Option<()> {
    let packed = input.split_off(..GROUP * bits / 8)?;
    match bits {
        0 => {}
        8 => group.copy_from_slice(packed),
        _ => {
            let all = (1 << bits) - 1;
            for (index, difference) in group.iter_mut().enumerate() {
                let shift = if bits == 1 { index % 8 } else { 8 - bits - index * bits % 8 };
                let short = packed[index * bits / 8] >> shift & all;
                *difference = if short == all { *input.split_off_first()? } else { short };
            }
        }
    }
    Some(())
}
