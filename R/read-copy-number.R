# read_copy_number(), which joins CNVkit's .cnr files into one table.

#' Read the copy ratios of a cohort
#'
#' Reads CNVkit's `.cnr` files, one for each sample, as one table for [faseg()].
#' Any table will do that has the columns `chromosome`, `start`, `end` and
#' `log2`. It may be compressed, or saved from a spreadsheet.
#'
#' [faseg()] joins the samples on their bins, and takes each `weight` as that
#' bin's precision. A warning names the samples whose bins differ from the rest.
#' A bin that a sample lacks is a gap in it. Samples from another panel or
#' another build of the genome share no noise with the rest, so fit them apart.
#'
#' @param files The paths of files, or of folders whose `.cnr` files are read. A
#'   sample is named after its file, unless `files` has a name for it.
#' @return A data frame with a row for each sample and bin: `chromosome`,
#'   `start`, `end`, `gene`, `sample`, `log2` and `weight`. `gene` and `weight`
#'   are left out if no file has them.
#' @seealso [as_seg()] for the segments and their calls, and
#'   `vignette("copy-number")`.
#' @examples
#' set.seed(1)
#' dir.create(folder <- tempfile())
#' bins <- data.frame(chromosome = "chr9", start = 1000L * 0:199)
#' bins$end <- bins$start + 1000L
#' for (name in c("first.cnr", "second.cnr")) {
#'   bins$log2 <- rnorm(200, sd = 0.1) - 0.6 * (1:200 %in% 81:120)
#'   write.table(bins, file.path(folder, name), sep = "\t", row.names = FALSE)
#' }
#' cohort <- read_copy_number(folder)
#' as_seg(faseg(cohort), calls = TRUE)
#' @export
read_copy_number <- function(files) {
  if (missing(files)) {
    stop_faseg("`files` is missing. Give the .cnr files, or their folder.")
  }
  found <- list_input_files(files)
  skipped <- found$in_folder & !has_extension(found$path, "cnr")
  report_skipped(
    found$path, skipped, "they are no .cnr files",
    "`files` holds no .cnr file, which `cnvkit.py fix` or `batch` writes."
  )
  paths <- found$path[!skipped]
  samples <- sample_names(paths, files)
  tables <- lapply(paths, read_cnr)
  warn_of_other_bins(tables, samples)
  columns <- c(cnr_columns[1:4], "sample", cnr_columns[5:6])
  tables <- Map(function(table, sample) {
    table$sample <- sample
    table[setdiff(columns, names(table))] <- NA
    lapply(table[columns], rep_len, length(table$log2))
  }, tables, samples)
  cohort <- stack_tables(tables)
  cohort[c("start", "end")] <- lapply(cohort[c("start", "end")], as_coordinates)
  list2DF(Filter(Negate(is.logical), cohort))
}

cnr_columns <- c("chromosome", "start", "end", "gene", "log2", "weight")

# The sample in each of `paths`: the name that it has in `files`, or else its
# file's.
sample_names <- function(paths, files) {
  samples <- sub("[.](cnr|tsv)$", "", file_stem(paths), ignore.case = TRUE)
  given <- as.character(names(files))[match(paths, files)]
  samples <- ifelse(is.na(given) | given == "", samples, given)
  twice <- samples == c(samples[duplicated(samples)], "")[[1L]]
  if (any(twice)) {
    stop_faseg(
      "The files ", quote_labels(paths[twice]), " give one sample name. ",
      "Rename them, or name the samples, as in ",
      "`files = c(before = \"a/x.cnr\", after = \"b/x.cnr\")`."
    )
  }
  samples
}

# A list of those `cnr_columns` that the file has.
read_cnr <- function(path) {
  text <- read_text(path, has_names = TRUE)
  text <- keep_lines(text, !is_comment(text$lines))
  refuse_empty(text)
  if (!grepl("^[^\"]*\t[^\"]*$", text$lines[[1L]])) text <- with_tabs(text)
  # strsplit() drops an empty last field, so each line gets one more.
  cells <- strsplit(paste0(text$lines, "\t"), "\t", fixed = TRUE)
  keys <- column_keys(cells[[1L]])
  check_cnr_header(path, keys, length(cells))
  uneven <- which(lengths(cells) != length(keys))[1L]
  if (!is.na(uneven)) {
    stop_line(
      text, uneven, "found ", count_of(length(cells[[uneven]]), "field"),
      " where the header has ", length(keys), ". The line is cut off or ",
      "damaged: remove it, or make the file again."
    )
  }
  cells <- matrix(unlist(cells[-1L]), length(keys))
  text <- keep_lines(text, -1L)
  lapply(stats::setNames(nm = intersect(cnr_columns, keys)), function(key) {
    column <- cells[match(key, keys), ]
    if (key %in% c("chromosome", "gene")) {
      column
    } else {
      cnr_numbers(text, column, key)
    }
  })
}

# CNVkit's other files have the same columns, and would be fitted in silence.
check_cnr_header <- function(path, keys, lines) {
  lacking <- setdiff(cnr_columns, c(keys, "gene", "weight"))
  fault <- if (length(lacking) > 0L) {
    paste("has no", column_source(lacking), "in its first line")
  } else if ("probes" %in% keys) {
    "holds segments, and not bins"
  } else if (has_extension(path, "cnn")) {
    "holds coverages, and not their ratios to a reference"
  } else if (lines == 1L) {
    "has a header, but no bins"
  }
  if (!is.null(fault)) {
    stop_faseg(
      "File ", quote_labels(path), " ", fault, ". Give the .cnr files that ",
      "`cnvkit.py fix` or `batch` writes. Other tables can be read with ",
      "read.delim(), and passed to faseg()."
    )
  }
}

# The `cells` of the column `key` as numbers. Only a log ratio or a weight may
# be missing, and only a log ratio may be negative.
cnr_numbers <- function(text, cells, key) {
  numbers <- nan_to_na(suppressWarnings(as.numeric(cells)))
  is_wrong <- key != "log2" & (numbers < 0 | is.infinite(numbers)) %in% TRUE
  unread <- which(is.na(numbers))
  is_wrong[unread] <- key %in% c("start", "end") |
    !toupper(trimws(cells[unread])) %in% c("", "NA", "NAN")
  if (any(is_wrong)) {
    first <- which(is_wrong)[[1L]]
    stop_line(
      text, first, "its ", key, " is ", quote_labels(cells[[first]]),
      ", and must be a number", if (key != "log2") " of at least 0",
      ", with a decimal point. Correct or remove the line."
    )
  }
  numbers
}

# Warns of the `samples` whose bins are not the commonest set among the
# `tables`.
warn_of_other_bins <- function(tables, samples) {
  bins <- stack_tables(lapply(tables, `[`, c("chromosome", "start", "end")))
  loci <- locus_codes(chromosome_codes(bins$chromosome), bins$start, bins$end)
  owner <- rep(seq_along(tables), lengths(lapply(tables, `[[`, "start")))
  loci <- lapply(split(loci, owner), function(own) sort(unique(own)))
  # The sample whose bins the others most often have stands for the usual set.
  counts <- tabulate(unlist(loci))
  model <- which.max(vapply(loci, function(own) {
    sum(2 * counts[own] - length(loci))
  }, 0))
  usual <- loci[[model]]
  lacking <- vapply(loci, function(own) sum(!usual %in% own), 0L)
  extra <- lengths(loci) - length(usual) + lacking
  odd <- order(-lacking - extra)[seq_len(sum(lacking + extra > 0L))]
  if (length(odd) > 0L) {
    worst <- odd[[1L]]
    warn_faseg(
      "The bins of ", quote_labels(samples[odd], most = 20L), " differ from ",
      "the ", format_count(length(usual)), " of ", quote_labels(samples[model]),
      ": ", quote_labels(samples[worst]), " lacks ",
      format_count(lacking[[worst]]), " and has ",
      count_of(extra[[worst]], "other"), ". A bin that a sample lacks is a ",
      "gap in it. If it is from another panel or genome build, read and fit ",
      "it apart."
    )
  }
}
