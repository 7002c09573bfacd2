//! Takes shares through a stretch of time in which some of them may be lost, as to discounting.
//!
//! Nothing is subtracted, so a long or endless stretch is as accurate as a short one.

/// A series is summed directly for up to so many expected moves.
const MOST_DIRECT: f64 = 8.0;
/// An endless stretch is followed for 2 to this power of its shortest stays.
const MOST_DOUBLINGS: usize = 50;
const NEGLIGIBLE: f64 = 1e-15;

/// What became of some shares in a stretch: the shares at its `end`, the `time` that they spent in
/// each state, and that time weighted by the time since its start. Each has as many rows.
#[derive(Clone)]
pub struct Span {
    pub end: Vec<f64>,
    pub time: Vec<f64>,
    pub moment: Vec<f64>,
    length: f64,
}

/// Adds `multiple` times a row of shares, taken through a square matrix.
#[inline(always)]
fn add_product(total: &mut [f64], multiple: f64, shares: &[f64], matrix: &[f64]) {
    for (share, row) in shares.iter().zip(matrix.chunks_exact(shares.len())) {
        add_multiple(total, multiple * share, row);
    }
}

#[inline(always)]
fn add_multiple(total: &mut [f64], multiple: f64, values: &[f64]) {
    total.iter_mut().zip(values).for_each(|(total, value)| *total += multiple * value);
}

impl Span {
    pub fn new(cells: usize) -> Self {
        let zeros = vec![0.0; cells];
        Self { end: zeros.clone(), time: zeros.clone(), moment: zeros, length: 0.0 }
    }

    /// Begins a new stretch with the shares at the end of this one.
    fn restart(&mut self) {
        self.time.fill(0.0);
        self.moment.fill(0.0);
        self.length = 0.0;
    }

    /// Goes on through a stretch that has a row for each state.
    fn extend(&mut self, next: &Span, spare: &mut [f64]) {
        let states = spare.len();
        let sums = self.time.chunks_exact_mut(states).zip(self.moment.chunks_exact_mut(states));
        for (end, (time, moment)) in self.end.chunks_exact_mut(states).zip(sums) {
            add_product(time, 1.0, end, &next.time);
            add_product(moment, self.length, end, &next.time);
            add_product(moment, 1.0, end, &next.moment);
            spare.fill(0.0);
            add_product(spare, 1.0, end, &next.end);
            end.copy_from_slice(spare);
        }
        self.length += next.length;
    }
}

pub struct Stretcher {
    /// The chances in one step, or in one tick of a Poisson clock. A row may sum to less than one.
    pub ticks: Vec<f64>,
    /// The rate of that clock, or `None` on a grid.
    pub rate: Option<f64>,
    /// For each state, a stretch and the next that is twice as long.
    squares: [Span; 2],
    chances: Vec<f64>,
    terms: [Vec<f64>; 2],
}

impl Stretcher {
    pub fn new(states: usize) -> Self {
        Self {
            ticks: vec![0.0; states * states],
            rate: None,
            squares: [(); 2].map(|()| Span::new(states * states)),
            chances: Vec::new(),
            terms: [(); 2].map(|()| vec![0.0; states]),
        }
    }

    /// Sets `chances` to those of at least 0, 1, 2 and so on ticks, until they are negligible.
    fn count_ticks(&mut self, mean: f64) {
        self.chances.clear();
        let mut chance = (-mean).exp();
        while self.chances.len() < 3 || chance > NEGLIGIBLE * mean.min(1.0) {
            self.chances.push(chance);
            chance *= mean / self.chances.len() as f64;
        }
        self.chances.extend([0.0; 2]);
        (1..self.chances.len()).rev().for_each(|at| self.chances[at - 1] += self.chances[at]);
    }

    /// Takes each row of a span that has just begun through a short stretch.
    fn sum_series(&mut self, span: &mut Span, length: f64) {
        if let Some(rate) = self.rate {
            self.count_ticks(rate * length);
        }
        let [term, next] = &mut self.terms;
        let (states, stay) = (term.len(), self.rate.map(f64::recip));
        let sums = span.time.chunks_exact_mut(states).zip(span.moment.chunks_exact_mut(states));
        for (end, (time, moment)) in span.end.chunks_exact_mut(states).zip(sums) {
            term.copy_from_slice(end);
            end.fill(0.0);
            for tick in 0..if stay.is_some() { self.chances.len() - 2 } else { length as usize + 1 }
            {
                let weights = match stay {
                    Some(stay) => {
                        let own = &self.chances[tick..tick + 3];
                        [own[0] - own[1], own[1] * stay, (tick + 1) as f64 * own[2] * stay * stay]
                    }
                    None if tick == length as usize => [1.0, 0.0, 0.0],
                    None => [0.0, 1.0, tick as f64],
                };
                add_multiple(end, weights[0], term);
                add_multiple(time, weights[1], term);
                add_multiple(moment, weights[2], term);
                next.fill(0.0);
                add_product(next, 1.0, term, &self.ticks);
                std::mem::swap(term, next);
            }
        }
        span.length = length;
    }

    /// Makes the first of the `squares` that of a short stretch.
    fn begin_doubling(&mut self, length: f64) {
        let mut square = std::mem::replace(&mut self.squares[0], Span::new(0));
        square.restart();
        square.end.fill(0.0);
        square.end.iter_mut().step_by(self.terms[0].len() + 1).for_each(|cell| *cell = 1.0);
        self.sum_series(&mut square, length);
        self.squares[0] = square;
    }

    fn double(&mut self) {
        let [half, whole] = &mut self.squares;
        whole.end.copy_from_slice(&half.end);
        whole.time.copy_from_slice(&half.time);
        whole.moment.copy_from_slice(&half.moment);
        whole.length = half.length;
        whole.extend(half, &mut self.terms[0]);
        self.squares.swap(0, 1);
    }

    /// Takes one row of shares, the `end` of a span, through a stretch of a finite length.
    pub fn advance(&mut self, span: &mut Span, length: f64) {
        span.restart();
        let expected = self.rate.unwrap_or(1.0) * length;
        if expected <= MOST_DIRECT {
            return self.sum_series(span, length);
        }
        let mut count = self.rate.map_or(length as u64, |_| (expected as u64).next_power_of_two());
        self.begin_doubling(length / count as f64);
        loop {
            if count % 2 == 1 {
                span.extend(&self.squares[0], &mut self.terms[0]);
            }
            count /= 2;
            if count == 0 {
                return;
            }
            self.double();
        }
    }

    /// The same until nothing is left in the states that can lead to one that `counts`. Says whether
    /// that came about.
    pub fn exhaust(&mut self, span: &mut Span, counts: &mut [bool]) -> bool {
        let states = counts.len();
        for from in (0..states).cycle().take(states * states) {
            let row = &self.ticks[from * states..][..states];
            counts[from] |= row.iter().zip(&*counts).any(|(&chance, &to)| to && chance > 0.0);
        }
        let left = |span: &Span| -> f64 {
            span.end.iter().zip(&*counts).map(|(share, &counts)| share * f64::from(counts)).sum()
        };
        span.restart();
        self.begin_doubling(self.rate.map_or(1.0, f64::recip));
        for _ in 0..MOST_DOUBLINGS {
            span.extend(&self.squares[0], &mut self.terms[0]);
            if left(span) <= NEGLIGIBLE {
                return true;
            }
            self.double();
        }
        false
    }
}
