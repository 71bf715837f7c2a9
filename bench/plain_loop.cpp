// The yardstick for bench/pass.R: one CJS model's log-likelihood and gradient, derived by hand.
#include <Rcpp.h>

#include <cmath>
#include <vector>

// `beta` holds survival by interval, the slope on weight, and capture by occasion from the second.
// Returns the log-likelihood, then its gradient.
// [[Rcpp::export]]
std::vector<double> plain_passes(const Rcpp::IntegerMatrix& caught,
                                 const Rcpp::NumericVector& weight, const std::vector<double>& beta,
                                 int passes) {
  const int k = caught.nrow();
  const int n = caught.ncol();
  std::vector<int> first(n, -1);
  std::vector<int> last(n);
  for (int i = 0; i < n; ++i) {
    for (int t = 0; t < k; ++t) {
      if (caught(t, i) == 0) continue;
      if (first[i] < 0) first[i] = t;
      last[i] = t;
    }
  }
  std::vector<double> result;
  std::vector<double> p(k), phi(k), never(k);
  for (int pass = 0; pass < passes; ++pass) {
    result.assign(1 + beta.size(), 0.0);
    double* gradient = &result[1];
    for (int t = 1; t < k; ++t) p[t] = 1 / (1 + std::exp(-beta[k - 1 + t]));
    for (int i = 0; i < n; ++i) {
      const int* y = &caught(0, i);
      const double shift = beta[k - 1] * weight[i];
      for (int t = first[i]; t < k - 1; ++t) phi[t] = 1 / (1 + std::exp(-beta[t] - shift));
      never[k - 1] = 1;
      for (int t = k - 2; t >= last[i]; --t) {
        never[t] = 1 - phi[t] + phi[t] * (1 - p[t + 1]) * never[t + 1];
      }
      double chance = never[last[i]];
      double reach = 1 / chance;
      double slope = 0;
      for (int t = first[i]; t < k - 1; ++t) {
        double by_phi = 1 - phi[t];
        if (t < last[i]) {
          chance *= phi[t] * (y[t + 1] != 0 ? p[t + 1] : 1 - p[t + 1]);
          gradient[k + t] += y[t + 1] - p[t + 1];
        } else {
          by_phi *= reach * phi[t] * ((1 - p[t + 1]) * never[t + 1] - 1);
          reach *= phi[t] * (1 - p[t + 1]);
          gradient[k + t] -= reach * never[t + 1] * p[t + 1];
        }
        gradient[t] += by_phi;
        slope += by_phi;
      }
      gradient[k - 1] += slope * weight[i];
      result[0] += std::log(chance);
    }
  }
  return result;
}
