//! Coordinates for the effects of centres, which suit large centres and small ones alike.
//!
//! Each coordinate stands for the contrast of one centre with all larger ones. Under the prior
//! those contrasts are independent, and the data tell about as much of one as of that centre. It is
//! divided by its approximate posterior standard deviation given the spread: by the spread itself
//! for a small centre, and by a constant for a large one. So neither makes a funnel.

#[derive(Clone)]
pub struct Centres {
    /// The position of the effects' standard deviation, and its number among the scalars.
    pub spread: usize,
    pub scalar: usize,
    /// The first of its coordinates.
    pub first: usize,
    /// The position and the share of each centre, the largest first.
    pub members: Vec<(usize, f64)>,
    /// What all the data tell of a shift that is common to all centres.
    pub information: f64,
    /// For each contrast as last placed: its value, and its scale as a share of the spread.
    contrasts: Vec<(f64, f64)>,
    sd: f64,
}

/// The length of the contrast of a centre with `larger` ones.
fn length(larger: usize) -> f64 {
    ((larger * (larger + 1)) as f64).sqrt()
}

impl Centres {
    pub fn new([spread, scalar, first]: [usize; 3], cells: Vec<usize>, shares: Vec<f64>) -> Self {
        let mut members = Vec::from_iter(cells.into_iter().zip(shares));
        members.sort_by(|a, b| b.1.total_cmp(&a.1));
        let contrasts = vec![(0.0, 1.0); members.len() - 1];
        Self { spread, scalar, first, members, information: 0.0, contrasts, sd: 1.0 }
    }

    pub fn dimension(&self) -> usize {
        self.contrasts.len()
    }

    fn shrinkage(&self, larger: usize, sd: f64) -> f64 {
        1.0 / (1.0 + self.information * self.members[larger].1 * sd * sd).sqrt()
    }

    /// Sets the effects, once their spread is placed. Gives their log prior and its derivative by
    /// the logarithm of the spread, and sets `gradient` to those by their own coordinates.
    pub fn place(
        &mut self,
        coordinates: &[f64],
        parameters: &mut [f64],
        gradient: &mut [f64],
    ) -> (f64, f64) {
        self.sd = parameters[self.spread];
        let (mut log_prior, mut slope, mut later) = (0.0, 0.0, 0.0);
        for larger in (1..self.members.len()).rev() {
            let (at, shrinkage) = (self.first + larger - 1, self.shrinkage(larger, self.sd));
            let standard = shrinkage * coordinates[at];
            log_prior += shrinkage.ln() - 0.5 * standard * standard;
            slope += (1.0 - shrinkage * shrinkage) * (standard * standard - 1.0);
            gradient[at] = -shrinkage * standard;
            self.contrasts[larger - 1] = (self.sd * standard, shrinkage);
            let part = self.sd * standard / length(larger);
            parameters[self.members[larger].0] = larger as f64 * part - later;
            later += part;
        }
        parameters[self.members[0].0] = -later;
        let mean: f64 = self.members.iter().map(|&(cell, share)| share * parameters[cell]).sum();
        self.members.iter().for_each(|&(cell, _)| parameters[cell] -= mean);
        (log_prior, slope)
    }

    /// Each contrast of a value that every member has.
    fn contrasts_of(&self, value: impl Fn((usize, f64)) -> f64) -> impl Iterator<Item = f64> {
        let mut earlier = value(self.members[0]);
        (1..self.members.len()).map(move |larger| {
            let own = value(self.members[larger]);
            let contrast = (larger as f64 * own - earlier) / length(larger);
            earlier += own;
            contrast
        })
    }

    /// Adds the derivatives of the log-likelihood, and gives that by the logarithm of the spread.
    pub fn pull_back(&self, scores: &[f64], gradient: &mut [f64]) -> f64 {
        let total: f64 = self.members.iter().map(|member| scores[member.0]).sum();
        let slopes = self.contrasts_of(|(cell, share)| scores[cell] - share * total);
        let mut by_spread = 0.0;
        for ((slope, &(value, shrinkage)), own) in
            slopes.zip(&self.contrasts).zip(&mut gradient[self.first..])
        {
            *own += slope * self.sd * shrinkage;
            by_spread += slope * value * shrinkage * shrinkage;
        }
        by_spread
    }

    pub fn locate(&self, parameters: &[f64], coordinates: &mut [f64]) {
        let sd = parameters[self.spread];
        for (index, contrast) in self.contrasts_of(|(cell, _)| parameters[cell]).enumerate() {
            coordinates[self.first + index] = contrast / (sd * self.shrinkage(index + 1, sd));
        }
    }
}
