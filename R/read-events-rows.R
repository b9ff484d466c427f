# What the readers of site logs, SINEX lists and station.info share.

# The rows of read_gnss_events(), in order and once each, without the undated.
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

# A row for each station and day. `changed` is from changed_values().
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

# The changes in the order in which `event` lists them, each with the changes
# that imply it. An implied change is not listed.
implied_by <- list(
  "antenna type" = NULL, "antenna serial number" = "antenna type",
  radome = NULL, "antenna height" = NULL, "antenna eccentricity" = NULL,
  "antenna alignment" = NULL, "antenna other" = NULL, "receiver type" = NULL,
  "receiver serial number" = "receiver type",
  firmware = c("receiver type", "receiver serial number"),
  "elevation cutoff" = NULL, "satellite system" = NULL, "receiver other" = NULL
)

# For each entry of a log and each kind of change, whether one of the `values`
# of that name differs from the last one stated in the same `history`. The
# entries of a history are adjacent, and in order.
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

# A name or a serial number as it is compared; NA for a placeholder.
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
