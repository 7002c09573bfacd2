guarded <- function(contrast, ...) contrast
