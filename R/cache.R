# Values that never change and are asked for often. A small fit takes only milliseconds.

cache <- new.env(parent = emptyenv())

# `value` is evaluated the first time that its `key` is asked for.
cached <- function(key, value) cache[[key]] %||% assign(key, value, envir = cache)
