// The log-likelihood of the data, as a term in the standardised coefficients.
#ifndef RECAPTURE_ENGINE_LIKELIHOOD_TERM_H
#define RECAPTURE_ENGINE_LIKELIHOOD_TERM_H

#include <vector>

#include "engine/terms/density.h"

namespace recapture {

class LikelihoodTerm : public Term {
 public:
  explicit LikelihoodTerm(Likelihood& likelihood)
      : likelihood_(likelihood), covariances_(likelihood.model().design.covariances) {}

  double add(const Vector& x, Vector& gradient) override;
  void add(const Vector& x, Vector& gradient, Parts& parts) override;
  void add(const Vector& x, Sparse& hessian) override;
  // `hessian` may be empty, for 0.
  void add(const Vector& x, Matrix& hessian) override;
  bool falls_into(const Parts& parts) override;

 private:
  Likelihood& likelihood_;
  const Covariances& covariances_;
  std::vector<int> part_of_stratum_;
};

}  // namespace recapture

#endif
