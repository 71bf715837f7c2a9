# A fit as a citizen of the R process: its threads, and the options that it must not heed.

in_new_process <- function(code, ...) {
  skip_if_not_installed("callr")
  skip_if(is.null(packageDescription("recapture")$Built), "the package is not installed")
  callr::r(code, list(weighed_animals(20000, 10)), timeout = 120, ...)
}

test_that("a fit ends in a fork of a process that has used OpenMP", {
  skip_on_cran()
  skip_on_os("windows")
  converged <- in_new_process(env = c(OMP_NUM_THREADS = "2"), function(data) {
    data.table::setDTthreads(2)
    data.table::setorder(data.table::data.table(x = stats::runif(2e5)), "x")
    in_fork <- function() {
      job <- parallel::mcparallel(recapture::fit_cjs(data, phi ~ weight)$converged)
      result <- parallel::mccollect(job, wait = FALSE, timeout = 50)
      if (is.null(result)) tools::pskill(job$pid, tools::SIGKILL)
      isTRUE(result[[1]])
    }
    # The package is first loaded in the fork, and then before it.
    c(in_fork(), recapture::fit_cjs(data, phi ~ weight)$converged, in_fork())
  })
  expect_equal(converged, rep(TRUE, 3))
})

test_that("the threads are those of `control`, of the option, or of OMP_NUM_THREADS", {
  skip_on_cran()
  threads <- function(variable, option = NULL, control = list()) {
    withr::local_envvar(OMP_NUM_THREADS = variable)
    withr::local_options(recapture.threads = option)
    complete_control(control, family_cjs())$threads
  }
  given <- c(NA, "1", " 3", "4,2", "many", "0", "9999")
  expect_equal(unname(vapply(given, threads, 0)), c(2, 1, 3, 4, 2, 2, 256))
  expect_equal(threads("1", 3), 3)
  expect_equal(threads("1", 3, list(threads = 5)), 5)
  skip_if_not(dir.exists("/proc/self/task"))
  added <- in_new_process(env = c(OMP_NUM_THREADS = "1"), function(data) {
    before <- length(dir("/proc/self/task"))
    recapture::estimates(recapture::fit_js(data, phi ~ weight), "N", interval = "wald")
    length(dir("/proc/self/task")) - before
  })
  expect_equal(added, 0)
})

test_that("no result depends on how numbers are printed", {
  skip_on_cran()
  times <- c(2001, 2001.5, 2002.25, 2003, 2004.5)
  data <- transform(weighed_animals(150), site = c(0.5, 1.5, 1e5), id = seq_len(150) + 0.5)
  caught <- do.call(rbind, strsplit(data$ch, "")) == "1"
  records <- data.frame(id = data$id[row(caught)[caught]], occasion = times[col(caught)[caught]])
  nests <- data.frame(found = 1:8, last_alive = 9:16, last_check = 11:18, fate = 0:1, x = 1:4 / 2)
  nests$last_check[nests$fate == 0] <- nests$last_alive[nests$fate == 0]
  model <- function() {
    fit_cjs(
      data, phi ~ time + cut(weight, c(0, 50.5, 100)), p ~ factor(site) + (1 | tag_age),
      times = times, fixed = list(p[time == 2001.5] ~ 0.5)
    )
  }
  earlier <- model()
  path <- withr::local_tempfile(fileext = ".inp")
  tasks <- expression(
    coef(model()), estimates(earlier, interval = "wald"), confint(earlier, "phi", 0.999, "wald"),
    estimates(unserialize(serialize(earlier, NULL)), "phi", interval = "wald"),
    predict(earlier, data.frame(time = 2002.25, site = 1e5), interval = "wald"),
    estimates(earlier, ~ phi[time == 2001.5], interval = "wald"), vcov(earlier, "phi"),
    fitted(earlier), gof(fit_cjs(data, times = times)), simulate(earlier),
    bootstrap(fit_cjs(data, phi ~ time, times = times), 3), model.matrix(earlier, "p"),
    model.frame(earlier), model_average(fit_all(fit_cjs, data, phi = c(~1, ~time), times = times)),
    as_captures(records, occasions = times), as.matrix(m_array(data, times = times)),
    estimates(explicit_js(data, times = times)), summary(as_captures(data, times = times)),
    readLines(write_inp(as_captures(data[c("ch", "weight")], times = times), path)),
    read_captures(path), survival_over(fit_nest(nests, S ~ factor(x)), 2.5, interval = "wald"),
    evaluate_design(fit_cjs, 50, times, list(phi = 0.7, p = c(4:7) / 10), list(p ~ time))
  )
  results <- function() lapply(tasks, function(x) withr::with_seed(1, quietly(eval(x))))
  usual <- results()
  expect_equal(Filter(function(x) inherits(x, "error"), usual), list())
  printing <- list(OutDec = ",", scipen = 99L, digits = 3L)
  withr::local_options(printing)
  expect_identical(results(), usual)
  expect_no_warning(capture.output(fit_cjs(capsid), capsid))
  expect_identical(options()[names(printing)], printing)
})
