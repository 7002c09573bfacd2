//! Chains that jump, against chains that only follow trajectories.

use super::cases::{Case, Shape, case, settings};
use crate::numeric::random::stream;
use crate::*;
use ndarray::{Array, Axis};

fn run(case: &Case, jumps: bool, draws: usize, beginning: Beginning) -> Run {
    let settings = Settings { jumps, warmup: 200, ..settings(Sampler::Nuts, draws) };
    let (jobs, keep) =
        ([Job { kept: true, unit: 0, chain: 0, beginning }], Vec::from_iter(0..case.model.size()));
    sample(&case.model, &case.panel, &keep, &jobs, &settings, &Control::default())
        .unwrap()
        .remove(0)
}

/// Exact ratings of few subjects, which leave each probability a skewed posterior.
fn skewed() -> Case {
    let shape = Shape { states: 2, subjects: 6, steps: 5, seen: 0.8, wide: false };
    let mut case = case(shape, &mut stream(&[60]));
    let values = case.panel.outcomes[0].values.iter();
    case.panel.known =
        values.map(|&value| if value.is_nan() { 0 } else { (value as u32).min(2) }).collect();
    case
}

#[test]
fn jumps_leave_the_posterior_and_its_tails_alone() {
    const BATCHES: usize = 40;
    let case = skewed();
    let first = run(&case, true, 1, Beginning::Search);
    let resumed = Beginning::Saved { state: first.state, draws: 1 };
    let jumping = run(&case, true, BATCHES * 2000, resumed);
    let plain = run(&case, false, BATCHES * 2000, Beginning::Search);
    assert!(8 * jumping.leapfrogs < plain.leapfrogs);
    for function in [|x| x, |x| x * x, f64::ln, |x| f64::from(x < 0.05)] {
        let [a, b] = [&jumping, &plain].map(|run| {
            let draws =
                Array::from_shape_vec((case.model.size(), BATCHES, 2000), run.draws.clone());
            draws.unwrap().mapv(function).mean_axis(Axis(2)).unwrap()
        });
        for (a, b) in a.rows().into_iter().zip(b.rows()) {
            let error = ((a.var(1.0) + b.var(1.0)) / BATCHES as f64).sqrt();
            assert!((a.mean().unwrap() - b.mean().unwrap()).abs() <= 4.5 * error);
        }
    }
}

#[cfg(not(windows))]
#[test]
fn jumps_allocate_nothing() {
    let (case, pool) = (skewed(), rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap());
    let allocations = |draws| {
        allocation_counter::measure(|| _ = run(&case, true, draws, Beginning::Search)).count_total
    };
    let [_, short, long] = pool.install(|| [500, 500, 2000].map(allocations));
    assert!(short > 0 && long == short, "{short} and {long}");
}
