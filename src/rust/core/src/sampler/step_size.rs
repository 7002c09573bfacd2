//! Tunes a step size towards an acceptance rate, by stochastic approximation.

pub struct StepSizeTuner {
    log_step_size: f64,
    target: f64,
    updates: f64,
    /// An average in which later steps count for more.
    log_average: f64,
}

impl StepSizeTuner {
    pub fn new(step_size: f64, target: f64) -> Self {
        Self { log_step_size: step_size.ln(), target, updates: 0.0, log_average: step_size.ln() }
    }

    /// Gives the step to try next.
    pub fn learn(&mut self, acceptance: f64) -> f64 {
        self.updates += 1.0;
        let gain = 0.2 / (1.0 - self.target).max(0.05) * (self.updates + 2.0).powf(-0.5);
        self.log_step_size =
            (self.log_step_size + gain * (acceptance - self.target)).clamp(-25.0, 1.0);
        self.log_average += (self.log_step_size - self.log_average) * 2.0 / (self.updates + 1.0);
        self.log_step_size.exp()
    }

    /// The step to keep.
    pub fn settled(&self) -> f64 {
        self.log_average.exp()
    }
}
