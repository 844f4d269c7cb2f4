//! Shares tasks among the cores, with the calling thread as one of the crew.
//!
//! A pass may take less time than waking a thread does. So the caller starts at once, and the others join as they wake.
//! Each has the same share of the elements in every pass, so the words that it wrote are still in its own cache.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

/// How often the caller looks whether the others are done before it sleeps. That is some tens of microseconds.
const SPINS: usize = 2000;

/// The tasks of one thread that nobody has taken yet. It has a cache line to itself.
#[repr(align(64))]
struct Share<'a, T>(Mutex<&'a mut [T]>);

impl<'a, T> Share<'a, T> {
    /// Batches shrink as the work runs out, so that all threads finish together. Other threads take from the end.
    fn next_batch(&self, is_own: bool) -> Option<&'a mut [T]> {
        let mut left = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let length = left.len();
        let size = length.div_ceil(8);
        let batch = if is_own { left.split_off_mut(..size) } else { left.split_off_mut(length - size..) };
        batch.filter(|batch| !batch.is_empty())
    }
}

/// Runs every task, or stops at an error. A thread that takes any first makes itself a `tool`.
pub(crate) fn share<T: Send, M, E: Send + Sync>(
    tasks: &mut [T],
    new_tool: impl Fn() -> M + Sync,
    run: impl Fn(&mut M, &mut T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let threads = if tasks.len() > 1 { rayon::current_num_threads() } else { 1 };
    let size = tasks.len().div_ceil(threads).max(1);
    let shares: Vec<Share<T>> = tasks.chunks_mut(size).map(|tasks| Share(Mutex::new(tasks))).collect();
    let failure = OnceLock::new();
    work_together(shares.len(), &|own| {
        let mut tool = None;
        for at in (own..shares.len()).chain(0..own) {
            while let Some(batch) = shares[at].next_batch(at == own).filter(|_| failure.get().is_none()) {
                let tool = tool.get_or_insert_with(&new_tool);
                if let Err(error) = batch.iter_mut().try_for_each(|task| run(tool, task)) {
                    failure.get_or_init(|| error);
                }
            }
        }
    });
    failure.into_inner().map_or(Ok(()), Err)
}

/// [`share`] for tasks that need no tool and cannot fail.
pub(crate) fn for_each<T: Send>(tasks: impl IntoIterator<Item = T>, run: impl Fn(&mut T) + Sync) {
    let run = |(): &mut (), task: &mut T| {
        run(task);
        Ok::<(), std::convert::Infallible>(())
    };
    let Ok(()) = share(&mut Vec::from_iter(tasks), || (), run);
}

/// Calls `work` on that many threads, each with the number of its share. This thread has 0.
fn work_together(threads: usize, work: &(dyn Fn(usize) + Sync)) {
    if threads <= 1 {
        return work(0);
    }
    let busy = &AtomicUsize::new(threads - 1);
    rayon::in_place_scope(|scope| {
        for number in 1..threads {
            scope.spawn(move |_| {
                // On many cores, a thread of the pool keeps its share by its own number.
                work(rayon::current_thread_index().filter(|own| (1..threads).contains(own)).unwrap_or(number));
                busy.fetch_sub(1, Ordering::Relaxed);
            });
        }
        work(0);
        for _ in (0..SPINS).take_while(|_| busy.load(Ordering::Relaxed) > 0) {
            std::hint::spin_loop();
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_task_runs_once() {
        let mut runs = vec![0; 1000];
        for_each(&mut runs, |count| **count += 1);
        assert_eq!(runs, [1; 1000]);
    }

    #[test]
    fn an_error_is_passed_on() {
        let mut numbers = Vec::from_iter(0..100);
        assert_eq!(
            share(&mut numbers, || (), |(), &mut number| if number == 70 { Err(number) } else { Ok(()) }),
            Err(70)
        );
    }
}
