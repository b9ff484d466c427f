//! The estimator's state, rebuilt from what a fit reports.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use faer::Mat;
use rayon::prelude::*;

use crate::Result;
use crate::input::{Group, Panel, Series, shared_dates};
use crate::model::factor::{Covariance, NetworkNoise, Variance};
use crate::model::terms::{Cycle, Mean, TermRef, Trend, dated_term};
use crate::network::{GroupFit, MemberFit, State, VarianceAndOutliers, fit_noise};
use crate::result::SeriesFit;
use crate::search::Model;

/// A finished fit, with the fields of `Fit`.
#[derive(Debug, Clone)]
pub struct SavedFit {
    pub series: Vec<SeriesFit>,
    pub periods: Vec<f64>,
    pub loadings: Mat<f64>,
    pub variance: Variance,
}

impl SavedFit {
    pub(super) fn state(&self, panel: &Panel) -> Result<State> {
        let cycle = |&period: &f64| Arc::new(Cycle::new(period, panel.length)) as TermRef;
        let cycles: Vec<TermRef> = self.periods.iter().map(cycle).collect();
        let mut state = State {
            groups: panel.groups.par_iter().map(|own| self.group(panel, own, &cycles)).collect(),
            network: NetworkNoise::from(&self.covariance(panel)),
            comparisons: Vec::new(),
            objective: vec![f64::NAN],
            converged: true,
            divided: BTreeSet::new(),
            earthquake_chances: BTreeMap::new(),
        };
        // A fit reports Σ for the fast noise alone.
        if state.network.factors() > 0 {
            fit_noise(panel, &mut state, panel.settings.correlated != Some(false))?;
        }
        Ok(state)
    }

    fn covariance(&self, panel: &Panel) -> Covariance {
        let factors = self.loadings.ncols();
        let loadings = |series: &Series| {
            let (column, unit) = (series.column, series.unit);
            (0..factors).map(move |factor| self.loadings[(column, factor)] / unit)
        };
        Covariance {
            factors,
            loadings: panel.series.iter().flat_map(loadings).collect(),
            noise_variance: panel.series.iter().map(|series| self.own_variance(series)).collect(),
            variance: self.variance,
        }
    }

    fn own_variance(&self, series: &Series) -> f64 {
        (self.series[series.column].noise_variance / series.unit.powi(2)).max(series.floor)
    }

    fn group(&self, panel: &Panel, group: &Group, cycles: &[TermRef]) -> GroupFit {
        let series = &panel.series[group.members.clone()];
        let members: Vec<_> = series.iter().map(|own| self.member(panel, own, cycles)).collect();
        let noise = |own: &Series| self.series[own.column].noise.scaled(own.unit.powi(-2));
        let rows = |own: &Series| self.series[own.column].breaks.iter().map(|found| found.row);
        let model = Model {
            dates: shared_dates(series.iter().map(|own| (own, rows(own))), Vec::new()),
            terms: members.iter().flat_map(|member| member.mean.terms.clone()).collect(),
            noise: series.iter().map(noise).collect(),
            ..Model::default()
        };
        GroupFit { models: vec![model.tidied()], members, ..GroupFit::default() }
    }

    fn member(&self, panel: &Panel, series: &Series, cycles: &[TermRef]) -> MemberFit {
        let (listed, unit) = (&self.series[series.column], series.unit);
        let mut mean = Mean {
            steps: vec![(series.start, (listed.first_level - series.offset) / unit)],
            ..Mean::default()
        };
        let (mut level, mut variances) = (listed.first_level, vec![0.0]);
        for found in &listed.breaks {
            mean.steps.push((found.row, (found.level - level) / unit));
            variances.push((found.error / unit).powi(2));
            level = found.level;
        }
        let mut add = |term: TermRef, sizes: &[f64]| {
            mean.coefficients.extend(sizes.iter().take(term.width()).map(|size| size / unit));
            mean.terms.push(term);
        };
        let (linear, own) = listed.rate.map_or((0.0, 0.0), |rate| (rate.linear, rate.own.value));
        if own != 0.0 {
            add(Arc::new(Trend { length: panel.length }), &[own * panel.length as f64]);
        }
        for (cycle, wave) in cycles.iter().zip(listed.waves.chunks(2)) {
            if wave != [0.0; 2] {
                add(cycle.clone(), wave);
            }
        }
        for change in &listed.changes {
            let sizes: Vec<f64> = change.coefficients.iter().map(|size| size.value).collect();
            add(dated_term(change.shape, panel.length), &sizes);
        }
        let mut fit = MemberFit {
            mean,
            common_slope: (linear - own) / unit,
            residuals: Vec::new(),
            variance_and_outliers: VarianceAndOutliers {
                inflation: series.stated.clone(),
                outliers: listed.outliers.iter().map(|row| row - series.start).collect(),
            },
            unit: self.own_variance(series).sqrt(),
            variances,
        };
        fit.refresh(panel, series);
        fit
    }
}
