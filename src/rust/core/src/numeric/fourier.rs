//! Lagged products of a long series by the fast Fourier transform.

use std::f64::consts::TAU;

type Complex = (f64, f64);

/// For every lag, the sum over the series and their times of `x[t] * x[t + lag]`.
pub fn lagged_products<'a>(series: impl Iterator<Item = &'a [f64]>, length: usize) -> Vec<f64> {
    let size = (2 * length).next_power_of_two();
    let turns: Vec<Complex> =
        (0..size / 2).map(|k| (TAU * k as f64 / size as f64).sin_cos()).collect();
    let mut power = vec![(0.0, 0.0); size];
    for values in series {
        let mut spectrum: Vec<Complex> = values.iter().map(|&x| (x, 0.0)).collect();
        spectrum.resize(size, (0.0, 0.0));
        transform(&mut spectrum, &turns);
        for (total, (real, imaginary)) in power.iter_mut().zip(spectrum) {
            total.0 += real * real + imaginary * imaginary;
        }
    }
    // The power is real and even, so the forward transform also inverts it.
    transform(&mut power, &turns);
    power[..length].iter().map(|value| value.0 / size as f64).collect()
}

fn transform(values: &mut [Complex], turns: &[Complex]) {
    let size = values.len();
    for index in 1..size {
        let reversed = index.reverse_bits() >> (usize::BITS - size.ilog2());
        if index < reversed {
            values.swap(index, reversed);
        }
    }
    for half in (0..size.ilog2()).map(|level| 1 << level) {
        for span in values.chunks_exact_mut(2 * half) {
            let (low, high) = span.split_at_mut(half);
            let turns = turns.iter().step_by(size / (2 * half));
            for ((a, b), &(sin, cos)) in low.iter_mut().zip(high).zip(turns) {
                let turned = (b.0 * cos + b.1 * sin, b.1 * cos - b.0 * sin);
                *b = (a.0 - turned.0, a.1 - turned.1);
                *a = (a.0 + turned.0, a.1 + turned.1);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn equals_the_direct_sums() {
        let values: Vec<f64> = (0..74).map(|t| f64::from(t * t % 11) - 4.0).collect();
        let found = super::lagged_products(values.chunks(37), 37);
        for (lag, found) in found.into_iter().enumerate() {
            let pairs = values.chunks(37).flat_map(|x| x.iter().zip(&x[lag..]));
            assert!((found - pairs.map(|(a, b)| a * b).sum::<f64>()).abs() < 1e-10);
        }
    }
}
