//! Refuses what would not fit in memory before it is allocated.

use std::sync::LazyLock;

use crate::{Error, ErrorKind, Raise, Result};

/// Elements are indexed by 32-bit signed integers.
pub const MAX_ITEMS: usize = i32::MAX as usize;
/// Smaller requests are not worth asking the system about.
const CHECKED_BYTES: usize = 64 << 20;
/// The same under a limit on address space, where passing it ends the process.
const CHECKED_BYTES_UNDER_LIMIT: usize = 4 << 20;
/// Address space that is kept for small allocations and for threads' stacks.
const SPARE_BYTES: usize = 32 << 20;

/// The lower of the process's limits on address space and on data, if it has either.
static ADDRESS_LIMIT: LazyLock<Option<usize>> = LazyLock::new(|| {
    ["Max address space", "Max data size"].into_iter().filter_map(|key| number_in("/proc/self/limits", key)).min()
});

/// The number that follows `key` in one of the system's files.
fn number_in(path: &str, key: &str) -> Option<usize> {
    let text = std::fs::read_to_string(path).ok()?;
    text.split_once(key)?.1.split_whitespace().next()?.parse().ok()
}

/// Linux hands out more than it has, so it is asked. Windows refuses the allocation itself.
fn available_bytes() -> Option<usize> {
    let free = number_in("/proc/meminfo", "MemAvailable:")? * 1024;
    let allowed = number_in("/sys/fs/cgroup/memory.max", "")
        .map(|most| most.saturating_sub(number_in("/sys/fs/cgroup/memory.stat", "anon ").unwrap_or(0)));
    Some(free.min(allowed.unwrap_or(usize::MAX)))
}

/// Only the allocator knows how much of the address space that it holds is free, so it is tried. No page is touched.
fn can_allocate(bytes: usize) -> bool {
    let mut trial = Vec::<u8>::new();
    let is_granted = trial.try_reserve_exact(bytes).is_ok();
    std::hint::black_box(&mut trial);
    is_granted
}

fn check_address_space(bytes: usize, limit: usize) -> Result<()> {
    let needed = bytes.saturating_add(SPARE_BYTES);
    if bytes < CHECKED_BYTES_UNDER_LIMIT || (needed < limit && can_allocate(needed)) {
        return Ok(());
    }
    let [needed, limit] = [needed, limit].map(gigabytes);
    Err(ErrorKind::Limit.because(format!("the result needs {needed} more memory, and the process's limit is {limit}")))
}

fn gigabytes(bytes: usize) -> String {
    format!("{:.1} GB", bytes as f64 / 1e9)
}

/// Fails if that many 32-bit words are more than the memory that is free, or than the process may take.
pub fn check_room(words: usize) -> Result<()> {
    let bytes = words.saturating_mul(4);
    if let Some(limit) = *ADDRESS_LIMIT {
        check_address_space(bytes, limit)?;
    }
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
    fn a_limit_on_address_space_is_kept_with_room_to_spare() {
        assert!(check_address_space(8 << 20, 512 << 20).is_ok());
        assert_eq!(check_address_space(500 << 20, 512 << 20).unwrap_err().kind(), ErrorKind::Limit);
        assert!(check_address_space(usize::MAX / 4, usize::MAX).is_err());
    }

    #[test]
    fn what_cannot_fit_is_an_error() {
        assert_eq!(zeroed(3).unwrap(), [0; 3]);
        assert_eq!(zeroed(usize::MAX / 8).unwrap_err().kind(), ErrorKind::Limit);
    }
}
