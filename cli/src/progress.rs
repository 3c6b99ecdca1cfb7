//! Progress and speed, on standard error.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::diagnostic::tell;

/// A bar that counts `things`, if standard error is a terminal. It clears itself when dropped.
pub fn bar(things: &str, done: u64, total: u64) -> ProgressBar {
    let template = format!("{{wide_bar}} {{human_pos}} of {{human_len}} {things}, {{eta}} left");
    let style = ProgressStyle::with_template(&template).expect("the template is valid");
    let bar = ProgressBar::new(total).with_style(style).with_finish(ProgressFinish::AndClear);
    bar.set_position(done);
    bar.reset_eta();
    bar
}

/// A line has no `channels`.
pub fn report_speed(
    steps: u64,
    points: usize,
    channels: usize,
    processes: usize,
    elapsed: Duration,
) {
    if steps == 0 {
        return;
    }
    let (seconds, threads) = (elapsed.as_secs_f64(), rayon::current_num_threads());
    let ranks = if processes > 1 { format!("{processes} ranks of ") } else { String::new() };
    let unit = if channels > 0 { "point, channel" } else { "point" };
    tell(format_args!(
        "speed: {steps} steps of {points} points in {seconds:.2} s on {ranks}{threads} thread{}, \
         {:.0} steps/s, {:.2} ns per {unit} and step",
        if threads == 1 { "" } else { "s" },
        steps as f64 / seconds,
        1e9 * seconds / (steps as f64 * points as f64 * channels.max(1) as f64),
    ));
}
