# Each gives a matrix, how to make a table of it, and the arguments it needs.
fields <- list(
  general = function() {
    list(y = shared_noise(300, sample(1:5, 1)), table = on_days)
  },
  months = function() {
    months <- seq(as.Date("1960-01-01"), by = "month", length.out = 360)
    list(
      y = weather(360, sample(2:6, 1)), common = "signal",
      table = function(y) data.frame(time = months, y)
    )
  },
  days = function() {
    y <- daily_weather(3, sample(2:4, 1))
    list(y = y, table = on_days, common = "signal")
  },
  rain = function() {
    y <- daily_rain(3, 4)
    list(y = y, table = on_days, common = "signal", scale = "ratio")
  },
  gnss = function() {
    y <- shared_noise(900, 6) + 1:900 / 30
    list(y = y, table = function(y) {
      data.frame(
        time = on_days(y)$time, station = rep(c("AAAA", "BBBB"), each = 2700),
        component = rep(c("east", "north", "up"), each = 900), value = c(y)
      )
    })
  },
  genome = function() {
    chrom <- rep(1:4, c(150, 1, 100, 49))
    y <- 0.1 * shared_noise(300, 3) + rnorm(4)[chrom]
    y[152, 1] <- 9
    list(y = y, table = function(y) data.frame(chrom, pos = 1000 * 1:300, y))
  }
)

drawn_arguments <- function(x, field) {
  pick <- function(...) sample(list(...), 1)[[1]]
  # A break that is forced beside an end leaves a segment of one value.
  events <- function() {
    data.frame(time = sample(x$time[60:240], 3), forced = 1:3 == 1)
  }
  Filter(Negate(is.null), list(
    noise = pick("auto", "auto", "white", "correlated"),
    trend = if (field != "genome") pick("auto", "auto", TRUE, FALSE),
    penalty = pick(1, 1, 1, 2, Inf), factors = pick(NULL, NULL, 0),
    share = if (field %in% c("general", "gnss")) pick(NULL, "all", "none"),
    known = if (field != "genome") pick(NULL, events())
  ))
}

# The names of the laws that the tables of `fit` break.
broken_laws <- function(fit) {
  found <- breaks(fit)
  free <- found[!found$known & !found$decided, ]
  events <- merge(
    fit$events, found,
    by.x = c("series", "break_time"), by.y = c("series", "time")
  )
  flags <- fit$outliers
  cells <- outlier_cells(fit)
  spell_cells <- paste(flags$series, flags$row)[flags$reason != "outlier"]
  is_monthly <- fit$model$field == "climate" &&
    fit$data$axis$steps_per_year == 12
  laws <- c(
    probable = all(free$probability >= 0.1),
    tall = all(free$probability >= 0.3 | abs(free$shift) <= 10 * free$se),
    dated = all(found$lower <= found$time & found$time <= found$upper),
    event_shift = identical(events$shift.x, events$shift.y),
    known = sum(found$known) == nrow(unique(events[c("series", "break_time")])),
    chromosomes = is.null(found$chrom) ||
      nrow(fit$segments) == nrow(as_seg(fit)),
    months = !is_monthly || all(fit$segments$end > fit$segments$begin),
    flags = identical(flags$value, fit$data$values[cells]) &&
      !anyDuplicated(cells),
    expected = all(is.finite(flags$expected)),
    spells = sum(fit$excluded$n) == length(spell_cells),
    no_break = !any(paste(found$series, break_rows(fit)) %in% spell_cells)
  )
  names(laws)[!laws]
}

# Whether all that is made of `fit` is on the scale of its sound values, or the
# fit says that it is in doubt.
is_within_reason <- function(fit) {
  seen <- range(replace(fit$data$values, outlier_cells(fit), NA), na.rm = TRUE)
  is_near <- function(values, widths) {
    all(abs(values - mean(seen)) < widths * diff(seen), na.rm = TRUE)
  }
  filled <- filled_values(fit, cells_to_fill(fit, TRUE), "last")
  drawn <- from_scale(fit, mean_values(fit))
  made <- c(filled, fit$outliers$expected, drawn[!is.na(fit$data$values)])
  any(fit$diagnostics$check == "correction") ||
    (!anyNA(filled) && is_near(made, 2))
}

test_that("every fit of a dirty table obeys the laws, also once revised", {
  runs <- as.integer(Sys.getenv("FASEG_COHERENCE_RUNS", "6"))
  doubts <- 0
  for (field in names(fields)) {
    for (run in seq_len(runs)) {
      withr::local_seed(run)
      case <- fields[[field]]()
      y <- dirtied(case$y, field == "rain")
      x <- case$table(y)
      needed <- case[!names(case) %in% c("y", "table")]
      arguments <- c(needed, drawn_arguments(x, field))
      fit <- do.call(dirty_fit, c(list(x), arguments))
      info <- paste(field, run)
      expect_identical(broken_laws(fit), character(), info = info)
      expect_true(is_within_reason(fit), info = info)
      doubts <- doubts + any(fit$diagnostics$check == "correction")

      gaps <- restore_shape(fit$data, without_spells(fit)$data$values)
      blank <- do.call(dirty_fit, c(list(gaps), arguments))
      if (nrow(blank$excluded) == 0L) {
        expect_identical(estimates(fit), estimates(blank), info = info)
      }
      if (nrow(breaks(fit)) > 0L) {
        revised <- revise(fit, drop = breaks(fit)[1, ])
        expect_identical(broken_laws(revised), character(), info = info)
      }
    }
  }
  expect_lte(doubts, 0.1 * runs * length(fields))
})
