//! The stations' records, and the views of them.

use faer::Mat;
use rayon::prelude::*;

use super::Data;
use super::aspect::has_days;
use super::calendar::Calendar;
use super::dates::Date;
use super::record::Record;
use super::view::{View, views_of};
use crate::estimate::{Group, Panel, Series};
use crate::report::SeriesFit;
use crate::sampling::{MOST_STEPS, blocks};
use crate::{Result, prior};

pub(super) struct Network<'a> {
    pub panel: &'a Panel<'a>,
    pub calendar: Calendar,
    /// In the panel's order.
    pub records: Vec<Record>,
    /// The series of each variable.
    variables: Vec<Vec<usize>>,
    pub views: Vec<View>,
    /// Whether the views' slow noise is held. Else false breaks would take it up, and so make more.
    pub is_calibrated: bool,
    /// Each station's dates, and its loadings.
    pub dates: Vec<Vec<Date>>,
    loadings: Mat<f64>,
}

impl<'a> Network<'a> {
    pub fn new(
        panel: &'a Panel<'a>,
        data: Data,
        (fits, periods): (&[SeriesFit], &[f64]),
        loadings: &Mat<f64>,
    ) -> Self {
        let (settings, calendar) = (panel.settings, Calendar::new(panel, periods));
        let mut variables = vec![Vec::new(); settings.variable_count()];
        for (index, series) in panel.series.iter().enumerate() {
            variables[settings.variables[series.column]].push(index);
        }
        let is_rain = |series: &Vec<usize>| {
            let shares = series.iter().map(|&index| panel.series[index].dry_share);
            has_days(panel) && shares.sum::<f64>() > prior::LEAST_DRY_SHARE * series.len() as f64
        };
        let are_rain: Vec<bool> = variables.iter().map(is_rain).collect();
        let record = |series: &Series| {
            let is_rain = are_rain[settings.variables[series.column]];
            Record::new(panel, &calendar, (data, periods), (series, &fits[series.column]), is_rain)
        };
        let records: Vec<Record> = panel.series.par_iter().map(record).collect();
        let dates = |group: &Group| {
            let fullest = records[group.members.clone()].iter().max_by_key(|own| own.breaks.len());
            fullest.into_iter().flat_map(|own| &own.breaks).map(Date::of).collect()
        };
        let first = |group: usize| panel.series[panel.groups[group].members.start].column;
        Self {
            dates: panel.groups.iter().map(dates).collect(),
            loadings: Mat::from_fn(panel.groups.len(), loadings.ncols(), |group, factor| {
                loadings[(first(group), factor)]
            }),
            views: Vec::new(),
            is_calibrated: false,
            panel,
            calendar,
            records,
            variables,
        }
    }

    /// Brings the views up to date with the shifts.
    pub fn look(&mut self) -> Result<()> {
        let views = |series: &Vec<usize>| {
            views_of(self.panel, &self.calendar, &self.records, series, &self.views)
        };
        let views = self.variables.par_iter().map(views).collect::<Result<Vec<_>>>()?;
        let mut views: Vec<View> = views.into_iter().flatten().collect();
        views.retain(|view| view.aspect.is_allowed(self.panel));
        for (view, last) in views.iter_mut().zip(&self.views).filter(|_| self.is_calibrated) {
            (view.inflation, view.season_noise) = (last.inflation, last.season_noise);
        }
        self.views = views;
        Ok(())
    }

    pub fn blocks(&self) -> Vec<Vec<usize>> {
        // A station must be solved for as many steps as the chains may have given it.
        let steps = |own: &Vec<Date>| {
            own.len().min(if own.len() > MOST_STEPS { usize::MAX } else { MOST_STEPS / 3 })
        };
        let steps: Vec<usize> = self.dates.iter().map(steps).collect();
        blocks(self.loadings.as_ref(), &steps, (0..steps.len()).collect())
    }
}
