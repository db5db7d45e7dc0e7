//! The result of one test, and how its numbers are written.

use super::Finding;

/// One test and its result.
pub(crate) struct Check {
    /// What is measured.
    pub quantity: String,
    /// And how, where there are several ways.
    pub method: String,
    pub formula: String,
    pub finding: Finding,
    pub samples: u64,
    /// Pairs of samples and relative error.
    pub convergence: Vec<[f64; 2]>,
    /// What else is wrong.
    pub complaint: Option<String>,
}

impl Check {
    pub fn new(
        quantity: &str,
        method: &str,
        formula: &str,
        finding: Finding,
        samples: u64,
    ) -> Self {
        let [quantity, method, formula] = [quantity, method, formula].map(String::from);
        Self {
            quantity,
            method,
            formula,
            finding,
            samples,
            convergence: Vec::new(),
            complaint: None,
        }
    }

    /// Why it failed, if it did.
    pub fn fault(&self) -> Option<String> {
        let Finding { expected, estimate, p_value, sensitivity, agrees, .. } = self.finding;
        match sensitivity {
            _ if !agrees => Some(format!(
                "{} where {} is right, p = {p_value:.1e}",
                figure(estimate),
                figure(expected)
            )),
            Some(bias) if !self.finding.is_sharp() => {
                Some(format!("too noisy: it could see no bias below {:.2}%", 100.0 * bias))
            }
            _ => self.complaint.clone(),
        }
    }

    /// As a report's cell shows it.
    pub(super) fn interval(&self) -> String {
        self.finding.interval.map_or(String::new(), |ends| ends.map(figure).join(" – "))
    }

    /// Likewise.
    pub(super) fn sensitivity(&self) -> String {
        self.finding.sensitivity.map_or(String::new(), |bias| format!("{:.2}%", 100.0 * bias))
    }

    pub fn passed(&self) -> bool {
        self.fault().is_none()
    }
}

/// Six significant digits.
pub(crate) fn figure(number: f64) -> String {
    match number.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{number:.*}", (5.0 - size.log10().floor()) as usize),
        _ => format!("{number:.5e}"),
    }
}
