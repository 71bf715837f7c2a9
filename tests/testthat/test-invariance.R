# One row for each animal, with covariates that have no effect. `w` has ties, so that rows can pool.
animals_of <- function(family, seed) {
  withr::with_seed(seed, {
    stated <- family$more[!family$more %in% "full"]
    data <- do.call(simulate_captures, c(family$fitter, family$design, stated))
    data <- data[rep(seq_len(nrow(data)), abs(data$freq)), ]
    data$freq <- sign(data$freq)
    data$sex <- factor(sample(c("f", "m"), nrow(data), TRUE))
    data$w <- sample(c(17, 19, 20, 22, 26), nrow(data), TRUE)
    data$v <- sample(3, nrow(data), TRUE)
    data
  })
}

pooled <- function(data) {
  key <- do.call(paste, data)
  counts <- as.vector(table(key)[key])
  data$freq <- data$freq * counts
  data[!duplicated(key), ]
}

# What a user would compare, in an order that no spelling changes.
findings_of <- function(fit) {
  table <- suppressMessages(estimates(fit, names(formula(fit)), interval = "wald"))
  labels <- table[setdiff(names(table), c("w", "v", "estimate", "se", "lower", "upper", "status"))]
  table <- table[order(do.call(paste, labels[sort(names(labels))])), ]
  list(logLik(fit)[[1]], glance(fit)$npar, table$status, table$estimate, table$se)
}

for (name in names(sparse_families)) {
  family <- sparse_families[[name]]

  test_that(paste("a fit does not depend on how its data and model are written:", name), {
    skip_on_cran()
    models <- list(c("sex", "time"), c("sex", "w", "v"))
    if (identical(family$more$likelihood, "full")) models <- models[1]
    for (seed in 1:2) {
      data <- animals_of(family, seed)
      relevelled <- rescaled <- data
      relevelled$sex <- factor(data$sex, c("m", "f"))
      rescaled$w <- 3000 - 28.35 * data$w
      rescaled$v <- data$v / 1000 + 2
      for (terms in models) {
        found <- function(data, terms, intercept = TRUE) {
          model <- reformulate(terms, names(family$design[[3]])[1], intercept)
          findings_of(do.call(family$fitter, c(list(data, model), family$more)))
        }
        expected <- found(data, terms)
        spellings <- list(
          rows = found(data[rev(seq_len(nrow(data))), ], terms),
          pooled = found(pooled(data), terms),
          levels = found(relevelled, terms),
          contrasts = found(data, terms, intercept = FALSE),
          terms = found(data, rev(terms)),
          units = found(rescaled, terms)
        )
        for (spelling in names(spellings)) {
          expect_equal(spellings[[spelling]], expected, tolerance = 1e-4, label = spelling)
        }
      }
    }
  })
}

test_that("two spellings of one model give the engine one design", {
  data <- cbind(random_study(3, 120, 9), g = c("a", "b", "c"), v = sin(1:120))
  other <- transform(data[120:1, ], g = factor(chartr("abc", "zxy", g)), w = 5 - 2 * w, v = v + 40)
  design_of <- function(data, model) {
    fit <- fit_cjs(data, model, control = list(max_iterations = 0)) |> suppressWarnings()
    current_fit(fit)$model$parameters[[2]][c("row_ends", "columns", "values")]
  }
  spellings <- list(
    c(phi ~ age + time, phi ~ 0 + time + age),
    c(phi ~ g * time, phi ~ time:g),
    c(phi ~ g + age + time, phi ~ time + age + g),
    c(phi ~ g * Time, phi ~ I(3 - Time / 7):g + g),
    c(phi ~ poly(Time, 3), phi ~ I(Time^3) + Time + I(Time^2)),
    c(phi ~ w * v + g, phi ~ g + v + w + v:w),
    c(phi ~ poly(w, 2), phi ~ I(w^2) + w)
  )
  for (pair in spellings) expect_equal(design_of(other, pair[[2]]), design_of(data, pair[[1]]))
})

test_that("mixtures and random effects do not depend on the order of rows, levels or terms", {
  skip_on_cran()
  for (seed in 1:4) {
    data <- cbind(random_study(seed, 48, 5, 0.9, 0.4), sex = c("f", "m"), site = factor(1:6))
    other <- transform(data[48:1, ], sex = factor(sex, c("m", "f")), site = factor(site, 6:1))
    expect_equal(
      findings_of(fit_closed(other, p ~ mixture + sex, mixtures = 2)),
      findings_of(fit_closed(data, p ~ sex + mixture, mixtures = 2)),
      tolerance = 1e-4
    )
    expect_equal(
      findings_of(fit_cjs(other, p ~ (1 | site) + (1 | time) + sex)),
      findings_of(fit_cjs(data, p ~ sex + (1 | time) + (1 | site))),
      tolerance = 1e-3
    )
  }
})

test_that("a limit on iterations that no run reaches changes nothing", {
  skip_on_cran()
  for (seed in 1:6) {
    data <- random_study(seed, 40, 6)
    for (model in c(phi ~ age + time, phi ~ (1 | time))) {
      fit_within <- function(limit) fit_cjs(data, model, control = list(max_iterations = limit))
      fields <- c("working", "covariance", "confounded", "peaks")
      expect_identical(fit_within(99)[fields], fit_within(1000)[fields])
    }
  }
})
