//! One statistic at a few stations, on its way to the chains and back.

use super::course::{Course, path_of};
use super::network::Network;
use super::sampling::{Averaged, CHANNELS, CellSums, Draw, Entry, Layer};
use super::statistic::Statistic;

impl Statistic {
    /// Each of `stations` that has it: the station's place among them, and among its series.
    pub fn members(&self, network: &Network, stations: &[usize]) -> Vec<(usize, usize)> {
        let member = |(station, &group): (usize, &usize)| {
            let mut series = network.panel.groups[group].members.clone();
            Some((station, series.find_map(|own| self.series.binary_search(&own).ok())?))
        };
        stations.iter().enumerate().filter_map(member).collect()
    }

    /// For some `stations`, given the others. In the first round those still have their faults, and
    /// are left out. A level that is not yet removed would pass for a season, so it has none.
    pub fn layer(
        &self,
        network: &Network,
        courses: &[[Course; 2]],
        stations: &[usize],
        is_first: bool,
    ) -> Layer {
        let (months, reference, slot) = (&network.months, &self.reference, self.aspect.slot());
        let members = self.members(network, stations);
        let columns: Vec<_> = members.iter().map(|own| (own.1, reference.column(own.1))).collect();
        let alone = is_first.then(|| reference.among(&columns));
        let rows = alone.as_ref().unwrap_or(&reference.rows);
        let faults = |own: &(usize, usize)| courses[self.series[own.1]][slot].open_to_doubt(months);
        let faults: Vec<_> = members.iter().map(faults).collect();
        let mut sums = CellSums::new(stations.len(), months.count());
        for month in 0..months.count() {
            let scale = self.scales[month] / reference.unit;
            let entry = |(&(station, _), faults): (&(usize, usize), &Vec<[f64; CHANNELS]>)| Entry {
                station,
                column: scale * self.unit,
                faults: faults[month].map(|size| scale * size),
            };
            let entries: Vec<Entry> = members.iter().zip(&faults).map(entry).collect();
            let precision = rows.precision_among(&columns, month);
            sums.add(month, &entries, &precision, self.inflation.recip(), months.wave(month));
        }
        sums.into_layer(months.has_seasons && slot == 0 && !is_first)
    }

    /// Gives the `stations` the courses that the chains have found in their `layer`, and takes the
    /// change out of its own residuals.
    pub fn take_in(
        &mut self,
        network: &Network,
        courses: &mut [[Course; 2]],
        stations: &[usize],
        (averaged, layer): (&Averaged, usize),
    ) {
        let (months, count, unit) = (&network.months, stations.len(), self.unit);
        let in_unit = |sizes: &[f64; CHANNELS]| sizes.map(|size| unit * size);
        for (station, own) in self.members(network, stations) {
            let shifts = averaged.shifts[layer].iter().skip(station).step_by(count);
            let of_station = |draw: &Draw| {
                let steps = draw.iter().filter(|step| step.0 % count == station);
                steps.map(|(place, sizes)| (place / count, in_unit(sizes))).collect()
            };
            let new = Course {
                path: path_of(shifts.map(in_unit), self.aspect),
                draws: averaged.draws[layer].iter().map(of_station).collect(),
                weights: self.reference.rows.weights_of(own).cells(months.count()),
                information: (self.inflation * self.variances[own]).recip(),
                inflation: self.inflation,
            };
            let old = &mut courses[self.series[own]][self.aspect.slot()];
            let change = |(month, scale): (usize, &f64)| {
                (new.at(months, month) - old.at(months, month)) * scale / self.reference.unit
            };
            let change: Vec<f64> = self.scales.iter().enumerate().map(change).collect();
            self.reference.subtract(own, &change);
            *old = new;
        }
    }
}
