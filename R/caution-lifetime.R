# The cautions about a question with a discount or a life table.

lifetime_cautions <- function() {
  caution <- function(class, ...) new_caution(class, "question", ...)
  list(
    caution(
      "discount", "A discount for a month, a week or a day is over {100 * limit$yearly}% a year.",
      function(data, question, limit, ...) {
        rate <- max(0, vapply(question$rewards, `[[`, 0, "discount")) / data$grid$step
        count <- units_in_year[duration_unit(data)]
        if (isTRUE(count > 1 && rate * count > log1p(limit$yearly))) {
          list(unit = per_unit(names(count)), meant = number_text(expm1(rate / count), 4))
        }
      },
      "{.arg discount} is a rate {unit}, and this one makes the future worth very little.",
      "If you meant it for a year, give {.code discount = {meant}}.", list(yearly = 0.12)
    ),
    caution(
      "mortality", "A lifetime uses a life table whose last rate is below {limit$rate} a year.",
      function(question, limit, ...) {
        own <- question$mortality
        is_short <- !is.null(own) && max(own$rates[length(own$ages), , ]) < limit$rate
        if (is_short && max(question$steps) == Inf) list(last = max(own$ages))
      },
      "The life table ends at age {last}. Its rate there holds for ever, so lives are too long.",
      "Give a table that goes on to the oldest ages, or a finite {.arg horizon}.", list(rate = 0.1)
    ),
    caution(
      "mortality", "Groups differ in an age that the life table uses and the model does not.",
      find_other_ages,
      "The mean age is {ages}. But the life table gives each group the ages of all the subjects,
       and the model's own rates are those of its members.",
      "Put the age in the formula of the moves. Or give one {.arg age} to {.fn phmm_mortality}, and
       ask for each group in turn.", list(years = 2, chance = 0.001)
    )
  )
}

find_other_ages <- function(info, question, scenarios, call, limit, ...) {
  age <- question$mortality$given$age
  columns <- intersect(if (is.character(age)) age else all.vars(age), names(info$data$table))
  by <- setdiff(names(scenarios$values), imputed_columns(info$data))
  if (length(by) != 1 || all(columns %in% covariate_names(info$spec, "dynamics"))) {
    return(NULL)
  }
  cohort <- with_lives(new_cohort(info, list(), course_parts, call), question$mortality)
  groups <- carried_column(by, info$data, call)[cohort$first_visits]
  means <- tapply(cohort$lives$age, factor(groups), mean)
  is_apart <- length(means) <= 12 && diff(range(means)) > limit$years &&
    isTRUE(stats::kruskal.test(cohort$lives$age, groups)$p.value < limit$chance)
  if (is_apart) list(ages = plain_list(paste(round(means), "for", names(means)), 12))
}
