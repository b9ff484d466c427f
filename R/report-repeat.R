# The decisions in a report, and its last part, which says how to repeat the
# fit.

# The legend and the table of some rows of traced_decisions(), or NULL for none.
decisions_block <- function(fit, decisions) {
  if (nrow(decisions) == 0L) {
    return(NULL)
  }
  form <- ifelse(is.na(decisions$form), "", paste0(" (", decisions$form, ")"))
  c(
    html_legend(
      "What a person dropped from the automatic fit, or added to it. Adding",
      "what the fit has confirms it, and a move is a drop and an addition.",
      "An added break replaces a found one whose interval holds it, and the",
      "plots mark that one as dropped. A note alone changes nothing. Series",
      "that share their breaks are revised together."
    ),
    html_table(c(
      list(Series = decisions$series, Chromosome = decisions[["chrom"]]),
      headed(time_heading(fit), time_cells(fit, decisions$time)),
      list(
        End = time_cells(fit, decisions$end), Action = decisions$action,
        Kind = paste0(decisions$kind, form), Note = decisions$note,
        Remark = ifelse(decisions$is_idle, "matched nothing in these data", "")
      )
    ))
  )
}

# `decisions` is from traced_decisions().
repeat_section <- function(fit, decisions) {
  is_revised <- nrow(decisions) > 0L
  html_section("again", "How to repeat the fit", c(
    html_element("p", paste0(
      "This report was written on ", format(Sys.Date()), " by FASeg ",
      getNamespaceVersion("FASeg"), " in R ", getRversion(), ". A saved fit ",
      "may have been made by an earlier version. The data are not in this ",
      "file. With them, under the names that it uses, this call makes the fit:"
    )),
    html_element("pre", call_text(fit)),
    if (is_revised) {
      c(
        html_element("h3", "All decisions"), decisions_block(fit, decisions),
        html_element("p", paste(
          "The call applies the decisions on spells first, as they change the",
          "data that count. It then makes the automatic fit, and applies all",
          "the other decisions to that at once. It reads them from the file",
          "decisions.csv, so save these lines under that name, in UTF-8:"
        )),
        html_element("pre", csv_text(fit$decisions))
      )
    }
  ))
}

# The fit's call as text. revise() leaves the call as it was, so that of a
# revised fit gets an argument that reads all its decisions.
call_text <- function(fit) {
  call <- fit$call
  if (nrow(fit$decisions) > 0L) {
    call$decisions <- quote(read.csv(
      "decisions.csv",
      colClasses = c(series = "character", note = "character"),
      encoding = "UTF-8"
    ))
  }
  lines <- sub(" +$", "", as_utf8(deparse(call, width.cutoff = 70L)))
  # Outside a UTF-8 locale, deparse() writes letters as <U+00E9>, which R would
  # not read back as those letters.
  if (!l10n_info()[["UTF-8"]]) {
    lines <- gsub("<U\\+([0-9A-F]{4,8})>", "\\\\U{\\1}", lines)
  }
  paste(c("library(FASeg)", lines), collapse = "\n")
}

# `table` as the text of a CSV file. write.csv() would lose the letters that the
# locale lacks.
csv_text <- function(table) {
  cells <- lapply(table, function(column) {
    text <- if (is.character(column)) {
      paste0("\"", gsub("\"", "\"\"", as_utf8(column), fixed = TRUE), "\"")
    } else if (is.object(column)) {
      format(column)
    } else {
      format_values(as.double(column))
    }
    replace(text, is.na(column), "NA")
  })
  rows <- do.call(paste, c(unname(cells), sep = ","))
  paste(c(paste(names(table), collapse = ","), rows), collapse = "\n")
}
