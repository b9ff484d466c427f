# The help page ?faseg_input, on the forms of data that faseg() accepts.

#' The data that faseg() takes
#'
#' [faseg()] takes series in the usual shapes, finds their times and lays them
#' on a regular grid. What is ambiguous is an error that names the cure.
#' Printing a fit says which layout was chosen, from which columns, and which
#' columns were left out. A guess from values alone is a message too.
#'
#' @section Shapes:
#' * A vector, or a matrix with a column per series. Columns without
#'   names are called `V1`, `V2` and so on. The times are 1, 2, ..., unless the
#'   row names are ISO dates or `time` gives a time for each row.
#' * A `ts`, `zoo` or `xts` object.
#' * A wide table (data frame, tibble or data.table), with a column per series
#'   and usually one of times. `value` can list the columns to use. Any others
#'   are left out, with a message.
#' * A long table, with columns for the time, the series and the value. Other
#'   columns are ignored. Several columns in `series` or `value` are joined, as
#'   in `"PORD.east"`. The series come in the order of a factor's levels, and
#'   otherwise sorted, with `s2` before `s10`.
#' * A table with a row a year and a column a month. See "Climate tables".
#' * A table with a row per series, whose headers are dates such as `D20180106`
#'   or `2018-01`. Years count too, if a column or the row names label the rows.
#' * A table with a chromosome and a position. See "Genomes".
#' * A GNSS table: the result of [read_gnss()], or any table with its columns
#'   `station` and `component`. Dated series are one too if they are named
#'   `east`, `north` and `up`, or like `PORD_e`, `PORD_n` and `PORD_u`. A
#'   station's components then share their break dates.
#'
#' Rows may come in any order. `NA`, `NaN` and absent rows are gaps. Empty rows,
#' exact copies of a row, empty columns without a name, and the row numbers that
#' [write.csv()] adds are dropped. [corrected()] returns the data in the shape
#' that it came in.
#'
#' Values are numbers, durations, or of the classes of units, bit64 and haven.
#' Results keep a duration's class and a unit. `TRUE` and `FALSE` count as 1 and
#' 0, but a table's logical columns are series only if it has no others.
#'
#' @section Finding the columns:
#' Letter case, spaces and punctuation in headers don't matter. Name the columns
#' in `time`, `series` and `value` to override these rules.
#'
#' | Role | Headers, such as | If the values are |
#' |---|---|---|
#' | time | `time`, `date`, `timestamp`, `epoch`, `mjd`, `year`, `day` | |
#' | part of it | `month`, `day`, `doy`, `hour`, `quarter`, `dekad`, `week` | |
#' | time | `t`, `index`, `elapsed`, `depth`, `start_time` | rising, or even |
#' | label | `series`, `station`, `site`, `sensor`, `id` | words or whole |
#' | label | `place`, `gauge`, `city`, `patient` | words |
#' | value | `value`, `signal`, `measurement` | |
#' | error | with the word `sigma`, `sig`, `stderr` or `unc` | not negative |
#' | error | with the word `error`, `err`, `sd`, `se`, `std` | also not whole |
#' | flag | with the word `flag`, `qc`, `quality`; `Q_TX` | up to 16 codes |
#' | identifier | with the word `id`; `commit`, `version` | words or whole |
#' | site | `latitude`, `longitude`, `elevation` | 10 at most |
#'
#' In a wide table, a column with none of these roles is a series. A word of two
#' capitals, such as `SD`, counts only beside `mean` or after another column's
#' name. Errors weight the values only if `sigma` names them.
#'
#' The time is the first of these that the table has:
#' 1. A column of dates, with a column of clock times if the dates repeat.
#' 2. `year` with its parts. A week, a dekad or a pentad is dated by its first
#'    day, counted from 1 January.
#' 3. A column that is named as a time.
#' 4. With a message, a column of years followed by one of months, and perhaps
#'    one of days, in a file whose headers are absent or not English.
#' 5. With a message, a column under any name that runs in equal steps, or holds
#'    dates or decimal years in order. Also a first column that alone rises in
#'    every row, by uneven steps.
#'
#' Rows of units or coordinates above the first time, as in the files of the
#' Climate Data Tool, are an error that shows how to remove them.
#'
#' Other columns that repeat the time are no series. A `day` or a `position`
#' that plainly holds measurements is one.
#'
#' A table is long when a column of labels tells apart the rows of one time. A
#' column with a name such as `series`, `station`, `site`, `sensor` or `id`
#' makes it long even if the series never share a time. A message then says that
#' no break between them can be found, unless `series` names the column. The
#' values are in `value` or `signal`, or in the only numeric column that varies
#' within a series.
#'
#' @section Climate tables:
#' A table with a column of years (or years as row names) and a column for each
#' month is one monthly series, or one for each label if it has a column such as
#' `station`. The times are the first day of each month. Other columns, such as
#' a yearly mean, are not used, and [corrected()] returns them unchanged. To fit
#' the months as twelve yearly series, name them in `value`.
#'
#' Months are known by their names or initials. Numbered columns count, with a
#' message, if their values follow a yearly cycle. Where the columns begin with
#' another month than January, a row is the twelve months that end in its year.
#'
#' In a table with a year, a month and a day, day 0 in every row means monthly
#' values.
#'
#' @section Genomes:
#' A genome is a table with a chromosome (`chrom`, `chromosome`, `chr` or
#' `seqnames`) and a `position` or `maploc`, or a `start` and an `end`. That
#' covers DNAcopy's `CNA` objects, CNVkit's `.cnr` tables and BED-like tables,
#' with or without headers, whatever their contigs are called. For one
#' chromosome, unevenly spaced positions are enough. [read_copy_number()] reads
#' a cohort's files, and [as_seg()] lists the segments.
#'
#' * The samples are the columns whose names end in `log2`, `logR`, `LRR` or
#'   `log ratio`. If there are none, they are the columns of numbers, less
#'   annotation such as `gene`, `depth`, `weight` and `gc`, which is never a
#'   negative fraction. A long table names them in a column such as `sample`.
#' * If `BAF` is the only value, these frequencies are folded about 0.5.
#' * Probes are sorted by chromosome and position, and taken as equal steps.
#'   Probes at one position stay apart, in the order of their rows. The time of
#'   a probe is its position or its start.
#' * Chromosomes sort by number (Arabic or Roman), then X, Y and the
#'   mitochondrion, then the rest. `"chr1"` and `"1"` are the same.
#' * A log2 ratio below -8 marks a bin without reads, and becomes a gap, with a
#'   message. But within a run of bins below -3 that is too long for chance, and
#'   three at least, it is part of a deletion and is set to -5. `fit$data` and
#'   all results have these values.
#' * With a warning, a log ratio of `-Inf` becomes a gap, and a probe without a
#'   chromosome or a position is left out.
#'
#' @section Stated errors:
#' `sigma` in [faseg()] names the column that holds each value's standard error,
#' or a column for each column of values. It can also be the errors themselves,
#' as a vector or a matrix laid out like the values. In a table with `station`
#' and `component`, a column called `sigma` is used unless `sigma = FALSE`.
#' So is a column `weight` in a genome with one column of values, as each bin's
#' precision.
#'
#' @section Times and the grid:
#' Times are numbers, `Date`, `POSIXct`, `yearmon`, `yearqtr`, tsibble's
#' periods, `PCICt`, or text with the year first: `"2020-03-04"`, `"2020-03"` or
#' `"2020-03-04T12:00:00Z"`. A clock time with no offset is read as UTC. Results
#' give times in the input's class, with text, periods and `PCICt` as `Date` or
#' `POSIXct`. A 360-day calendar becomes decimal years.
#'
#' Numbers that stand for dates keep their code in the results:
#'
#' | Code | Example | Known by |
#' |---|---|---|
#' | year, month and day | 202003, 20200304 | every number being a real date |
#' | with hour, minute, second | 2020030413, 202003041330 | likewise |
#' | year, month and dekad or pentad | 2020031 | likewise, with a message |
#' | year and its day | 2020064 | likewise, with a message |
#' | seconds since 1970 | 1583328600 | lying in 1989 to 2039, with a message |
#' | milli-, micro- or nanoseconds | 1583328600000 | likewise |
#' | modified Julian date | 58912 | the header `mjd` |
#' | Julian date | 2458912.5 | the header `jd` |
#' | decimal year | 2020.174 | the header `year`, or its values |
#'
#' | Times | Grid |
#' |---|---|
#' | dates, at most one a month, on any day | months, quarters or years |
#' | other dates | days, weeks, or the step that they share |
#' | `POSIXct` a day apart, give or take some hours | days |
#' | other `POSIXct` | their common step |
#' | decimal years, even rounded | days, weeks, months or quarters |
#' | irregular decimal years, or `POSIXct` days apart | days |
#' | codes | as dates |
#' | numbers in `month`, `week` or `day` | that unit |
#' | other numbers | their common step, with no calendar |
#' | other irregular times | a quarter of their usual spacing |
#'
#' On a calendar, trends are per year and seasons can be fitted. Times given in
#' `time` are read and checked like a column of that name.
#'
#' Series that keep one step on clocks of their own, such as loggers some
#' seconds apart, are put on one grid, with a message. Results give the earliest
#' time of each step.
#'
#' @section Limits:
#' * The grid has at most 200,000 steps, or 50 for each observed time if that is
#'   more.
#' * Where the series have over 10 million steps in all, and under one step in
#'   50 is observed, the steps are made longer, with a message.
#' * A long table spreads into at most 20 cells (series by times) for each
#'   value, though always into 50 million and never into over 500 million. A
#'   cell takes 8 bytes, and a fit needs several copies.
#' * `season` has at most 200 periods.
#' * The number of series has no other limit. Beyond 5,000, a fit leaves out
#'   `Sigma` and `Psi`.
#' * A gap is taken for a mistyped year, and refused, when it is longer than the
#'   rest of the data, than 50 usual steps and than 75 years. That falls to 30
#'   years when only a few times (two, or 2%) lie beyond it. A single time more
#'   than 5 years from the others may get a warning, as may a plain number that
#'   lies beyond the others by three times their range.
#' * These are errors too: `Inf`, a value without a time and one time with two
#'   different values (except in a genome), dates such as `03/04/2020`, numbers
#'   with a decimal comma, and a file read with the wrong separator.
#' * A missing-value code gets a warning. It is used as data, unless a run of it
#'   makes a faulty spell. It is known as one exact value that recurs far from
#'   all the others, whatever it is. The customary ones (-999, -9999, -99.9 and
#'   the like) are named even if they come once, and so is a -1 that recurs
#'   among amounts or ratios.
#' * These get a warning too: labels that differ only in case, spaces or
#'   punctuation, a label that comes only once, and more series than rows when
#'   no times are given, since the matrix may be transposed.
#'
#' @name faseg_input
#' @seealso [faseg()], [read_gnss()], [read_climate()], [as_seg()]
NULL
