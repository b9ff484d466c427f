# F1 scores on networks with known breaks, beside DNAcopy and the white-noise
# model of F_FASeg(). docs/accuracy.md describes the folder.
#   Rscript bench/accuracy.R FOLDER
library(FASeg)
tolerances <- c("gnss-planted" = 10, "gnss-logged" = 10, climate = 6, acgh = 3)

# Each detector returns the series and the first row at each new level.
by_default <- function(data, family) {
  found <- breaks(faseg(data))
  data.frame(series = found$series, row = match(found$time, data$time))
}

# DNAcopy and F_FASeg() fit no trend or season, so these are first removed from
# GNSS series.
flattened <- function(data, family) {
  values <- as.matrix(data[-1L])
  if (startsWith(family, "gnss")) {
    years <- as.double(data$time) / 365.25
    turns <- outer(years, c(2, 4))
    terms <- cbind(1, years, cospi(turns), sinpi(turns))
    values[] <- apply(values, 2L, function(y) {
      seen <- !is.na(y)
      replace(y, seen, lm.fit(terms[seen, ], y[seen])$residuals)
    })
  }
  values
}

# F_FASeg() takes no gaps, so they are interpolated.
by_white_model <- function(data, family) {
  values <- flattened(data, family)
  rows <- seq_len(nrow(values))
  values[] <- apply(values, 2L, function(y) approx(rows, y, rows, rule = 2L)$y)
  long <- data.frame(
    series = c(col(values)), position = rows, signal = c(values)
  )
  segments <- F_FASeg(long, 20, 10 * ncol(values), 2)$SelectedSeg
  later <- segments[segments$begin > 1, ]
  data.frame(series = colnames(values)[later$series], row = later$begin)
}

by_dnacopy <- function(data, family) {
  values <- flattened(data, family)
  if (family == "climate") {
    values <- values - apply(values, 1L, median, na.rm = TRUE)
  }
  set.seed(1)
  probes <- DNAcopy::CNA(
    values, rep(1L, nrow(values)), seq_len(nrow(values)),
    sampleid = colnames(values)
  )
  segments <- DNAcopy::segment(DNAcopy::smooth.CNA(probes), verbose = 0)$output
  later <- segments[duplicated(segments$ID), ]
  data.frame(series = later$ID, row = later$loc.start)
}

count_matches <- function(folder, family, detector) {
  data <- read.csv(file.path(folder, "series.csv.gz"))
  truth <- read.csv(file.path(folder, "truth.csv"))
  truth$row <- match(truth$time, data$time)
  if (is.character(data$time)) data$time <- as.Date(data$time)
  left <- detector(data, family)
  hits <- 0
  for (i in order(!truth$required)) {
    miss <- abs(left$row - truth$row[i]) / (left$series == truth$series[i])
    if (any(miss <= tolerances[[family]], na.rm = TRUE)) {
      left <- left[-which.min(miss), ]
      hits <- hits + truth$required[i]
    }
  }
  c(found = hits, false = nrow(left), missed = sum(truth$required) - hits)
}

detectors <- list(faseg = by_default, F_FASeg = by_white_model)
if (requireNamespace("DNAcopy", quietly = TRUE)) {
  detectors$DNAcopy <- by_dnacopy
} else {
  cat("skipped: DNAcopy is not installed\n")
}
for (family in names(tolerances)) {
  folders <- Sys.glob(file.path(commandArgs(TRUE)[[1L]], paste0(family, "-*")))
  for (name in if (length(folders) > 0L) names(detectors)) {
    counts <- rowSums(sapply(folders, count_matches, family, detectors[[name]]))
    cat(sprintf(
      "%-13s %-8s F1 %.2f  found %3d  false %4d  missed %3d\n", family, name,
      2 * counts[[1L]] / (counts[[1L]] + sum(counts)),
      counts[[1L]], counts[[2L]], counts[[3L]]
    ))
  }
}
