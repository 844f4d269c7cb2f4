//! Refuses what would not fit in memory before it is allocated.

use crate::{Error, ErrorKind, Raise, Result};

/// Elements are indexed by 32-bit signed integers.
pub const MAX_ITEMS: usize = i32::MAX as usize;
/// Smaller requests are not worth asking the system about.
const CHECKED_BYTES: usize = 64 << 20;

/// Linux hands out more than it has, so it is asked. Windows refuses the allocation itself.
fn available_bytes() -> Option<usize> {
    let number = |path: &str, key: &str| {
        let text = std::fs::read_to_string(path).ok()?;
        text.split_once(key)?.1.split_whitespace().next()?.parse::<usize>().ok()
    };
    let free = number("/proc/meminfo", "MemAvailable:")? * 1024;
    let allowed = number("/sys/fs/cgroup/memory.max", "")
        .map(|most| most.saturating_sub(number("/sys/fs/cgroup/memory.stat", "anon ").unwrap_or(0)));
    Some(free.min(allowed.unwrap_or(usize::MAX)))
}

fn gigabytes(bytes: usize) -> String {
    format!("{:.1} GB", bytes as f64 / 1e9)
}

/// Fails if that many 32-bit words are more than the memory that is free.
pub fn check_room(words: usize) -> Result<()> {
    let bytes = words.saturating_mul(4);
    match (bytes >= CHECKED_BYTES).then(available_bytes).flatten().filter(|&free| bytes > free) {
        Some(free) => Err(ErrorKind::Limit.because(format!(
            "the result needs {} of memory, and {} is free",
            gigabytes(bytes),
            gigabytes(free)
        ))),
        None => Ok(()),
    }
}

/// The error for a result of more than [`MAX_ITEMS`], with its size if that is known.
pub fn too_many_items(asked: Option<u64>) -> Error {
    let asked = asked.map_or("more".to_owned(), |count| count.to_string());
    ErrorKind::Limit
        .because(format!("the result would not fit in memory: the limit is {MAX_ITEMS} items, and it has {asked}"))
}

/// That many zeros, or an error if they do not fit in memory.
pub fn zeroed(words: usize) -> Result<Vec<u32>> {
    check_room(words)?;
    bytemuck::try_zeroed_vec(words)
        .map_err(|()| ErrorKind::Limit.because(format!("the system refused {} of memory", gigabytes(words * 4))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_cannot_fit_is_an_error() {
        assert_eq!(zeroed(3).unwrap(), [0; 3]);
        assert_eq!(zeroed(usize::MAX / 8).unwrap_err().kind(), ErrorKind::Limit);
    }
}
