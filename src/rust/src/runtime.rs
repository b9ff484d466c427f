//! Runs the core's work on worker threads, while the main thread lets R draw progress and look for
//! interrupts.
//!
//! Nothing here raises an R error: extendr would use its text as a printf
//! format. `call_core()` in R raises what comes back.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use extendr_api::prelude::*;
use faseg_core::{Error as FitError, Monitor, Result as FitResult};
use rayon::{ThreadPool, ThreadPoolBuilder};

/// The wait between two calls of R's `poll()`. Work that ends cuts the wait short.
/// `faseg_review()` answers keys in `poll()`, so this adds to their delay.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Runs `work` on a pool of threads, and converts its result with `to_r` on the main thread.
/// Returns a list with one of `value`, `error`, `interrupted` and `bug`. `runtime` is the list
/// that `call_core()` makes, with the number of `threads` and the function `poll`.
pub fn run<T: Send>(
    runtime: &Robj,
    work: impl FnOnce(&Monitor) -> FitResult<T> + Send,
    to_r: impl FnOnce(T) -> Robj,
) -> Robj {
    outcome_to_r(|| run_on_pool(runtime, work).map(to_r))
}

/// Runs `work` on the main thread, and returns a list with its `value` or a `bug`. It is for work
/// that is too brief to need threads or interrupts. `work` must not use rayon, whose global pool
/// would outlive the call.
pub fn run_directly(work: impl FnOnce() -> Robj) -> Robj {
    outcome_to_r(|| Ok(work()))
}

/// A list of one element, whose name says how `work` ended. A panic is a `bug`.
fn outcome_to_r(work: impl FnOnce() -> FitResult<Robj>) -> Robj {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(FitError::Interrupted)) => list!(interrupted = true),
        Ok(Err(error)) => list!(error = error.to_string()),
        Err(panic) => list!(bug = panic_text(panic.as_ref())),
    }
    .into()
}

/// Runs `work` on a pool that lives for this call only: a lasting pool would deadlock in a forked
/// child process.
fn run_on_pool<T: Send>(
    runtime: &Robj,
    work: impl FnOnce(&Monitor) -> FitResult<T> + Send,
) -> FitResult<T> {
    let runtime = runtime.as_list().expect("runtime is a list");
    let field = |name| {
        let entry = runtime.iter().find(|(key, _)| *key == name);
        entry.expect("call_core() sets every field").1
    };
    let threads = field("threads").as_integer().expect("an integer count");
    let poll = field("poll").as_function().expect("poll is a function");
    ThreadPoolBuilder::new()
        .num_threads(threads as usize)
        .build_scoped(|thread| thread.run(), |pool| supervise(pool, &poll, work))
        .unwrap_or_else(|cause| {
            Err(FitError::Infeasible(format!(
                "Could not start {threads} threads: {cause}. \
                 Lower `threads` in `faseg_control()`."
            )))
        })
}

/// Starts `work` on the `pool` and waits for it, calling `poll` at intervals. Cancels the work if
/// `poll` says to stop.
fn supervise<T: Send>(
    pool: &ThreadPool,
    poll: &Function,
    work: impl FnOnce(&Monitor) -> FitResult<T> + Send,
) -> FitResult<T> {
    let monitor = &Monitor::default();
    let (sender, receiver) = mpsc::channel();
    // If `work` panics its sender is dropped, and the scope resumes the panic.
    pool.in_place_scope(|scope| {
        scope.spawn(move |_| drop(sender.send(work(monitor))));
        loop {
            match receiver.recv_timeout(POLL_INTERVAL) {
                Ok(result) => return result,
                Err(RecvTimeoutError::Timeout) if may_continue(poll, monitor) => {}
                Err(_) => {
                    monitor.cancel();
                    return Err(FitError::Interrupted);
                }
            }
        }
    })
}

/// Lets R draw the progress bar and look for Ctrl-C, and returns whether to go on. An R error or
/// interrupt cannot unwind past this call: it comes back as `Err`.
fn may_continue(poll: &Function, monitor: &Monitor) -> bool {
    poll.call(pairlist!(monitor.fraction())).is_ok_and(|answer| answer.as_bool() == Some(true))
}

/// The message of a caught panic.
fn panic_text(panic: &(dyn Any + Send)) -> &str {
    let owned = panic.downcast_ref::<String>().map(String::as_str);
    owned.or_else(|| panic.downcast_ref::<&str>().copied()).unwrap_or("unknown cause")
}
