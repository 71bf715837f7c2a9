# Quantities that are functions of others, by the chain rule.
#
# A rule is a function of a list of the parts' values. It gives the `value`, and the `slopes`: for
# each part, a function that takes a matrix with the part's rows, and a transformation of the
# slopes, to a matrix with the value's rows.

#' The `value` and some matrices of a function of several parts
#'
#' @param found List from a rule.
#' @param parts List of quantities, or of what their tracers give.
#' @param fields Character vector: the matrices.
#' @noRd
by_chain_rule <- function(found, parts, fields) {
  result <- list(value = found$value)
  for (field in fields) {
    for (j in seq_along(parts)) {
      if (is.null(parts[[j]][[field]])) next
      term <- found$slopes[[j]](parts[[j]][[field]], identity)
      result[[field]] <- if (is.null(result[[field]])) term else padded_sum(result[[field]], term)
    }
  }
  result
}

#' The sum of two matrices, as if the narrower had further columns of 0
#'
#' @param a,b Numeric matrices.
#' @noRd
padded_sum <- function(a, b) {
  if (ncol(a) == ncol(b)) {
    return(a + b)
  }
  padded <- function(x) cbind(x, matrix(0, nrow(x), max(ncol(a), ncol(b)) - ncol(x)))
  padded(a) + padded(b)
}

#' A quantity from its parts
#'
#' @param parts Named list of quantities.
#' @param rule A rule.
#' @param narrowed Function of some of the result's rows. It gives the `rows` of each part that they
#'   need, and the `rule` from those to them.
#' @noRd
chained_quantity <- function(parts, rule, narrowed) {
  found <- rule(lapply(parts, `[[`, "value"))
  n <- length(found$value)
  total <- function(of_part, transform = abs) {
    terms <- Map(
      function(slope, part) slope(cbind(of_part(part) + 0), transform), found$slopes, parts
    )
    drop(Reduce(`+`, terms, numeric(n)))
  }
  any_part <- function(flags) total(flags, function(slope) is.na(slope) | slope != 0) > 0
  c(by_chain_rule(found, parts, c("jacobian", "direction", "noise")), list(
    frame = list(), scale = "identity", boundary = logical(n), origin = seq_len(n),
    unknown = any_part(function(part) part$unknown),
    shaky = any_part(function(part) part$shaky %||% logical(length(part$value))),
    vague = any_part(function(part) part$vague %||% logical(length(part$value))),
    fixed = total(function(part) !part$fixed, function(slope) is.na(slope) | TRUE) == 0,
    gross = total(function(part) part$gross %||% row_lengths(cbind(part$jacobian, part$noise))),
    trace = function(origin) chained_tracer(parts, narrowed(origin))
  ))
}

#' @inheritParams chained_quantity
#' @param narrow List with `rows` and `rule`.
#' @noRd
chained_tracer <- function(parts, narrow) {
  tracers <- Map(tracer_of, parts, narrow$rows)
  function(working, opened, noisy) {
    there <- lapply(tracers, function(tracer) tracer(working, opened, noisy))
    by_chain_rule(
      narrow$rule(lapply(there, `[[`, "value")), there, c("jacobian", if (noisy) "noise")
    )
  }
}

#' Weighted sums of a quantity's rows
#'
#' @param quantity A quantity.
#' @param into Integer vector: the sum that each row goes into, numbered from 1.
#' @param weight Numeric vector.
#' @noRd
summed_quantity <- function(quantity, into, weight = 1) {
  weight <- rep_len(weight, length(into))
  summing <- function(into, weight) {
    one <- all(into == 1L)
    slope <- function(x, transform) {
      x <- x * transform(weight)
      if (one) matrix(colSums(x), 1L) else unname(rowsum(x, into))
    }
    function(values) list(value = drop(slope(cbind(values[[1L]]), identity)), slopes = list(slope))
  }
  result <- chained_quantity(list(quantity), summing(into, weight), function(origin) {
    rows <- lapply(origin, function(sum) which(into == sum))
    list(
      rows = list(unlist(rows)),
      rule = summing(rep(seq_along(rows), lengths(rows)), weight[unlist(rows)])
    )
  })
  result[c("frame", "scale")] <- list(
    take(quantity$frame, match(seq_len(max(into)), into)), quantity$scale
  )
  result
}

#' A function of quantities of one length, row by row
#'
#' @inheritParams chained_quantity
#' @param code Expression in their names and those of `constants`. It must take complex numbers.
#' @param constants Named list of numeric vectors, by row.
#' @noRd
rowwise_quantity <- function(parts, code, constants = list()) {
  with_constants <- function(constants) {
    function(values) {
      compute <- function(values) {
        rep_len(eval(code, c(values, constants), baseenv()), length(values[[1L]]))
      }
      infinite <- Reduce(`|`, lapply(values, is.infinite))
      list(value = compute(values), slopes = lapply(seq_along(values), function(j) {
        # A complex step gives the derivative to full precision.
        step <- 1e-20 * pmax(abs(values[[j]]), 1e-10 * (values[[j]] == 0))
        values[[j]] <- complex(real = values[[j]], imaginary = step)
        slope <- replace(Im(compute(values)) / step, infinite, 0)
        function(x, transform) x * transform(slope)
      }))
    }
  }
  constants <- lapply(constants, rep_len, length(parts[[1L]]$value))
  result <- chained_quantity(parts, with_constants(constants), function(origin) {
    list(rows = list(origin), rule = with_constants(take(constants, origin)))
  })
  # Away from the ends of their ranges, parts that have no slope have no effect.
  at_end <- Reduce(`|`, lapply(parts, `[[`, "boundary"))
  result$fixed <- result$fixed | result$gross %in% 0 & !at_end
  replace(result, "frame", list(parts[[1L]]$frame))
}

#' Any function of several quantities
#'
#' @inheritParams chained_quantity
#' @param compute Function of a list of their values.
#' @noRd
combine_quantities <- function(parts, compute) {
  values <- lapply(parts, `[[`, "value")
  capped <- vapply(parts, function(part) part$scale == "logit", NA)
  result <- chained_quantity(parts, differenced_rule(compute, capped), function(origin) {
    rule <- differenced_rule(function(values) compute(values)[origin], capped)
    # What matters to these rows is judged away from 0 and 1, where it might be hidden.
    inside <- lapply(values, function(x) ifelse(is.finite(x), 0.9 * x + 0.05, 1e6))
    rows <- Map(function(x, there, here) {
      changes <- function(slope) colSums(slope(diag(length(x)), identity) != 0, na.rm = TRUE) > 0
      union(which(changes(there) | changes(here)), 1L)
    }, values, rule(inside)$slopes, rule(values)$slopes)
    within <- function(some) compute(Map(replace, values, rows, some))[origin]
    list(rows = rows, rule = differenced_rule(within, capped))
  })
  n <- length(result$value)
  labelled <- Filter(function(part) length(part$value) == n && n > 1L, parts)
  replace(result, "frame", list(if (length(labelled) > 0L) labelled[[1L]]$frame else list()))
}

#' The rule whose slopes come from differences
#'
#' @inheritParams combine_quantities
#' @param capped Logical vector: which parts are probabilities.
#' @noRd
differenced_rule <- function(compute, capped) {
  function(values) {
    value <- compute(values)
    list(value = value, slopes = lapply(seq_along(values), function(j) {
      x <- values[[j]]
      # A rate per second is all but 1, and one per year may be all but 0.
      room <- if (capped[j]) pmin(abs(x), 100 * abs(1 - x)) else abs(x)
      step <- 1e-5 * ifelse(room > 0, pmax(room, 1e-8 * abs(x)), 1e-2)
      slope <- matrix(nrow = length(value), vapply(seq_along(x), function(i) {
        to <- x[i] + c(-1, 1) * step[i]
        ends <- lapply(to, function(moved) {
          values[[j]][i] <- moved
          suppressWarnings(compute(values))
        })
        both <- (ends[[2L]] - ends[[1L]]) / (to[2L] - to[1L])
        if (is.finite(x[i])) {
          ifelse(is.na(both), (ends[[2L]] - value) / step[i], both)
        } else {
          numeric(length(value))
        }
      }, value + 0))
      function(x, transform) transform(slope) %*% x
    }))
  }
}

#' A quantity with a further error in each row, independent of all others
#'
#' @inheritParams summed_quantity
#' @param variance A quantity: that error's.
#' @noRd
with_own_noise <- function(quantity, variance) {
  added <- function(noise, variance) cbind(noise, diag(sqrt(pmax(variance, 0)), length(variance)))
  plain <- quantity[c("trace", "origin")]
  quantity$noise <- added(quantity$noise, variance$value)
  quantity$origin <- seq_along(quantity$value)
  quantity$fixed <- quantity$fixed & variance$value %in% 0
  quantity$trace <- function(origin) {
    tracers <- list(tracer_of(plain, origin), tracer_of(variance, origin))
    function(working, opened, noisy) {
      there <- tracers[[1L]](working, opened, noisy)
      if (noisy) {
        own <- replace(0 * plain$origin, origin, tracers[[2L]](working, opened, FALSE)$value)
        there$noise <- cbind(there$noise, added(NULL, own)[origin, , drop = FALSE])
      }
      there
    }
  }
  quantity
}
