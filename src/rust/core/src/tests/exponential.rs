//! The exponential of rates against closed forms, where an eigendecomposition would fail.

use crate::numeric::exponential::{Integrated, Shared};
use crate::numeric::size::{Any, Size};
use crate::numeric::vector::Aligned;

type Moves = Vec<(usize, usize, f64)>;

fn fill(size: Any, moves: &Moves, rates: &mut [f64]) {
    moves.iter().for_each(|&(from, to, rate)| size.row_mut(rates, from)[to] = rate);
}

fn prepared(size: Any, moves: &Moves, lengths: &[f64]) -> Shared {
    let mut shared = Shared::default();
    let rows = moves.iter().map(|own| own.0 + 1).max().unwrap();
    fill(size, moves, shared.rates_mut(size.0, rows, size.0 - 1));
    assert!(shared.prepare(lengths.iter().copied()));
    shared
}

/// One cell of each gap's matrix, and the derivative of their sum by the logarithm of each rate.
fn cells(size: Any, moves: &Moves, lengths: &[f64], [from, to]: [usize; 2]) -> [Vec<f64>; 2] {
    let mut shared = prepared(size, moves, lengths);
    let mut matrices = Aligned::zeros(lengths.len() * size.area());
    shared.matrices(&mut matrices);
    let values = matrices.chunks(size.area()).map(|matrix| size.row(matrix, from)[to]).collect();
    matrices.fill(0.0);
    matrices.chunks_mut(size.area()).for_each(|adjoint| size.row_mut(adjoint, from)[to] = 1.0);
    let found = shared.reverse(&mut matrices);
    let score = |&(from, to, rate): &(usize, usize, f64)| {
        rate * (size.row(found, from)[to] - size.row(found, from)[from])
    };
    [values, moves.iter().map(score).collect()]
}

fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found / expected - 1.0).abs() < tolerance, "{found} against {expected}");
}

/// With equal rates along a line, the number of moves is Poisson.
#[test]
fn equal_and_nearly_equal_rates_keep_every_digit_of_the_smallest_cells() {
    for (states, apart) in [(3, 0.0), (6, 0.0), (6, 1e-14), (14, 0.0)] {
        let rate = |from: usize| 0.7 * (1.0 + apart * from as f64);
        let moves = Moves::from_iter((1..states).map(|to| (to - 1, to, rate(to - 1))));
        let count = states - 2;
        for length in [1e-9, 1e-3, 0.4, 5.6, 5.8, 30.0, 600.0] {
            let mean = 0.7 * length;
            let poisson = (1..=count).fold(f64::exp(-mean), |chance, k| chance * mean / k as f64);
            let [values, scores] = cells(Any(states), &moves, &[length], [0, count]);
            assert_close(values[0], poisson, 1e-12 + 10.0 * apart * mean);
            assert_close(scores.iter().sum(), poisson * (count as f64 - mean), 1e-10);
        }
    }
}

/// Two states that swap very fast, and a slow way out of the second.
#[test]
fn stiff_rates_keep_the_slow_move_over_long_gaps() {
    for fast in [1e2, 1e5, 1e8] {
        let (slow, lengths) = (0.03, [0.5, 3.0, 3.0, 7.7, 41.0, 200.0]);
        let staying = |slow: f64, length: f64| {
            // The roots of x^2 - (3 fast + slow) x + fast slow, without cancellation.
            let total = 3.0 * fast + slow;
            let large = (total + (total * total - 4.0 * fast * slow).sqrt()) / 2.0;
            let small = fast * slow / large;
            fast * ((-small * length).exp() - (-large * length).exp()) / (large - small)
        };
        let moves = vec![(0, 1, fast), (1, 0, 2.0 * fast), (1, 2, slow)];
        let [values, scores] = cells(Any(3), &moves, &lengths, [0, 1]);
        for (value, length) in values.into_iter().zip(lengths) {
            assert_close(value, staying(slow, length), 1e-12);
        }
        let sum = |nudge: f64| lengths.map(|t| staying(slow * nudge.exp(), t)).iter().sum::<f64>();
        assert_close(scores[2], (sum(1e-5) - sum(-1e-5)) / 2e-5, 1e-8);
    }
}

#[test]
fn two_states_have_their_closed_form_and_its_integral() {
    let (size, [out, back]) = (Any(2), [0.3, 0.5]);
    let (moves, total) = (vec![(0, 1, out), (1, 0, back)], out + back);
    let mut integrated = Integrated::new(2);
    integrated.set_rates(size, |rates| fill(size, &moves, rates));
    for length in [1e-3, 0.9, 2.0, 2.0, 13.0, 1e4, 1e12] {
        let moved = -out / total * f64::exp_m1(-total * length);
        assert_close(cells(size, &moves, &[length], [0, 1])[0][0], moved, 1e-13);
        let (matrix, times) = integrated.get(size, length);
        assert_close(matrix[1], moved, 1e-13);
        assert_close(times[1], (out * length - moved) / total, 1e-11);
        assert_close(times[0] + times[1], length, 1e-13);
    }
}
