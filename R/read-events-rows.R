# Builds the rows of read_gnss_events() for site logs, SINEX lists and
# station.info: classifies an event's cause, and names the changes of equipment.

# The table that read_gnss_events() returns, sorted by station and day, without
# repeated or undated events. `days` count from 1970.
event_rows <- function(station, days, kind, event, magnitude = NA_real_) {
  columns <- list(
    station = station, time = as.double(days), kind = kind,
    event = as.character(event), magnitude = magnitude, distance = NA_real_,
    threshold = NA_real_
  )
  rows <- order(station, days, na.last = NA, method = "radix")
  rows <- rows[!duplicated(paste(station, days, event)[rows])]
  columns <- lapply(columns, function(x) rep_len(unname(x), length(days))[rows])
  columns$time <- .Date(columns$time)
  list2DF(columns)
}

# Events whose kind and magnitude are read from a `cause` in free text.
worded_events <- function(station, days, cause) {
  says <- function(words) grepl(words, cause, ignore.case = TRUE, perl = TRUE)
  size <- "M[wsl]? ?=? ?([0-9](?:[.][0-9]+)?)\\b"
  kind <- rep("offset", length(cause))
  kind[says(paste0(
    "antenna|receiver|radome|firmware|cable|eccentricit|cut.?off|equipment|",
    "\\b(ant|rec|rcvr?)\\b"
  ))] <- "equipment"
  kind[says(paste0("\\bEQ\\b|quake|co-?seismic|^", size))] <- "earthquake"
  magnitude <- text_to_numbers(first_group(cause, paste0("\\b", size)))
  magnitude[kind != "earthquake"] <- NA
  event_rows(station, days, kind, cause, magnitude)
}

# An equipment event for each station and day on which something changed, with
# the changes listed in `event`. `changed` is from changed_values().
equipment_events <- function(station, days, changed) {
  is_event <- rowSums(changed) > 0 & is.finite(days)
  key <- paste(station[is_event], days[is_event])
  changed <- rowsum(changed[is_event, , drop = FALSE] + 0, key, FALSE) > 0
  event <- character(nrow(changed))
  for (label in names(implied_by)) {
    is_implied <- rowSums(changed[, implied_by[[label]], drop = FALSE]) > 0
    shown <- changed[, label] & !is_implied
    event[shown] <- paste0(event[shown], ", ", label)
  }
  first <- which(is_event)[!duplicated(key)]
  event_rows(station[first], days[first], "equipment", substring(event, 3L))
}

# The kinds of change, in the order in which `event` lists them. Each has the
# changes that imply it, and is not listed beside those: a new antenna type
# implies a new serial number.
implied_by <- list(
  "antenna type" = NULL, "antenna serial number" = "antenna type",
  radome = NULL, "antenna height" = NULL, "antenna eccentricity" = NULL,
  "antenna alignment" = NULL, "antenna other" = NULL, "receiver type" = NULL,
  "receiver serial number" = "receiver type",
  firmware = c("receiver type", "receiver serial number"),
  "elevation cutoff" = NULL, "satellite system" = NULL, "receiver other" = NULL
)

# A logical matrix with a row per entry of a log and a column per kind of
# change. `values` is a list of settings with a value per entry, named by their
# kinds of change, and names may repeat. A setting has changed if it differs
# from the last value stated in the same `history` (one station's log). The
# entries of a history must be adjacent, and in order.
changed_values <- function(values, history) {
  changed <- matrix(FALSE, length(history), length(implied_by))
  colnames(changed) <- names(implied_by)
  for (k in seq_along(values)) {
    value <- values[[k]]
    stated <- which(!is.na(value))
    now <- stated[-1L]
    before <- stated[-length(stated)]
    differs <- value[now] != value[before] & history[now] == history[before]
    changed[now[differs], names(values)[k]] <- TRUE
  }
  changed
}

# Normalises a name or a serial number for comparison: upper case, without
# spaces or leading zeros. A placeholder such as "unknown" becomes `unstated`.
equipment_name <- function(text, unstated = NA) {
  distinct <- unique(text)
  name <- gsub("^\\s*0+|\\s", "", toupper(distinct), perl = TRUE)
  is_blank <- grepl("^([-0.?*]*|N/?A|UNKN(OWN)?|[(].*[)])$", name) | is.na(name)
  replace(name, is_blank, unstated)[match(text, distinct)]
}

# Two-digit years are 1951 to 2050, as in SINEX.
full_year <- function(year) {
  year + (year <= 50) * 100 + (year < 100) * 1900
}
