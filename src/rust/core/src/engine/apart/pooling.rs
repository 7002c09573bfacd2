//! Vectors that have the same sums of squares and products as a longer list, by Givens rotations.

/// What is left of a number after rotations is rounding if it is below this share of what it was
/// made from.
const ROUNDING: f64 = 1e-11;

#[derive(Default)]
pub struct Pool {
    /// Each with the place at which all the later ones are zero.
    vectors: Vec<(usize, Vec<f64>)>,
    /// The sum of the squares at each place.
    squares: Vec<f64>,
}

impl Pool {
    pub fn add(&mut self, mut new: Vec<f64>, weight: f64) {
        self.squares.resize(new.len(), 0.0);
        for (value, square) in new.iter_mut().zip(&mut self.squares) {
            *value *= weight.sqrt();
            *square += *value * *value;
        }
        for (place, old) in &mut self.vectors {
            let length = old[*place].hypot(new[*place]);
            let (cosine, sine) = (old[*place] / length, new[*place] / length);
            for (old, new) in old.iter_mut().zip(&mut new) {
                (*old, *new) = (cosine * *old + sine * *new, cosine * *new - sine * *old);
            }
            new[*place] = 0.0;
        }
        let left = |at: usize| new[at].powi(2) / self.squares[at].max(f64::MIN_POSITIVE);
        let largest = (0..new.len()).max_by(|&a, &b| left(a).total_cmp(&left(b)));
        if let Some(place) = largest.filter(|&at| left(at) > ROUNDING * ROUNDING) {
            self.vectors.push((place, new));
        }
    }

    /// Each vector in turn, in pieces of this `width`.
    pub fn visits(&self, width: usize) -> impl Iterator<Item = &[f64]> {
        self.vectors.iter().flat_map(move |own| own.1.chunks_exact(width))
    }
}

#[test]
fn a_pool_keeps_the_products_in_as_many_vectors_as_their_rank() {
    let vector = |i: u32| {
        let (x, y) = (f64::from(i).sin(), 1e6 * f64::from(i * i).cos());
        vec![1.0, x, 0.0, 3.0 - 2.0 * x, y, y + x]
    };
    let mut pool = Pool::default();
    (0..50).for_each(|i| pool.add(vector(i), f64::from(i % 3)));
    assert_eq!(pool.visits(6).count(), 3);
    for (a, b) in (0..36).map(|cell| (cell / 6, cell % 6)) {
        let expected: f64 = (0..50).map(|i| f64::from(i % 3) * vector(i)[a] * vector(i)[b]).sum();
        let found: f64 = pool.visits(6).map(|own| own[a] * own[b]).sum();
        assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} against {expected}");
    }
}
