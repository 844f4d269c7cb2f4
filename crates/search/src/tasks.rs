//! Shares work among threads. Small inputs stay on the calling thread, and results keep the order of their tasks.

use rayon::prelude::*;

/// With fewer items, waking a thread costs more than it saves.
const FEWEST_SHARED: usize = 24_000;

/// Whether work on this many points or triangles goes to other threads.
pub(crate) fn is_worth_sharing(items: usize) -> bool {
    items >= FEWEST_SHARED
}

/// Runs tasks that together cover `items` points or triangles.
pub(crate) fn run<T: Send, R: Send>(
    items: usize,
    tasks: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> R + Send + Sync,
) -> Vec<R> {
    if is_worth_sharing(items) {
        Vec::from_iter(tasks).into_par_iter().map(work).collect()
    } else {
        tasks.into_iter().map(work).collect()
    }
}

/// How many threads work on this many items.
pub(crate) fn threads(items: usize) -> usize {
    if is_worth_sharing(items) { rayon::current_num_threads() } else { 1 }
}
