# A sensitivity analysis starts from the primary result itself.
#
# It finds how far each departure moves a contrast and its bounds, in draws that share their random
# numbers. Those moves are made from the contrast that phmm_contrast() gives.

# The `rows` of some contrasts, moved so that those which `are_base` become the `primary` ones.
anchored <- function(rows, are_base, primary, about) {
  of <- match(result_names(rows, about), result_names(primary, about))
  base <- rows[are_base, ][match(of, of[are_base]), ]
  primary <- as.data.frame(primary)[of, ]
  bounds <- c("estimate", "lower", "upper")
  if (isTRUE(all.equal(base[bounds], primary[bounds], check.attributes = FALSE))) {
    return(rows)
  }
  is_ratio <- grepl("ratio", about$type)
  scale <- if (is_ratio) list(to = log, from = exp) else list(to = identity, from = identity)
  on_scale <- function(x) lapply(x[bounds], scale$to)
  own <- on_scale(rows)
  from <- on_scale(base)
  to <- on_scale(primary)
  centre <- own$estimate + to$estimate - from$estimate
  reach <- lapply(bounds[-1], function(bound) {
    width <- function(x) abs(x[[bound]] - x$estimate)
    ifelse(width(from) > 0, width(own) * width(to) / width(from), width(own) + width(to))
  })
  gap <- centre - scale$to(no_difference(about))
  errors <- ifelse(gap > 0, reach[[1]], reach[[2]]) / stats::qnorm((1 + about$level) / 2)
  moved <- cbind(
    as.data.frame(lapply(list(centre, centre - reach[[1]], centre + reach[[2]]), scale$from)),
    favoured_arms(stats::pnorm(gap / errors), rows, about$better)
  )
  names(moved)[1:3] <- bounds
  is_same <- rowSums(rows[bounds] != base[bounds]) %in% 0
  moved[is_same, ] <- primary[is_same, names(moved)]
  replace(rows, names(moved), moved)
}
