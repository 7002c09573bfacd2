# The names that columns usually have, and how names are compared.

usual_names <- list(
  id = c(
    "id", "usubjid", "subjid", "subject", "subjectid", "subj", "subjectno", "subjectnumber",
    "patient", "patientid", "patid", "patientno", "patientnumber", "ptid", "ptnum", "pid",
    "participant", "participantid", "person", "personid", "recordid"
  ),
  time = c(
    "time", "t", "timepoint", "visit", "visitnum", "visitno", "visitnumber", "visitday",
    "visitdate", "visitdy", "avisit", "avisitn", "ady", "adt", "adtm", "studyday", "date",
    "datetime", "hour", "hours", "day", "days", "week", "weeks", "month", "months", "year",
    "years", "wave", "occasion"
  ),
  outcome = c(
    "outcome", "y", "severity", "response", "aval", "avalc", "result", "rating", "score", "grade"
  ),
  # These are outcomes only when no column has one of the names above.
  fallback = c("state", "status", "stage", "value", "obs", "observed", "observation"),
  arm = c(
    "arm", "armcd", "actarm", "treatment", "treat", "trt", "tx", "group", "trtp", "trta",
    "trt01p", "trt01a", "trt01pn", "trt01an", "treatmentarm", "treatmentgroup"
  )
)

# A byte-order mark, as itself and as R's readers spell it in other encodings.
byte_order_mark <- paste0(
  "^(X?\\xef\\xbb\\xbf|X\\.U\\.FEFF\\.|X\\.\\.\\.(?=[A-Za-z])|",
  "\\xc3\\xaf(\\.\\.|\\xc2\\xbb\\xc2\\xbf))"
)

# Names without their letter case, spacing, punctuation or byte-order mark.
column_keys <- function(names) {
  untidy <- grepl("[^a-z0-9]", names, perl = TRUE, useBytes = TRUE)
  if (any(untidy)) {
    keys <- clean_text(sub(byte_order_mark, "", names[untidy], perl = TRUE, useBytes = TRUE))
    keys <- sub("^X\\.(?=[A-Za-z])", "", keys, perl = TRUE)
    names[untidy] <- gsub("[ -/:-@[-`{-~]", "", fold_case(keys), perl = TRUE)
  }
  names
}

# A column's name as it is typed in R.
name_as_code <- function(names) {
  ifelse(make.names(names) == names, names, encodeString(names, quote = "`"))
}

is_control <- function(arms) grepl("(^| = )(placebo|control)($|, )", arms, ignore.case = TRUE)
