//! Runs the library's work off the calling thread, which gives up the GIL and watches for Ctrl-C.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use icetree::ErrorKind;
use pyo3::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::error::{fault, raised};

const SIGNAL_CHECK_INTERVAL: Duration = Duration::from_millis(50);

/// Each call has a pool to itself, so it never waits behind another Python thread's work. Rayon's global pool
/// is avoided because its threads do not survive a fork, and `multiprocessing` forks.
struct Pools {
    process: u32,
    made: usize,
    full_size: usize,
    idle: Vec<ThreadPool>,
}

/// Locked only with the GIL held, and so never across a fork.
static POOLS: Mutex<Pools> = Mutex::new(Pools { process: 0, made: 0, full_size: 0, idle: Vec::new() });

impl Pools {
    fn take(&mut self) -> PyResult<ThreadPool> {
        if self.process != std::process::id() {
            // Dropping the parent's pools would signal threads that do not exist here.
            std::mem::forget(std::mem::take(&mut self.idle));
            (self.process, self.made) = (std::process::id(), 0);
        }
        if let Some(pool) = self.idle.pop() {
            return Ok(pool);
        }
        // The nth call at once gets an nth of the cores. Zero asks for rayon's default.
        let size = if self.made == 0 { 0 } else { self.full_size.div_ceil(self.made + 1) };
        let pool =
            ThreadPoolBuilder::new().num_threads(size).build().map_err(|cause| fault(ErrorKind::Limit, cause))?;
        self.full_size = self.full_size.max(pool.current_num_threads());
        self.made += 1;
        Ok(pool)
    }

    fn give_back(&mut self, pool: ThreadPool) {
        self.idle.push(pool);
        self.idle.sort_by_key(ThreadPool::current_num_threads);
    }
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work`. If a signal handler raises meanwhile, sets `stop`, waits for `work`, and passes the exception on.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    stop: &AtomicBool,
    work: impl FnOnce() -> icetree::Result<T> + Send,
) -> PyResult<T> {
    let pool = lock(&POOLS).take()?;
    stop.store(false, Ordering::Relaxed);
    let result = py.detach(|| {
        let (sender, receiver) = mpsc::sync_channel(1);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| drop(sender.send(work())));
            loop {
                match receiver.recv_timeout(SIGNAL_CHECK_INTERVAL) {
                    Ok(result) => return Ok(Some(result)),
                    // The scope passes the panic on.
                    Err(RecvTimeoutError::Disconnected) => return Ok(None),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                if let Some(Err(exception)) = Python::try_attach(|py| py.check_signals()) {
                    stop.store(true, Ordering::Relaxed);
                    return Err(exception);
                }
            }
        })
    });
    lock(&POOLS).give_back(pool);
    result?.ok_or_else(|| fault(ErrorKind::Internal, "the evaluation was abandoned"))?.map_err(raised)
}

/// Runs work that cannot be stopped part way.
pub(crate) fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> icetree::Result<T> + Send) -> PyResult<T> {
    interruptible(py, &AtomicBool::new(false), work)
}
