# Times the installed FASeg beside the peers that are installed.
#   Rscript bench/run.R [NAME...], with names from `usual` and `extreme` below
# FASeg 0.1.9 has this package's name, so it needs a library of its own: put
# that folder in the environment variable FASEG_ORIGINAL_LIB. A call is stopped
# after 240 seconds, or after those in FASEG_BENCH_SECONDS. `gnss` and `tumours`
# read real data from the folder in FASEG_BENCH_DATA, or ../shared/suite/data.
script <- grep("^--file=", commandArgs(), value = TRUE)
here <- dirname(sub("--file=", "", script))
source(file.path(here, "inputs.R"))

# Returns a function that times a call on `data`, which it knows as `x`.
timer_on <- function(title, data) {
  if (!is.null(title)) cat("\n", title, "\n", sep = "")
  set.seed(1)
  saveRDS(data, file <- tempfile(), compress = FALSE)
  function(call, package = "FASeg", threads = 2L, repeats = 5L) {
    original <- package == "original"
    lib <- if (original) Sys.getenv("FASEG_ORIGINAL_LIB") else .libPaths()
    name <- if (original) "FASeg" else package
    if (!nzchar(system.file(package = name, lib.loc = lib))) {
      cat("  skipped:", package, "is not installed\n")
      return(list(seconds = NA, peak = NA, added = NA))
    }
    output <- system2(file.path(R.home("bin"), "Rscript"), shQuote(c(
      file.path(here, "measure.R"), name, lib[[1L]], threads, repeats, file,
      call
    )), stdout = TRUE, stderr = FALSE)
    result <- utils::read.table(
      text = output[[length(output)]],
      col.names = c("seconds", "peak", "added", "checksum")
    )
    cat(sprintf(
      "  %-11s %d thread(s) %9.3f s  peak %5.0f MB  added %5.0f MB  %s\n",
      package, if (package == "FASeg") threads else 1L, result$seconds,
      result$peak, result$added, substr(call, 1L, 40L)
    ))
    if (result$checksum == "stopped") cat("  (stopped before its end)\n")
    result
  }
}

ratio <- function(label, above, below, field = "seconds") {
  cat(sprintf("  => %s: %.2f\n", label, above[[field]] / below[[field]]))
}

# One and two threads take turns, as a shared machine's speed drifts.
compare_threads <- function(time, call, repeats) {
  runs <- replicate(9L, simplify = FALSE, rbind(
    time(call, threads = 1L, repeats = repeats), time(call, repeats = repeats)
  ))
  gains <- vapply(runs, function(run) run$seconds[[1L]] / run$seconds[[2L]], 0)
  cat(sprintf(
    "  => two threads against one: %.2f (%.2f to %.2f)\n",
    stats::median(gains), min(gains), max(gains)
  ))
  checksums <- unique(do.call(rbind, runs)$checksum)
  cat("  => identical results:", length(checksums) == 1L, "\n")
}

real_files <- function(pattern) {
  default <- file.path(here, "..", "..", "shared", "suite", "data")
  folder <- Sys.getenv("FASEG_BENCH_DATA", default)
  files <- Sys.glob(file.path(folder, pattern))
  if (length(files) == 0L) cat("\nskipped:", folder, "has no", pattern, "\n")
  files
}

# The median times of two calls that take turns, and the first one's memory.
in_turns <- function(ours, peer, turns) {
  runs <- do.call(rbind, replicate(turns, simplify = FALSE, {
    own <- ours()
    c(ours = own$seconds, peer = peer()$seconds, peak = own$peak)
  }))
  apply(runs, 2L, stats::median)
}

# Times a default fit, and one Fpop pass over its `series`. Fpop gets them
# scaled to the unit noise that its penalty assumes.
against_fpop <- function(title, table, series, turns = 3L, repeats = 3L) {
  ours <- timer_on(title, table)
  scaled <- lapply(series, function(y) y * sqrt(2) / stats::mad(diff(y)))
  peer <- timer_on(NULL, scaled)
  pass <- "lapply(x, function(y) Fpop(y, 2 * log(length(y))))"
  found <- in_turns(
    function() ours("faseg(x)", repeats = repeats),
    function() peer(pass, "fpopw", repeats = repeats), turns
  )
  passes <- found[["ours"]] / found[["peer"]]
  each <- 1e6 * found[["ours"]] / sum(lengths(series))
  cat(sprintf(
    "  => %.2f s, %.1f microseconds a value, %.0f MB, %.1f Fpop passes\n",
    found[["ours"]], each, found[["peak"]], passes
  ))
  c(found, passes = passes, values = sum(lengths(series)))
}

gnss_against_fpop <- function(title, table, ...) {
  seen <- table[!is.na(table$value), ]
  series <- split(seen$value, seen[c("station", "component")], drop = TRUE)
  against_fpop(title, table, series, ...)
}

usual <- list(
  selection = function() {
    time <- timer_on("Selection, 10 x 100", long_table(100L, 10L, 2L))
    call <- "F_FASeg(x, 12, 30, 3)"
    ours <- time(call, repeats = 31L)
    ratio("times faster", time(call, "original", repeats = 1L), ours)
  },
  fixed = function() {
    time <- timer_on("K and Q fixed, 4 x 3776", long_table(3776L, 4L, 10L))
    call <- "F_FASeg(x, 40, 44, 1, FALSE)"
    ours <- time(call, repeats = 11L)
    original <- time(call, "original", repeats = 1L)
    ratio("times faster", original, ours)
    ratio("times less memory", original, ours, "peak")
  },
  application = function() {
    time <- timer_on("Selection, 4 x 3776", long_table(3776L, 4L, 10L))
    time("F_FASeg(x, 40, 100, 3)", repeats = 1L)
  },
  long = function() {
    time <- timer_on("58 segments, 2 x 100,000", long_table(1e5, 2L, 28L))
    ours <- time("F_FASeg(x, 30, 58, 0, FALSE)")
    each <- "lapply(split(x$signal, x$series), Fpsn, 30)"
    ratio("times faster than Fpsn", time(each, "fpopw", repeats = 3L), ours)
    each <- "lapply(split(x$signal, x$series), cghseg:::segmeanCO, 30)"
    time(each, "cghseg", repeats = 1L)
  },
  network = function() {
    set.seed(1)
    table <- daily_network(100L, 7300L)
    against_fpop("Defaults, 100 x 7300 days", table, table[-1L], turns = 5L)
  },
  threads = function() {
    time <- timer_on("Selection, 10 x 100", long_table(100L, 10L, 2L))
    compare_threads(time, "F_FASeg(x, 12, 30, 3)", repeats = 31L)
    for (count in c(8L, 24L, 100L)) {
      time <- timer_on(paste(count, "x 7300 days"), daily_network(count, 7300L))
      compare_threads(time, "faseg(x)", repeats = 3L)
    }
  },
  size = function() {
    time <- timer_on("Defaults, 100 x 7300 days", daily_network(100L, 7300L))
    base <- time("faseg(x)", repeats = 3L)
    for (size in list(c(100L, 73000L), c(1000L, 7300L))) {
      time <- timer_on(toString(size), daily_network(size[[1L]], size[[2L]]))
      larger <- time("faseg(x)", repeats = 1L)
      ratio("times the time", larger, base)
      ratio("times the memory", larger, base, "added")
    }
    time <- timer_on("1000, 7300, 5% gaps", daily_network(1000L, 7300L, 0.05))
    time("faseg(x)", repeats = 1L)
  },
  gnss = function() {
    seconds <- sapply(real_files("gnss/*/series.csv.gz"), function(file) {
      table <- utils::read.csv(file)
      table$time <- as.Date(table$time)
      gnss_against_fpop(basename(dirname(file)), table)
    })
    if (length(seconds) > 0L) {
      all <- rowSums(seconds)
      cat(sprintf(
        "\n=> pooled: %.1f microseconds a value, %.1f Fpop passes\n",
        1e6 * all[["ours"]] / all[["values"]], all[["ours"]] / all[["peer"]]
      ))
    }
  },
  tumours = function() {
    for (file in real_files("genome/tumours.csv.gz")) {
      samples <- utils::read.csv(file)
      series <- lapply(samples, stats::na.omit)
      against_fpop("Tumours", as.matrix(samples), series)
      timer_on(NULL, as.matrix(samples))("faseg(x, noise = 'white')")
    }
  },
  wide = function() {
    runs <- lapply(c(300L, 3000L), function(count) {
      time <- timer_on(paste(count, "series of 50"), short_series(count))
      time("faseg(x, time = 1:50)", repeats = 3L)
    })
    ratio("times the time", runs[[2L]], runs[[1L]])
  },
  stations = function() {
    runs <- lapply(c(20L, 200L), function(count) {
      title <- paste(count, "stations x 3 x 10 years")
      timer_on(title, station_network(count, 3650L))("faseg(x)", repeats = 1L)
    })
    ratio("times the time", runs[[2L]], runs[[1L]])
    ratio("times the memory", runs[[2L]], runs[[1L]], "added")
  },
  few = function() {
    time <- timer_on("7 stations x 3 x 30 years", station_network(7L, 10950L))
    compare_threads(time, "faseg(x)", repeats = 1L)
    time <- timer_on("4 x 73,000 days", daily_network(4L, 73000L))
    compare_threads(time, "faseg(x)", repeats = 1L)
  },
  daily = function() {
    for (variable in c("temperature", "rain")) {
      title <- paste("10 stations x 20 years of daily", variable)
      time <- timer_on(title, climate_days(10L, 20L, variable))
      call <- "corrected(faseg(x, common = 'signal'), fill = 'gaps')"
      time(call, repeats = 3L)
    }
  },
  climate = function() {
    time <- timer_on("376 stations, 60% gaps", climate_network(376L, 103L))
    time("faseg(x, common = 'signal')", repeats = 1L)
  }
)

extreme <- list(
  single = function() {
    call <- paste(
      "faseg(x, noise = 'white', trend = FALSE, season = FALSE,",
      "robust = FALSE)"
    )
    for (shape in c("steps", "flat", "ramp", "line", "constant")) {
      # On a line without noise, Fpop prunes nothing and takes quadratic time.
      n <- if (shape == "line") 1e5 else 1e6
      repeats <- if (shape == "line") 1L else 5L
      time <- timer_on(paste("One series of", n, shape), one_series(shape, n))
      pass <- "Fpop(x, 2 * log(length(x)))"
      found <- in_turns(
        function() time(call), function() time(pass, "fpopw", 1L, repeats),
        turns = if (shape == "steps") 5L else 1L
      )
      ratio("times faster than Fpop", found[["peer"]], found[["ours"]], 1L)
      if (shape == "steps") {
        time("cpt.mean(x, method = 'PELT')", "changepoint", repeats = 1L)
        time("segment(CNA(x, x * 0, seq_along(x)))", "DNAcopy", repeats = 1L)
      }
    }
  },
  unsuited = function() {
    set.seed(1)
    inputs <- unsuited_inputs()
    for (name in names(inputs)) {
      time <- timer_on(name, inputs[[name]])
      seconds <- time("do.call(faseg, x)", repeats = 1L)$seconds
      values <- inputs[[name]][[1L]]
      count <- if (is.data.frame(values)) nrow(values) else length(values)
      cat(sprintf("  => %.0f microseconds a value\n", 1e6 * seconds / count))
    }
  },
  continent = function() {
    runs <- lapply(c(100L, 1000L), function(count) {
      set.seed(1)
      gnss_against_fpop(
        paste(count, "stations x 3 x 20 years"), station_network(count, 7300L),
        turns = if (count > 100L) 1L else 3L, repeats = 1L
      )
    })
    ratio("times the passes", runs[[2L]], runs[[1L]], "passes")
  }
)

benchmarks <- c(usual, extreme)
chosen <- commandArgs(TRUE)
if (length(chosen) == 0L) chosen <- names(benchmarks)
for (name in match.arg(chosen, names(benchmarks), several.ok = TRUE)) {
  benchmarks[[name]]()
}
