open <- list(phi = 0.7, p = 0.5, b = c(0.4, 0.2, 0.2, 0.2))
animals <- withr::with_seed(1, as.data.frame(
  simulate_captures(fit_js, data.frame(kind = c("a", "b"), freq = 150), 1:4, open, losses = 0.05)
))

# What each procedure gives for a column of that name, or its error.
results_with <- function(name) {
  data <- setNames(animals, sub("^kind$", name, names(animals)))
  model <- reformulate(paste0("`", name, "`"), "phi")
  column <- function(...) setNames(data.frame(...), c(name, "freq")[seq_len(...length())])
  fit <- function() fit_cjs(data, model)
  read <- function(table, columns = c("estimate", "se", "lower", "upper", "status")) {
    expect_false(anyDuplicated(names(table)) > 0)
    c(unname(as.list(table[columns])), ncol(table))
  }
  drawn <- function(plot) {
    lapply(ggplot2::ggplot_build(plot)$data, function(x) sort(as.numeric(x$y)))
  }
  tasks <- expression(
    read(estimates(fit())), read(predict(fit(), column("b"))), unname(confint(fit(), "phi")),
    read(tidy(fit(), "estimates", conf.int = TRUE), c("estimate", "conf.low", "status")),
    length(capture.output(summary(fit()))), drawn(plot(fit())), drawn(plot(fit(), "residuals")),
    read(residuals(fit()), c("observed", "expected", "residual")), gof(fit())$total,
    read(estimates(bootstrap(fit(), 3))), read(model_average(list(fit(), fit_cjs(data)))),
    read(estimates(fit_js(data), "N", by = name)), read(estimates(explicit_js(data, by = name))),
    length(capture.output(explicit_js(data, by = name))),
    logLik(fit_cjs(m_array(data, by = name), model)),
    read(
      evaluate_design(fit_cjs, column(c("a", "b"), 30), 1:4, open[1:2], model)$estimates,
      c("truth", "se")
    )
  )
  lapply(
    tasks, function(task) withr::with_seed(1, tryCatch(eval(task), recapture_error = identity))
  )
}

test_that("a column of any name works as under another, or is refused by name", {
  skip_on_cran()
  usual <- results_with("kind")
  working <- c(
    "status", "estimate", "se", "lower", "parameter", "interval", "weight", "observed", "truth",
    "lost", "state", "label"
  )
  for (name in working) expect_equal(results_with(name), usual, label = name)
  for (name in c("age", "release", "time", ".row")) {
    results <- results_with(name)
    refused <- vapply(results, inherits, NA, "error")
    expect_match(vapply(results[refused], conditionMessage, ""), name, fixed = TRUE)
    expect_equal(results[!refused], usual[!refused])
  }
})

test_that("a variable gives way to a result, but not to the newer ones", {
  data <- transform(animals, status = kind, interval = kind, weight = kind)
  expect_equal(estimates(fit_cjs(data, phi ~ status), "phi")$status_, c("a", "b"))
  table <- estimates(fit_cjs(data, phi ~ interval), "phi", interval = "wald")
  expect_equal(list(table$interval, table$interval_), list(c("a", "b"), c("wald", "wald")))
  table <- model_average(list(fit_cjs(data, phi ~ weight), fit_cjs(data)), "phi")
  expect_equal(list(table$weight, table$weight_), list(c("a", "b"), c(1, 1)))
})
