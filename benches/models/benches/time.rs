//! Prints a Markdown table. `cargo bench --bench time -- WORD..` keeps the rows that have each word.
//!
//! Both sides of a row run in turn in each of the samples, so that they meet the same noise, and the
//! figures are medians of the thread's CPU time. For callgrind, `--ours` or `--beside` runs only
//! that side, inside the function `profiled`.

use call_benches::install;
use cpu_time::ThreadTime;
use model_benches::{Row, Side};
use opentelemetry_sdk::trace::Sampler;
use std::time::Duration;

const SAMPLES: usize = 61;
const SAMPLE: Duration = Duration::from_millis(4);

fn seconds(work: &mut dyn FnMut(), times: u32) -> f64 {
    let start = ThreadTime::now();
    (0..times).for_each(|_| work());
    start.elapsed().as_secs_f64() / f64::from(times)
}

/// Gives a function that takes one sample of `side`.
fn sampler(side: &mut Side) -> impl FnMut() -> f64 {
    let times = (SAMPLE.as_secs_f64() / seconds(&mut side.traced, 3)).ceil() as u32;
    move || {
        let untraced = side.untraced.as_mut().map_or(0.0, |work| seconds(work, times));
        seconds(&mut side.traced, times) - untraced
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

fn report(Row { format, way, work, ours, beside_name, beside, units, target }: &mut Row) {
    let (mut ours, mut beside) = (sampler(ours), sampler(beside));
    let samples = Vec::from_iter((0..SAMPLES).map(|_| [ours(), beside()]));
    let [ours, beside] = [0, 1].map(|side| {
        let time = median(samples.iter().map(|it| it[side])) * 1e6 / *units as f64;
        format!("{time:.*} µs", usize::from(time < 100.0) + usize::from(time < 10.0))
    });
    let ratio = median(samples.iter().map(|[ours, beside]| ours / beside));
    println!(
        "| {format} | {way} | {work} | {ours} | {beside_name} | {beside} | {ratio:.2}x | {target}x |"
    );
}

#[inline(never)]
fn profiled(side: &mut Side) {
    (0..10).for_each(|_| (side.traced)());
}

fn main() {
    let _provider = install(Sampler::AlwaysOn);
    let (flags, words): (Vec<_>, Vec<_>) =
        std::env::args().skip(1).partition(|it| it.starts_with("--"));
    println!("| Format | Through | Work | Tracing | Beside | That takes | Ratio | Target |");
    println!("|---|---|---|--:|---|--:|--:|--:|");
    for mut row in model_benches::rows() {
        let title = [row.format, row.way, row.work].join(" ");
        match flags.iter().find(|it| *it != "--bench").map(String::as_str) {
            _ if !words.iter().all(|word| title.contains(word)) => {}
            Some("--ours") => profiled(&mut row.ours),
            Some("--beside") => profiled(&mut row.beside),
            _ => report(&mut row),
        }
    }
}
