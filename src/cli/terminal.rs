//! Standard output, standard error, progress bars and Ctrl-C.

use std::io::{ErrorKind, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::{Duration, Instant};

use icetree::{Device, Files};
use indicatif::{ProgressBar, ProgressStyle};

use crate::Outcome;

/// A load that is quicker than this shows no bar.
const PATIENCE: Duration = Duration::from_millis(300);

#[derive(Debug)]
pub struct Interrupted;

impl std::fmt::Display for Interrupted {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("interrupted; the frames that were finished are kept")
    }
}

impl std::error::Error for Interrupted {}

/// A reader that has closed the pipe, as `head` does, has had all that it wants.
pub fn print(text: impl std::fmt::Display) -> Outcome {
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => Err(format!("standard output: {cause}").into()),
        _ => Ok(()),
    }
}

pub fn note(message: impl std::fmt::Display) {
    _ = writeln!(std::io::stderr(), "{message}");
}

pub fn warn(files: &mut Files) {
    files.warnings.drain(..).for_each(|warning| note(format_args!("warning: {warning}")));
}

pub fn warn_of_fallbacks(device: &Device) {
    device.take_warnings().iter().for_each(|warning| note(format_args!("warning: {warning}")));
}

/// It draws only where standard error is a terminal.
pub fn bar(length: u64, template: &str) -> ProgressBar {
    ProgressBar::new(length)
        .with_style(ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Shows a bar for each load that takes a while.
pub fn show_progress(files: &mut Files) {
    let current: std::sync::Mutex<(Option<Instant>, Option<ProgressBar>)> = Default::default();
    files.on_progress(move |path, done| {
        let Ok(mut current) = current.lock() else { return };
        if done >= 1.0 {
            std::mem::take(&mut *current).1.inspect(|bar| bar.finish_and_clear());
        } else if current.0.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
            let new = || bar(1000, "{msg} {wide_bar} {percent}%").with_message(path.display().to_string());
            current.1.get_or_insert_with(new).set_position((done * 1000.0) as u64);
        }
    });
}

/// The flag that Ctrl-C raises. Where work does not notice it within a moment, the process ends anyway.
pub fn interrupt() -> Arc<AtomicBool> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = flag.clone();
        // Without a handler, Ctrl-C ends the process at once, which loses no finished file either.
        _ = ctrlc::set_handler(move || {
            raised.store(true, Ordering::Relaxed);
            std::thread::sleep(Duration::from_secs(2));
            if raised.load(Ordering::Relaxed) {
                note("error: interrupted");
                std::process::exit(1);
            }
        });
        flag
    });
    FLAG.clone()
}

pub fn is_interrupted() -> bool {
    interrupt().load(Ordering::Relaxed)
}

/// Lets the work that saves the finished frames go on after Ctrl-C.
pub fn clear_interrupt() {
    interrupt().store(false, Ordering::Relaxed);
}

pub fn milliseconds(time: Duration) -> f64 {
    time.as_secs_f64() * 1000.0
}
