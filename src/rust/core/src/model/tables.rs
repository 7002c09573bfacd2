//! The tables of a model's parts, or the scores of those tables.

/// For each part, the table of its first context, then that of its second, and so on.
#[derive(Clone)]
pub struct Tables {
    pub initial: Vec<f64>,
    pub dynamics: Vec<f64>,
    pub outcomes: Vec<Vec<f64>>,
    pub attendance: Option<Vec<f64>>,
    pub dropout: Option<Vec<f64>>,
    /// All copies of the correlation's parameters, as they are.
    pub correlation: Vec<f64>,
}

impl Tables {
    /// The tables of [`Model::observed`](super::Model::observed).
    #[inline(always)]
    pub fn observed(&self) -> impl Iterator<Item = &Vec<f64>> {
        self.outcomes.iter().chain(&self.attendance).chain(&self.dropout)
    }

    #[inline(always)]
    pub fn observed_mut(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        self.outcomes.iter_mut().chain(&mut self.attendance).chain(&mut self.dropout)
    }
}
